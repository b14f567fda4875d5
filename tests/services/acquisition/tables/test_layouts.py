"""One known table in each layout that makers use. All are made up, and the expected values are their cells."""

import csv
import io
from itertools import product

import polars as pl
import pytest

from tests.services.acquisition.reading import xlsx
from thermrig.errors import InputError
from thermrig.messages.plugin_description import Quantity, TableFile
from thermrig_acquisition.tables.reading import read_declared_table
from thermrig_en13741.quantities import CURVES_FILE

WET, RANGES, FLOWS = (10, 15, 20), (4, 6, 8), (90, 110)


def cold(wet, span, flow):
    return round(8 + 0.7 * wet + 0.63 * span + 0.051 * flow, 2)


POINTS = sorted((*point, cold(*point)) for point in product(WET, RANGES, FLOWS))
NAMES = ("wet_bulb", "range", "water_flow", "cold_water")


def body(flow, *lead):
    return [[*lead, wet, *(cold(wet, span, flow) for span in RANGES)] for wet in WET]


def turned(flow, label=lambda span: span):
    return [[label(span), *(cold(wet, span, flow) for wet in WET)] for span in RANGES]


def stacked(block):
    return [row for flow in FLOWS for row in block(flow)]


def side_by_side(block, gap):
    left, right = ([[*row, *[None] * (4 - len(row))] for row in block(flow)] for flow in FLOWS)
    return [[*one, *[None] * gap, *other] for one, other in zip(left, right, strict=True)]


HEAD = ["Wet bulb [°C]", *(f"Range {span} K" for span in RANGES)]
LAYOUTS = {
    "a list of points": [["WBT (°C)", "Range (K)", "Flow %", "CWT (°C)"], *POINTS],
    "a list with a row of units": [["Entering WBT", "ΔT", "Water flow rate", "LWT"], ["°C", "K", "%", "°C"], *POINTS],
    "a list for each flow": stacked(
        lambda flow: [[f"Flow = {flow} %"], ["tw", "Range", "tc"], *((w, z, c) for w, z, m, c in POINTS if m == flow)]
    ),
    "the flow in a column": [
        ["Water flow [%]", "Wet bulb [°C]", *(f"Cold water at range {span} K [°C]" for span in RANGES)],
        *stacked(lambda flow: body(flow, flow)),
    ],
    "the flow in a merged cell": [
        ["Flow [%]", *HEAD],
        *stacked(lambda flow: [[flow if not at else None, *row] for at, row in enumerate(body(flow))]),
    ],
    "the flow as a label": [
        [None, *HEAD],
        *stacked(lambda flow: [[f"{flow}% flow" if not at else None, *row] for at, row in enumerate(body(flow))]),
    ],
    "titles": stacked(lambda flow: [[f"Cold water temperature at {flow}% of design flow"], [], HEAD, *body(flow), []]),
    "one header for all blocks": [HEAD, *stacked(lambda flow: [[f"Water flow {flow} %"], *body(flow)])],
    "a title in three cells": stacked(lambda flow: [["Water flow", flow, "%"], HEAD, *body(flow)]),
    "a title without a name": stacked(lambda flow: [[f"{flow} %"], HEAD, *body(flow)]),
    "a corner": stacked(lambda flow: [[f"Flow: {flow}%"], ["WBT (°C) \\ Range (K)", *RANGES], *body(flow)]),
    "a corner with arrows": stacked(lambda flow: [[f"Flow {flow}%"], ["Range → / WBT ↓", *RANGES], *body(flow)]),
    "the top's name above it": stacked(
        lambda flow: [[f"{flow} % flow"], [None, "Range (K)"], ["Wet bulb", *RANGES], *body(flow)]
    ),
    "an empty corner": stacked(
        lambda flow: [[f"{flow} % flow"], ["Wet bulb", "Range (K)"], [None, *RANGES], *body(flow), []]
    ),
    "the side's name below the top's": stacked(
        lambda flow: [[f"{flow} % flow"], ["Range", *RANGES], ["Wet bulb"], *body(flow)]
    ),
    "the side's name beside it": stacked(
        lambda flow: [
            [f"{flow} % flow", None, "Range"],
            [None, None, *RANGES],
            *([None if at != 1 else "Wet bulb", *row] for at, row in enumerate(body(flow))),
        ]
    ),
    "only units across the top": stacked(
        lambda flow: [[f"{flow} % flow"], ["WB", *(f"{span} K" for span in RANGES)], *body(flow)]
    ),
    "the other way round": stacked(
        lambda flow: [[f"{flow} % flow"], ["Range [K]", *(f"{wet} °C WB" for wet in WET)], *turned(flow)]
    ),
    "labels down the side": stacked(
        lambda flow: [[f"{flow} % flow"], ["Wet bulb", *WET], *turned(flow, lambda span: f"Range {span} K")]
    ),
    "side by side": side_by_side(lambda flow: [[f"Flow {flow} %"], HEAD, *body(flow)], 1),
    "side by side, touching": side_by_side(lambda flow: [[f"Flow {flow} %"], HEAD, *body(flow)], 0),
    "two rows across the top": [
        [None, "90 % flow", None, None, "110 % flow"],
        [*HEAD, *HEAD[1:]],
        *([*one, *other[1:]] for one, other in zip(body(90), body(110), strict=True)),
    ],
    "two rows of numbers across the top": [
        ["Flow [%]", 90, 90, 90, 110, 110, 110],
        ["Range [K]", *RANGES, *RANGES],
        ["Wet bulb [°C]"],
        *([*one, *other[1:]] for one, other in zip(body(90), body(110), strict=True)),
    ],
    "a design point above and a remark below": [
        ["Model CT-250, 2 cells"],
        ["Design: water flow 69.4 l/s, wet bulb 19 °C, range 6 K, cold water 24 °C, heat load 1740 kW"],
        ["Fan speed 100 %", "Air flow 52 m3/s"],
        *stacked(lambda flow: [[f"Table {flow // 10} Flow {flow} %"], HEAD, *body(flow), []]),
        ["Valid at 1013 mbar"],
    ],
}


def text(rows, separator=",", mark="."):
    cells = ([str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows)
    csv.writer(file := io.StringIO(), delimiter=separator).writerows(cells)
    return file.getvalue().encode()


SAVED = {
    "csv": text,
    "semicolons": lambda rows: text(rows, ";", ","),
    "pasted": lambda rows: text(rows, "\t"),
    "xlsx": lambda rows: xlsx(Sheet1=rows),
}


def read(content, declared=CURVES_FILE, decimal=None):
    return read_declared_table("curves", content, declared, decimal)


def points(table):
    columns = {column.name: column.values.tolist() for column in table.columns}
    assert set(columns) == set(NAMES)
    return sorted(zip(*(columns[name] for name in NAMES), strict=True))


def units(table):
    return {column.name: column.unit for column in table.columns}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_points(layout, saved):
    table = read(SAVED[saved](LAYOUTS[layout]))
    assert (points(table), units(table)["water_flow"]) == (POINTS, "%")


@pytest.mark.parametrize("name", ["{}% flow", "{} %", "Flow {}", "{}"])
def test_a_sheet_for_each_flow(name):
    table = read(xlsx(Cover=[["Tower CT-250"], ["Cells", 2]], **{name.format(m): [HEAD, *body(m)] for m in FLOWS}))
    assert points(table) == POINTS
    assert 'the sheet "Cover" was not used' in table.notes[0]


def test_the_design_flow_on_every_sheet_does_not_hide_the_sheets_own():
    book = xlsx(**{f"{flow}% flow": [["Design flow 69.4 l/s"], HEAD, *body(flow)] for flow in FLOWS})
    assert points(read(book)) == POINTS


def test_a_log_in_the_same_workbook_is_no_part_of_the_curves():
    log = [["time", *NAMES], ["2026-03-02 09:00", 11, 5, 100, 20.5]]
    assert points(read(xlsx(Log=log, Tower=LAYOUTS["titles"]))) == POINTS


def test_parquet():
    pl.DataFrame(POINTS, schema=NAMES, orient="row").write_parquet(file := io.BytesIO())
    assert points(read(file.getvalue())) == POINTS


def test_us_units_in_a_title_and_a_range_that_shares_the_wet_bulbs():
    rows = [["1,350 US gpm", "40 bhp"], ["WBT °F / Range", 10, 15], [62, 70.4, 73.1], [70, 76.2, 78.5]]
    table = read(text(rows))
    assert units(table) == {"cold_water": "°F", "wet_bulb": "°F", "range": "°F", "water_flow": "gpm", "fan_power": "hp"}
    assert [column.values[0] for column in table.columns] == [70.4, 62, 10, 1350, 40]


def test_a_remark_may_give_the_unit_of_all_temperatures():
    table = read(text([["WBT", "Range", "GPM", "CWT"], [62, 10, 1350, 70.4], ["All temperatures in °F"]]))
    assert units(table) == {"cold_water": "°F", "wet_bulb": "°F", "range": "°F", "water_flow": "gpm"}


def test_another_quantity_in_the_cells_is_not_taken_for_the_cold_water():
    assert set(units(read(text([["Approach [K] at 90 % flow"], HEAD, *body(90)])))) == {"approach", *NAMES[:3]}


def test_a_column_about_something_else_is_listed_and_not_used():
    table = read(text([["Air flow", "Fan speed [%]", *NAMES], *([50, 100, *point] for point in POINTS)]))
    assert points(table) == POINTS
    assert table.notes == ['the column "Air flow" was not used.', 'the column "Fan speed [%]" was not used.']


@pytest.mark.parametrize("gap", [None, "-", "n/a"])
def test_an_empty_cell_gives_no_point(gap):
    rows = stacked(lambda flow: [[f"{flow} % flow"], HEAD, *body(flow)])
    rows[2][1] = gap
    assert points(read(text(rows))) == POINTS[1:]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["90 % flow"], HEAD, [10, "2l.5", 21, 22], *body(90)[1:]], 'cell B3: "2l.5" is not a number'),
        ([["90 % flow"], HEAD, ["about 9", 20, 21, 22], *body(90)[1:]], 'cell A3: "about 9" is not a number'),
        ([HEAD, *body(90)], "cell B2: nothing says which water flow this value is for"),
        ([["WBT / Range", *RANGES], *body(90)], "cell B2: nothing says which water flow this value is for"),
        ([["90 % flow"], ["Wet bulb", *RANGES], *body(90)], "cell B2: nothing says what the numbers across the top"),
        ([["90 % flow"], ["WBT", "4 °C", "6 °C", "8 °C"], *body(90)], "nothing says what the numbers across the top"),
        (stacked(lambda flow: [["90 % flow"], HEAD, *body(flow)]), "cell B8: this value and that in .* B3 are both"),
        ([["a", "b"], [1, 2]], "no table of the cold water was found"),
    ],
)
def test_what_cannot_be_settled_is_refused_by_its_cell(rows, message):
    with pytest.raises(InputError, match=f"^curves: .*{message}"):
        read(xlsx(Sheet1=rows))


def test_any_plugins_table_is_read_from_its_declaration():
    columns = (
        Quantity(name="head", label="Head", unit="kPa", required=True),
        Quantity(name="speed", label="Speed", unit="rpm", aliases=("n",), required=True),
        Quantity(name="delivery", label="Delivery", unit="l/s", required=True),
    )
    declared = TableFile(key="pump.file", columns=columns, tabulated=("head",))
    table = read(b"Delivery [l/s],n = 1450,n = 2900\n1,50,200\n2,45,190\n", declared)
    assert [each.values.tolist() for each in table.columns] == [
        [50, 45, 200, 190],
        [1450, 1450, 2900, 2900],
        [1, 2] * 2,
    ]
