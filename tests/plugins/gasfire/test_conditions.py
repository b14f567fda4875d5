"""Each limit, exactly on it and just past it. The limits are the specification's."""

import pytest

from tests.plugins.outcomes import check, failed, notes, value
from tests.plugins.trial import at, period
from thermrig_gasfire.quantities import WORDS


def judge(inside, outside, clause):
    assert inside.evaluate().verdict == "pass"
    result = outside.evaluate()
    assert (result.verdict, failed(result)) == ("invalid", {clause})


def advised(trial):
    result = trial.evaluate()
    assert result.verdict == "pass"
    return {each.clause for each in result.checks if each.status == "advisory"}


def test_the_nominal_input_is_at_most_20_kw(fire):
    fire = fire.with_log(gas_meter=lambda minute: 0.0356 * minute)
    judge(*(fire.with_plan(appliance={"nominal_input": each}) for each in (20, 20.01)), "1")


def test_spillage_is_at_most_0_02_percent_above_ambient(fire):
    # In floating point, 0.07 − 0.05 is a little over 0.02.
    on, past = (fire.with_plan(constants={"ambient_co2": 0.05, "spillage_co2": each}) for each in (0.07, 0.0701))
    assert on.evaluate().verdict == "pass"
    result = past.evaluate()
    assert (result.verdict, failed(result)) == ("fail", {"4.1"})
    assert value(result, "spillage") == pytest.approx(0.0201)
    both = past.with_log(sample_flow=5).evaluate()
    assert (both.verdict, failed(both)) == ("invalid", {"4.1", "5.5"})


@pytest.mark.parametrize("missing", ["spillage_co2", "ambient_co2"])
def test_without_both_spillage_readings_the_fire_is_rated(fire, missing):
    result = fire.with_plan(constants={missing: None}).evaluate()
    spillage = check(result, "CO2 spilt")
    assert (result.verdict, spillage.clause, spillage.status) == ("rated", "4.1", "not_checked")
    assert WORDS[missing] in spillage.message
    assert "spillage" not in result.values


def test_the_spillage_analyser_is_good_to_0_002_percent(fire):
    judge(*(fire.with_plan(instruments={"spillage_co2": each}) for each in ("20 ppm", 0.0021)), "4.2.2")
    assert check(fire.evaluate(), "Spillage analyser").status == "not_checked"


@pytest.mark.parametrize(("on", "past"), [(1.02, 1.0201), (0.98, 0.9799)])
def test_the_heat_input_is_within_2_percent_of_nominal(fire, on, past):
    judge(*(fire.with_plan(appliance={"nominal_input": 6.18668400139088 / each}) for each in (on, past)), "5.3")


@pytest.mark.parametrize("lit", [1 / 60, 65, 200])
def test_the_period_starts_an_hour_after_lighting(fire, lit):
    judge(fire, fire.with_plan(appliance={"lit_at": at(lit)}), "5.5")


@pytest.mark.parametrize(("hours", "doubted"), [(24, False), (24.01, True)])
def test_lighting_more_than_a_day_before_is_doubted(fire, hours, doubted):
    result = fire.with_plan(appliance={"lit_at": at(60 - 60 * hours)}).evaluate()
    advice = [check.message for check in result.checks if (check.clause, check.status) == ("5.5", "advisory")]
    assert (failed(result), any("check the date" in each for each in advice)) == (set(), doubted)


def test_the_hour_is_real_time_when_the_clocks_go_forward(fire):
    night = (at(0).replace(day=29, hour=0, minute=0) - at(0)).total_seconds() / 60
    fire = fire.with_rows(range(int(night) + 120, int(night) + 150)).with_plan(
        readings={"file": "log.csv", "timezone": "Europe/London"}, periods=[period(night + 130, night + 140)]
    )
    # 02:10 BST is 01:10 GMT.
    judge(*(fire.with_plan(appliance={"lit_at": at(night + each)}) for each in (10, 11)), "5.5")


@pytest.mark.parametrize(("on", "past"), [(9, 8.99), (11, 11.01), (lambda minute: 14 if minute == 65 else 10, 12)])
def test_sampling_is_10_litres_a_minute_on_the_mean(fire, on, past):
    judge(fire.with_log(sample_flow=on), fire.with_log(sample_flow=past), "5.5")


@pytest.mark.parametrize(
    ("quantity", "on", "past", "clause"),
    [
        ("room_temperature", 15, 14.9, "5.5"),
        ("room_temperature", 25, 25.1, "5.5"),
        ("gas_pressure", 19, 18.9, "5.3"),
        ("gas_pressure", 21, 21.1, "5.3"),
        ("co2", 0.9768, 0.976, "5.4"),  # 0.88 × 1.11
        ("co2", 1.0212, 1.022, "5.4"),  # 0.92 × 1.11
    ],
)
def test_recommendations_are_advisory(fire, quantity, on, past, clause):
    assert advised(fire.with_log({quantity: on})) == set()
    assert advised(fire.with_log({quantity: past})) == {clause}


def test_propane_is_supplied_at_37_mbar_through_a_dry_meter(fire, propane_fire):
    assert advised(propane_fire.with_log(gas_pressure=38)) == set()
    assert advised(propane_fire.with_log(gas_pressure=38.1)) == {"5.3"}
    assert advised(propane_fire.with_plan(gas={"meter": "wet"}, appliance={"nominal_input": 6.4})) == {"3"}
    assert advised(fire.with_plan(gas={"meter": "wet"})) == set()


@pytest.mark.parametrize(
    ("gas", "clauses"),
    [
        ({"test_gas": "G20", "relative_density": 0.555}, set()),
        ({"test_gas": "G23", "relative_density": 0.555}, {"5.5"}),
        ({"relative_density": 0.56}, {"5.5"}),
        ({"net_cv": 35.1, "gross_cv": 38.9, "co2_volume": 1.04}, {"5.5"}),
    ],
)
def test_a_gas_other_than_the_reference_is_advisory(fire, gas, clauses):
    assert advised(fire.with_plan(gas=gas)) == clauses


def test_an_opening_far_below_the_ambient_is_in_doubt(fire):
    assert advised(fire.with_plan(constants={"ambient_co2": 0.4})) == {"4.2.2"}


def test_what_was_not_read_is_not_checked(fire):
    fire = fire.with_log(sample_flow=None, room_temperature=None).with_plan(constants={"clearance_co2": None})
    result = fire.evaluate()
    assert {check(result, name).status for name in ("Sampling rate", "Room temp", "Flue CO2")} == {"not_checked"}


def test_a_logged_clearance_reading_holds(fire):
    fire = fire.with_plan(constants={"clearance_co2": None}).with_log(clearance_co2={40: 1.5, 55: 1.25}.get)
    assert check(fire.evaluate(), "Flue CO2").value == pytest.approx(0.8)


def test_a_declaration_can_invalidate_the_test(fire):
    judge(*(fire.with_plan(declarations={"5.2": each}) for each in (True, False)), "5.2")


def test_the_last_of_several_periods_gives_the_result(fire):
    fire = fire.with_log(flue_temperature=lambda minute: 20 if minute < 20 else 85 if minute < 50 else 150)
    early = period(30, 40, "early", constants={"spillage_co2": 0.2})
    result = fire.with_plan(periods=[period(60, 70), early, period(0, 10, "cold")]).evaluate()
    assert result.verdict == "pass"
    assert value(result, "loss_vapour") == pytest.approx(1.1063, abs=1e-4)  # 0.077 × 3.76/34.02 × 130
    assert result.periods[1].values["loss_vapour"].value == pytest.approx(1.1063 / 2, abs=1e-4)
    advisories = {(each.clause, each.period) for each in result.checks if each.status == "advisory"}
    assert advisories == {("4.1", "early"), ("5.5", "early"), ("5.6", "cold")}
    assert 'the last, "test", gives the result' in notes(result)
    spilling = period(80, 90, "late", constants={"spillage_co2": 0.2})
    assert fire.with_plan(periods=[period(60, 70), spilling]).evaluate().verdict == "fail"
