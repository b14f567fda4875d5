"""Comma-separated UTF-8 with one header line and ISO 8601 times."""

import re
from datetime import datetime

import numpy as np
import polars as pl

from thermrig.clock import Clock
from thermrig.codec import Floats
from thermrig.errors import InputError, suggest
from thermrig.readings import Column, Sheet

_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:\[(.*)\]|\(([^()]*)\))")


def read_table(file: str, content: bytes) -> Sheet:
    return Sheet(file=file, times=None, columns=tuple(map(_column, _cells(file, content))))


def read_log(file: str, content: bytes, time_column: str | None, clock: Clock) -> Sheet:
    cells = _cells(file, content)
    name = time_column or next((name for name in cells.columns if "time" in name.casefold()), cells.columns[0])
    if name not in cells.columns:
        raise InputError(f'there is no column "{name}" for the time. {suggest(name, cells.columns)}', file=file)
    return Sheet(file=file, times=_times(file, cells[name], clock), columns=tuple(map(_column, cells.drop(name))))


def _cells(file: str, content: bytes) -> pl.DataFrame:
    try:
        cells = pl.read_csv(content, infer_schema=False)
    except pl.exceptions.PolarsError as error:
        raise InputError(f"this cannot be read as CSV: {str(error).splitlines()[0]}.", file=file) from error
    if cells.is_empty():
        raise InputError("there are no rows below the header.", file=file)
    return cells


def _column(cells: pl.Series) -> Column:
    match = _NAME_AND_UNIT.fullmatch(cells.name.strip())
    name, unit = (match[1], match[2] or match[3]) if match else (cells.name.strip(), None)
    text = cells.str.strip_chars().replace("", None)
    numbers = text.cast(pl.Float64, strict=False)
    bad_rows = (numbers.is_null() & text.is_not_null()).arg_true()
    unreadable = f'line {bad_rows[0] + 2}: "{text[bad_rows[0]]}" is not a number' if len(bad_rows) else None
    return Column(name=name, unit=unit, values=numbers.to_numpy(), unreadable=unreadable)


def _times(file: str, cells: pl.Series, clock: Clock) -> Floats:
    times = np.empty(len(cells))
    for row, text in enumerate(cells.fill_null("")):
        try:
            times[row] = clock.seconds(datetime.fromisoformat(text.strip()))
        except InputError as error:
            raise error.within(file, f"line {row + 2}") from None
        except ValueError:
            raise InputError(f'"{text}" is not a time like 2026-03-02 09:00:00.', f"line {row + 2}", file) from None
    return times
