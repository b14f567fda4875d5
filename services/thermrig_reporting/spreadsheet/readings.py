"""The readings that were used, a row for each time."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from thermrig.messages.codec import Floats
from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Result
from thermrig.messages.series import TIME_SLACK, Series
from thermrig_reporting.document import Entry, titled
from thermrig_reporting.spreadsheet.sheet import TIME_FORMAT, Worksheet

# Beyond this, a workbook is slow to write and to open. It also keeps well within Excel's 1,048,576 rows.
MOST_CELLS = 1_000_000
_EXPLANATION = (
    "In the standard's units, with any calibration applied and without the readings that were left out. "
    "A totaliser counts up, whatever its meter did."
)
_EXCEL_EPOCH = datetime(1899, 12, 30)


class _Logged(NamedTuple):
    heading: str
    series: Series


def write_readings(sheet: Worksheet, result: Result, dataset: Dataset) -> None:
    columns = list(_columns(result, dataset))
    times, what_is_listed = _listed_times(columns, result)
    longest_name = max((len(period.name) for period in result.periods), default=0)
    for column, width in enumerate([22, longest_name, *[16] * len(columns)]):
        sheet.widen(column, width)
    sheet.paragraph(f"{what_is_listed} {_EXPLANATION}")
    sheet.heads(["Time", "Period", *(each.heading for each in columns)], right=[False, False, *[True] * len(columns)])
    sheet.worksheet.freeze_panes(sheet.row, 2)
    sheet.worksheet.repeat_rows(sheet.row - 1)
    sheet.worksheet.autofilter(sheet.row - 1, 0, sheet.row - 1 + len(times), len(columns) + 1)
    time_style = sheet.styles(num_format=TIME_FORMAT + (".000" if (times % 1).any() else ""), align="left")
    table = np.column_stack([_read_at(each.series, times) for each in columns])
    write = sheet.worksheet.write_number
    for time, period, values in zip(times.tolist(), _period_names(times, result), table, strict=True):
        days = (dataset.clock.wall(time).replace(tzinfo=None) - _EXCEL_EPOCH).total_seconds() / 86400
        write(sheet.row, 0, days, time_style)
        for column, value in enumerate(values.tolist(), start=2):
            if not math.isnan(value):
                write(sheet.row, column, value)
        sheet.entries((Entry(), Entry(period)))


def _columns(result: Result, dataset: Dataset) -> Iterator[_Logged]:
    labels = {record.quantity: record.label for record in result.channels}
    for quantity, channel in dataset.channels.items():
        label, unit = labels.get(quantity, quantity), channel.unit or ""
        yield _Logged(titled(label, unit), channel.series)
        yield from (_Logged(titled(f"{label}: {name}", unit), series) for name, series in channel.sensors.items())


def _listed_times(columns: list[_Logged], result: Result) -> tuple[Floats, str]:
    """All the log if it fits; else the periods; else rows evenly picked from them."""
    times = np.empty(0)
    for each in columns:
        if not np.array_equal(times, each.series.times):
            times = np.union1d(times, each.series.times)
    most = MOST_CELLS // (len(columns) + 2)
    if len(times) <= most:
        return times, "Every reading of the log."
    times = times[_period_names(times, result) != ""]
    if len(times) <= most:
        return times, "The log is long, so these are only the readings within the test periods."
    step = math.ceil(len(times) / most)
    return times[::step], (
        f"NOT COMPLETE: the test periods have {len(times):,} rows, too many for a workbook, so one row in {step} is "
        "listed. The results were calculated from all of them."
    )


def _period_names(times: Floats, result: Result) -> np.ndarray:
    names = np.full(len(times), "", dtype=object)
    for period in result.periods:
        start, end = (result.clock.seconds(moment) for moment in (period.start, period.end))
        inside = slice(*np.searchsorted(times, [start - TIME_SLACK, end + TIME_SLACK]))
        names[inside] = np.where(names[inside] == "", period.name, names[inside] + f", {period.name}")
    return names


def _read_at(series: Series, times: Floats) -> Floats:
    """NaN where there is no reading at that very time."""
    if not len(series):
        return np.full(len(times), np.nan)
    index = np.minimum(np.searchsorted(series.times, times), len(series) - 1)
    return np.where(series.times[index] == times, series.values[index], np.nan)
