import numpy as np
import pytest

from thermrig.messages.series import Series


def series(times, values, **options):
    return Series(times=np.array(times, float), values=np.array(values, float), **options)


def test_even_readings_have_an_arithmetic_mean_that_includes_both_ends():
    assert series([0, 60, 120, 180], [9, 1, 2, 100]).mean(0, 120) == 4


def test_a_loggers_jitter_still_counts_as_even():
    assert series([0, 61, 119], [9, 1, 2]).mean(0, 120) == 4


def test_uneven_readings_are_weighted_by_time():
    # A ramp from 0 to 100 has the mean 50, however it is sampled.
    assert series([0, 1, 2, 3, 100], [0, 1, 2, 3, 100]).mean(0, 100) == pytest.approx(50)


def test_a_report_on_change_value_holds_from_before_the_period():
    # 10 for 75 s, then 30 for 25 s.
    assert series([-500, 75], [10, 30], on_change=True).mean(0, 100) == pytest.approx(15)


def test_excluded_time_does_not_fall_on_the_readings_beside_it():
    assert series([0, 10, 20, 90, 100], [1, 1, 6, 1, 1], excluded=((25, 85),)).mean(0, 100) == 2


def test_gaps_count_to_both_ends():
    assert series([40, 50], [1, 1]).longest_gap(0, 100) == 50
    assert series([-5], [1], on_change=True).longest_gap(0, 100) == 0


def test_holding_and_interpolating_never_invent_a_value():
    readings, times = series([10, 20], [1, 3]), np.array([5.0, 15, 25])
    np.testing.assert_equal(readings.held_at(times), [np.nan, 1, 3])
    np.testing.assert_equal(readings.interpolated_at(times), [np.nan, 2, np.nan])


def test_the_slope_is_exact_at_todays_times():
    assert series(1.8e9 + np.arange(13) * 300, np.arange(13) / 12).slope() * 3600 == pytest.approx(1, rel=1e-12)


def test_thinning_keeps_a_spike():
    values = np.zeros(100_000)
    values[54_321] = 7
    thinned = series(np.arange(100_000), values).thinned(100)
    assert len(thinned) <= 102
    assert thinned.values.max() == 7
