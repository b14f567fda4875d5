import pytest

from tests.services.acquisition.reading import columns, minutely, seen, values
from thermrig.errors import InputError
from thermrig_acquisition.files.headings import parse_heading


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "1,234"], [1.5, 1.234]),
        (["1,234", "1,234.5"], [1234, 1234.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["998,5", "1.002"], [998.5, 1002]),
        (["0,123", "1,234"], [0.123, 1.234]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1 234,567", "1\xa0234"], [1234.567, 1234]),
        (["1'234.5", "12"], [1234.5, 12]),
        (["-4,5E-04", "+  2,5"], [-0.00045, 2.5]),
        (["−1.5", "１２．５", " .5 "], [-1.5, 12.5, 0.5]),
        (["20.5", "21,5", "22.5"], [20.5, 21.5, 22.5]),
        (["99999", "0.1"], [99999, 0.1]),
    ],
)
@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_column_settles_its_own_decimal_mark(cells, expected, separator):
    assert values(columns(minutely(*cells, separator=separator))["T"]) == expected


@pytest.mark.parametrize(("other", "expected"), [("2,5", 1.234), ("2.5", 1234)])
def test_the_other_columns_settle_a_doubtful_one(other, expected):
    assert values(columns(minutely(f"1,234\t{other}", separator="\t", heading="T\tU"))["T"]) == [expected]


@pytest.mark.parametrize("log", [minutely("1,234", "1,250", separator="\t"), minutely("998", "1.002")])
def test_a_mark_that_nothing_settles_names_the_key(log):
    column = columns(log)["T"]
    assert "decimal =" in column.unreadable
    assert values(column) == [None, None]


@pytest.mark.parametrize(("decimal", "expected"), [(",", 1.234), (".", 1234)])
def test_the_plan_settles_the_mark(decimal, expected):
    assert values(columns(minutely("1,234", separator="\t"), decimal=decimal)["T"]) == [expected]


def test_semicolons_speak_for_a_decimal_comma_and_that_is_said():
    summary = seen(minutely("1,234", "1,250"))
    assert summary.columns[0].mean == pytest.approx(1.242)
    assert "1,234" in summary.assumptions[0]


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        *((code, "overload") for code in ("9.9E+37", "-9.9E+37", "999999999", "-9999", "inf", "+OVER", "OL")),
        *((code, "no_reading") for code in ("NAN", "NaN", "#N/A", "#DIV/0!", "----", "n/a", "No Data")),
        *((text, "not_a_number") for text in ("about 21", "21.5.1", "<0.1", "21 kW", "1,23,4")),
    ],
)
@pytest.mark.parametrize("mark", ".,")
def test_what_is_no_reading_is_dropped_and_recorded(cell, kind, mark):
    column = columns(minutely(f"20{mark}5", cell, "", f"22{mark}5"))["T"]
    assert values(column) == [20.5, None, None, 22.5]
    assert [(each.kind, each.rows.tolist()) for each in column.dropped] == [(kind, [1])]
    assert column.unreadable is None


def test_a_stray_text_far_down_a_long_log_is_named_with_its_line():
    rows = [f"{second},{20.5 if second != 4000 else 'wick dry'}" for second in range(5000)]
    column = columns("\n".join(["time [s],T", *rows, ""]))["T"]
    assert [each.reason for each in column.dropped] == ['Not a number, such as "wick dry" in line 4002']


def test_a_column_of_text_is_a_fault_only_of_its_own():
    found = columns(minutely("20.5;on", "21.5;off", heading="T;Pump"))
    assert (values(found["T"]), found["Pump"].unreadable) == ([20.5, 21.5], 'line 2: "on" is not a number')


@pytest.mark.parametrize("line", ["2026-03-02 09:09:00,20,5,7.5", "2026-03-02 09:09:00,7.5"])
def test_a_line_whose_cells_have_slipped_is_left_out_and_said(line):
    lines = minutely(*["20.5,7.5"] * 8, separator=",", heading="T,U").splitlines()
    summary = seen("\n".join([*lines[:4], line, *lines[4:], ""]))
    assert [(each.count, each.mean) for each in summary.columns] == [(8, 20.5), (8, 7.5)]
    assert summary.assumptions == ("log: line 5 had too many or too few cells, and went unused.",)


def test_decimal_commas_between_commas_are_refused():
    with pytest.raises(InputError, match="line 2: this line has 3 cells, but the header has 2"):
        seen(minutely("20,5", "21,5", "22,5", separator=","))


@pytest.mark.parametrize("cut", range(1, 33))
def test_a_last_line_cut_anywhere_gives_no_wrong_reading(cut):
    log = minutely(*["120.50,137.25", "120.50,137.20"] * 6, "120.50,137.25", separator=",", heading="T,U")
    found = columns(log[:-cut])
    assert set(values(found["T"])) - {None} == {120.5}
    assert set(values(found["U"])) - {None} == {137.25, 137.2}
    assert values(found["U"])[-1] != 137.2 or len(found["U"].values) == 12


def test_quoted_cells_may_hold_separators_line_ends_and_inches():
    log = (
        'time,"Flow\n[l/s]",Note\n2026-03-02 09:00,1.5,"a, b\nc"\n2026-03-02 09:01,2.5,2" pipe\n2026-03-02 09:02,3.5,\n'
    )
    flow = columns(log)["Flow"]
    assert (flow.unit, values(flow)) == ("l/s", [1.5, 2.5, 3.5])


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("T [°C]", "T", "°C"),
        (" T  (degF) ", "T", "°F"),
        ("Temp, (*F)", "Temp", "°F"),
        ("Flue Deg F", "Flue", "°F"),
        ("Flue °C", "Flue", "°C"),
        ("T/°C", "T", "°C"),
        ("Vorlauf in °C", "Vorlauf", "°C"),
        ("Flue (Â°C)", "Flue", "°C"),
        ("AirT_C", "AirT_C", "°C"),
        ("Water m3/h", "Water", "m³/h"),
        ("Water / l/min", "Water", "l/min"),
        ("CO2%", "CO2", "%"),
        ("Draught (inH2O)", "Draught", "inH2O"),
        ("Input (Btu/h)", "Input", "Btu/h"),
        ("Gas (Nm3/h)", "Gas", "Nm3/h"),
        ("Gas [blorp]", "Gas", "blorp"),
        ("cp (kJ/(kg·K))", "cp", "kJ/(kg·K)"),
        ("Flow (raw) []", "Flow (raw)", None),
        ("Response (Trigger)", "Response (Trigger)", None),
        ("Sensor C", "Sensor C", None),
        ("Flue min", "Flue min", None),
        ("Water in", "Water in", None),
        ("Temp[2]", "Temp[2]", None),
    ],
)
def test_a_heading_gives_its_name_and_unit(text, name, unit):
    heading = parse_heading(text)
    assert (heading.name, heading.unit) == (name, unit)


@pytest.mark.parametrize(("usual", "odd", "expected"), [("998,5", "1.002", 1002), ("998.5", "1,002", 1002)])
def test_a_first_thousand_far_down_a_log_is_a_thousand(usual, odd, expected):
    rows = [f"{second};{usual}" for second in range(3000)]
    column = columns("\n".join(["time [s];Gas", *rows[:100], "", *rows[100:], f"3000;{odd}", ""]))["Gas"]
    assert values(column) == [998.5] * 3000 + [expected]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "cp932"])
@pytest.mark.parametrize("padding", range(65_533, 65_537))
def test_the_encoding_is_found_wherever_the_first_sign_falls(encoding, padding):
    unit = "℃" if encoding == "cp932" else "°C"
    log = "#" * (padding - len("\ntime [s],T [")) + f"\ntime [s],T [{unit}]\n0,20.5\n"
    assert columns(log.encode(encoding))["T"].unit == "°C"
