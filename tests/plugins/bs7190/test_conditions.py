"""Each limit, exactly on it and just past it. The limits are the standard's; the values on them are worked by hand."""

import numpy as np
import pytest

from tests.plugins.bs7190.boilers import HALF_HOURS, counting, figures, statuses
from tests.plugins.outcomes import check, failed, notes, value
from tests.plugins.trial import every, period


def judge(inside, outside, clause):
    result = inside.evaluate()
    assert (result.verdict, failed(result)) == ("rated", set())
    result = outside.evaluate()
    assert (result.verdict, failed(result)) == ("invalid", {clause})


def during(first, last, unusual, usual):
    return lambda minute: unusual if first <= minute <= last else usual


def rated(trial, output, fuel_per_kw):
    """The same boiler, scaled to give 102 % of this rating."""
    meters = {"water_mass": counting(1.02 * output / 210), "fuel_meter": counting(fuel_per_kw * output)}
    return trial.with_plan(boiler={"rated_output": output}).with_log(meters)


@pytest.mark.parametrize(
    ("fuel", "fuel_per_kw", "on", "past"),
    [("gas", 3.4e-5, 44, 43.99), ("gas", 3.4e-5, 600, 600.1), ("oil", 2.9e-5, 300, 299.9), ("coal", 5e-5, 44, 43.99)],
)
def test_the_scope(request, fuel, fuel_per_kw, on, past):
    trial = request.getfixturevalue(fuel)
    judge(rated(trial, on, fuel_per_kw), rated(trial, past, fuel_per_kw), "1.2")


def test_the_flow_is_at_most_100_degrees(gas):
    gas = gas.with_log(bleed_temperature=50)
    judge(gas.with_log(flow_temperature=100), gas.with_log(flow_temperature=100.01), "1.2")


def test_the_uncertainty_is_at_most_2_points(gas):
    # With no other error, U = 2·E·a/√3. The net E is 250/3 %, so a = 2.0785 % gives 2 points; the gross has 1.8.
    exact = dict.fromkeys(["water", "fuel", "water_temperature", "atmospheric_pressure", "gas_pressure", "time"], 0)
    inside, outside = (gas.with_plan(instruments=exact | {"calorific_value": a}) for a in (2.0784, 2.0786))
    judge(inside, outside, "3.1")


def test_a_small_temperature_rise_is_too_uncertain_with_table_1(gas):
    result = gas.with_log(bleed_temperature=55, water_mass=counting(10)).evaluate()
    assert failed(result) == {"3.1"}


TABLE_1 = {
    "water": 0.2,
    "fuel": 0.5,
    "time": 0.5,
    "water_temperature": 0.1,
    "flue_temperature": 5,
    "flue_gas": 0.2,
    "atmospheric_pressure": 0.05,
    "gas_pressure": 0.05,
    "gas_side_pressure": 0.05,
    "water_pressure_drop": 0.5,
    "ancillary_power": 3,
}


def test_instruments_on_the_limits_of_table_1_meet_it(gas):
    assert statuses(gas.with_plan(instruments=TABLE_1).evaluate(), "4.1") == {"pass"}
    assert statuses(gas.with_plan(instruments={"fuel": 0.5}).evaluate(), "4.1") == {"pass", "not_checked"}
    assert statuses(gas.evaluate(), "4.1") == {"not_checked"}


@pytest.mark.parametrize("key", TABLE_1)
def test_an_instrument_worse_than_table_1(gas, key):
    assert failed(gas.with_plan(instruments={key: 1.001 * TABLE_1[key]}).evaluate()) == {"4.1"}


def test_table_1_depends_on_how_things_are_measured(gas, oil, coal):
    for trial, key, limit in (
        (gas.with_log(water_mass=None, water_flow=1), "water", 0.25),
        (gas.with_plan(rig={"water_measurement": "metered"}), "water", 0.25),
        (oil, "fuel", 0.2),
        (coal, "time", 14.4),
    ):
        judge(trial.with_plan(instruments={key: limit}), trial.with_plan(instruments={key: 1.001 * limit}), "4.1")


@pytest.mark.parametrize(("on", "past"), [(25, 25.01), (15, 14.99)])
def test_metered_oil_stays_within_5_kelvin(oil, on, past):
    metered = oil.with_plan(fuel={"density": 0.8}).with_log({"fuel_meter": None, "fuel_meter [l]": counting(0.015)})
    judge(*(metered.with_log(fuel_temperature=during(10, 10, each, 20)) for each in (on, past)), "5.2.2")
    assert statuses(metered.evaluate(), "5.2.2") == {"not_checked"}
    assert statuses(oil.with_log(fuel_temperature=during(10, 10, past, 20)).evaluate(), "5.2.2") == set()


@pytest.mark.parametrize("end", [-45, -30, -15])
@pytest.mark.parametrize(("on", "past"), [(60.5, 60.51), (59.5, 59.49)])
def test_the_output_is_steady_before_the_period(gas, end, on, past):
    judge(*(gas.with_log(flow_temperature=during(end - 5, end, each, 60)) for each in (on, past)), "7")


@pytest.mark.parametrize("end", [0, 15, 30, 240])
def test_the_output_is_steady_within_the_period(coal, end):
    # Each dip is made up for between the windows, so the period's mean stays at 60 °C.
    def dipping(by):
        made_up = by * (1 if end == 0 else 2)
        return coal.with_log(flow_temperature=lambda at: 60 - by * (end - 5 <= at <= end) + made_up * (at == 50))

    judge(dipping(0.5), dipping(0.51), "7")


def test_what_lies_between_the_windows_does_not_count(gas):
    assert failed(gas.with_log(flow_temperature=during(-44, -36, 30, 60)).evaluate()) == set()


def test_a_window_without_readings_is_not_checked(gas):
    result = gas.with_rows(every(1, since=-20, until=65)).evaluate()
    (missing,) = (each for each in result.checks if each.clause == "7" and each.status == "not_checked")
    assert (result.verdict, missing.period) == ("rated", "a")
    assert "−45, −30 min" in missing.message


def test_a_totaliser_that_was_zeroed_before_the_period_is_no_fault(gas):
    result = gas.with_log(water_mass=lambda minute: 60 * (minute + 2 if minute >= -2 else minute + 99)).evaluate()
    assert (result.verdict, statuses(result, "7")) == ("rated", {"pass", "not_checked"})


def test_water_that_was_weighed_once_cannot_show_steadiness(gas):
    weighed = gas.with_log(water_mass=None).with_plan(constants={"water_mass": 1800})
    assert statuses(weighed.evaluate(), "7") == {"not_checked"}
    assert statuses(weighed.with_log(water_flow=1.02).evaluate(), "7") == {"pass"}


def test_cyclic_firing_is_exempt_from_steadiness_only_with_solid_fuel(gas, coal):
    swinging, cyclic = during(-50, -5, 50, 60), {"cyclic_period": "4 h"}
    judge(
        coal.with_log(flow_temperature=swinging).with_plan(boiler=cyclic), coal.with_log(flow_temperature=swinging), "7"
    )
    assert failed(gas.with_log(flow_temperature=swinging).with_plan(boiler=cyclic).evaluate()) == {"7"}


@pytest.mark.parametrize(("on", "past"), [(210, 210.01), (200, 199.99)])
def test_the_output_is_100_to_105_percent_of_rated(gas, on, past):
    judge(*(gas.with_plan(boiler={"rated_output": each}) for each in (on, past)), "8")


def with_turndown(gas, output, count=2):
    """The boiler turns down to 84 kW at minute 70."""
    low = [period(120, 150, "c", target_output=output), period(150, 180, "d", target_output=output)]
    return (
        gas.with_plan(boiler={"turndown_outputs": [output]}, periods=HALF_HOURS + low[:count])
        .with_log(water_mass=counting(1, then=0.4, since=70), fuel_meter=counting(0.007, then=0.0026, since=70))
        .with_rows(every(5, since=-50, until=180))
    )


@pytest.mark.parametrize(("on", "past"), [(80, 79.99), (84 / 0.95, 88.43)])
def test_a_turndown_is_within_5_percent(gas, on, past):
    judge(with_turndown(gas, on), with_turndown(gas, past), "8")


def test_each_output_is_tested_twice(gas):
    assert failed(with_turndown(gas, 84, count=0).evaluate()) == {"8"}
    assert failed(with_turndown(gas, 84, count=1).evaluate()) == {"9.1"}
    assert failed(gas.with_plan(periods=HALF_HOURS[:1]).evaluate()) == {"9.1"}


def test_without_the_rated_output_there_is_no_efficiency_of_the_test(gas):
    trial = with_turndown(gas, 84)
    result = trial.with_plan(periods=trial.plan["periods"][2:]).evaluate()
    assert (failed(result), result.values) == ({"8"}, {})
    assert figures(result)["efficiency_gross"] == pytest.approx(100 * 84 / 104)


def test_a_period_lasts_long_enough(gas, coal):
    judge(gas, gas.with_plan(periods=[period(0, 30 - 1 / 60, "a"), HALF_HOURS[1]]), "9.1")
    judge(coal, coal.with_plan(periods=[period(0, 240 - 1 / 60)]), "9.2")
    cyclic = coal.with_plan(periods=[period(0, 180)])
    judge(*(cyclic.with_plan(boiler={"cyclic_period": each}) for each in (10800, 10801)), "9.2")


def test_solid_fuel_at_turndown_has_no_least_length(coal):
    periods = [period(0, 240, "a"), period(300, 360, "b", target_output=84)]
    trial = coal.with_plan(boiler={"turndown_outputs": [84]}, periods=periods).with_rows(every(5, since=-50, until=360))
    meters = {"water_mass": counting(1, then=0.4, since=240), "fuel_meter": counting(0.01, then=0.004, since=240)}
    assert failed(trial.with_log(meters).evaluate()) == set()


def test_the_last_two_periods_agree_within_1_point(gas):
    # The net efficiency is 250/3 %, and moves further than the gross.
    def dropping(points):
        return gas.with_log(fuel_meter=counting(0.007, then=0.007 * 250 / (250 - 3 * points), since=32))

    judge(dropping(1), dropping(1.001), "9.1")


def test_the_tests_efficiency_is_the_mean_of_the_last_two_periods(gas):
    periods = [*HALF_HOURS, period(65, 95, "c")]
    fuel = [np.interp(minute, [-50, 30, 65, 95], np.cumsum([0, 38.4, 14.7, 12.7])) for minute in range(-50, 96)]
    result = gas.with_plan(periods=periods).with_rows(range(-50, 96)).with_log(fuel_meter=fuel).evaluate()
    assert failed(result) == set()
    assert value(result, "efficiency_gross") == pytest.approx((75 + 75 * 12.6 / 12.7) / 2)


@pytest.mark.parametrize("periods", [[period(0, 480)], [period(0, 240, "a"), period(240, 480, "b")]])
def test_solid_fuel_agrees_within_2_points(coal, periods):
    def dropping(points):
        trial = coal.with_plan(periods=periods).with_rows(every(5, since=-50, until=480))
        return trial.with_log(fuel_meter=counting(0.01, then=0.01 * 75 / (75 - points), since=240))

    judge(dropping(2), dropping(2.001), "9.2")


def test_halves_need_logged_fuel(coal):
    weighed = coal.with_log(fuel_meter=None).with_plan(constants={"fuel_meter": 144})
    at_the_ends = coal.with_log(fuel_meter={0: 0, 240: 144}.get)
    for trial in (weighed, at_the_ends):
        result = trial.evaluate()
        assert check(result, "Efficiency in the halves").status == "not_checked"
        assert (result.verdict, value(result, "efficiency_gross")) == ("rated", pytest.approx(70))


def with_gap(trial, quantity, first, last):
    """No reading of the quantity strictly between two minutes, at which there is one."""
    usual = trial.log[quantity]
    rows = np.unique([*trial.minutes, first, last])
    return trial.with_rows(rows).with_log({quantity: lambda minute: None if first < minute < last else usual})


@pytest.mark.parametrize(
    ("quantity", "first", "longest"),
    [
        ("flow_temperature", 10, 5),
        ("bleed_temperature", 115, 5),
        ("flow_temperature", 120, 10),
        ("bleed_temperature", 200, 10),
        ("co2", 10, 15),
        ("return_temperature", 200, 15),
    ],
)
def test_the_longest_gap_has_five_seconds_of_grace(coal, quantity, first, longest):
    judge(
        with_gap(coal, quantity, first - 0.08, first + longest),
        with_gap(coal, quantity, first - 0.1, first + longest),
        "10.1.3",
    )


def test_gaps_to_the_ends_count(gas):
    judge(with_gap(gas, "flow_temperature", -3, 5.08), with_gap(gas, "flow_temperature", -3, 5.1), "10.1.3")
    judge(with_gap(gas, "co2", 14.92, 33), with_gap(gas, "co2", 14.9, 33), "10.1.3")


def test_other_quantities_are_read_three_times(gas):
    thrice, twice = (dict.fromkeys([*minutes, 35, 50, 65], 10).get for minutes in ((0, 15, 30), (10, 20)))
    judge(gas.with_log(co2=thrice), gas.with_log(co2=twice), "10.1.3")


def test_totalisers_need_only_the_ends(gas):
    ends = (0, 30, 35, 65)
    meters = {name: {minute: gas.log[name](minute) for minute in ends}.get for name in ("water_mass", "fuel_meter")}
    result = gas.with_log(meters).evaluate()
    assert (result.verdict, value(result, "efficiency_gross")) == ("rated", pytest.approx(75))


def test_a_constant_is_reported_as_entered_by_hand(gas):
    result = gas.with_plan(constants={"co2": 10}).evaluate()
    assert statuses(result, "10.1.3") == {"pass", "not_checked"}
    assert "Entered by hand, not logged: CO₂ in dry flue gas." in notes(result)


def test_oil_needs_a_smoke_number(oil):
    assert statuses(oil.evaluate(), "4.3.1.3") == {"not_checked"}
    assert statuses(oil.with_plan(constants={"smoke_number": 1}).evaluate(), "4.3.1.3") == {"pass"}


def test_a_negative_surface_loss_is_advisory(gas):
    # The net flue loss is 9.6 %, so the balance closes up to an efficiency of 90.4 % net, which is 81.36 % gross.
    closing, not_closing = (gas.with_log(fuel_meter=counting(0.007 * 75 / each)).evaluate() for each in (81.36, 81.37))
    assert statuses(closing, "11.5") == set()
    assert (not_closing.verdict, statuses(not_closing, "11.5")) == ("rated", {"advisory"})


def test_a_surface_loss_above_15_percent_is_advisory(gas):
    # With a net flue loss of 9.6 %, that leaves an efficiency of 75.4 % net, which is 67.86 % gross.
    usual, doubtful = (gas.with_log(fuel_meter=counting(0.007 * 75 / each)).evaluate() for each in (67.87, 67.85))
    assert statuses(usual, "11.5") == set()
    assert (doubtful.verdict, statuses(doubtful, "11.5")) == ("rated", {"advisory"})


def test_declarations_follow_the_fuel(gas, coal):
    assert [statuses(gas.evaluate(), each) for each in ("10.1.1", "10.2")] == [{"not_checked"}, set()]
    assert [statuses(coal.evaluate(), each) for each in ("10.1.1", "10.2")] == [set(), {"not_checked"}]
    assert failed(gas.with_plan(declarations={"4.3.1.4": False, "6": True}).evaluate()) == {"4.3.1.4"}


@pytest.mark.parametrize(("back", "unread"), [(-33, False), (-8, True)])
def test_a_count_that_is_reported_on_change_shows_no_steady_state_through_an_outage(gas, back, unread):
    # The outage begins at minute −40. The windows end at −45, −30 and −15, and each is 5 minutes long.
    away = {"water_mass": lambda minute: None if -40 <= minute < back else counting(1)(minute)}
    result = gas.with_log(away | {"water_mass:held": during(-40, back - 1, 0, 1)}).evaluate()
    unchecked = [each.message for each in result.checks if (each.clause, each.status) == ("7", "not_checked")]
    assert any("no readings of the output up to −30, −15 min" in each for each in unchecked) == unread
    assert bool(unchecked) == unread
