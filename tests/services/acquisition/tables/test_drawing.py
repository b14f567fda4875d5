"""The table is made up, and the expected points are its cells."""

from math import isnan

from thermrig_acquisition.tables.drawing import draw_table
from thermrig_en13741.quantities import CURVES_FILE

PASTED = """Flow 90 %
WBT [°C]\tRange 4 K\tRange 6 K
10\t17,1\t18,4
15\t20,6\t
20\t24,1\t25,4

Flow 110 %
WBT [°C]\tRange 4 K\tRange 6 K
10\t18,1\t19,4
15\t21,6\t22,9
20\t25,1\t26,4
"""


def test_each_flow_has_a_chart_and_each_range_a_curve_that_breaks_at_a_missing_cell():
    drawing = draw_table("curves.txt", PASTED.encode(), CURVES_FILE, None)
    low, high = drawing.charts
    assert (low.title, high.title) == ("Cold water at water flow 90 %", "Cold water at water flow 110 %")
    assert [(each.label, each.x, each.y) for each in high.traces] == [
        ("range 4 K", (10, 15, 20), (18.1, 21.6, 25.1)),
        ("range 6 K", (10, 15, 20), (19.4, 22.9, 26.4)),
    ]
    assert [isnan(each) for each in low.traces[1].y] == [False, True, False]
    assert (drawing.points, drawing.missing) == (11, ("wet bulb 15 °C, range 6 K, water flow 90 %",))


def test_a_hot_water_in_each_row_is_no_axis():
    rows = (
        f"{wet},{span},100,{wet + span + 5 + span / 10},{wet + 5 + span / 10}"
        for wet in (10, 15, 20)
        for span in (4, 6)
    )
    (chart,) = draw_table("c", "\n".join(["WBT,Range,Flow,HWT,CWT", *rows]).encode(), CURVES_FILE, None).charts
    assert [each.y for each in chart.traces] == [(15.4, 20.4, 25.4), (15.6, 20.6, 25.6)]
