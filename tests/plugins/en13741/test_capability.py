"""The curves here are cold water = 1.3 + 0.8 × wet bulb + 0.075 × flow in %, so the capability follows by hand."""

import pytest

from tests.plugins.outcomes import value
from tests.plugins.trial import csv_text


def with_curves(tower, flows):
    rows = [(w, z, m, 1.3 + 0.8 * w + 0.075 * m) for w in (15, 23) for z in (4, 8) for m in flows]
    table = csv_text(["wet_bulb", "range", "water_flow [%]", "cold_water"], rows)
    return tower.with_file("curves.csv", table).with_plan(curves={"influence": None, "file": "curves.csv"})


@pytest.mark.parametrize(("deviation", "capability"), [(0, 100), (0.3, 100 / 1.04), (-0.6, 100 / 0.92)])
def test_it_is_the_measured_flow_as_a_part_of_that_which_the_curves_give(tower, deviation, capability):
    on_paper = tower.with_log(cold_water=24 + deviation, hot_water=30 + deviation)
    for test in (on_paper, with_curves(on_paper, (90, 100, 110))):
        assert value(test.evaluate(), "capability") == pytest.approx(capability)


def test_the_curves_are_not_extended_for_it(tower):
    result = with_curves(tower, (90, 100, 110)).with_log(cold_water=25, hot_water=31).evaluate()
    assert "capability" not in result.values
    assert result.conclusion.endswith("The curves do not reach the flow that would give the capability.")


def test_the_chart_has_the_curves_the_readings_and_the_guarantee(tower):
    result = with_curves(tower, (95, 100, 110)).with_log(cold_water=24.3, hot_water=30.3).evaluate()
    last_points = {trace.label: (trace.x[-1], trace.y[-1]) for trace in result.charts["curve"].traces}
    assert last_points == {
        "110 % flow": pytest.approx((20, 25.55)),
        "100 % flow": pytest.approx((20, 24.8)),
        "Readings, moved to 100 % flow": pytest.approx((19, 24.3)),
        "Guaranteed point": (19, 24),
    }
