"""Which reader a file needs. Its first bytes say; its name is often wrong."""

from collections.abc import Sequence

from thermrig.errors import InputError, located
from thermrig.text.encoding import as_utf8
from thermrig_acquisition import limits
from thermrig_acquisition.files.delimited import delimited_page, read_delimited
from thermrig_acquisition.grid import CellGrid, Page

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FORMATS = "delimited text, xlsx, xls, ods, Parquet, TDMS or LVM"


def read_grids(
    file: str, content: bytes, sheets: Sequence[str], names: Sequence[str] = (), notes: list[str] | None = None
) -> list[CellGrid]:
    """At least one grid, each with at least one row. `notes` gathers the sheets that were left out.

    `sheets` applies only to a file that has sheets, and `names` only to one whose header is rows of text.
    """
    with located(file):
        limits.refuse_above(limits.FILE_BYTES, len(content), "bytes")
        grids = [
            grid for grid in _grids(content, sheets, names, [] if notes is None else notes) if len(grid) and grid.fields
        ]
        if not grids:
            raise InputError("there are no rows of readings in it.")
    return grids


def read_pages(content: bytes, notes: list[str]) -> list[Page]:
    """For a table whose layout is not that of a log. `notes` gathers what was inferred or left out."""
    limits.refuse_above(limits.FILE_BYTES, len(content), "bytes")
    if content.startswith(_WORKBOOKS):
        from thermrig_acquisition.files.workbook import workbook_pages

        return workbook_pages(content, notes)
    if content.startswith((b"PAR1", b"TDSm")):
        return [_page_of(grid) for grid in _grids(content, (), (), notes)]
    text, guessed = as_utf8(content)
    notes += [_encoding_note(guessed)] if guessed else []
    _start_of_text(text)
    return [delimited_page(text.rstrip(b"\0\x1a"))]


def _page_of(grid: CellGrid) -> Page:
    limits.refuse_above(limits.TABLE_CELLS, len(grid) * len(grid.fields), "cells")
    columns = ([each.heading.text, *each.cells] for each in grid.fields)
    rows = zip(*columns, strict=True)
    return Page(grid.sheet, [[c if isinstance(c, float) else "" if c is None else str(c) for c in row] for row in rows])


def _encoding_note(guessed: str) -> str:
    return f"the text is not UTF-8, and was read as {guessed}."


def _grids(content: bytes, sheets: Sequence[str], names: Sequence[str], notes: list[str]) -> list[CellGrid]:
    # Each format's library is loaded only for a file that needs it.
    if content.startswith(_WORKBOOKS):
        from thermrig_acquisition.files.workbook import read_workbook

        return read_workbook(content, sheets, names, notes)
    if content.startswith(b"PAR1"):
        from thermrig_acquisition.files.parquet import read_parquet

        return [read_parquet(content)]
    if content.startswith(b"TDSm"):
        from thermrig_acquisition.files.tdms import read_tdms

        return read_tdms(content, sheets, notes)
    text, guessed = as_utf8(content)
    grids = _text_grids(text.rstrip(b"\0\x1a"), names)
    for grid in grids:
        grid.notes.extend([_encoding_note(guessed)] if guessed else [])
    return grids


def _start_of_text(text: bytes) -> bytes:
    start = text[:4096].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not start:
        raise InputError("the file is empty.")
    if b"\0" in start[:512] or start.startswith((b"%PDF", b"<?xml", b"<html", b"<!DOCTYPE")):
        raise InputError(f"this is not {_FORMATS}. Export it as CSV from the program that wrote it.")
    return start


def _text_grids(text: bytes, names: Sequence[str]) -> list[CellGrid]:
    if _start_of_text(text).startswith(b"LabVIEW Measurement"):
        from thermrig_acquisition.files.labview import read_lvm

        return read_lvm(text)
    return [read_delimited(text, names)]
