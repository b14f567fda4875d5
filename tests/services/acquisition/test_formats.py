"""Workbooks, Parquet, frames and TDMS, each written by another library than the one that reads it."""

import io
import zipfile
from datetime import UTC, date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from nptdms import ChannelObject, TdmsWriter

from tests.services.acquisition.reading import acquired, columns, minutely, period, seen, values, wall_times, xlsx
from thermrig.errors import InputError
from thermrig_acquisition import limits
from thermrig_acquisition.logs import read_table
from thermrig_pipeline.frames import frame_as_log

NINE = datetime(2026, 3, 2, 9)


def rows(start=NINE, first=20.5):
    return [["time", "T [°C]"], [start, first], [start + timedelta(minutes=1), first + 1]]


def test_the_sheet_with_readings_is_found_among_others():
    book = xlsx(Cover=[["Boiler test"], ["Rated output", 200], ["Cells", 2]], Empty=[], Log=[["Rig 2"], [], *rows()])
    summary = seen(book)
    assert (summary.sheets, summary.rows, summary.first_time, summary.columns[0].mean) == (("Log",), 2, NINE, 21)


def test_a_sheet_of_events_is_no_log():
    data = [["#", "time", "T [°C]"], [1, NINE, 20.5], [2, NINE + timedelta(hours=1), 21.5]]
    events = [["#", "time", "Button"], [1, NINE, "Logged"], [2, NINE + timedelta(minutes=5), "Logged"]]
    assert [log.file for log in acquired(xlsx(Data=data, Events=events)).logs] == ["log"]


def test_sheets_that_rival_each_other_need_choosing():
    book = xlsx(Raw=rows(), Edited=rows(first=30.5))
    with pytest.raises(InputError, match=r'"Raw" and "Edited" both hold "T" for the same times. Choose with sheet'):
        acquired(book)
    assert values(acquired(book, 'sheet = "edited"').logs[0].columns[0]) == [30.5, 31.5]
    with pytest.raises(InputError, match=r'no sheet "Edit". Did you mean "Edited"'):
        acquired(book, 'sheet = "Edit"')


def test_each_point_may_have_its_sheet():
    readings = acquired(xlsx(Full=rows(), Half=rows(NINE + timedelta(hours=1))))
    assert [wall_times(readings, log)[0] for log in (0, 1)] == ["2026-03-02 09:00:00", "2026-03-02 10:00:00"]


def test_a_sheet_of_elapsed_times_starts_with_the_period_of_its_name():
    point = [["Time [min]", "T [°C]"], [0, 20.5], [5, 21.5]]
    periods = period("2026-03-02T09:00:00", "2026-03-02T09:05:00", "full")
    periods += period("2026-03-02T11:00:00", "2026-03-02T11:05:00", "half")
    readings = acquired(xlsx(Full=point, Half=point), more=periods)
    assert [wall_times(readings, log)[1] for log in (0, 1)] == ["2026-03-02 09:05:00", "2026-03-02 11:05:00"]


def test_a_workbook_may_hold_both_the_log_and_the_curves():
    book = xlsx(Log=rows(), Sheet2=[["wet_bulb", "cold_water"], [10, 20.5], [], [12, 21.5], ["Total", 42]])
    assert [values(column) for column in read_table("book", book, "curves.file", None).columns] == [
        [10, 12],
        [20.5, 21.5],
    ]


@pytest.mark.parametrize(
    ("cells", "more", "first"),
    [
        ([datetime(2026, 12, 3, 23, 59), "13/03/2026 00:00"], "", "2026-03-12 23:59:00"),
        ([datetime(2026, 12, 3, 9), "03/13/2026 09:00"], "", "2026-03-12 09:00:00"),
        (["28/02/2026 09:00", datetime(2026, 2, 3, 9)], "", "2026-02-28 09:00:00"),
        ([datetime(2026, 2, 3, 23, 59), datetime(2026, 3, 3, 0, 0)], "", "2026-03-02 23:59:00"),
        ([datetime(2026, 2, 3, 9)], period("2026-03-02T09:00:00", "2026-03-02T09:01:00"), "2026-03-02 09:00:00"),
    ],
)
def test_dates_that_a_spreadsheet_turned_round_are_put_right(cells, more, first):
    readings = acquired(xlsx(Log=[["time", "T"], *([cell, 20.5] for cell in cells)]), more=more)
    assert wall_times(readings)[0] == first
    assert np.ptp(readings.logs[0].times) <= 2 * 86400
    assert "exchanged day and month" in readings.assumptions[-1]


def test_true_dates_among_text_are_left_alone():
    readings = acquired(xlsx(Log=[["time", "T"], [datetime(2026, 3, 12, 23, 59), 1], ["13/03/2026 00:00", 2]]))
    assert (wall_times(readings)[0], readings.assumptions) == ("2026-03-12 23:59:00", ())


def test_cells_keep_their_kinds():
    cells = [[date(2026, 3, 2), time(9, minute), cell] for minute, cell in enumerate([1.234, "2,5", "#N/A", 1 / 3])]
    readings = acquired(xlsx(Log=[["Date", "Time", "T"], *cells]))
    assert wall_times(readings)[1] == "2026-03-02 09:01:00"
    assert values(readings.logs[0].columns[0]) == [1.234, 2.5, None, pytest.approx(1 / 3, rel=1e-15)]
    assert seen(xlsx(Log=[["Time", "T"], [timedelta(hours=23), 1], [timedelta(hours=25), 2]])).last_time == 90000


def test_a_cell_shown_as_a_percentage_is_read_as_it_is_shown():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Log=[["time", "CO2 [%]", "O2", "T"], [NINE, 0.095, 0.04, 0.5]])))
    book.active["B2"].number_format, book.active["C2"].number_format = "0.0%", "0%"
    book.save(file := io.BytesIO())
    found = {name: (column.unit, values(column)) for name, column in columns(file.getvalue()).items()}
    assert found == {"CO2": ("%", [9.5]), "O2": ("%", [4]), "T": (None, [0.5])}


def test_delimited_text_that_landed_in_one_column_is_split():
    assert seen(xlsx(Log=[[line] for line in minutely("20,5", "21,5").splitlines()])).columns[0].mean == 21


@pytest.mark.parametrize("zone", [UTC, ZoneInfo("Europe/London"), timezone(timedelta(hours=5, minutes=30))])
@pytest.mark.parametrize("library", ["polars", "pandas"])
def test_a_frame_is_read_exactly(library, zone):
    # These span the hour that London's clocks showed twice.
    instants = [datetime(2026, 10, 25, hour, 30, 0, 123456, tzinfo=UTC) for hour in range(3)]
    numbers = [1 / 3, float("nan"), 1234.567e-12]
    cells = {"time": [each.astimezone(zone) for each in instants], "Flow (raw) [m³/h]": numbers, "Note": list("abc")}
    frame = pl.DataFrame(cells) if library == "polars" else pd.DataFrame(cells).set_index("time")
    readings = acquired(frame_as_log(frame))
    column = readings.logs[0].columns[0]
    assert [readings.clock.wall(time) for time in readings.logs[0].times] == instants
    assert (column.name, column.unit, column.dropped) == ("Flow (raw)", "m³/h", ())
    assert values(column) == [1 / 3, None, 1234.567e-12]


def test_a_frames_impossible_time_is_no_time():
    times = pl.Series([0, 2**62, 60_000_000]).cast(pl.Datetime("us"))
    summary = seen(frame_as_log(pl.DataFrame({"time": times, "T": [1.0, 5.0, 3.0]})))
    assert (summary.columns[0].mean, summary.assumptions) == (
        2,
        ("log: row 2 had numbers but no time, and went unused.",),
    )


def test_a_stray_text_in_a_tables_first_row_does_not_lose_the_row():
    table = read_table("curves", b"a,b,c\nabout 9,4,14.5\n9,5,14.6\n9,6,14.7\n", "curves.file", None)
    assert [values(column) for column in table.columns[:2]] == [[None, 9, 9], [4, 5, 6]]


def tdms(*channels):
    with TdmsWriter(file := io.BytesIO()) as writer:
        writer.write_segment(
            [ChannelObject("Rig", name, np.array(data), properties) for name, data, properties in channels]
        )
    return file.getvalue()


WAVEFORM = {"wf_increment": 0.5, "wf_start_offset": 0.0, "wf_start_time": np.datetime64("2026-06-02T08:00:00")}
SCALED = {
    "NI_Number_Of_Scales": 1,
    "NI_Scale[0]_Scale_Type": "Linear",
    "NI_Scale[0]_Linear_Slope": 0.1,
    "NI_Scale[0]_Linear_Y_Intercept": 20.0,
    "unit_string": "Deg C",
}


def test_tdms_is_scaled_and_each_rate_keeps_its_times():
    file = tdms(
        ("Flue", np.int16([5, 15, 25]), WAVEFORM | SCALED), ("Fan", [1.5, 2.5], WAVEFORM | {"wf_increment": 2.0})
    )
    readings = acquired(file, 'timezone = "Europe/London"')
    flue = readings.logs[0].columns[0]
    assert (flue.unit, values(flue)) == ("°C", [20.5, 21.5, 22.5])
    assert [wall_times(readings, log)[-1][11:] for log in (0, 1)] == ["09:00:01+01:00", "09:00:02+01:00"]


def test_tdms_may_have_a_channel_of_times():
    times = np.array(["2026-03-02T09:00", "2026-03-02T09:07"], dtype="datetime64[us]")
    assert str(seen(tdms(("Time", times, {}), ("T", [1.0, 2.0], {}))).last_time) == "2026-03-02 09:07:00+00:00"


def test_a_tdms_scaling_that_cannot_be_applied_is_refused():
    with pytest.raises(InputError, match='scaling of the kind "Novel"'):
        seen(tdms(("Flue", [5.0], WAVEFORM | SCALED | {"NI_Scale[0]_Scale_Type": "Novel"})))


def far_cell():
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Log=rows())))
    book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: b"", "the file is empty"),
        (lambda: b"time,T\n", "no rows of readings"),
        (lambda: b"%PDF-1.7\n1,2\n", "Export it as CSV"),
        (lambda: b"PAR1 and no more", "Parquet file is damaged"),
        (lambda: xlsx(Log=rows())[:-40], "cannot be read as a workbook"),
        (lambda: b"time,T\n" + b"1" * (limits.LINE_BYTES + 1), "line 2: this has 1,000,001 bytes"),
        (lambda: b"a," * limits.COLUMNS + b"a\n" + b"1," * limits.COLUMNS + b"1", "10,001 columns"),
        (far_cell, "17,179,869,184 cells"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_cause(content, words):
    with pytest.raises(InputError, match=f"^log: .*{words}"):
        seen(content())


def test_a_file_or_an_unpacked_workbook_past_its_limit_is_refused(monkeypatch):
    book = xlsx(Log=rows())
    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(book)).infolist())
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", unpacked - 1)
    with pytest.raises(InputError, match=f"{unpacked:,} bytes when unpacked"):
        seen(book)
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    with pytest.raises(InputError, match="the limit is 100"):
        seen(book)
