"""Curves made from formulas, so that the right face values and slopes are known without any interpolation."""

from itertools import product

import pytest

from tests.plugins.outcomes import check, failed, notes, value
from tests.plugins.trial import csv_text
from thermrig.errors import InputError

WET_BULBS, RANGES, FLOWS, FANS = (10, 14, 18, 22, 26), (4, 5, 7, 8), (85, 95, 105, 115), (80, 90, 110, 120)
HEADINGS = ("wet_bulb [°C]", "range [K]", "water_flow [%]", "fan_power [%]", "cold_water [°C]")
INFLUENCES = ("influence_wet_bulb", "influence_range", "influence_water_flow", "influence_fan_power")


def plane(wet_bulb, cooling_range, flow, fan=100):
    return 24 + 0.7 * (wet_bulb - 19) + 0.6 * (cooling_range - 6) + 0.06 * (flow - 100) - 0.02 * (fan - 100)


def bent(wet_bulb, cooling_range, flow, fan):
    """Cubic in the wet bulb, with a cross term: a cubic spline reproduces it exactly."""
    cross = 0.01 * (cooling_range - 6) * (flow - 100)
    return plane(wet_bulb, cooling_range, flow, fan) + 0.002 * (wet_bulb - 19) ** 3 + cross


def grid(formula, *axes):
    return [(*point, formula(*point)) for point in product(*axes)]


ROWS = grid(plane, WET_BULBS, RANGES, FLOWS, FANS)


@pytest.fixture
def tower(tower):
    """Off the guaranteed point: 16 °C, 5.5 K, 104 % flow and 95 % power, where the plane gives 21.94 °C."""
    log = {"wet_bulb": 16, "hot_water": 27.5, "cold_water": 22, "water_flow": 72.8, "fan_power": 19}
    return tower.with_log(log, face_value=None).with_plan(curves={"influence": None})


def tabled(tower, rows, headings=HEADINGS):
    return tower.with_plan(curves={"file": "curves.csv"}).with_file("curves.csv", csv_text(headings, rows))


def face_value(result):
    return result.periods[0].values["face_value"].value


def influences(result):
    return [value(result, name) for name in INFLUENCES]


def test_four_points_are_interpolated_cubically_in_any_row_order(tower):
    result = tabled(tower, grid(bent, WET_BULBS, RANGES, FLOWS, FANS)[::-1]).evaluate()
    assert face_value(result) == pytest.approx(21.94 - 0.054 - 0.02)
    assert influences(result) == pytest.approx([0.7 + 0.002 * (3.5**3 - 2.5**3), 0.6, 0.06, 0.02])


def test_axes_of_two_and_three_points(tower):
    def parabola(wet_bulb, *others):
        return plane(wet_bulb, *others) + 0.01 * (wet_bulb - 19) ** 2

    result = tabled(tower, grid(parabola, (10, 18, 26), (4, 8), (90, 110), (80, 100, 120))).evaluate()
    assert face_value(result) == pytest.approx(21.94 + 0.09)
    assert "quadratic in wet bulb, linear in range" in result.details[-1].text


@pytest.mark.parametrize(
    ("flow_heading", "flow", "fan_heading", "fan"),
    [
        ("water_flow [l/s]", 0.7, "fan_power [kW]", 0.2),
        ("water_flow [m3/h]", 2.52, "fan_power [%]", 1),
        ("water_flow", 0.7, "fan_power", 1),
        ("water_flow", 1, "fan_power", 0.2),
    ],
)
def test_flow_and_fan_power_in_percent_or_absolute(tower, flow_heading, flow, fan_heading, fan):
    rows = [(w, z, m * flow, f * fan, cold) for w, z, m, f, cold in ROWS]
    result = tabled(tower, rows, (*HEADINGS[:2], flow_heading, fan_heading, HEADINGS[-1])).evaluate()
    assert (face_value(result), influences(result)) == (pytest.approx(21.94), pytest.approx([0.7, 0.6, 0.06, 0.02]))


def test_a_column_that_could_be_either_is_refused_until_the_plan_says(tower):
    tower = tabled(tower, ROWS, (*HEADINGS[:2], "water_flow", *HEADINGS[3:])).with_log(water_flow=93.6)
    tower = tower.with_plan(guarantee={"water_flow": 90})
    with pytest.raises(InputError, match=r'curves\.csv: column "water_flow": .* or give water_flow_unit'):
        tower.evaluate()
    assert face_value(tower.with_plan(curves={"water_flow_unit": "%"}).evaluate()) == pytest.approx(21.94)


def test_curves_in_hot_water_give_what_the_same_tower_gives_in_range(tower):
    def by_hot_water(wet_bulb, hot, flow, fan):
        return plane(wet_bulb, hot, flow, fan) / 1.6  # The plane, solved for cold with range = hot − cold.

    rows = grid(by_hot_water, WET_BULBS, (24, 28, 32, 36), FLOWS, FANS)
    result = tabled(tower, rows, (HEADINGS[0], "hot_water [°C]", *HEADINGS[2:])).evaluate()
    assert (face_value(result), influences(result)) == (pytest.approx(21.94), pytest.approx([0.7, 0.6, 0.06, 0.02]))


def test_curves_made_for_fixed_ranges_may_list_only_each_rows_hot_water(tower):
    rows = [(wet_bulb, round(cold + each, 2), flow, fan, cold) for wet_bulb, each, flow, fan, cold in ROWS]
    result = tabled(tower, rows, (HEADINGS[0], "hot_water [°C]", *HEADINGS[2:])).evaluate()
    assert (face_value(result), influences(result)) == (pytest.approx(21.94), pytest.approx([0.7, 0.6, 0.06, 0.02]))


@pytest.mark.parametrize("fans", [(), ((100,),)], ids=["no column", "one value"])
def test_curves_without_fan_power_are_entered_at_the_corrected_flow(tower, fans):
    headings = (*HEADINGS[: 3 + len(fans)], HEADINGS[-1])
    result = tabled(tower, grid(plane, WET_BULBS, RANGES, FLOWS, *fans), headings).evaluate()
    assert face_value(result) == pytest.approx(21.6 + 0.06 * 5.79346, abs=1e-5)  # 104 / ∛0.95 = 105.79346
    assert value(result, "influence_fan_power") == pytest.approx(0.06 * (103.57442 - 96.87293) / 20, abs=1e-6)


@pytest.mark.parametrize(
    ("quantity", "on", "past"),
    [
        ("wet_bulb", 12, 11.99),
        ("wet_bulb", 20, 20.01),
        ("hot_water", 27, 26.99),
        ("hot_water", 28.5, 28.51),
        ("water_flow", 66.5, 66.49),
        ("water_flow", 73.5, 73.51),
        ("fan_power", 18, 17.99),
        ("fan_power", 22, 22.01),
    ],
)
def test_a_reading_outside_the_curves_fails_4_2(tower, quantity, on, past):
    tower = tabled(tower, grid(lambda *point: plane(*point) + 4, (12, 20), (5, 6.5), (95, 105), (90, 110)))
    assert [failed(tower.with_log({quantity: each}).evaluate()) for each in (on, past)] == [set(), {"4.2"}]


def test_outside_the_curves_the_figures_are_still_given(tower):
    result = tabled(tower, grid(plane, (17, 19, 21, 23), RANGES, FLOWS, FANS)).evaluate()
    assert (result.verdict, face_value(result)) == ("invalid", pytest.approx(21.94))
    assert "13 of 13 lie outside the curves' wet bulb of 17 to 23 °C" in check(result, "Readings within").message


def test_an_influence_step_beyond_the_curves_is_only_advisory(tower):
    result = tabled(tower, grid(plane, WET_BULBS, RANGES, FLOWS, (95, 105))).evaluate()
    assert (result.verdict, check(result, "Influence factors").status) == ("pass", "advisory")
    assert value(result, "influence_fan_power") == pytest.approx(0.02)


def test_curves_that_miss_the_guaranteed_point_are_pointed_out(tower):
    result = tabled(tower, ROWS).with_plan(guarantee={"cold_water": 23.8}).evaluate()
    assert check(result, "Curves off the guaranteed").status == "advisory"


@pytest.mark.parametrize(
    ("rows", "headings", "message"),
    [
        ([(41, *ROWS[0][1:]), *ROWS[1:]], HEADINGS, "wet_bulb 41 has only 1 of 64: check it for a typing error"),
        ([row for at, row in enumerate(ROWS) if at % 3], HEADINGS, "107 of the 320 combinations have no value"),
        ([*ROWS, ROWS[2]], HEADINGS, "rows 3 and 321 of the table are both for"),
        (grid(plane, (19,), RANGES, FLOWS, FANS), HEADINGS, 'column "wet_bulb": .* at least two'),
        (grid(plane, WET_BULBS, RANGES, FLOWS, (0, 100)), HEADINGS, 'column "fan_power": .* more than 0'),
        (ROWS, (HEADINGS[0], "load", *HEADINGS[2:]), '"range" or "hot_water"'),
    ],
)
def test_a_faulty_table_is_refused(tower, rows, headings, message):
    with pytest.raises(InputError, match=rf"^curves\.csv: .*{message}"):
        tabled(tower, rows, headings).evaluate()


@pytest.mark.parametrize("missing", [[0], [149], [0, 1, 4, 5, 319]], ids=["a corner", "by the test", "several"])
def test_a_missing_value_is_estimated_and_named(tower, missing):
    result = tabled(tower, [row for at, row in enumerate(ROWS) if at not in missing]).evaluate()
    assert (result.verdict, face_value(result)) == ("pass", pytest.approx(21.94))
    for wet_bulb, cooling_range, flow, fan, cold in (ROWS[at] for at in missing):
        assert f"{wet_bulb}, range {cooling_range}, water_flow {flow}, fan_power {fan} ({cold:.2f} °C)" in notes(result)


def test_a_missing_value_that_cannot_be_told_is_refused_only_where_it_matters(tower):
    def steep(wet_bulb, *others):
        return plane(wet_bulb, *others) + 0.02 * (wet_bulb - 16) ** 3

    def without(wet_bulb):
        rows = grid(steep, WET_BULBS, (4, 8), (90, 110), (80, 120))
        return tabled(tower, [row for row in rows if row[:3] != (wet_bulb, 4, 110)])

    with pytest.raises(InputError, match=r"curves\.csv: .*no value for wet_bulb 14, range 4, water_flow 110"):
        without(14).evaluate()
    assert face_value(without(26).with_log(wet_bulb=14).evaluate()) == pytest.approx(21.94 - 1.4 - 0.16)


@pytest.mark.parametrize(
    ("heading", "tabulated"), [("Approach [K]", lambda w, z, cold: cold - w), ("HWT [°C]", lambda w, z, cold: cold + z)]
)
def test_the_approach_or_the_hot_water_may_stand_for_the_cold_water(tower, heading, tabulated):
    rows = [(w, z, m, f, tabulated(w, z, cold)) for w, z, m, f, cold in ROWS]
    assert face_value(tabled(tower, rows, (*HEADINGS[:4], heading)).evaluate()) == pytest.approx(21.94)


def test_curves_in_us_units_that_list_each_rows_hot_water(tower):
    # 70 l/s are 1109.52 US gpm, and 20 kW are 26.8204 hp.
    def row(wet_bulb, cooling_range, flow, fan):
        cold = 32 + 1.8 * plane((wet_bulb - 32) / 1.8, cooling_range / 1.8, flow / 11.0952, fan / 0.268204)
        return wet_bulb, round(cold + cooling_range, 2), flow, fan, round(cold, 2)

    rows = [row(*point) for point in product((55, 65, 75), (8, 10, 13), (1000, 1200), (20, 30))]
    headings = ("WBT (°F)", "HWT (°F)", "Flow (US gpm)", "Fan (bhp)", "CWT (°F)")
    assert face_value(tabled(tower, rows, headings).evaluate()) == pytest.approx(21.94, abs=0.005)


def polynomial(flow=0.06, fan=-0.02, constant=3.1):
    """The plane, multiplied out."""
    coefficients = {"wet_bulb": 0.7, "range": 0.6, "water_flow": flow, "fan_power": fan}
    return [{"coefficient": constant}, *({"coefficient": each, name: 1} for name, each in coefficients.items())]


@pytest.mark.parametrize(
    ("curves", "words"),
    [
        ({"polynomial": polynomial()}, "in % of the guarantee, as only so"),
        ({"polynomial": polynomial(flow=0.06 / 0.7, fan=-0.1)}, "as absolute, as only so"),
        ({"polynomial": polynomial(fan=-0.1), "water_flow_unit": "%", "fan_power_unit": "kW"}, ""),
    ],
)
def test_a_polynomial(tower, curves, words):
    result = tower.with_plan(curves=curves).evaluate()
    assert (face_value(result), influences(result)) == (pytest.approx(21.94), pytest.approx([0.7, 0.6, 0.06, 0.02]))
    assert words in notes(result)


def test_a_polynomial_with_powers_and_no_fan_power(tower):
    terms = [{"coefficient": 18}, {"coefficient": 1e-4, "range": 1, "water_flow": 2}]
    result = tower.with_plan(curves={"polynomial": terms}).evaluate()
    assert face_value(result) == pytest.approx(18 + 1e-4 * 5.5 * 105.79346**2, abs=1e-5)


def test_a_polynomial_whose_units_are_not_evident_is_refused(tower):
    with pytest.raises(InputError, match=r"\[curves\] polynomial: .* give water_flow_unit and fan_power_unit"):
        tower.with_plan(curves={"polynomial": polynomial(constant=5)}).evaluate()


def test_curves_that_give_no_number_are_refused(tower):
    tower = tower.with_log(wet_bulb=0).with_plan(curves={"polynomial": [{"coefficient": 456, "wet_bulb": -1}]})
    with pytest.raises(InputError, match="no finite temperature"):
        tower.evaluate()


def test_curves_that_never_give_the_range_are_refused(tower):
    with pytest.raises(InputError, match="no hot water temperature"):
        tower.with_plan(curves={"polynomial": [{"coefficient": 1, "hot_water": 1}]}).evaluate()
