"""A file's grids as columns of numbers beside their times."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from msgspec import structs

from thermrig.errors import InputError
from thermrig.messages.plan import DecimalMark, ReadingsSource
from thermrig.messages.readings import Column
from thermrig.plan.hand_sheet import HAND_LOG
from thermrig.text.letter_case import folded
from thermrig_acquisition.columns import measures
from thermrig_acquisition.continued_sheets import with_sheets_joined
from thermrig_acquisition.files.formats import read_grids
from thermrig_acquisition.files.headings import with_aliases
from thermrig_acquisition.grid import CellGrid, ColumnHeading, Field, names_in_words, quoted
from thermrig_acquisition.numbers import NumberReader, holds_numbers
from thermrig_acquisition.quality import bad_rows, judged_columns, without_bad
from thermrig_acquisition.tag_rows import TagRows, find_tag_rows, is_on_change, series_of, without_system_rows
from thermrig_acquisition.times.columns import find_time_columns, split_by_time_column
from thermrig_acquisition.times.stamps import Stamps, read_stamps
from thermrig_acquisition.unit_cells import in_one_unit, unit_columns
from thermrig_acquisition.untimed_rows import account_for_untimed


@dataclass(frozen=True)
class Log:
    """Columns that share their times. One file may hold several, and a table of points has no `stamps`.

    Where each tag has rows of its own, `rows` counts the different times of all tags.
    `notes` say what was inferred or left out in its sheet, and `file_notes` in the rest of its file.
    """

    file: str
    sheet: str | None
    stamps: Stamps | None
    time_columns: tuple[str, ...]
    columns: tuple[Column, ...]
    rows: int
    notes: list[str]
    file_notes: Sequence[str] = ()
    later_sheets: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return label(self.file, self.sheet)


def label(file: str, sheet: str | None) -> str:
    return f'{file}, sheet "{sheet}"' if sheet else file


def assumptions_of(logs: Iterable[Log]) -> tuple[str, ...]:
    # The logs of a long table share one list.
    lists = {(log.label, id(log.notes)): log for log in logs}.values()
    notes = [f"{log.label}: {note}" for log in lists for note in log.notes]
    return tuple(dict.fromkeys([*notes, *(f"{log.file}: {note}" for log in lists for note in log.file_notes)]))


def read_logs(file: str, content: bytes, options: ReadingsSource, near: Sequence[float] = ()) -> list[Log]:
    """Of a workbook's sheets, those with times and readings are read. `near` are times that the log reaches."""
    if file == HAND_LOG:
        # These keys describe the log that it stands beside.
        options = structs.replace(options, time=None, sheet=(), tag=None, value=(), names=())
    notes: list[str] = []
    found = read_grids(file, content, options.sheet_names, options.names, notes)
    grids = with_sheets_joined(found, options, near)
    if len(grids) > 1 and (timed := [grid for grid in grids if _has_times(grid, options.time)]):
        notes += [
            f"{_part(grid, timed)} went unused (no times)." for grid in grids if not any(grid is each for each in timed)
        ]
        grids = timed
    logs: list[Log] = []
    for grid in grids:
        try:
            for part in [grid] if options.time else split_by_time_column(grid):
                logs += _logs_of(file, part, options, near)
        except InputError as error:
            advice = " To leave this sheet out, give sheet in [readings]." if grid.sheet and len(grids) > 1 else ""
            raise InputError(error.cause + advice, error.place, label(file, grid.sheet)) from None
    if len(grids) > 1 and (measuring := {log.sheet for log in logs if any(map(measures, log.columns))}):
        notes += [f'the sheet "{log.sheet}" went unused (no readings).' for log in logs if log.sheet not in measuring]
        logs = [log for log in logs if log.sheet in measuring]
    return [replace(log, file_notes=notes) for log in _joined(logs)]


def _part(grid: CellGrid, others: list[CellGrid]) -> str:
    if all(grid.sheet != each.sheet for each in others):
        return f'the sheet "{grid.sheet}"'
    return names_in_words("channel", [each.heading.name for each in grid.fields])


def read_table(file: str, content: bytes, key: str, decimal: DecimalMark | None) -> Log:
    """Of a workbook's sheets, the one without times, or the one named as the plan's table."""
    notes: list[str] = []
    grids = read_grids(file, content, (), (), notes)
    untimed = [grid for grid in grids if not _has_times(grid, None)] or grids
    table = key.partition(".")[0]
    chosen = [grid for grid in untimed if folded(grid.sheet or "") == folded(table)] or untimed
    if len(chosen) > 1:
        sheets = ", ".join(quoted(grid.sheet) for grid in chosen)
        raise InputError(f'several sheets hold a table ({sheets}). Call the right one "{table}".', file=file)
    notes += [f'the sheet "{grid.sheet}" was not used as a table.' for grid in grids if grid is not chosen[0]]
    return replace(_untimed(file, chosen[0], ReadingsSource(decimal=decimal)), file_notes=notes)


def _has_times(grid: CellGrid, named: str | None) -> bool:
    return any(field.heading.answers_to(named) for field in grid.fields) if named else bool(find_time_columns(grid))


def _untimed(file: str, grid: CellGrid, options: ReadingsSource) -> Log:
    filled = pl.select(pl.any_horizontal(pl.lit(field.text().is_not_null()) for field in grid.fields)).to_series()
    grid = grid.rows(np.flatnonzero(filled.to_numpy()))
    return Log(file, grid.sheet, None, (), _columns(grid, options), len(grid), grid.notes)


def _logs_of(file: str, grid: CellGrid, options: ReadingsSource, near: Sequence[float]) -> list[Log]:
    grid = without_system_rows(grid)
    time = find_time_columns(grid, options.time, counted=options.time_unit is not None)
    if time is None:
        return [_untimed(file, grid, options)]
    stamps = read_stamps(grid, time, options, near)
    timed = np.isfinite(stamps.seconds)
    if not timed.any():
        raise InputError(
            f'the column "{time.main.heading.name}" holds no times. Name the right one as time in [readings].'
        )
    if not timed.all():
        account_for_untimed(grid, time, timed)
    grid = grid.without(*time.used)
    steps = np.diff(stamps.moments[timed][:10_000])
    newest_first = (steps < 0).sum() > 2 * (steps > 0).sum()
    if newest_first or not timed.all():
        rows = np.flatnonzero(timed)[:: -1 if newest_first else 1]
        grid, stamps = grid.rows(rows), stamps.rows(rows)
    names = tuple(field.heading.name for field in time.used)
    log = Log(file, grid.sheet, stamps, names, (), len(grid), grid.notes, later_sheets=grid.later_sheets)
    if (tags := find_tag_rows(grid, stamps.moments, options)) and (logs := _tag_logs(log, stamps, grid, tags, options)):
        return logs
    return [replace(log, columns=_columns(grid, options))]


def _columns(grid: CellGrid, options: ReadingsSource) -> tuple[Column, ...]:
    reader = NumberReader(grid, options.decimal, options.no_reading)
    columns = {field: reader.column(field) for field in grid.fields if not field.cells.dtype.is_temporal()}
    grid.note_unused((field for field in grid.fields if field not in columns), "times other than the log's own")
    for units, value in list(unit_columns(columns)):
        if not columns[value].unit:
            columns[value] = in_one_unit(columns[value], units.text(), grid.notes)
    for quality, judged in judged_columns(columns):
        columns[judged] = without_bad(columns[judged], bad_rows(quality, grid.notes), quality)
    return tuple(columns.values())


def _tag_logs(log: Log, stamps: Stamps, grid: CellGrid, tags: TagRows, options: ReadingsSource) -> list[Log]:
    judged = [(quality, bad_rows(quality, grid.notes)) for quality in tags.qualities]
    values = replace(grid, fields=tuple(tags.values))
    if any(each.is_text for each in tags.values):
        values = replace(values, decimal=NumberReader(grid, options.decimal).mark_of_grid)
    logs, all_times = [], np.unique(stamps.seconds)
    series = list(series_of(tags, grid))
    for heading, rows in series:
        part = values.rows(rows)
        fields = _series_fields(part.fields, heading, one_value=tags.one_value, alone=len(series) == 1)
        columns = _columns(replace(part, fields=tuple(fields)), options)
        if tags.unit:
            columns = tuple(in_one_unit(each, tags.unit.rows(rows).text(), grid.notes) for each in columns)
        for quality, bad in judged:
            columns = tuple(without_bad(each, bad[rows], quality.rows(rows)) for each in columns)
        if is_on_change(stamps.seconds[rows], all_times, alone=len(series) == 1):
            columns = tuple(structs.replace(each, on_change=True) for each in columns)
        if not tags.one_value:
            columns = tuple(_of_series(each, heading) for each in columns)
        logs.append(replace(log, stamps=stamps.rows(rows), columns=columns, rows=len(all_times)))
    if options.tag is None and len(series) > 1 and (len(tags.tags) > 1 or not tags.one_value):
        columns_named = names_in_words("column", [each.heading.name for each in tags.tags])
        grid.notes.append(
            f"its rows were sorted into {len(series)} sensors by {columns_named}; tag in [readings] changes that."
        )
    if held := [column.name for each in logs for column in each.columns if column.on_change]:
        names = ", ".join(held[:10]) + (f" and {len(held) - 10} more" if len(held) > 10 else "")
        grid.notes.append(f"each value of {names} was held until the next, as the times are uneven (report on change).")
    return logs


def _series_fields(fields: Sequence[Field], series: ColumnHeading, *, one_value: bool, alone: bool) -> Iterator[Field]:
    """A historian may keep whole numbers and decimals in different columns, of which each tag fills one."""
    filled = [each for each in fields if each.cells.count()] or fields[:1]
    if not one_value:
        yield from filled
        return
    value = max(filled, key=lambda each: (holds_numbers(each), each.cells.count())) if len(filled) > 1 else filled[0]
    heading = replace(series, unit=series.unit or value.heading.unit, divisor=value.heading.divisor)
    yield Field(with_aliases(heading, [value.heading.name] * alone), value.cells)


def _of_series(column: Column, series: ColumnHeading) -> Column:
    """As in `Tank 1 Temperature`."""
    aliases = (
        column.name,
        series.name,
        f"{column.name} {series.name}",
        *(f"{each} {column.name}" for each in series.aliases),
    )
    return structs.replace(
        column, name=f"{series.name} {column.name}", aliases=aliases, unit=column.unit or series.unit
    )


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
