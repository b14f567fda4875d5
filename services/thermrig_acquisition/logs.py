"""A file's grids as columns of numbers beside their times."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl
from msgspec import structs

from thermrig.errors import InputError
from thermrig.messages.plan import ReadingsSource
from thermrig.messages.readings import Column
from thermrig.text.letter_case import folded
from thermrig_acquisition.files.formats import read_grids
from thermrig_acquisition.grid import CellGrid, quoted
from thermrig_acquisition.numbers import NumberReader, with_unit_beside
from thermrig_acquisition.quality import QUALITY_NAME, bad_rows, judged_columns, without_bad
from thermrig_acquisition.tag_rows import TagRows, as_tag, find_tag_rows, is_on_change, rows_by_tag, tag_names
from thermrig_acquisition.times.columns import find_time_columns, split_by_time_column
from thermrig_acquisition.times.stamps import Stamps, read_stamps
from thermrig_acquisition.untimed_rows import account_for_untimed


@dataclass(frozen=True)
class Log:
    """Columns that share their times. One file may hold several, and a table of points has no `stamps`.

    Where each tag has rows of its own, `rows` counts the different times of all tags.
    """

    file: str
    sheet: str | None
    stamps: Stamps | None
    time_columns: tuple[str, ...]
    columns: tuple[Column, ...]
    rows: int
    notes: list[str]

    @property
    def label(self) -> str:
        return label(self.file, self.sheet)


def label(file: str, sheet: str | None) -> str:
    return f'{file}, sheet "{sheet}"' if sheet else file


def assumptions_of(logs: Iterable[Log]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(f"{log.label}: {note}" for log in logs for note in log.notes))


def read_logs(file: str, content: bytes, options: ReadingsSource, near: Sequence[float] = ()) -> list[Log]:
    """Of a workbook's sheets, those with times and readings are read. `near` are times that the log reaches."""
    grids = read_grids(file, content, options.sheet_names)
    if len(grids) > 1:
        grids = [grid for grid in grids if _has_times(grid, options.time)] or grids
    logs: list[Log] = []
    for grid in grids:
        try:
            for part in [grid] if options.time else split_by_time_column(grid):
                logs += _logs_of(file, part, options, near)
        except InputError as error:
            advice = " To leave this sheet out, give sheet in [readings]." if grid.sheet and len(grids) > 1 else ""
            raise InputError(error.cause + advice, error.place, label(file, grid.sheet)) from None
    if len(grids) == 1:
        return _joined(logs)
    measuring = {log.sheet for log in logs if any(map(measures, log.columns))}
    return _joined([log for log in logs if log.sheet in measuring] or logs)


def measures(column: Column) -> bool:
    """False for a column of text, and for one that only numbers the rows."""
    numbering = column.unit is None and bool((np.diff(column.values) == 1).all()) and column.values[0] in (0, 1)
    return not numbering and bool(np.isfinite(column.values).any())


def read_table(file: str, content: bytes, key: str, decimal: str | None) -> Log:
    """Of a workbook's sheets, the one without times, or the one named as the plan's table."""
    grids = read_grids(file, content, ())
    untimed = [grid for grid in grids if not _has_times(grid, None)] or grids
    table = key.partition(".")[0]
    chosen = [grid for grid in untimed if folded(grid.sheet or "") == folded(table)] or untimed
    if len(chosen) > 1:
        sheets = ", ".join(quoted(grid.sheet) for grid in chosen)
        raise InputError(f'several sheets hold a table ({sheets}). Call the right one "{table}".', file=file)
    return _untimed(file, chosen[0], decimal)


def _has_times(grid: CellGrid, named: str | None) -> bool:
    return any(field.heading.answers_to(named) for field in grid.fields) if named else bool(find_time_columns(grid))


def _untimed(file: str, grid: CellGrid, decimal: str | None) -> Log:
    filled = pl.select(pl.any_horizontal(pl.lit(field.text().is_not_null()) for field in grid.fields)).to_series()
    grid = grid.rows(np.flatnonzero(filled.to_numpy()))
    return Log(file, grid.sheet, None, (), _columns(grid, decimal), len(grid), grid.notes)


def _logs_of(file: str, grid: CellGrid, options: ReadingsSource, near: Sequence[float]) -> list[Log]:
    if tags := find_tag_rows(grid):
        grid = grid.rows(np.flatnonzero(tag_names(tags).is_not_null().to_numpy()))
    time = find_time_columns(grid, options.time)
    if time is None:
        return [_untimed(file, grid, options.decimal)]
    stamps = read_stamps(grid, time, options, near)
    timed = np.isfinite(stamps.seconds)
    if not timed.any():
        raise InputError(
            f'the column "{time.main.heading.name}" holds no times. Name the right one as time in [readings].'
        )
    if not timed.all():
        account_for_untimed(grid, time, timed)
    grid = grid.without(*time.used)
    moments = stamps.seconds if stamps.offsets is None else stamps.seconds - stamps.offsets
    steps = np.diff(moments[timed][:10_000])
    newest_first = (steps < 0).sum() > 2 * (steps > 0).sum()
    if newest_first or not timed.all():
        rows = np.flatnonzero(timed)[:: -1 if newest_first else 1]
        grid, stamps = grid.rows(rows), stamps.rows(rows)
    log = Log(file, grid.sheet, stamps, tuple(field.heading.name for field in time.used), (), len(grid), grid.notes)
    if tags and (tags := tags.within(grid)):
        return list(_tag_logs(log, stamps, grid, tags, options.decimal))
    return [replace(log, columns=_columns(grid, options.decimal))]


def _columns(grid: CellGrid, decimal: str | None) -> tuple[Column, ...]:
    reader = NumberReader(grid, decimal)
    columns = {field: reader.column(field) for field in grid.fields if not field.cells.dtype.is_temporal()}
    for value, beside in pairwise(list(columns)):
        columns[value] = with_unit_beside(columns[value], beside)
    for quality, judged in judged_columns(columns):
        columns[judged] = without_bad(columns[judged], bad_rows(quality, grid.notes), quality)
    return tuple(columns.values())


def _tag_logs(log: Log, stamps: Stamps, grid: CellGrid, tags: TagRows, decimal: str | None) -> Iterator[Log]:
    qualities = [field for field in grid.fields if QUALITY_NAME.fullmatch(field.key)]
    judged = [(quality, bad_rows(quality, grid.notes)) for quality in qualities]
    values = replace(grid, fields=(tags.value,), decimal=NumberReader(grid, decimal).mark_of_grid)
    held, all_times = [], np.unique(stamps.seconds)
    by_tag = dict(rows_by_tag(tags))
    for tag, rows in by_tag.items():
        part = values.rows(rows)
        column = as_tag(NumberReader(part, decimal).column(part.fields[0]), tag, tags.unit and tags.unit.rows(rows))
        for quality, bad in judged:
            column = without_bad(column, bad[rows], quality.rows(rows))
        if is_on_change(stamps.seconds[rows], all_times, alone=len(by_tag) == 1):
            column = structs.replace(column, on_change=True)
            held.append(column.name)
        yield replace(log, stamps=stamps.rows(rows), columns=(column,), rows=len(all_times))
    if held:
        names = ", ".join(held[:10]) + (f" and {len(held) - 10} more" if len(held) > 10 else "")
        grid.notes.append(f"each value of {names} was held until the next, as the times are uneven (report on change).")


def _joined(logs: list[Log]) -> list[Log]:
    """Channels that were stored apart, but at the very same times, as one log."""
    if len(logs) < 2:
        return logs
    groups: dict[object, list[Log]] = {}
    for log in logs:
        key = (log.sheet, log.stamps.started, log.stamps.seconds.tobytes()) if log.stamps else id(log)
        groups.setdefault(key, []).append(log)
    return [
        replace(group[0], columns=tuple(column for log in group for column in log.columns)) for group in groups.values()
    ]
