import pytest

from tests.plugins.outcomes import value
from tests.plugins.trial import at, every
from thermrig.errors import InputError


@pytest.fixture
def tower(tower):
    return tower.with_plan(periods=None).with_rows(every(5, until=240))


def during(start, end, inside, outside):
    return lambda minute: inside if start <= minute <= end else outside


def found(trial):
    result = trial.evaluate()
    assert result.periods_found_by
    assert result.verdict != "invalid"
    (period,) = result.periods
    return period.start, period.end


@pytest.mark.parametrize(
    "log",
    [
        {"water_flow": during(35, 170, 70, 0), "fan_power": during(35, 170, 20, 0)},
        {"fan_power": during(35, 170, 20, 30)},
        {"wind_speed": during(35, 170, 3.4, 9)},
        {"wet_bulb": during(35, 170, 19, 30)},
    ],
    ids=["idle", "fan", "wind", "wet bulb"],
)
def test_it_is_the_span_in_which_the_conditions_are_met(tower, log):
    assert found(tower.with_log(log)) == (at(35), at(170))


def test_it_lasts_at_most_8_hours(tower):
    assert found(tower.with_rows(every(5, until=600))) == (at(0), at(480))


def test_a_sparse_log_takes_as_long_as_10_readings_need(tower):
    tower = tower.with_rows(every(10, until=400))
    assert found(tower.with_log(fan_power=lambda now: 30 if now in (80, 190) else 20)) == (at(90), at(180))


def test_a_dense_log_is_judged_on_its_blocks(tower):
    tower = tower.with_rows(every(0.25, until=150)).with_log(
        water_flow=lambda minute: 0 if minute < 20 else 70, hot_water=lambda minute: 31.5 if minute % 0.5 else 28.5
    )
    assert found(tower) == (at(20), at(150))
    assert value(tower.evaluate(), "reading_count") == 26


def test_it_ends_early_enough_for_the_thermal_lag(tower):
    # 50 400 l at 70 l/s is 12 minutes.
    assert found(tower.with_plan(tower={"basin_volume": 50400})) == (at(0), at(225))


def test_it_does_not_span_a_break_in_the_log(tower):
    rows = [*every(5, until=40), *every(5, since=100, until=170), *every(5, since=220, until=300)]
    assert found(tower.with_rows(rows)) == (at(100), at(170))


@pytest.mark.parametrize(("first", "later", "verdict"), [(22, 25, "fail"), (25, 22, "pass")])
def test_a_better_result_later_does_not_move_it(tower, first, later, verdict):
    tower = tower.with_log(fan_power=during(100, 110, 30, 20), face_value=during(0, 100, first, later))
    assert (found(tower), tower.evaluate().verdict) == ((at(0), at(95)), verdict)


@pytest.mark.parametrize("start", [2005, 2010, 2035, 2060])
@pytest.mark.parametrize("step", [5, 2.5])
def test_passing_over_a_long_log_misses_no_hour(tower, start, step):
    tower = tower.with_rows(every(step, until=2400)).with_log(fan_power=during(start, start + 60, 20, 40))
    assert found(tower) == (at(start), at(start + 60))


def test_a_waived_condition_does_not_hold_it_back(tower):
    short = tower.with_rows(every(5, until=50))
    with pytest.raises(InputError, match=r"Duration 0.8333 h, allowed 1 to 8 h \(6.3.6\)"):
        short.evaluate()
    assert found(short.with_plan(deviations=[{"clause": "6.3.6", "reason": "The plant shut down"}])) == (at(0), at(50))


def test_without_a_period_it_says_what_came_closest_and_where(tower):
    with pytest.raises(InputError, match=r"14:00:00 to 2026-03-02 15:00:00: Mean wind speed 4 m/s.* \(6.3.3\)"):
        tower.with_log(wind_speed=during(120, 180, 4, 6)).evaluate()
    with pytest.raises(InputError, match=r"\[tower\] pump_efficiency: this key is needed"):
        tower.with_plan(constants={"pump_pressure": 200}).evaluate()
