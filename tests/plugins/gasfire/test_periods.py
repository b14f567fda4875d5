import math

import pytest

from tests.plugins.trial import at, every
from thermrig.errors import InputError


@pytest.fixture
def fire(fire):
    return fire.with_plan(periods=None)


def found(trial):
    result = trial.evaluate()
    assert result.periods_found_by
    (period,) = result.periods
    return period.start, period.end


def test_it_is_the_first_10_minutes_after_the_hour(fire):
    assert found(fire) == (at(60), at(70))
    assert found(fire.with_plan(appliance={"lit_at": at(7.5)})) == (at(68), at(78))
    assert found(fire.with_rows(every(1, until=66))) == (at(60), at(66))


def test_it_waits_for_the_conditions(fire):
    assert found(fire.with_log(sample_flow=lambda minute: 0 if minute < 75 else 9.5)) == (at(75), at(85))


def test_it_waits_for_the_valve_and_for_equilibrium(fire):
    # Two readings of 1.11 among eleven leave the mean within 0.92 of it, and three do not.
    assert found(fire.with_log(co2=lambda minute: 1.11 if minute < 72 else 1.0)) == (at(70), at(80))
    assert found(fire.with_log(flue_temperature=lambda minute: 120 if minute < 63 else 150)) == (at(63), at(73))


def test_a_fire_that_never_settles_still_gets_a_period_and_the_rule_says_so(fire):
    fire = fire.with_log(co2=1.11)
    assert found(fire) == (at(60), at(70))
    assert "The log has no such period" in fire.evaluate().periods_found_by


@pytest.mark.parametrize(("first", "later", "verdict"), [(0.1, 0.04, "fail"), (0.04, 0.1, "pass")])
def test_a_better_result_later_does_not_move_it(fire, first, later, verdict):
    fire = fire.with_plan(constants={"spillage_co2": None}).with_log(
        spillage_co2=lambda minute: first if minute < 75 else later,
        flue_temperature=lambda minute: 100 + 500 * (first if minute < 75 else later),
    )
    assert (found(fire), fire.evaluate().verdict) == ((at(60), at(70)), verdict)


def test_a_coarse_meter_cannot_bring_an_over_rated_fire_within_its_limit(fire):
    # 11.4 l a minute is 3.4 % over. In steps of 10 l, some 10 minutes count 110 l, which is within 2 %.
    fire = fire.with_rows(every(0.05, since=55, until=90))
    with pytest.raises(InputError, match=r"Heat input .* \(5\.3\)"):
        fire.with_log(gas_meter=lambda minute: math.floor(1.14 * minute) / 100).evaluate()


def test_without_a_period_it_says_what_came_closest_and_where(fire):
    with pytest.raises(InputError, match=r"13:20:00 to 2026-03-02 13:30:00: Sampling rate 8 l/min.* \(5\.5\)"):
        fire.with_log(sample_flow=lambda minute: 8 if 80 <= minute <= 90 else 5).evaluate()
    with pytest.raises(InputError, match=r"before the period 35 min, at least 60 min \(5\.5\)"):
        fire.with_rows(every(1, until=45)).evaluate()
    with pytest.raises(InputError, match="the log is too short"):
        fire.with_rows(every(1, until=5)).evaluate()
    with pytest.raises(InputError, match="gas_meter is a constant"):
        fire.with_plan(constants={"gas_meter": 0.11}).evaluate()


def test_a_fault_in_the_plan_is_not_blamed_on_the_log(fire):
    with pytest.raises(InputError, match=r"^plan.toml: \[gas\] gross_cv"):
        fire.with_plan(gas={"net_cv": 35}).evaluate()
