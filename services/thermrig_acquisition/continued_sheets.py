"""A log that goes on in the next sheet of its workbook."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from thermrig.errors import InputError
from thermrig.messages.plan import ReadingsSource
from thermrig_acquisition.grid import SHEET_ROWS, CellGrid, Field, numbered
from thermrig_acquisition.times.columns import find_time_columns
from thermrig_acquisition.times.stamps import read_stamps

_ROWS_COMPARED = 200
_MOST_STEPS = 3


def with_sheets_joined(grids: Sequence[CellGrid], options: ReadingsSource, near: Sequence[float]) -> list[CellGrid]:
    joined = list(grids[:1])
    for grid in grids[1:]:
        before = joined[-1]
        if grid.sheet != before.sheet and _has_columns_of(grid, before) and _goes_on(before, grid, options, near):
            joined[-1] = _one_after_the_other(before, grid)
            before.notes.append(f'the log goes on in the sheet "{grid.sheet}".')
            before.notes.extend(f'in the sheet "{grid.sheet}", {note}' for note in grid.notes)
        else:
            joined.append(grid)
    return joined


def _has_columns_of(grid: CellGrid, before: CellGrid) -> bool:
    headings = [[each.heading for each in part.fields] for part in (grid, before)]
    return headings[0] == headings[1] and grid.started == before.started


def _goes_on(before: CellGrid, grid: CellGrid, options: ReadingsSource, near: Sequence[float]) -> bool:
    """A sheet with its own header may be another test point, so its times must follow without a pause."""
    end, start = (
        before.rows(numbered(len(before), 0)[-_ROWS_COMPARED:]),
        grid.rows(numbered(len(grid), 0)[:_ROWS_COMPARED]),
    )
    seam = replace(_one_after_the_other(end, start), notes=[])
    try:
        time = find_time_columns(seam, options.time)
        seconds = read_stamps(seam, time, options, near).seconds if time else np.empty(0)
    except InputError:
        return False
    steps = np.diff(seconds)
    moving = steps[np.isfinite(steps) & (steps != 0)]
    if not len(moving):
        return False
    step = steps[len(end) - 1] / np.median(moving) if np.median(moving) else np.nan
    return bool(0 <= step <= (np.inf if grid.lacks_header else _MOST_STEPS))


def _one_after_the_other(before: CellGrid, grid: CellGrid) -> CellGrid:
    fields = (
        Field(one.heading, pl.concat([one.cells.to_frame("c"), other.cells.to_frame("c")], how="vertical_relaxed")["c"])
        for one, other in zip(before.fields, grid.fields, strict=True)
    )
    later = (*before.later_sheets, grid.sheet or "")
    lines = np.r_[before.lines, grid.lines + len(later) * SHEET_ROWS]
    return replace(before, fields=tuple(fields), lines=lines, later_sheets=later)
