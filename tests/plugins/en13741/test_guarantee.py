"""Clauses 4.1, 7.3, 8 and 9. Expected values are worked by hand unless a test names another source."""

import pytest

from tests.plugins.outcomes import check, failed, notes, value
from tests.plugins.trial import every, period
from thermrig_en13741.equations import student

TABLE_8 = """12.710 4.303 3.182 2.776 2.571 2.447 2.365 2.306 2.262 2.228 2.201 2.179 2.160 2.145
    2.131 2.120 2.110 2.101 2.093 2.086 2.080 2.074 2.069 2.064 2.060 2.056 2.052 2.048"""


def test_students_values_are_those_of_table_8():
    first, *others = map(float, TABLE_8.split())
    assert student(2) == pytest.approx(first, abs=0.005)  # The table rounds 12.706 to four digits.
    assert [student(k) for k in range(3, 30)] == pytest.approx(others, abs=0.0005)


def test_the_test_tolerance(tower):
    instruments = {"wet_bulb": 0.05, "water_temperature": 0.08, "water_flow": 2, "fan_power": 1.6}
    result = tower.with_plan(instruments=instruments).with_log(face_value=[23.8] + [23.7, 23.9] * 6).evaluate()
    expected = {
        "mean_deviation": 0.2,
        "standard_deviation": 0.1,  # √(12 × 0.1² / 12)
        "systematic_error": 0.215639,  # √(0.04² + 0.12² + 0.15² + 0.04² + 0.08²)
        "random_error": 0.060435,  # 2.179 × 0.1 / √13
        "measurement_error": 0.223947,
        "test_tolerance": 0.423947,
    }
    assert {name: value(result, name) for name in expected} == pytest.approx(expected, abs=1e-5)
    assert "Table 7" not in notes(result)


def test_tolerances_are_those_of_table_7_by_default(tower):
    result = tower.evaluate()
    assert value(result, "systematic_error") == pytest.approx(0.308464, abs=1e-6)  # 0.08, 0.15, 0.225, 0.075, 0.1
    assert "Table 7" in notes(result)
    assert check(result, "Water flow tolerance").status == "not_checked"


@pytest.mark.parametrize(
    ("apply_tolerance", "deviation", "verdict", "words"),
    [
        (False, 0, "pass", "met without the test tolerance"),
        (False, 0.01, "fail", "allows no tolerance"),
        (True, -0.3, "pass", "met without the test tolerance"),
        (True, 0.01, "pass", "met only within the test tolerance"),
        (True, 0.35, "pass", "met only within the test tolerance"),
        (True, 0.351, "fail", "more than the test tolerance"),
    ],
)
def test_the_thermal_guarantee(tower, apply_tolerance, deviation, verdict, words):
    instruments = {"wet_bulb": 0, "water_temperature": 0, "water_flow": 2, "fan_power": 0}  # 0.075 × 2 + 0.2 = 0.35 K
    tower = tower.with_plan(guarantee={"apply_tolerance": apply_tolerance}, instruments=instruments)
    result = tower.with_log(face_value=24 - deviation).evaluate()
    assert (result.verdict, failed(result)) == (verdict, {"7.3"} if verdict == "fail" else set())
    assert words in result.conclusion


HEAD = {
    "inlet_static_pressure": 31.1,
    "inlet_dynamic_pressure": 2.2,
    "outlet_static_pressure": 4,
    "outlet_dynamic_pressure": 0.5,
    "height_pressure": 30,
}


@pytest.mark.parametrize(
    ("guaranteed", "verdict", "clauses"), [(58.8, "pass", set()), (58.79, "fail", {"4.1"}), (None, "pass", set())]
)
def test_the_pumping_head(tower, guaranteed, verdict, clauses):
    result = tower.with_log(HEAD).with_plan(guarantee={"pump_head": guaranteed}).evaluate()
    assert (result.verdict, failed(result), value(result, "pump_head")) == (verdict, clauses, pytest.approx(58.8))


def test_pressures_left_out_of_the_head_are_named(tower):
    result = tower.with_plan(constants={"inlet_static_pressure": "0.3 bar", "height_pressure": 25}).evaluate()
    assert value(result, "pump_head") == pytest.approx(55)
    assert "0 kPa was assumed for the inlet dynamic pressure" in notes(result)


def test_a_guaranteed_head_that_was_not_measured_makes_the_test_invalid(tower):
    result = tower.with_plan(guarantee={"pump_head": 60}).evaluate()
    statuses = {each.clause: each.status for each in result.checks if each.name.startswith("Pumping head")}
    assert (result.verdict, statuses) == ("invalid", {"4.1": "not_checked", "5.1.1": "fail"})
    assert "The pumping head was not measured." in result.conclusion


def test_the_mean_is_over_the_readings_of_all_periods(tower):
    tower = tower.with_rows(every(5, until=240)).with_plan(periods=[period(0, 60, "a"), period(120, 240, "b")])
    result = tower.with_log(face_value=lambda minute: 24.0 if minute < 90 else 23.62).evaluate()
    assert (value(result, "reading_count"), value(result, "mean_deviation")) == (13 + 25, pytest.approx(0.25))
    assert [each.values["mean_deviation"].value for each in result.periods] == pytest.approx([0, 0.38])


def test_each_period_meets_the_conditions_by_itself(tower):
    tower = tower.with_rows(every(5, until=180)).with_plan(periods=[period(0, 60, "a"), period(120, 180, "b")])
    result = tower.with_log(wind_speed=lambda minute: 1 if minute < 90 else 4).evaluate()
    assert [(each.clause, each.period) for each in result.checks if each.status == "fail"] == [("6.3.3", "b")]


def test_a_reading_that_two_periods_share_counts_once(tower):
    tower = tower.with_rows(every(5, until=120)).with_plan(periods=[period(0, 60, "a"), period(60, 120, "b")])
    result = tower.evaluate()
    assert value(result, "reading_count") == len(result.tables["readings"].rows) == 25


def test_the_items_of_clause_9(tower):
    assert check(tower.evaluate(), "Items of the report").status == "advisory"
    result = tower.with_plan(
        report={"place": "Plant room", "manufacturer": "Supplier", "method": "Pitot traverse"},
        tower={"dimensions": "6 m × 3 m"},
        guarantee={"documents": "Order, clause 4"},
    ).evaluate()
    details = {each.label: each.text for each in result.details}
    assert check(result, "Items of the report").status == "pass"
    assert (details["Main dimensions"], details["Guarantee documents"]) == ("6 m × 3 m", "Order, clause 4")
    assert details["Face values (7.2)"].startswith("Read off")
