"""Spreadsheets: xlsx, xlsb, xls and ods."""

import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import zip_longest
from typing import Any

import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from thermrig.errors import InputError
from thermrig_acquisition import limits
from thermrig_acquisition.files.containers import chosen_sheets, damage_refused
from thermrig_acquisition.files.delimited import delimited_page, read_delimited
from thermrig_acquisition.files.header import Header, read_header
from thermrig_acquisition.files.layout import BLANK, ROWS_SEARCHED, TableBody, find_body, footer_length
from thermrig_acquisition.files.packed_workbook import prepared
from thermrig_acquisition.grid import CellGrid, ColumnHeading, Field, Page, numbered, places_in_words

_DAY_ZERO = datetime(1899, 12, 31)


def read_workbook(content: bytes, wanted: Sequence[str], names: Sequence[str], notes: list[str]) -> list[CellGrid]:
    """The wanted sheets, or else each visible one that holds readings. `notes` gathers the others."""
    grids: list[CellGrid] = []
    headed: dict[int, tuple[Header, TableBody]] = {}
    for name, rows, start in _sheets(content, wanted, notes):
        if grid := _grid(rows, name, start, names, headed):
            grids.append(grid)
            if not content.startswith(b"PK") or b"xl/workbook.bin" in content:
                grid.notes.extend(_doubted_percentages(grid))
        elif rows:
            notes.append(f'the sheet "{name}" went unused (no readings).')
    return grids


def workbook_pages(content: bytes, notes: list[str]) -> list[Page]:
    pages = []
    for name, rows, (top, left) in _sheets(content, (), notes):
        if rows and len(rows[0]) == 1:
            with suppress(InputError):
                pages.append(replace(delimited_page(_one_column_as_text(rows)), name=name))
        elif rows:
            cells = ([cell if type(cell) is float else _text(cell) for cell in row] for row in rows)
            pages.append(Page(name, [*([] for _ in range(top)), *([*[""] * left, *row] for row in cells)]))
    return pages


def _sheets(
    content: bytes, wanted: Sequence[str], notes: list[str]
) -> Iterator[tuple[str, list[list[Any]], tuple[int, int]]]:
    """Each sheet's name, its rows, and the row and column at which these begin. `notes` gathers those left out."""
    with damage_refused("a workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(prepared(content) if content.startswith(b"PK") else content))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    chosen = chosen_sheets([sheet.name for sheet in sheets], wanted) or visible
    why = "sheet in [readings] does not name it" if wanted else "it is hidden"
    notes += [f'the sheet "{sheet.name}" went unused ({why}).' for sheet in sheets if sheet.name not in chosen]
    for name in chosen:
        with damage_refused("a workbook"):
            sheet = book.get_sheet_by_name(name)
            limits.refuse_above(limits.WORKBOOK_CELLS, sheet.height * sheet.width, "cells", f'sheet "{name}"')
            rows = sheet.to_python()
        yield name, rows, sheet.start or (0, 0)


def _one_column_as_text(rows: list[list[Any]]) -> bytes:
    """Delimited text that was opened with the wrong separator lands in one column."""
    return "\n".join(_text(row[0]) for row in rows).encode()


def _doubted_percentages(grid: CellGrid) -> Iterator[str]:
    """In the binary formats, a cell's own format cannot be seen."""
    for field in grid.fields:
        if field.heading.unit == "%" and not field.is_text and (field.cells.abs() <= 1).all():
            yield (
                f'"{field.heading.name}" is never above 1 %. If its cells are formatted as percentages, they were '
                "read a hundred times too small: save the workbook as xlsx."
            )


def _grid(
    rows: list[list[Any]],
    name: str,
    start: tuple[int, int],
    names: Sequence[str],
    headed: dict[int, tuple[Header, TableBody]],
) -> CellGrid | None:
    """`headed` has the last header that began in each column, for a sheet that has none of its own."""
    head, first_row = [list(map(_text, row)) for row in rows[:ROWS_SEARCHED]], start[0] + 1
    try:
        if rows and len(rows[0]) == 1:
            return replace(read_delimited(_one_column_as_text(rows), names), sheet=name)
        body = find_body(head)
    except InputError:
        return None
    header = read_header(head, body, names)
    notes = header.notes("row", first_row)
    lacks_header = not header.width and start[1] in headed and _fits_under(body, *headed[start[1]])
    if lacks_header:
        header = headed[start[1]][0]
        notes.append("there is no header, so the columns were named as in the sheet before.")
    elif header.width:
        headed[start[1]] = header, body
    end = len(rows) - footer_length([list(map(_text, row)) for row in rows[body.start :][-200:]], body)
    if footer := [first_row + row for row in range(end, len(rows)) if any(cell != "" for cell in rows[row])]:
        notes.append(f"{places_in_words('row', footer)} went unused (below the readings).")
    count = end - body.start
    columns = zip_longest(header.headings, zip(*rows[body.start : end], strict=True), fillvalue=[""] * count)
    fields = (Field(heading, _cells(cells)) for heading, cells in columns if isinstance(heading, ColumnHeading))
    used = tuple(each for each in fields if each.is_used)
    return CellGrid(used, numbered(count, first_row + body.start), name, notes=notes, lacks_header=lacks_header)


def _fits_under(body: TableBody, header: Header, its_body: TableBody) -> bool:
    kinds = zip(body.pattern, its_body.pattern, strict=False)
    return len(body.pattern.rstrip()) <= len(header.headings) and all(len(set(pair) - {BLANK}) < 2 for pair in kinds)


def _cells(cells: Sequence[Any]) -> pl.Series:
    if all(type(cell) in (float, int) or cell == "" for cell in cells):
        return pl.Series([None if cell == "" else float(cell) for cell in cells], dtype=pl.Float64)
    # Among text, the exponent marks a true number, whose point is never one between thousands.
    texts = [f"{cell:.17e}" if type(cell) is float and cell % 1 else _text(cell) or None for cell in cells]
    return pl.Series(texts, dtype=pl.String)


def _text(cell: Any) -> str:
    """A spreadsheet keeps times as fractions of a day, so they are good only to the millisecond."""
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell - _DAY_ZERO
    if isinstance(cell, datetime):
        return (cell + timedelta(microseconds=500) if cell.year < 9999 else cell).isoformat(" ", "milliseconds")
    if isinstance(cell, time):
        cell = datetime.combine(_DAY_ZERO, cell) - _DAY_ZERO
    if isinstance(cell, timedelta):
        minutes, milliseconds = divmod(round(cell.total_seconds() * 1000), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
