"""Simulated logs, against the exact spread of their means."""

import numpy as np
import pytest
from scipy.signal import lfilter

from thermrig.engineering.scatter import scatter_of_amount, scatter_of_mean
from thermrig.messages.series import Series


def wandering(count, memory, runs, seed=1):
    """Each reading keeps the part `memory` of the one before."""
    noise = np.random.default_rng(seed).normal(size=(runs, count + 2000))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)[:, 2000:]


def true_spread(count, memory):
    """Readings k apart are correlated by memory^k, and a mean's variance is the mean of all the covariances."""
    return np.sqrt((memory ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))).mean())


def typical(scatters):
    return float(np.sqrt(np.mean([each.standard**2 for each in scatters])))


@pytest.mark.parametrize(("count", "memory"), [(7, 0), (31, 0), (31, 0.5), (120, 0.8), (1800, 0.98)])
def test_the_uncertainty_of_a_mean_is_the_spread_of_means(count, memory):
    logs = wandering(count, memory, 2000)
    assert typical(map(scatter_of_mean, logs)) == pytest.approx(true_spread(count, memory), rel=0.1)


def test_a_fast_logger_cannot_shrink_it():
    # Half an hour of a signal that wanders over a minute or so, read every 20 s and ten times a second.
    logs = wandering(18_000, 0.998, 60)
    slow, fast = (typical(scatter_of_mean(log[::step]) for log in logs) for step in (200, 1))
    assert fast == pytest.approx(slow, rel=0.1)
    assert fast > 20 * logs.std() / np.sqrt(18_000)


def test_fast_noise_does_not_hide_a_slow_wander():
    logs = 0.2 * wandering(1800, 0.99, 600) + wandering(1800, 0, 600, seed=2)
    wanted = np.hypot(0.2 * true_spread(1800, 0.99), true_spread(1800, 0))
    assert typical(map(scatter_of_mean, logs)) == pytest.approx(wanted, rel=0.1)


def test_readings_without_memory_give_the_textbook_figure():
    # s² = 4/3, so s/√4 = 0.577, with 3 degrees of freedom.
    assert scatter_of_mean(np.array([9.0, 11.0, 9.0, 11.0])) == pytest.approx((0.57735, 3), rel=1e-5)
    assert scatter_of_mean(np.array([5.0])) == scatter_of_mean(np.array([5.0, 5.0])) == (0, 0)


def test_a_totalisers_noise_counts_at_both_ends_and_a_change_of_flow_does_not():
    times, noise = np.arange(200.0), np.random.default_rng(2)
    counts = np.where(times < 100, times, 3 * times - 200)
    found = [scatter_of_amount(Series(times=times, values=counts + noise.normal(0, 0.1, 200)), 0) for _ in range(50)]
    assert typical(found) == pytest.approx(0.1 * np.sqrt(2), rel=0.1)
    assert scatter_of_amount(Series(times=times, values=counts), 0) == (0, 0)
