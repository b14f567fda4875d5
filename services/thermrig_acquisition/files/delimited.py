"""Text with a row to each line and a separator between the cells."""

import re
from collections import Counter
from collections.abc import Sequence

import polars as pl

from thermrig.errors import InputError
from thermrig_acquisition import limits
from thermrig_acquisition.files.alignment import aligned, may_have_commas_in_numbers
from thermrig_acquisition.files.cut_short import is_cut_short
from thermrig_acquisition.files.header import read_header
from thermrig_acquisition.files.layout import NUMBER, ROWS_SEARCHED, TIME, find_body, footer_length, kind_of
from thermrig_acquisition.files.spaced import with_tabs
from thermrig_acquisition.files.splitting import Shape, on_one_line, split_even, split_line, split_uneven
from thermrig_acquisition.grid import CellGrid, Field, Page, names_in_words, numbered, places_in_words, quoted
from thermrig_acquisition.numbers import SHOWS

_SEPARATORS = "\t;,|"
_HEAD_BYTES = 4 * limits.LINE_BYTES
_LINES_COMPARED = 40


def read_delimited(text: bytes, names: Sequence[str] = ()) -> CellGrid:
    """`text` is UTF-8. `names` take the place of its header."""
    text, head, separator, spaced = _prepared(text, len(names))
    rows = [split_line(line, separator) for line in head]
    body = find_body(rows)
    notes: list[str] = []
    if not names:
        rows = aligned(rows, body, notes, is_quoted=head[max(body.start - 1, 0)].startswith('"'))
    header = read_header(rows, body, names)
    tail = _tail_lines(text, body.start, complete=len(head) < ROWS_SEARCHED and len(text) <= _HEAD_BYTES)
    last_rows = [split_line(line.decode(errors="replace"), separator) for line in tail]
    unused = min(footer_length(last_rows, body), len(tail) - 1)
    footer = [line.strip(b" \t\r,;|") for line in tail[len(tail) - unused :]]
    if any(footer):
        first = text.count(b"\n") - text.endswith(b"\n") + 2 - unused
        lines_below = [first + at for at, line in enumerate(footer) if line]
        notes.append(f"{places_in_words('line', lines_below)} went unused (below the readings).")
    if not unused and not text.endswith(b"\n") and is_cut_short(last_rows):
        notes.append(f"the last line, {quoted(tail[-1].decode(errors='replace'))}, is cut short and went unused.")
        unused = 1
    if unused:
        text = text[: len(text) - text.endswith(b"\n") - sum(len(line) + 1 for line in tail[-unused:]) + 1]
    sample = rows[body.start : body.start + _LINES_COMPARED]
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    named = header.width
    if 0 < named < usual and not (separator == "," and may_have_commas_in_numbers(sample, named)):
        named = usual
    shape = Shape(separator, body, len(header.headings), named, _only_mark(sample), spaced)
    if (frame := split_even(text, shape, usual)) is not None:
        lines = numbered(frame.height, body.start + 1)
    else:
        frame, lines = split_uneven(text, shape, notes)
    empty = pl.repeat(None, frame.height, dtype=pl.String, eager=True)
    columns = [*frame.get_columns(), *[empty] * (shape.width - frame.width)]
    fields = (Field(heading, cells) for heading, cells in zip(header.headings, columns, strict=True))
    used = tuple(field for field in fields if field.is_used)
    if header.width and (
        nameless := [each.heading.name for each in used if each.heading in header.headings[header.width :]]
    ):
        notes.append(
            f"the rows have more cells than the header. The last were read as {names_in_words('column', nameless)}."
        )
    notes += header.notes("line", 1)
    return CellGrid(used, lines, separator=separator, decimal=shape.decimal, notes=notes)


def delimited_page(text: bytes) -> Page:
    text, _, separator, _ = _prepared(text)
    limits.refuse_above(limits.TABLE_CELLS, text.count(separator.encode()), "cells")
    lines = text.decode("utf-8-sig", errors="replace").split("\n")
    return Page(None, [[*split_line(line, separator)] for line in lines], separator)


def _prepared(text: bytes, named: int = 0) -> tuple[bytes, list[str], str, bool]:
    """The text with a row to each line, its first lines, its separator, and whether that stands for spaces."""
    text = _with_plain_lines(text)
    head = _head_lines(text)
    spaced = with_tabs(text, head, named)
    if plain := spaced or _unwrapped(text, head):
        text, head = plain, _head_lines(plain)
    separator = "\t" if spaced else _separator(head)
    if any(line.count('"') % 2 for line in head):
        text = on_one_line(text, separator)
        head = _head_lines(text)
    return text, head, separator, spaced is not None


def _with_plain_lines(text: bytes) -> bytes:
    """A carriage return alone ends a line too."""
    start = text[:_HEAD_BYTES]
    if b"\r" in start and start.count(b"\r") != start.count(b"\r\n") + start.endswith(b"\r") * (len(text) > len(start)):
        return re.sub(rb"\r+\n|\r", b"\n", text)
    return text


def _unwrapped(text: bytes, head: list[str]) -> bytes | None:
    """A spreadsheet that took each line for one cell saves it in quotation marks."""
    lines = [line for line in head[-_LINES_COMPARED:] if line.strip()]
    if not lines or not all(re.fullmatch(r'"(?:[^"]|"")*+"\r?', line) for line in lines):
        return None
    return re.sub(rb'(?m)^(?:\xef\xbb\xbf)?"(.*)"\r?$', lambda match: match[1].replace(b'""', b'"'), text)


def _head_lines(text: bytes) -> list[str]:
    lines = text[:_HEAD_BYTES].split(b"\n", ROWS_SEARCHED)
    for number, line in enumerate(lines[:ROWS_SEARCHED], start=1):
        limits.refuse_above(limits.LINE_BYTES, len(line), "bytes or more", f"line {number}")
    whole = lines if len(text) <= _HEAD_BYTES else lines[:-1]
    return [line.decode(errors="replace").lstrip("\ufeff") for line in whole[:ROWS_SEARCHED]]


def _tail_lines(text: bytes, start: int, *, complete: bool) -> list[bytes]:
    """The last lines, none of them above the first row of readings."""
    lines = text[-_HEAD_BYTES:].removesuffix(b"\n").rsplit(b"\n", ROWS_SEARCHED)
    return lines[start:][-200:] if complete else lines[1:][-min(200, ROWS_SEARCHED - start) :]


def _separator(lines: list[str]) -> str:
    """The one that leaves most of the text in cells that are numbers and times."""
    filled = [line for line in lines if re.search(r"\d", line)]
    sample = filled[:: max(len(filled) // _LINES_COMPARED, 1)]

    def merit(separator: str) -> int:
        rows = [split_line(line[:2000], separator) for line in sample if separator in line]
        return sum(len(cell) + 1 for row in rows if len(row) > 1 for cell in row if kind_of(cell) in (NUMBER, TIME))

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    if filled and not any(merits.values()) and not any(each in line for line in lines for each in _SEPARATORS):
        raise InputError(
            "its lines have no commas, semicolons or tabs between their cells, and spaces do not give each column one "
            "name. Put names that have spaces in quotation marks, or list them as names in [readings]."
        )
    return max(merits, key=merits.__getitem__)


def _only_mark(rows: list[list[str]]) -> str | None:
    """The decimal mark, if some number shows it and none has the other."""
    numbers = [cell.strip() for row in rows for cell in row if kind_of(cell) == NUMBER]
    marks = [mark for mark in SHOWS if any(mark in cell for cell in numbers)]
    return marks[0] if len(marks) == 1 and any(re.match(SHOWS[marks[0]], cell) for cell in numbers) else None
