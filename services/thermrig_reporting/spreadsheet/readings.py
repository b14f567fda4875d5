"""The readings that were used, a row for each time."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from thermrig.messages.codec import Floats
from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Result
from thermrig.messages.series import TIME_SLACK, Series
from thermrig_reporting.document import Entry, titled
from thermrig_reporting.spreadsheet.sheet import INPUT_STYLE, TIME_FORMAT, Worksheet

# Beyond this, a workbook is slow to write and to open. It also keeps well within Excel's 1,048,576 rows.
MOST_CELLS = 1_000_000
# No formula can start from an incomplete list, so it need only show how the readings went.
_CELLS_OF_A_SAMPLE = 50_000
_EXPLANATION = (
    "In the standard's units, with any calibration applied and without the readings that were left out. "
    "A totaliser counts up, whatever its meter did. Blue numbers are inputs of the sheet Working."
)
_FIRST_ROW = 3
# In a longer list, several sensors are combined by a formula only within the periods.
_MOST_ROWS_OF_FORMULAS = 5000
_EXCEL_EPOCH = datetime(1899, 12, 30)


class _Logged(NamedTuple):
    """A quantity, or one of its sensors."""

    heading: str
    series: Series
    quantity: str
    sensor: str = ""


class Listing:
    """What the sheet lists, and where. Rows count from 1, as in a formula."""

    def __init__(self, result: Result, dataset: Dataset) -> None:
        self._result, self._dataset = result, dataset
        self._columns = list(_columns(result, dataset))
        self._times, self._what_is_listed = _listed_times(self._columns, result)

    def column(self, quantity: str, sensor: str) -> int:
        return 2 + [(each.quantity, each.sensor) for each in self._columns].index((quantity, sensor))

    def rows(self, times: Floats) -> list[int] | None:
        """None unless all these times are listed."""
        places = np.searchsorted(self._times, times)
        if not len(times) or places[-1] >= len(self._times) or (self._times[places] != times).any():
            return None
        return [int(place) + _FIRST_ROW + 1 for place in places]

    def write(self, sheet: Worksheet) -> None:
        result, columns, times = self._result, self._columns, self._times
        longest_name = max((len(period.name) for period in result.periods), default=0)
        for column, width in enumerate([22, longest_name, *[16] * len(columns)]):
            sheet.widen(column, width)
        sheet.paragraph(f"{self._what_is_listed} {_EXPLANATION}")
        heads = ["Time", "Period", *(each.heading for each in columns)]
        sheet.heads(heads, right=[False, False, *[True] * len(columns)])
        assert sheet.row == _FIRST_ROW
        sheet.worksheet.freeze_panes(sheet.row, 2)
        sheet.worksheet.repeat_rows(sheet.row - 1)
        sheet.worksheet.autofilter(sheet.row - 1, 0, sheet.row - 1 + len(times), len(columns) + 1)
        time_style = sheet.styles(num_format=TIME_FORMAT + (".000" if (times % 1).any() else ""), align="left")
        table = np.column_stack([_read_at(each.series, times) for each in columns])
        names = _period_names(times, result)
        combined = self._combinations(table, names != "")
        write, reading = sheet.worksheet.write_number, sheet.styles(font_color=INPUT_STYLE["font_color"])
        for place, (time, period, values) in enumerate(zip(times.tolist(), names, table, strict=True)):
            days = (self._dataset.clock.wall(time).replace(tzinfo=None) - _EXCEL_EPOCH).total_seconds() / 86400
            write(sheet.row, 0, days, time_style)
            for column, value in enumerate(values.tolist(), start=2):
                if column in combined and combined[column][1][place]:
                    sheet.formula(column, combined[column][0].format(sheet.row + 1), value, None)
                elif not math.isnan(value):
                    write(sheet.row, column, value, reading)
            sheet.entries((Entry(), Entry(period)))

    def _combinations(self, table: Floats, in_periods: np.ndarray) -> dict[int, tuple[str, np.ndarray]]:
        """By column of a quantity with several sensors: its formula, and the rows in which that gives its value."""
        found = {}
        wanted = in_periods if len(table) > _MOST_ROWS_OF_FORMULAS else np.full(len(table), True)
        for quantity, channel in self._dataset.channels.items():
            if channel.sensors:
                own = self.column(quantity, "")
                parts, values = table[:, own - 1 : own - 1 + len(channel.sensors)], table[:, own - 2]
                total, count = np.nansum(parts, axis=1), np.maximum(np.isfinite(parts).sum(axis=1), 1)
                fits = {
                    name: wanted & np.isclose(each, values, rtol=1e-13, atol=0) & np.isfinite(parts).any(axis=1)
                    for name, each in (("AVERAGE", total / count), ("SUM", total))
                }
                name = max(fits, key=lambda each: fits[each].sum())
                first, last = map(xl_col_to_name, (own + 1, own + len(channel.sensors)))
                found[own] = f"{name}({first}{{0}}:{last}{{0}})", fits[name]
        return found


def _columns(result: Result, dataset: Dataset) -> Iterator[_Logged]:
    labels = {record.quantity: record.label for record in result.channels}
    for quantity, channel in dataset.channels.items():
        label, unit = labels.get(quantity, quantity), channel.unit or ""
        yield _Logged(titled(label, unit), channel.series, quantity)
        for name, series in channel.sensors.items():
            yield _Logged(titled(f"{label}: {name}", unit), series, quantity, name)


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
    step = math.ceil(len(times) / max(min(most, _CELLS_OF_A_SAMPLE // (len(columns) + 2)), 1))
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
