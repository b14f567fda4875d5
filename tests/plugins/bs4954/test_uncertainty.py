"""Budgets against sensitivities worked by hand. A tolerance a is a standard uncertainty of a/√3, and k is 2."""

from math import hypot, sqrt

import pytest

from tests.plugins.bs4954.bench import AIR, chamber, duty, five, leakage, simplified, thermal, true_heat
from tests.plugins.outcomes import column, expanded_from_tolerances, from_tolerances

EXPAND = 2 / sqrt(3)
EXACT = dict.fromkeys(
    ("water_temperature", "air_temperature", "water_flow", "primary_flow", "chamber_flow", "pressure"), 0
) | {"barometric_pressure": 0}


def test_weighed_heat_has_the_standards_tolerances(run):
    weighed = thermal(water_in=45, water_out=35, water_flow=None, constants={"water_mass": 108})
    heat = run(weighed).periods[0].values["heat"]
    # Each thermometer is 0.1 K in 10 K, and the weighing 0.1 %.
    assert heat.uncertainty.expanded == pytest.approx(EXPAND * heat.value * hypot(0.01, 0.01, 0.001), rel=1e-3)
    assert ([each.source for each in heat.uncertainty.budget], heat.uncertainty.left_out) == (
        ["4.1.2", "4.1.2", "4.2.1"],
        (),
    )


def test_a_meter_without_a_tolerance_is_named(run):
    assert run(thermal()).periods[0].values["heat"].uncertainty.left_out == ("Water meter",)
    assert run(leakage()).values["leakage_flow"].uncertainty.left_out == ("Leakage meter",)


def test_a_rating_feels_a_meters_error_in_the_heat_and_in_the_flow(run):
    instruments = EXACT | {"water_flow": 2, "primary_flow": 3}
    # On the very edge of the range, where an error must not move the duty out of it.
    result = run(*simplified(), instruments=instruments, ratings=[duty(0.352, 0.036, 23.1)])
    # Q goes with m^0.45·V^0.4: a high water meter raises Q by its error, and lowers the rating by 0.45 of it.
    part = EXPAND * hypot(0.02 * (1 - 0.45), 0.03 * 0.4)
    rating = result.values["rating_1"].uncertainty
    assert expanded_from_tolerances(rating) == pytest.approx(part * true_heat(0.352, 0.036, 23.1))
    assert column(result, "ratings", "heat_uncertainty") == [rating.expanded]
    basic = result.values["basic_rating"].uncertainty
    assert expanded_from_tolerances(basic) == pytest.approx(part * true_heat(0.25, 0.06, 15))
    assert list(from_tolerances(basic)) == ["Primary air meter", "Water meter"]


def test_the_induction_ratio_rests_on_both_air_meters(run):
    result = run(*simplified(), *map(chamber, AIR), instruments=EXACT | {"chamber_flow": 2, "primary_flow": 1})
    assert expanded_from_tolerances(result.values["middle_induction_ratio"].uncertainty) == pytest.approx(
        EXPAND * 3.5 * hypot(0.02, 0.01), rel=1e-3
    )


def test_a_meters_tolerance_is_of_its_flow_not_of_its_pressure_drop(run):
    runs = [
        each | {"meter_flow": None, "meter_pressure_drop": 1.2e4 * each["meter_flow"] ** 2}
        for each in five("nozzle-pressure")
    ]
    result = run(*runs, rig={"flowmeter_coefficient": 0.01}, instruments=EXACT | {"primary_flow": 1})
    assert result.values["middle_nozzle_pressure"].uncertainty.expanded == pytest.approx(
        EXPAND * 0.02 * 312.5, rel=1e-4
    )


@pytest.mark.parametrize(("pressure", "tolerance"), [(200, 4), (20, 1)])
def test_a_manometer_is_good_to_2_percent_or_1_pascal(run, pressure, tolerance):
    result = run(*(each | {"nozzle_pressure": pressure} for each in five("nozzle-pressure")))
    assert result.values["middle_nozzle_pressure"].uncertainty.expanded == pytest.approx(EXPAND * tolerance)
