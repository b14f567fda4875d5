"""Formulas from the readings to a step of the working: a reading, a mean, or a weighted sum."""

import math
from collections.abc import Callable

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from thermrig.messages.dataset import Dataset
from thermrig.messages.weights import Weighted, weighted_readings
from thermrig.messages.working import Step
from thermrig_reporting.document import Entry, moment
from thermrig_reporting.spreadsheet.readings import Listing
from thermrig_reporting.spreadsheet.sheet import INPUT_STYLE, Worksheet

_MOST_WEIGHTED = 2000
_BLOCKS = 100
_EXPLANATION = (
    "Unevenly spaced readings count by the time that each stands for, so their mean is the sum of weight × value. "
    f"Where a period has too many readings for the workbook, they were first reduced to at most {_BLOCKS} means of "
    "successive readings. Those are shaded, and they are then the inputs."
)


class Means:
    """`new_sheet` is called when the first weights are written."""

    def __init__(self, dataset: Dataset | None, listing: Listing | None, new_sheet: Callable[[], Worksheet]) -> None:
        self._dataset, self._listing, self._new_sheet = dataset, listing, new_sheet
        self._sheet: Worksheet | None = None

    def formula(self, step: Step) -> tuple[str, str]:
        """With a remark, where there is more to say."""
        if self._dataset is None or self._listing is None or step.readings is None:
            return "", ""
        used = weighted_readings(self._dataset, step.readings)
        column = xl_col_to_name(self._listing.column(step.readings.quantity, step.readings.sensor))
        rows, remark = self._listing.rows(used.times), ""
        if rows is not None and len(rows) == 1:
            formula = f"Readings!{column}{rows[0]}"
        elif rows is not None and np.ptp(used.weights) == 0 and self._is_unbroken(step, used):
            formula = f"AVERAGE(Readings!{column}{rows[0]}:{column}{rows[-1]})"
        elif rows is not None and len(rows) <= _MOST_WEIGHTED:
            formula = self._weighted(step, used, [f"Readings!{column}{row}" for row in rows])
        else:
            formula, remark = (
                self._weighted(step, used, None),
                "The log is long, so it was reduced on the sheet Weights",
            )
        rest = step.value - float(used.weights @ used.values)
        if not math.isclose(rest, 0, abs_tol=1e-11 * float(np.abs(used.values).max())):
            remark = "The formula is the nearest plain mean, plus the difference that this method made in the test"
            formula += f"+({rest!r})".upper()
        return formula, remark

    def _is_unbroken(self, step: Step, used: Weighted) -> bool:
        """Whether the range from the first reading to the last holds no others."""
        assert self._dataset is not None
        assert step.readings is not None
        channel = self._dataset.channels[step.readings.quantity]
        times = (channel.sensors[step.readings.sensor] if step.readings.sensor else channel.series).times
        return int(np.ptp(np.searchsorted(times, used.times[[0, -1]]))) == len(used.times) - 1

    def _weighted(self, step: Step, used: Weighted, cells: list[str] | None) -> str:
        assert self._dataset is not None
        sheet, wall = self._sheet or self._first_use(), self._dataset.clock.wall
        first, count = sheet.row + 1, len(used.times)
        starts = np.arange(0, count, 1 if cells else math.ceil(count / _BLOCKS))
        weights = np.add.reduceat(used.weights, starts)
        values = np.add.reduceat(used.weights * used.values, starts) / weights
        for place, (start, size) in enumerate(zip(starts, np.diff(np.r_[starts, count]), strict=True)):
            sheet.worksheet.write_number(sheet.row, 4, weights[place])
            if cells:
                sheet.formula(5, cells[place], float(used.values[place]), None)
            else:
                sheet.worksheet.write_number(sheet.row, 5, values[place], sheet.styles(**INPUT_STYLE))
            time = moment(wall(float(used.times[start])))
            sheet.entries((Entry(step.label), Entry(step.scope), time, Entry(str(size), int(size))))
        return f"SUMPRODUCT(Weights!E{first}:E{sheet.row},Weights!F{first}:F{sheet.row})"

    def _first_use(self) -> Worksheet:
        self._sheet = sheet = self._new_sheet()
        for column, width in enumerate((36, 16, 20, 10, 14, 14)):
            sheet.widen(column, width)
        sheet.paragraph(_EXPLANATION)
        heads = ["Quantity", "Of", "From", "Readings", "Weight", "Value"]
        sheet.heads(heads, right=[False, False, False, True, True, True])
        return sheet
