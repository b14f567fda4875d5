"""Each limit on a single run, exactly on it and just past it."""

import pytest

from tests.plugins.bs4954.bench import aerodynamic, chamber, failed_in_runs, figure, leakage, statuses, thermal
from tests.plugins.outcomes import check, failed
from tests.plugins.trial import every

COOLING = {"duty": "cooling"}
STATIONS = {"air_temperature": ["a", "b", "c", "d"]}


def drifting(mean, swing):
    return [mean + swing * step / 3 for step in range(-3, 4)]


def jumping(mean, step):
    return [mean, mean, mean - step / 2, mean + step / 2, mean, mean, mean]


def judge(run, inside, outside, clause, **tables):
    assert failed_in_runs(run(inside, **tables)) == set()
    result = run(outside, **tables)
    assert (result.verdict, failed_in_runs(result)) == ("invalid", {clause})


def test_the_meters_pressure_drop_is_at_least_25_pascals(run):
    inside, outside = (thermal(meter_flow=None, meter_pressure_drop=drop) for drop in (25, 24.99))
    judge(run, inside, outside, "4.4.4", rig={"flowmeter_coefficient": 0.05})


def test_a_pressure_drop_that_is_not_used_is_not_judged(run):
    assert statuses(run(thermal(meter_pressure_drop=5)), "4.4.4") == set()


@pytest.mark.parametrize("test", ["pressure-loss", "nozzle-pressure"])
@pytest.mark.parametrize(
    ("column", "on", "past"),
    [
        ("minutes", every(1, until=5), [0, 1, 2, 3, 4, 4.99]),
        ("meter_flow", [0.245, *[0.25] * 4, 0.255], [0.2449, *[0.25] * 4, 0.2551]),
        ("primary_temperature", [19.6, *[20] * 4, 20.4], [19.59, *[20] * 4, 20.41]),
    ],
)
def test_an_aerodynamic_run_is_steady_for_5_minutes(run, test, column, on, past):
    judge(run, aerodynamic(test, **{column: on}), aerodynamic(test, **{column: past}), "5.3")


def test_the_leakage_hold_lasts_15_minutes(run):
    assert run(leakage()).verdict == "rated"
    assert failed(run(leakage(minutes=[0, 5, 10, 14.99]))) == {"7.2"}


def test_an_early_leakage_reading_is_advisory(run):
    assert statuses(run(leakage(meter_flow=[0.001, 0.001, None, None])), "7.2") == {"pass", "advisory"}


@pytest.mark.parametrize(
    ("cooling", "on", "past", "mean"),
    [(False, (20, 21, 22, 23), (20, 21.01, 22, 23), 20.5), (True, (24, 23, 22, 21), (24, 22.99, 22, 21), 23.5)],
)
def test_half_of_a_free_units_stations_are_within_1_kelvin(run, cooling, on, past, mean):
    inside, outside = (
        thermal(cooling=cooling, air_temperature=None, **dict(zip("abcd", each, strict=True))) for each in (on, past)
    )
    tables = {"unit": {"mounting": "free"} | (COOLING if cooling else {}), "channels": STATIONS}
    judge(run, inside, outside, "8.2.2", **tables)
    result = run(inside, **tables)
    assert figure(result, "air_temperature") == pytest.approx(mean)
    assert check(result, "Length of the traverse").status == "advisory"


def test_a_station_that_is_left_out_has_no_say_in_steadiness(run):
    warm = thermal(air_temperature=None, a=20, b=20.2, c=20.4, d=drifting(30, 6))
    assert failed_in_runs(run(warm, unit={"mounting": "free"}, channels=STATIONS)) == set()
    bounded = run(warm, channels=STATIONS)
    assert (figure(bounded, "air_temperature"), failed_in_runs(bounded)) == (pytest.approx(22.65), {"8.4.4"})


def test_stations_may_differ_around_a_free_unit_but_should_not_at_a_bounded_one(run):
    apart = thermal(air_temperature=None, a=20, b=20.2, c=20.4, d=24)
    free = run(apart, unit={"mounting": "free"}, channels=STATIONS)
    assert [each for each in free.findings if each.kind == "disagreement"] == []
    assert statuses(free, "8.2.2") == {"pass"}
    assert statuses(run(apart, channels=STATIONS), "8.2.2") == {"advisory"}


def test_a_denied_declaration_counts_even_for_a_kind_of_test_that_was_not_run(run):
    assert statuses(run(thermal(), declarations={"9.1": False}), "9.1") == {"fail"}


def test_one_station_cannot_show_a_free_units_inlet_air(run):
    assert statuses(run(thermal(), unit={"mounting": "free"}), "8.2.2") == {"not_checked"}


@pytest.mark.parametrize("column", ["air_temperature", "primary_temperature"])
@pytest.mark.parametrize(("on", "past"), [(15, 14.99), (25, 25.01)])
def test_both_air_inlets_are_at_15_to_25_degrees(run, column, on, past):
    judge(run, thermal(**{column: on}), thermal(**{column: past}), "8.4.1")


def test_a_stray_reading_about_a_good_mean_is_advisory(run):
    assert statuses(run(thermal(air_temperature=drifting(24.8, 0.3))), "8.4.1") == {"pass", "advisory"}


def test_cooling_water_is_not_below_the_dew_point(run):
    inside, outside = (thermal(difference=12, cooling=True, dew_point=each) for each in (12, 12.01))
    judge(run, inside, outside, "8.4.2", unit=COOLING)
    assert statuses(run(thermal(cooling=True), unit=COOLING), "8.4.2") == {"not_checked"}
    assert statuses(run(thermal(dew_point=40)), "8.4.2") == set()


@pytest.mark.parametrize(("shape", "clause"), [(drifting, "8.4.4"), (jumping, "8.4.5")])
@pytest.mark.parametrize(
    ("cooling", "column", "mean", "amount"),
    [
        (False, "air_temperature", 20, 1),
        (False, "water_in", 35, 1),
        (True, "air_temperature", 24, 0.5),
        (True, "water_in", 9, 0.5),
        (False, "water_flow", 0.06, 0.0012),
        (False, "meter_flow", 0.25, 0.005),
    ],
)
def test_a_thermal_run_is_steady(run, shape, clause, cooling, column, mean, amount):
    inside, outside = (thermal(cooling=cooling, **{column: shape(mean, each)}) for each in (amount, 1.01 * amount))
    judge(run, inside, outside, clause, unit=COOLING if cooling else {})


@pytest.mark.parametrize("past", [[0, 10, 20, 29.99], [0, 10.01, 20, 30]])
def test_a_thermal_run_lasts_30_minutes_and_is_read_every_10(run, past):
    judge(run, thermal(minutes=[0, 10, 20, 30]), thermal(minutes=past), "8.4.5")


def test_the_outlet_water_is_part_of_each_set_of_readings(run):
    assert failed_in_runs(run(thermal(water_out=[25, None, None, 25, 25, 25, 25]))) == {"8.4.5"}


def test_a_chamber_run_is_held_to_the_same_conditions(run):
    assert failed_in_runs(run(chamber() | {"water_in": drifting(35, 1.01)})) == {"8.4.4"}


def test_weighed_water_is_steady_between_its_weighings(run):
    def weighed(swing):
        flows = [0.06 * (1 + swing * each) for each in (-1, -0.5, 0, 0, 0.5, 1)]
        return thermal(water_flow=None, water_mass=[300 * sum(flows[:count]) for count in range(7)])

    judge(run, weighed(0.02), weighed(0.0201), "8.4.4")


@pytest.mark.parametrize("given", [{"constants": {"water_mass": 108}}, {"water_mass": [0, *[None] * 5, 108]}])
def test_water_that_was_weighed_once_is_not_checked_for_steadiness(run, given):
    result = run(thermal(water_flow=None, **given))
    assert (figure(result, "water_flow"), failed_in_runs(result)) == (pytest.approx(0.06), set())
    assert check(result, "Water flow off its mean").status == "not_checked"


def test_what_was_not_read_is_not_checked(run):
    result = run(thermal(primary_temperature=None, coil_pressure_drop=None, water_in=None, constants={"water_in": 35}))
    assert {each.clause for each in result.checks if each.status == "not_checked" and each.period} == {
        "8.4.1",
        "8.4.4",
        "8.4.5",
        "8.4.6",
    }


def test_only_the_tests_that_were_made_ask_for_declarations(run):
    result = run(leakage(), declarations={"4": True, "7.1": False})
    assert (statuses(result, "4"), failed(result), statuses(result, "8.1")) == ({"pass"}, {"7.1"}, set())


@pytest.mark.parametrize(("warmest", "status"), [(22, "pass"), (22.01, "advisory")])
def test_the_stations_of_a_bounded_unit_should_be_within_2_kelvin(run, warmest, status):
    result = run(thermal(air_temperature=None, a=20, b=20.2, c=20.4, d=warmest), channels=STATIONS)
    assert statuses(result, "8.2.2") == {status}
