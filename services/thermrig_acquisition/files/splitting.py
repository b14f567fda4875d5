"""The lines of readings as columns: at full speed where all are alike, and with care where they are not."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from thermrig.errors import InputError
from thermrig_acquisition import limits
from thermrig_acquisition.files.alignment import may_have_commas_in_numbers
from thermrig_acquisition.files.layout import NUMBER, TableBody
from thermrig_acquisition.grid import Mask, Rows, numbered, places_in_words

_MOST_DAMAGED = 0.2
_EMPTY_LINE = re.compile(rb"\n(?=\r?\n)")
_CHUNK = 1 << 18
_TEXT_AT_ONCE = 1 << 22
_LINES_AT_ONCE = 50_000


@dataclass(frozen=True)
class Shape:
    """`width` columns are wanted, and the header has `named` cells. `decimal` is the mark that the first rows show.

    Where `spaced`, an empty cell leaves no trace, so a short line cannot be told from one whose cells have slipped.
    """

    separator: str
    body: TableBody
    width: int
    named: int
    decimal: str | None
    spaced: bool


def on_one_line(text: bytes, separator: str) -> bytes:
    """A space for each line end within a quoted cell, which a spreadsheet writes for wrapped text."""
    mark = re.escape(separator).encode()
    cell = re.compile(rb'(?<![^\n\xbf%s])"(?:[^"]|""){0,2000}+"(?![^\r\n%s])' % (mark, mark))
    return cell.sub(lambda match: re.sub(rb"\r?\n", b" ", match[0]), text)


def split_even(text: bytes, shape: Shape, cells: int) -> pl.DataFrame | None:
    """None unless every line is empty or has just so many `cells`."""
    start = 0
    for _ in range(shape.body.start):
        start = text.index(b"\n", start) + 1
    lines = _count(text, start, "\n") + (not text.endswith(b"\n"))
    lacking = lines * (cells - 1) - _count(text, start, shape.separator)
    if cells > (shape.named or shape.width) or (
        lacking and lacking != len(_EMPTY_LINE.findall(text, start)) * (cells - 1)
    ):
        return None
    limits.refuse_above(limits.CELLS, lines * cells, "cells")
    frame = _as_numbers(text, start, shape, cells) if shape.decimal else None
    if frame is None:
        frame = _read(text, shape, [pl.String] * cells)
    if frame is None or frame.height != lines:
        return None
    # In one piece, a column of numbers becomes an array without a copy. Each gives its memory back before the next.
    for place, kind in enumerate(frame.dtypes):
        if kind == pl.Float64:
            frame.replace_column(place, frame.to_series(place).rechunk())
    return frame


def _as_numbers(text: bytes, start: int, shape: Shape, cells: int) -> pl.DataFrame | None:
    """None if any cell of a column of numbers needs a closer look."""
    kinds = shape.body.pattern.ljust(cells)[:cells]
    first = split_line(
        text[start : start + limits.LINE_BYTES].partition(b"\n")[0].decode(errors="replace"), shape.separator
    )
    # As a number, the time 00.55 would lose the zero that shows what it is.
    padded = {at for at, cell in enumerate(first) if re.fullmatch(r"0\d[.,][0-5]\d", cell)}
    types = [pl.Float64 if kind == NUMBER and at not in padded else pl.String for at, kind in enumerate(kinds)]
    frame = _read(text, shape, types)
    if frame is not None and shape.decimal == ",":
        # Among decimal commas, polars would take a point between thousands for a decimal one too.
        texts = (column for column in frame if column.dtype == pl.String)
        if _count(text, start, ".") != sum(column.str.count_matches(".", literal=True).sum() for column in texts):
            return None
    return frame


def _read(text: bytes, shape: Shape, types: Sequence[type[pl.DataType]]) -> pl.DataFrame | None:
    try:
        return pl.read_csv(
            text,
            has_header=False,
            separator=shape.separator,
            quote_char='"' if b'"' in text else None,
            decimal_comma=shape.decimal == ",",
            skip_lines=shape.body.start,
            schema={str(index): kind for index, kind in enumerate(types)},
        )
    except pl.exceptions.PolarsError:
        return None


def _count(text: bytes, start: int, character: str) -> int:
    """Several times faster than `bytes.count`."""
    codes = np.frombuffer(text, dtype=np.uint8)
    return sum(
        int(np.count_nonzero(codes[at : at + _CHUNK] == ord(character))) for at in range(start, len(codes), _CHUNK)
    )


def split_uneven(text: bytes, shape: Shape, notes: list[str]) -> tuple[pl.DataFrame, Rows]:
    """Every cell as text, and each row's line number."""
    lines = _lines(text)
    if (lines.str.count_matches('"', literal=True) % 2).sum():
        lines = _lines(on_one_line(text, shape.separator))
    lines = lines.slice(shape.body.start)
    numbers = numbered(len(lines), shape.body.start + 1)
    lengths = lines.str.len_bytes().to_numpy()
    limits.refuse_above(limits.LINE_BYTES, int(lengths.max()), "bytes", f"line {numbers[lengths.argmax()]}")
    limits.refuse_above(limits.CELLS, len(lines) * shape.width, "cells")
    comment = lines.str.contains(r"^\s*#(?:\s|[A-Za-z][a-z])").to_numpy()
    if comment.any():
        notes.append(f"{places_in_words('line', numbers[comment].tolist())} went unused (comments).")
    wanted = ~comment & ~lines.str.contains(r'^[\s,;|"]*$').to_numpy()
    lines, numbers = lines.filter(wanted), numbers[wanted]
    damaged, overlong = _damaged(lines, numbers, shape)
    if damaged.any():
        notes.append(
            f"{places_in_words('line', numbers[damaged].tolist())} had too many or too few cells, and went unused."
        )
    if overlong.any():
        notes.append(
            f"the cells after the last column went unused in {places_in_words('line', numbers[overlong].tolist())}."
        )
    parts = [as_columns(rows, shape.width) for rows in _in_parts(lines.filter(~damaged), shape.separator)]
    return pl.concat(parts, rechunk=False), numbers[~damaged]


def _lines(text: bytes) -> pl.Series:
    parts: list[pl.Series] = []
    start = 0
    while not parts or start < len(text):
        end = text.find(b"\n", start + _TEXT_AT_ONCE) + 1 or len(text)
        part = text[start:end].decode("utf-8-sig", errors="replace").replace("\0", "")
        parts.append(pl.Series([part]).str.replace_all("\r+\n|\r", "\n").str.strip_suffix("\n").str.split("\n")[0])
        start = end
    return pl.concat(parts)


def _in_parts(lines: pl.Series, separator: str) -> Iterator[pl.Series]:
    """Lists of cells take several times the memory of their text."""
    for start in range(0, max(len(lines), 1), _LINES_AT_ONCE):
        yield split_lines(lines.slice(start, _LINES_AT_ONCE), separator)


def split_lines(lines: pl.Series, separator: str) -> pl.Series:
    """Each line as a list of cells. A quotation mark within a cell is just a character."""
    if not lines.str.contains('"', literal=True).any():
        return lines.str.split(separator)
    mark = f"\\x{ord(separator):02x}"
    cells = (lines + separator).str.extract_all(f'(?: *"(?:[^"]|"")*" *|[^{mark}]*){mark}')
    return cells.list.eval(pl.element().str.strip_suffix(separator).str.strip_chars(" ").str.strip_chars('"'))


def as_columns(rows: pl.Series, width: int) -> pl.DataFrame:
    cells = (pl.first().list.get(index, null_on_oob=True).replace("", None).alias(str(index)) for index in range(width))
    return rows.to_frame().select(cells)


def _damaged(lines: pl.Series, numbers: Rows, shape: Shape) -> tuple[Mask, Mask]:
    """Lines whose cells may have slipped into other columns, and sound lines with more cells than are read.

    Some programs leave out the last, empty cells. Others add cells to some lines, or from some line on.
    """
    counts = np.concatenate([rows.list.len().to_numpy() for rows in _in_parts(lines, shape.separator)]).astype(np.int64)
    if not len(counts):
        return np.zeros(0, dtype=bool), np.zeros(0, dtype=bool)
    usual = int(np.bincount(counts).argmax())
    # A comma within a number would shift every later cell, so there the header has the last word.
    widest = shape.named if shape.named and shape.separator == "," else max(shape.named, usual)
    odd = np.flatnonzero((counts != usual) | (counts > widest))
    overflow, remark, numeric, unread = np.zeros((4, len(counts)), dtype=bool)
    signs = [_signs(rows, widest, shape.width) for rows in _in_parts(lines.gather(odd), shape.separator)]
    overflow[odd], remark[odd], numeric[odd], unread[odd] = np.concatenate(signs, axis=1)
    rare = (counts != usual).sum() <= max(1, _MOST_DAMAGED * len(counts)) and len(counts) > 2
    long = (overflow | (rare & (counts > max(widest, usual)))) & ~remark
    if long.sum() > 2 and not shape.spaced:
        sample = [split_line(line, shape.separator) for line in lines.filter(long).head(200)]
        if shape.separator != "," or not may_have_commas_in_numbers(sample, widest):
            runs = pl.Series(counts).rle().struct.field("len").to_numpy().astype(np.int64)
            long &= np.repeat(runs, runs) < 3 if rare else False
    if long.sum() > max(1, _MOST_DAMAGED * len(counts)) or long.all():
        first = int(np.argmax(long))
        raise InputError(
            f"this line has {counts[first]} cells, but the header has {widest}. If the numbers have decimal commas, "
            "save the file with semicolons between the cells. If not, list all the columns as names in [readings].",
            f"line {numbers[first]}",
        )
    short = counts < (usual if shape.spaced else rare * min(usual, shape.body.pattern.rfind(NUMBER) + 1))
    damaged = np.asarray((long | short) & numeric)
    return damaged, unread & ~damaged


def _signs(rows: pl.Series, widest: int, width: int) -> Mask:
    """Which rows have digits after the last named cell, words in or just after it, a number, and unread cells."""
    overflow = rows.list.slice(widest).list.join("").str.contains("[0-9]")
    remark = rows.list.slice(widest - 1, 2).list.join(" ").str.contains(r"\p{L}{2}")
    numeric = rows.list.eval(pl.element().str.contains(r"^\s*[-+]?[0-9.,]+\s*$")).list.any()
    unread = rows.list.slice(width).list.join("").str.strip_chars() != ""
    return np.array([each.to_numpy() for each in (overflow, remark, numeric, unread)], dtype=bool)


def split_line(line: str, separator: str) -> list[str]:
    line = line.rstrip("\r")
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return line.split(separator)
