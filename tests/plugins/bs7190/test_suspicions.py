"""What cannot be true of a boiler test, on each side of each limit."""

import numpy as np
import pytest

from tests.plugins.bs7190.boilers import counting, statuses
from tests.plugins.outcomes import check, doubt, doubted, either_side, value
from tests.plugins.trial import at, every, period


def at_net_efficiency(gas, percent):
    """Its net flue loss is (0.38/10 + 0.01) × 200 = 9.6 %, and its output 210 kW."""
    return gas.with_log(fuel_meter=counting(210 / 36_000 / (percent / 100)))


@pytest.mark.parametrize(("sound", "spoilt"), [(92.3, 92.5), (80.5, 80.3)])
def test_the_surface_loss_lies_from_minus_2_to_10_percent(gas, sound, spoilt):
    either_side(*(at_net_efficiency(gas, each).evaluate() for each in (sound, spoilt)), "heat-balance")


def test_an_absolute_gas_pressure_is_named(gas):
    found = doubt(gas.with_log(gas_pressure=1026.25).evaluate(), "heat-balance")
    assert "is really an absolute pressure" in found.message
    assert {each.name: each.otherwise for each in found.effects}["efficiency_gross"] == pytest.approx(75)


def test_the_return_is_not_above_the_flow(gas):
    either_side(*(gas.with_log(return_temperature=each).evaluate() for each in (60, 60.1)), "return-above-flow:a")


def test_the_net_calorific_value_is_below_the_gross_by_the_latent_heat(gas):
    """Natural gas loses 9.78 % of 40 MJ/m³ so, and half of that is 1.96."""
    gas = at_net_efficiency(gas, 89)
    either_side(*(gas.with_plan(fuel={"net_cv": each}).evaluate() for each in (38, 38.1)), "calorific-values")


def test_a_meter_and_a_flow_must_agree(gas):
    assert doubted(gas.with_log(water_flow=1.019).evaluate()) == set()
    assert doubted(gas.with_log(water_flow=1.021).evaluate()) == {
        "meters-differ:water_mass:a",
        "meters-differ:water_mass:b",
    }


def test_one_amount_cannot_serve_two_periods(gas):
    assert doubted(gas.with_plan(constants={"fuel_meter": 12.6}).with_log(fuel_meter=None).evaluate()) == {
        "one-amount:fuel_meter"
    }


def test_warm_oil_by_volume_is_doubted_until_the_plan_says_where_its_density_holds(oil):
    """By ASTM D1250, oil of 985 kg/m³ at 15 °C has a volume correction factor of 0.9266 at 120 °C."""
    litres = counting(0.012 / 0.985 / 0.9266)
    oil = oil.with_plan(fuel={"density": 0.985}).with_log(
        {"fuel_meter": None, "fuel_meter [l]": litres, "fuel_temperature": 120}
    )
    assert "oil-density" in doubted(oil.evaluate())
    result = oil.with_plan(fuel={"density_temperature": 15}).evaluate()
    assert (doubted(result), value(result, "heat_input_gross")) == (
        set(),
        pytest.approx(0.012 * (45_000 + 205), rel=1e-4),
    )


def test_an_output_that_hunts_between_the_windows_of_clause_7(gas):
    """A sine of 15 minutes keeps 0.8 of its height over 5, and the windows are centred where it is nil."""

    def hunting(percent):
        return gas.with_plan(periods=[period(0, 30, "a"), period(30, 60, "b")]).with_log(
            flow_temperature=lambda minute: 60 + percent / 2 * np.sin(2 * np.pi * (minute + 2.5) / 15)
        )

    assert doubted(hunting(1.7).evaluate()) == set()
    result = hunting(2.2).evaluate()
    assert (result.verdict, doubted(result)) == ("rated", {"hunting:a", "hunting:b"})


def test_a_window_of_clause_7_that_was_excluded(gas):
    trials = (gas.with_plan(exclusions=[{"start": at(first), "end": at(-45), "reason": "Tea"}]) for first in (-47, -50))
    either_side(*(each.evaluate() for each in trials), "excluded-window:a")


@pytest.fixture
def coal(coal):
    """With calorific values that close its heat balance."""
    return coal.with_plan(fuel={"gross_cv": 27_000, "net_cv": 25_900})


def test_a_cycle_lasts_at_least_half_an_hour(coal):
    either_side(*(coal.with_plan(boiler={"cyclic_period": each}).evaluate() for each in (1800, 1799)), "short-cycle")


def test_fuel_from_bags_and_cyclic_firing_have_no_halves(coal):
    bags = coal.with_log(fuel_meter=lambda minute: 24 * np.ceil(minute / 40 - 1e-9))
    cyclic = coal.with_plan(boiler={"cyclic_period": "4 h"})
    for result, why in ((bags.evaluate(), "fed in batches"), (cyclic.evaluate(), "firing is cyclic")):
        assert (result.verdict, doubted(result), statuses(result, "9.2")) == ("rated", set(), {"pass", "not_checked"})
        assert why in check(result, "Efficiency in the halves").message


def test_silence_in_every_column_is_an_outage_even_where_values_hold(gas):
    held = {name: {"column": name, "on_change": True} for name in ("flow_temperature", "bleed_temperature")}
    rows = every(1, since=-50, until=65)
    trial = gas.with_plan(channels=held)
    assert trial.with_rows(rows[(rows <= 10) | (rows >= 15)]).evaluate().verdict == "rated"
    assert "fail" in statuses(trial.with_rows(rows[(rows <= 10) | (rows >= 22)]).evaluate(), "10.1.3")


@pytest.mark.parametrize(("key", "tolerance", "weightless"), [("atmospheric_pressure", 0.3, True), ("fuel", 1, False)])
def test_an_instrument_that_weighs_nothing_says_how_to_record_an_agreement(gas, key, tolerance, weightless):
    result = gas.with_plan(instruments={key: tolerance}).evaluate()
    assert (result.verdict, "[[deviations]]" in check(result, "Tolerance of").message) == ("invalid", weightless)


def test_an_output_that_hunts_within_the_windows(gas):
    result = (
        gas.with_log(flow_temperature=lambda minute: 60 + 4 * np.sin(2 * np.pi * minute / 5), water_mass=counting(1))
        .with_rows(every(0.25, since=-50, until=65))
        .evaluate()
    )
    assert (result.verdict, doubted(result)) == ("rated", {"hunting:a", "hunting:b"})


def test_equal_weighings_are_doubted_only_where_the_flues_differ(gas):
    """The net flue loss rises by 0.048 points for each K."""
    periods = [each | {"constants": {"fuel_meter": 12.6}} for each in gas.plan["periods"]]
    gas = gas.with_plan(periods=periods).with_log(fuel_meter=None)
    trials = (gas.with_log(flue_temperature=lambda minute, k=k: 220 + k * (minute > 32)) for k in (20, 22))
    either_side(*(each.evaluate() for each in trials), "one-amount:fuel_meter")


def test_a_gap_across_the_join_cannot_hide_that_two_periods_disagree(gas):
    """The second period burns 1.8 % more, which is 1.5 points."""
    count = counting(0.007, then=0.007126, since=32)
    result = gas.with_log(fuel_meter=lambda minute: None if 3 < minute < 62 else count(minute)).evaluate()
    assert (result.verdict, doubt(result, "gap:fuel_meter:a").other_verdict) == ("rated", "invalid")


def test_fuel_that_is_logged_only_when_a_bag_goes_in_has_no_halves(coal):
    bags = {0: 0, 15: 24, 40: 48, 95: 72, 110: 96, 190: 120, 240: 144}
    result = coal.with_log(fuel_meter=bags.get).evaluate()
    assert (result.verdict, doubted(result)) == ("rated", set())


def test_a_meter_that_was_read_only_long_before_and_after_both_periods(gas):
    count = counting(0.007)
    result = gas.with_log(fuel_meter={minute: count(minute) for minute in (-50, 65)}.get).evaluate()
    assert "gap:fuel_meter:a" in doubted(result)
