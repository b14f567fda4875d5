"""Spreadsheets: xlsx, xlsb, xls and ods."""

import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from thermrig.errors import InputError
from thermrig_acquisition import limits
from thermrig_acquisition.files.containers import chosen_sheets, damage_refused
from thermrig_acquisition.files.delimited import delimited_page, read_delimited
from thermrig_acquisition.files.header import read_header
from thermrig_acquisition.files.layout import ROWS_SEARCHED, find_body, footer_length
from thermrig_acquisition.files.packed_workbook import prepared
from thermrig_acquisition.grid import CellGrid, Field, Page, numbered, places_in_words

_DAY_ZERO = datetime(1899, 12, 31)


def read_workbook(content: bytes, wanted: Sequence[str]) -> list[CellGrid]:
    """The wanted sheets, or else each visible one that holds readings."""
    grids = []
    for name, rows, (top, _) in _sheets(content, wanted, []):
        if grid := _grid(rows, name, first_row=top + 1):
            grids.append(grid)
            if not content.startswith(b"PK") or b"xl/workbook.bin" in content:
                grid.notes.extend(_doubted_percentages(grid))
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
    notes += [f'the sheet "{sheet.name}" was not used, as {why}.' for sheet in sheets if sheet.name not in chosen]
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


def _grid(rows: list[list[Any]], name: str, first_row: int) -> CellGrid | None:
    head = [list(map(_text, row)) for row in rows[:ROWS_SEARCHED]]
    try:
        if rows and len(rows[0]) == 1:
            return replace(read_delimited(_one_column_as_text(rows)), sheet=name)
        body = find_body(head)
    except InputError:
        return None
    header = read_header(head, body)
    last_rows = [list(map(_text, row)) for row in rows[body.start :][-200:]]
    readings = rows[body.start : len(rows) - footer_length(last_rows, body)]
    fields = (
        Field(heading, _cells(cells))
        for heading, cells in zip(header.headings, zip(*readings, strict=True), strict=False)
    )
    grid = CellGrid(
        tuple(each for each in fields if each.is_used), numbered(len(readings), first_row + body.start), name
    )
    if header.skipped:
        skipped = places_in_words("row", [first_row + row for row in header.skipped])
        grid.notes.append(f"{skipped} had no time or label, and went unused.")
    return grid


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
