"""Simulated tanks and meters. What truly flowed is known, so each expected amount is a rate times a time."""

import numpy as np
import pytest

from tests.support.kettle import METER, first_period, log, plan
from thermrig.errors import InputError
from thermrig.messages.clock import Clock
from thermrig.messages.plan import ChannelSource
from thermrig.messages.series import Series
from thermrig_validation.remarks import Remarks
from thermrig_validation.totalisers import counting_up, unexplained_falls

RATE = 0.7  # kg/s
HOUR = np.arange(3601.0)


def counted(times, values, **options):
    """The count, and what was said of it."""
    remarks = Remarks(Clock())
    series = Series(times=np.asarray(times, float), values=np.asarray(values, float))
    return counting_up(series, ChannelSource(column="M", **options), "Tank", remarks), remarks.flagged


def total(times, values, **options):
    series, _ = counted(times, values, **options)
    assert unexplained_falls(series) == []
    return series.values[-1] - series.values[0]


def falls(values):
    return unexplained_falls(Series(times=np.arange(float(len(values))), values=np.asarray(values, float)))


def noise(sigma, count, seed=1):
    return np.random.default_rng(seed).normal(0, sigma, count)


def tank(times, *, fills=400, stands=0, drains=1e-9, rests=0):
    """Its weight, as it fills, stands full, drains and rests empty, each for so many seconds."""
    edges = np.cumsum([0, fills, stands, drains, rests])
    return 35 + np.interp(times % edges[-1], edges, [0, RATE * fills, RATE * fills, 0, 0])


@pytest.mark.parametrize("step", [1, 10, 60, 150])
@pytest.mark.parametrize(
    "cycle",
    [{}, {"drains": 45}, {"fills": 900, "drains": 130}, {"fills": 900, "stands": 25, "drains": 45, "rests": 33}],
    ids=["at once", "quickly", "slowly", "with pauses"],
)
def test_a_tank_that_is_emptied_counts_all_that_flowed(step, cycle):
    times = HOUR[::step] + 7
    assert total(times, tank(times, **cycle), resets=True) == pytest.approx(RATE * 3600, rel=1e-6)


def test_a_tank_that_is_emptied_at_every_second_reading():
    assert total(300 * np.arange(13), [0, 210] * 6 + [0], resets=True) == pytest.approx(RATE * 3600)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("sigma", [0.05, 0.5])
def test_a_noisy_scale_adds_nothing_to_an_emptied_tank(sigma, seed):
    weights = tank(HOUR, drains=45, rests=10) + noise(sigma, len(HOUR), seed)
    series, (finding,) = counted(HOUR, weights, resets=True)
    # Table 1 of BS 7190 allows a weighing 0.2 %.
    assert series.values[-1] == pytest.approx(RATE * 3600, rel=0.002)
    assert (finding.kind, len(finding.times), unexplained_falls(series)) == ("reset", 8, [])


def test_a_coarse_scale_adds_nothing_to_an_emptied_tank():
    weights = 2 * np.round(tank(HOUR, drains=45) / 2)
    assert total(HOUR, weights, resets=True) == pytest.approx(RATE * 3600, rel=0.005)


def test_two_tanks_that_take_turns_count_the_flow_once():
    times = HOUR[::10]
    turns = {"fills": 300, "stands": 60, "drains": 90, "rests": 150}
    both = sum(total(times, tank(times + lag, **turns), resets=True) for lag in (0, 300))
    assert both == pytest.approx(RATE * 3600)


def test_an_emptying_is_bridged_at_the_rate_of_its_own_time():
    flowed = np.where(HOUR < 1800, RATE * HOUR, RATE * 1800 + 0.2 * (HOUR - 1800))
    assert total(HOUR[::60], flowed[::60] % 500, resets=True) == pytest.approx(flowed[-1], rel=1e-6)


def test_an_emptying_that_a_gap_hides_is_still_counted():
    times = HOUR[(HOUR <= 900) | (HOUR >= 1350)][::10]
    assert total(times, tank(times), resets=True) == pytest.approx(RATE * (times[-1] - times[0]))


def test_a_reading_that_drops_out_is_not_counted_as_flow():
    weights = RATE * HOUR[::60]
    weights[30] = 0
    assert total(HOUR[::60], weights, resets=True) == pytest.approx(RATE * 3600)


def test_a_fuel_tank_falls_and_is_refilled():
    weights = 400 - tank(HOUR, drains=30) + noise(0.05, len(HOUR))
    assert total(HOUR, weights, falling=True, resets=True) == pytest.approx(RATE * 3600, rel=0.002)


def test_the_noise_of_a_falling_scale_is_larger_than_its_steps_and_still_no_fault():
    weights = 200 - 0.01 * HOUR + noise(0.05, len(HOUR))
    assert total(HOUR, weights, falling=True) == pytest.approx(36, abs=0.3)


@pytest.mark.parametrize("options", [{}, {"resets": True}, {"rollover": 1000}])
def test_a_count_that_runs_the_other_way_is_a_fault(options):
    series, _ = counted(HOUR[::10], 400 - tank(HOUR[::10], fills=900), **options)
    assert len(unexplained_falls(series)) > 300


@pytest.mark.parametrize("step", [1, 60, 100])
@pytest.mark.parametrize("falling", [False, True])
def test_a_dial_rolls_over(step, falling):
    dial = (RATE * HOUR[::step] * (-1 if falling else 1) + 12) % 100
    assert total(HOUR[::step], dial, rollover=100, falling=falling) == pytest.approx(RATE * 3600)


def test_a_dial_that_was_read_only_twice_has_rolled_over():
    assert total([0, 1800], [80, 50], rollover=100) == 70


def test_a_dial_may_flicker_across_its_zero():
    dial = [99.7, 99.8, 99.8, 99.9, 0.0, 99.9, 0.0, 0.1, 0.1, 0.3, 0.6, 0.9, 1.2, 1.5]
    assert total(range(len(dial)), dial, rollover=100) == pytest.approx(1.8)


def test_turns_within_a_gap_are_counted():
    times = HOUR[(HOUR <= 1000) | (HOUR >= 1400)]
    assert total(times, RATE * times % 100, rollover=100) == pytest.approx(RATE * 3600)


def test_a_fall_that_no_turn_explains_is_a_fault():
    series, _ = counted(range(8), [60, 62, 64, 66, 6, 8, 10, 12], rollover=100)
    assert unexplained_falls(series) == [4]


def test_the_last_digit_of_a_coarse_meter_may_flicker_but_no_more():
    counts = np.floor(0.3 * np.arange(200.0))
    counts[99] -= 1
    assert falls(counts) == []
    counts[99:] -= 4
    assert falls(counts) == [99]


@pytest.mark.parametrize("drop", [43, 52, 84, 500])
def test_any_fall_of_an_exact_meter_is_a_fault(drop):
    counts = 42.0 * np.arange(60)
    counts[30:] -= drop
    assert falls(counts) == [30]


def test_a_fall_of_a_noisy_scale_is_placed_where_it_happened():
    weights = 0.01 * HOUR + noise(0.05, len(HOUR))
    assert falls(weights) == []
    weights[2000:] -= 3
    assert falls(weights) == [2000]


def test_a_slow_fall_is_found_though_each_step_is_within_the_noise():
    weights = np.cumsum(np.where((HOUR > 2000) & (HOUR <= 2300), -0.02, 0.01)) + noise(0.05, len(HOUR))
    found = falls(weights)
    assert 2000 < min(found) < max(found) <= 2300


@pytest.mark.parametrize(
    ("counts", "start", "end"),
    [([50, 10, 12, 14, 16], "09:01:00", "09:04:00"), ([10, 12, 14, 16, 0], "09:00:00", "09:03:00")],
)
def test_a_fall_is_an_error_only_within_a_period(counts, start, end):
    readings = log({"temperature [°C]": [80] * 5, "meter [kg]": counts})
    assert first_period(plan(start=start, end=end), readings).amount(METER) == 6
    with pytest.raises(InputError, match="runs backwards"):
        first_period(plan(), readings).amount(METER)


@pytest.mark.parametrize(
    ("option", "advice"),
    [("", "say falling = true, resets = true"), (", resets = true", "falling is set the wrong way")],
)
def test_the_advice_on_a_fall_is_not_what_the_plan_already_says(option, advice):
    readings = log({"temperature [°C]": [80] * 5, "M [kg]": [18, 16, 14, 12, 10]})
    with pytest.raises(InputError, match=advice):
        first_period(plan(f'[channels]\nmeter = {{ column = "M"{option} }}'), readings).amount(METER)
