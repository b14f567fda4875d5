"""Each sheet, row and column is used or listed. All files are made up; the expected values are their cells."""

import io
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import polars as pl
import pytest
from nptdms import ChannelObject, TdmsWriter

from tests.services.acquisition.reading import columns, minutely, seen, timed, values, xlsx
from tests.services.acquisition.test_quirks import log
from thermrig.errors import InputError

NINE = datetime(2026, 3, 14, 9)


def sheet(first, count, header=("time", "T [°C]")):
    return [
        *([list(header)] if header else []),
        *([NINE + timedelta(minutes=at), at + 0.5] for at in range(first, first + count)),
    ]


def test_every_line_is_a_row_of_readings_the_header_or_listed():
    lines = [
        *("Rig 2", "Interval,60", "", "time,a,b", "@,1.5,2", "# lit", "@,1.5,2", "burner adjusted,,", ",1.5,2"),
        *("@,1.5", *["@,1.5,2"] * 12, "", "Mean,1.5,2", "End"),
    ]
    summary = seen(log(*lines))
    assert summary.rows == 14
    assert sorted(summary.assumptions) == [
        "log: line 10 had too many or too few cells, and went unused.",
        "log: line 6 went unused (comments).",
        "log: line 8 went unused (text without a time).",
        "log: line 9 had numbers but no time, and went unused.",
        "log: lines 1, 2 went unused (titles or settings).",
        "log: lines 24, 25 went unused (below the readings).",
    ]


def test_every_sheet_is_read_or_listed():
    sheets = {"Notes": [["Rig 2"]], "Log": sheet(0, 3), "Limits": [["a", "b"], [1.5, 2.5]], "Old": sheet(0, 3)}
    book = openpyxl.load_workbook(io.BytesIO(xlsx(**sheets)))
    book["Old"].sheet_state = "hidden"
    book.save(file := io.BytesIO())
    assert sorted(seen(file.getvalue()).assumptions) == [
        'log: the sheet "Limits" went unused (no times).',
        'log: the sheet "Notes" went unused (no readings).',
        'log: the sheet "Old" went unused (it is hidden).',
    ]


def test_every_column_is_read_or_listed():
    frame = pl.DataFrame(
        {"time": [NINE, NINE + timedelta(minutes=1)], "due": [NINE] * 2, "list": [[1], [2]], "T": [1.5, 2.5]}
    )
    frame.write_parquet(file := io.BytesIO())
    assert [each.split('"')[1] for each in seen(file.getvalue()).assumptions] == ["list", "due"]
    assert '"Max" went unused' in seen(log("time,Tag,Value,Max", "@,a,1,2", "@,a,2,3")).assumptions[0]


@pytest.mark.parametrize("header", [(), ("time", "T [°C]")], ids=["without a header", "with its header"])
def test_a_log_goes_on_in_the_next_sheets(header):
    summary = seen(xlsx(A=sheet(0, 3), B=sheet(3, 3, header), C=sheet(6, 2, header)))
    assert (summary.sheets, [(each.name, each.count, each.mean) for each in summary.columns]) == (
        ("A", "B", "C"),
        [("T", 8, 4)],
    )


def test_a_later_sheet_with_a_header_and_a_pause_is_another_test_point():
    assert [each.sheet for each in seen(xlsx(A=sheet(0, 3), B=sheet(60, 3))).columns] == ["A", "B"]


def test_a_cell_of_a_later_sheet_is_named_by_that_sheet():
    second = sheet(3, 3, ())
    second[1][1] = "lit"
    assert 'row 2 of the sheet "B"' in columns(xlsx(A=sheet(0, 3), B=second))["T"].dropped[0].reason


def test_a_workbook_whose_zip_headers_disagree_on_a_time_is_sound():
    content = bytearray(xlsx(Log=sheet(0, 3)))
    for member in zipfile.ZipFile(io.BytesIO(content)).infolist():
        content[member.header_offset + 10] ^= 1
    assert values(columns(bytes(content))["T"]) == [0.5, 1.5, 2.5]


@pytest.mark.parametrize(
    "content",
    [
        log("time,a,b", "@,1.5,7.5,OK,0", "@,2.5,8.5,OK,0"),
        log("time,a,b", "@,1.5,7.5,1,100", "@,2.5,8.5,2,100"),
        log("time;a;b", "@;1,5;7,5;3", "@;2,5;8,5;4"),
        log('"a","b"', '"@",1.5,7.5', '"@",2.5,8.5'),
        log("a [°C],b", "@,1.5,7.5", "@,2.5,8.5"),
        log("time,a,b", "1,@,1.5,7.5", "2,@,2.5,8.5"),
        log('"time" "a" "b"', '"1" "@" 1.5 7.5', '"2" "@" 2.5 8.5'),
        log("time,a,b", "@,412,1.5,7.5", "@,415,2.5,8.5"),
        log("#\ttime\ta\tb", "@\t1.5\t7.5", "@\t2.5\t8.5"),
        log("#a,time,b", "1.5,@,7.5", "2.5,@,8.5"),
        '"time","a","b"\n"1",0,1.5,7.5\n"2",60,2.5,8.5\n',
        "# run 3, lit\n# time[s] a b\n# -------\n# interval: 60 s\n   0  1.5  7.5\n  60  2.5  8.5\n",
    ],
)
def test_each_name_stays_over_its_column(content):
    found = columns(content)
    assert (values(found["a"]), values(found["b"])) == ([1.5, 2.5], [7.5, 8.5])


def test_rows_that_grow_wider_are_kept():
    content = log("time,a", *["@,1.5"] * 45, *["@,2.5,7.5"] * 5)
    assert values(columns(content)["a"]) == [1.5] * 45 + [2.5] * 5


def test_cells_that_may_be_decimal_commas_need_the_names_of_all_columns():
    content = log("time,a,b", "@,80,7,61", "@,81,0,62")
    with pytest.raises(InputError, match=r"names in \[readings\]"):
        seen(content)
    found = columns(content, names=("time", "a [°F]", "", "c"))
    assert (found["a"].unit, values(found["a"]), values(found["c"])) == ("°F", [80, 81], [61, 62])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (log("No.,time,Unit,T1,Unit,T2", "1,@,°F,70,°C,21", "2,@,°F,71,°C,22"), {"T1": "°F", "T2": "°C"}),
        (log("time,Unit,T1,Unit,T2", "@,°F,70,°C,", "@,°F,71,°C,"), {"T1": "°F"}),
        (log("time,Unit,T1,Unit", "@,°F,70,°C", "@,°F,71,°C"), {"T1": "°F"}),
        (log("time,T1,T2,RH,T2 Unit", "@,70,71,40,F"), {"T1": None, "T2": "°F", "RH": None}),
        (log("time,RH,T1,T2,Unit", "@,40,70,71,F"), {"RH": None, "T1": "°F", "T2": "°F"}),
        (log("time,T1,Limit", "@,21,F", "@,22,F"), {"T1": None}),
        (log("time,T1,", "@,21,F", "@,22,F"), {"T1": None}),
        (log("time,GasT_F,Tin_C,Pump_C", "@,70,21,1"), {"GasT_F": "°F", "Tin_C": "°C", "Pump_C": None}),
        (log("time,Temp_D,Temp_E,Temp_F", "@,20,21,22"), {"Temp_F": None}),
        (log("Temperature unit: °F\n\ntime,CH1,RH", "@,70,40"), {"CH1": "°F", "RH": None}),
        (log("Unit,Fahrenheit\n\nNo.,time,Flue", "1,@,70", "2,@,71"), {"No.": None, "Flue": "°F"}),
        (log("CH1,Flue,K,°F\nCH2,Gas,,mbar\n\ntime,CH1,CH2", "@,70,20"), {"CH1": "°F", "CH2": "mbar"}),
        (
            log("Temperature unit;°F\nPressure unit;psi\ntime;Flue temp;Gas pressure", "@;70;7"),
            {"Flue temp": "°F", "Gas pressure": "psi"},
        ),
        (log("Units,°F,mbar\ntime,Flue,Gas", "@,70,20"), {"Flue": "°F", "Gas": "mbar"}),
        (log("Alarm above: 80 °F\nInterval,60,s\n\ntime,CH1", "@,70"), {"CH1": None}),
    ],
)
def test_a_unit_is_neither_lost_nor_invented(content, expected):
    found = columns(content)
    assert {name: found[name].unit for name in expected} == expected


def test_cells_in_several_units_are_converted_to_the_commonest():
    column = columns(minutely("950 W", "1.02 kW", "980 W", "3 bar"))["T"]
    assert (column.unit, values(column)) == ("W", [950, 1020, 980, None])
    assert values(columns(minutely("300 K", "301 K", "20 °C"))["T"]) == pytest.approx([26.85, 27.85, 20])


@pytest.mark.parametrize(
    ("heading", "usual", "odd", "is_code"),
    [
        *(("T [°C]", 40.5, code, True) for code in (-127, 85, 999.9, 3276.7, 65535)),
        ("p [Pa]", -110.5, -127, False),
        ("p [Pa]", 99870, 99999, False),
        ("T [°C]", 80.5, 85, False),
        ("CO [ppm]", 40.5, 85, False),
    ],
)
def test_a_number_that_could_be_a_reading_is_a_code_only_far_from_the_others(heading, usual, odd, is_code):
    (column,) = seen(minutely(*[usual] * 12, odd, heading=heading)).columns
    assert (column.count, sum(column.dropped.values())) == (13 - is_code, is_code)


def test_the_plan_may_name_further_codes():
    assert values(columns(minutely(20.5, -200, 21.5), no_reading=(-200,))["T"]) == [20.5, None, 21.5]


def test_a_code_is_known_before_it_is_divided():
    assert values(columns(log("time,a\nDivisors,10", "@,352", "@,-32768"))["a"]) == [35.2, None]


def test_a_tdms_channel_that_starts_late_keeps_its_delay():
    def channel(name, second):
        start = np.datetime64(NINE + timedelta(seconds=second))
        return ChannelObject("Data", name, np.array([1.5, 2.5]), {"wf_increment": 5.0, "wf_start_time": start})

    with TdmsWriter(file := io.BytesIO()) as writer:
        writer.write_segment([channel("Flue", 100), channel("Flow", 0)])
    summary = seen(file.getvalue())
    assert (summary.first_time, summary.last_time, summary.started.replace(tzinfo=None)) == (0, 105, NINE)


def test_a_time_that_lost_its_format_is_read_with_the_others():
    # 14 March 2026 is a spreadsheet's day 46095, and 09:03 is 543 of its 1440 minutes.
    summary = seen(xlsx(Log=[*sheet(0, 3), [46095 + 543 / 1440, 3.5]]))
    assert (summary.rows, summary.last_time) == (4, NINE + timedelta(minutes=3))


def test_a_word_that_two_languages_use_for_different_months_needs_the_language():
    # November in Czech and Polish, and October in Croatian.
    content = timed("14 listopada 2026 09:00:00")
    with pytest.raises(InputError, match="language = "):
        seen(content)
    assert [seen(content, language=each).first_time.month for each in ("pl", "hr")] == [11, 10]
