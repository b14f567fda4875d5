"""Rows of a log that have no time."""

import numpy as np
import polars as pl

from thermrig import units
from thermrig.errors import InputError
from thermrig_acquisition.files.headings import unbracketed
from thermrig_acquisition.grid import CellGrid, Mask, quoted
from thermrig_acquisition.times.columns import TimeColumns


def account_for_untimed(grid: CellGrid, time: TimeColumns, timed: Mask) -> None:
    """A row without a time is a remark, a total or a repeated header. A reading with a damaged time is refused."""
    rows = np.flatnonzero(~timed)
    when = (time.time_of_day or time.main).cells.gather(rows).cast(pl.String).str.strip_chars().fill_null("")
    others = grid.without(*time.used).rows(rows)
    for index in ((when == (time.time_of_day or time.main).heading.text) & (when != "")).arg_true().head(100):
        _refuse_other_header(others, index)
    _refuse_other_units(others)
    numeric = np.zeros(len(rows), dtype=bool)
    for field in others.fields:
        numeric |= field.text().str.contains(r"^[-+]?[ 0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?$").fill_null(False).to_numpy()
    damaged = (
        numeric & when.str.contains(r"[0-9][-/.:][0-9]|^[0-9]{5}(?:,[0-9]+)?$").to_numpy() & (rows < len(grid) - 1)
    )
    if damaged.any():
        index = int(np.argmax(damaged))
        cell = " ".join(str(field.cells[int(rows[index])] or "") for field in time.used)
        raise InputError(f"{quoted(cell)} is not a time like the others.", grid.place(rows[index]))
    if numeric.sum() > timed.sum():
        raise InputError(
            "most rows have no time, beginning with this one. Name the right column as time in [readings].",
            grid.place(rows[numeric][0]),
        )
    if numeric.any():
        grid.notes.append(f"{grid.places(rows[numeric])} had numbers but no time, and went unused.")
    worded = np.zeros(len(rows), dtype=bool)
    for field in grid.rows(rows).fields:
        worded |= field.text().is_not_null().to_numpy()
    if (remarks := rows[worded & ~numeric]).size:
        grid.notes.append(f"{grid.places(remarks)} went unused (text without a time).")


def _refuse_other_header(grid: CellGrid, row: int) -> None:
    for field in grid.fields:
        cell = str(field.cells[row] or "").strip()
        if cell and field.heading.text and not field.heading.answers_to(" ".join(cell.split())):
            raise _new_header(cell, field.heading.text, grid.place(row))


def _refuse_other_units(untimed: CellGrid) -> None:
    for field in untimed.fields:
        if field.is_text and (unit := field.heading.unit):
            for row, cell in enumerate(field.text().head(1000)):
                if cell and units.same_kind(written := unbracketed(cell), unit) and units.symbol(written) != unit:
                    raise _new_header(cell, unit, untimed.place(row))


def _new_header(cell: str, before: str, place: str) -> InputError:
    cause = f"a new header has {quoted(cell)} in place of {quoted(before)}."
    return InputError(f"{cause} Save each part as a file of its own, and list them as files.", place)
