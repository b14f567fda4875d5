"""Finding the periods in simulated logs. The expected times follow from the stated rule, by hand."""

from types import SimpleNamespace

import msgspec
import numpy as np
import pytest

from tests.plugins.bs7190.boilers import counting, statuses
from tests.plugins.outcomes import failed, value
from tests.plugins.trial import START, every
from thermrig.errors import InputError
from thermrig_bs7190 import PLUGIN
from thermrig_bs7190.plan import BoilerPlan


def found(result):
    """Each period's name, and its ends in minutes."""
    return [
        (each.name, *((time - START).total_seconds() / 60 for time in (each.start, each.end)))
        for each in result.periods
    ]


def day(gas, *, efficiency=lambda minute: 75):
    """Cold, then half output while it warms up, rated from minute 120, turndown from 300, and off from 480."""
    minutes = every(1, until=600)
    flows = np.select([minutes < 60, minutes < 120, minutes < 300, minutes < 480], [0, 0.6, 1, 0.4])
    fuel = flows * 0.007 * 75 / np.array([efficiency(minute) for minute in minutes])
    counts = {"water_mass": flows, "fuel_meter": fuel}
    return (
        gas.with_plan(periods=None, boiler={"turndown_outputs": [84]})
        .with_rows(minutes)
        .with_log({name: 60 * np.r_[0, np.cumsum(rates[:-1])] for name, rates in counts.items()})
        .with_log(flow_temperature=lambda minute: np.interp(minute, [60, 120], [10, 60]))
    )


DAY = [("full-1", 170, 200), ("full-2", 200, 230), ("84kW-1", 350, 380), ("84kW-2", 380, 410)]


def test_a_days_log_gives_two_periods_on_each_plateau(gas):
    result = day(gas).evaluate()
    assert (result.verdict, found(result)) == ("rated", DAY)
    assert value(result, "efficiency_gross") == pytest.approx(75)
    assert "first two in a row that agree" in result.periods_found_by


@pytest.mark.parametrize("first", [70, 78])
def test_the_periods_go_on_until_two_agree_whether_the_first_was_better_or_worse(gas, first):
    result = day(gas, efficiency=lambda minute: first if minute < 200 else 75).evaluate()
    assert (found(result), failed(result)) == ([*DAY[:2], ("full-3", 230, 260), *DAY[2:]], set())
    assert value(result, "efficiency_gross") == pytest.approx(75)


def test_where_no_two_periods_agree_the_earliest_two_show_it(gas):
    result = day(gas, efficiency=lambda minute: 70 + min(minute, 300) / 20).evaluate()
    assert (found(result), failed(result)) == (DAY, {"9.1"})


def test_a_gap_in_the_readings_is_stepped_over(gas):
    # With no reading between 175 and 190, 185 is the first start that leaves no gap over 5 minutes. But the window
    # up to it has no readings, so 190 is the first that shows its steady state in full.
    result = day(gas).with_log(bleed_temperature=lambda minute: None if 175 < minute < 190 else 10).evaluate()
    assert (result.verdict, found(result)[0]) == ("rated", ("full-1", 190, 220))


def test_a_missing_plateau_makes_the_test_invalid_and_names_the_closest(gas):
    result = day(gas).with_plan(boiler={"turndown_outputs": [70]}).evaluate()
    assert (found(result), failed(result)) == (DAY[:2], {"8"})
    assert "no 30 minutes at 70 kW" in result.periods_found_by
    assert "Heat output (turndown 70 kW) 84 kW, allowed 66.5 to 73.5 kW (8)" in result.periods_found_by


def test_a_short_log_gives_periods_whose_steadiness_is_partly_unchecked(gas):
    result = gas.with_plan(periods=None).with_rows(every(1, until=65)).evaluate()
    assert (result.verdict, found(result)) == ("rated", [("full-1", 0, 30), ("full-2", 30, 60)])


def test_periods_start_where_the_meters_were_read(gas):
    fuel = {minute: 0.42 * minute for minute in (3, 34, 64)}.get
    assert found(gas.with_plan(periods=None).with_log(fuel_meter=fuel).evaluate()) == [
        ("full-1", 3, 34),
        ("full-2", 34, 64),
    ]


def test_flows_that_are_reported_on_change(gas):
    flows = {"water_flow": {-50: 0.5, -40: 1}.get, "fuel_flow": {-50: 0.007}.get}
    channels = {name: {"column": name, "on_change": True} for name in flows}
    trial = gas.with_log(flows, water_mass=None, fuel_meter=None).with_plan(periods=None, channels=channels)
    result = trial.with_rows(every(1, since=-50, until=90)).evaluate()
    assert (result.verdict, found(result)) == ("rated", [("full-1", 10, 40), ("full-2", 40, 70)])


def test_solid_fuel_gets_four_hours_or_its_cycle(coal):
    coal = coal.with_plan(periods=None)
    assert found(coal.evaluate()) == [("full-1", 0, 240)]
    cyclic = coal.with_plan(boiler={"cyclic_period": "2 h"})
    assert found(cyclic.evaluate()) == [("full-1", -50, 70), ("full-2", 70, 190)]


def test_an_agreed_deviation_widens_the_search(gas):
    agreed = [{"clause": "8", "reason": "The burner cannot reach the rating"}]
    result = gas.with_plan(periods=None, boiler={"rated_output": 230}, deviations=agreed).evaluate()
    assert (result.verdict, len(result.periods)) == ("rated", 2)


@pytest.mark.parametrize(
    ("plan", "log", "message"),
    [
        ({"boiler": {"rated_output": 230}}, {}, r"closest is 2026-03-02 .*210 kW, allowed 230 to 241.5 kW \(8\)"),
        ({}, {"flow_temperature": lambda minute: 60 + minute / 10}, r"largest change of output .* \(7\)"),
        ({}, {"co2": lambda minute: None if minute % 20 else 10}, r"CO₂ .*\(10.1.3\)"),
        ({}, {"fuel_meter": counting(0)}, "fuel_meter shows no flow"),
        ({"constants": {"fuel_meter": 12.6}}, {}, "fuel_meter is the amount for one period"),
        ({"fuel": {"kind": "coke", "gross_cv": 3e4, "net_cv": 3e4}}, {}, "too short for 240 minutes at 205 kW"),
    ],
)
def test_without_a_period_the_closest_condition_is_named(gas, plan, log, message):
    with pytest.raises(InputError, match=message):
        gas.with_plan(periods=None, **plan).with_log(log).evaluate()


@pytest.mark.parametrize("seconds", [7, 20, 45, 60, 70])
def test_the_steady_time_that_a_live_test_waits_for_shows_both_periods_steady(gas, seconds):
    # The boiler is steady from minute 12. A live test may place that up to 30 s early.
    settings = msgspec.convert({name: gas.plan[name] for name in ("boiler", "fuel")}, BoilerPlan)
    (stretch,) = PLUGIN.live.stretches(SimpleNamespace(settings=settings))
    minutes = np.arange(0, 11.5 + stretch.length / 60, seconds / 60)
    warming = gas.with_log(water_mass=counting(0.5, then=1, since=12)).with_plan(periods=None)
    result = warming.with_rows(minutes).evaluate()
    assert (result.verdict, statuses(result, "7")) == ("rated", {"pass"})
