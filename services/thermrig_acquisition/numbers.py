"""Cells as numbers, with a record of each cell that held something else."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from thermrig import units
from thermrig.messages.codec import Floats
from thermrig.messages.readings import Column, Dropped
from thermrig_acquisition.error_codes import no_readings, overloads, without_codes
from thermrig_acquisition.grid import CellGrid, Field, Mask, quoted
from thermrig_acquisition.unit_cells import converts, in_one_unit

# Python's and polars' engines both read these.
OVERLOAD = (
    r"(?i)^(?:[-+]?(?:o\.?l\.?|ovld|over(?:load|flow|[ -]?range)?|under[ -]?range|inf(?:inity)?|∞)(?: .{1,6})?"
    r"|\+{3,}|burn ?out|open(?: ?t/?c)?|otc)$"
)
NO_READING = (
    r"(?i)^(?:[-+]?nan|n/?a|n\.a\.|null|none|nil|[-–—*?#. ]+|#[a-z/0!?]+|err(?:or)?|off|skip|invalid|missing|no ?data"
    r"|unavailable|-?1[.,]#[a-z]+0*"
    r"|bad(?: input)?|i/o timeout|comm fail|shutdown|pt created|scan off|intf shut|calc failed|\[-\d+\] .*)$"
)
# Numbers whose decimal mark cannot be one between thousands.
SHOWS = {
    mark: rf"^[-+]?(?:(?:0?|[0-9]{{4,}})[{mark}][0-9]+|[0-9]+[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})"
    rf"|[0-9]{{1,3}}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]+|[{other}][0-9]{{3}}))$"
    for mark, other in ((".", ","), (",", "."))
}
_EITHER = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_SECONDS = r"([0-9]) ?(?i:s|secs?)\s*$"
_WITH_UNIT = r"^([-+]?[0-9.,]*[0-9](?:[eE][-+]?[0-9]+)?) ?([^0-9.,\s].{0,11})$"
_TYPED_DIGITS = dict(zip("０１２３４５６７８９．，－＋−–\xa0\u202f\u2009’", "0123456789.,-+--   '", strict=True))


def plain_numbers(cells: pl.Series, decimal: str | None = None) -> Floats:
    """For columns of times and codes, where a lone mark is the decimal one unless the file shows another."""
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64).to_numpy()
    text = _tidied(cells.cast(pl.String).str.strip_chars())
    commas = decimal != "." and text.str.contains(",", literal=True).any()
    return _parsed(text, decimal or ("," if commas else ".")).to_numpy()


def holds_numbers(field: Field) -> bool:
    """Judged from a sample of its cells."""
    if not field.is_text:
        return field.cells.dtype.is_numeric()
    cells = field.cells.drop_nulls()
    cells = cells.gather_every(max(len(cells) // 200, 1)).str.strip_chars()
    cells = cells.filter((cells != "") & ~cells.str.contains(NO_READING) & ~cells.str.contains(OVERLOAD))
    unit_or_none = (not (match := re.match(_WITH_UNIT, cell)) or units.is_unit(match[2]) for cell in cells)
    numbers = plain_numbers(cells.str.replace(_WITH_UNIT, "${1}"))
    return 2 * int((np.isfinite(numbers) & np.fromiter(unit_or_none, dtype=bool)).sum()) > len(cells)


def counting_numbers(cells: pl.Series, decimal: str | None) -> Floats:
    """For a column that only counts up, where 1.020 after 960 must be a thousand."""
    if cells.dtype == pl.String and cells.head(10).str.contains(_SECONDS).any():
        cells = cells.str.replace(_SECONDS, "${1}")
    numbers = plain_numbers(cells, decimal)
    if cells.dtype.is_numeric() or not (np.diff(numbers) < 0).any() or not cells.str.contains(_EITHER).any():
        return numbers
    readings = (numbers, *(plain_numbers(cells, mark) for mark in ".,"))
    return next((each for each in readings if not (np.diff(each) < 0).any()), numbers)


def decimal_mark_of(numbers: pl.Series, separator: str | None) -> str | None:
    """For all the numbers of a small table together. None if nothing shows whether 1,234 is a thousand."""
    commas = numbers.str.contains(",", literal=True).any()
    return _mark_shown(numbers) or ("." if not commas and separator != ";" else None)


class NumberReader:
    """Reads a grid's columns. Whether 1,234 is a thousand is settled by its column, else by the rest of the grid."""

    def __init__(self, grid: CellGrid, decimal: str | None, no_reading: Sequence[float] = ()) -> None:
        self._grid = grid
        self._stated = decimal
        self._no_reading = no_reading

    def column(self, field: Field) -> Column:
        heading = field.heading
        cell_units, unreadable, dropped = None, None, list[Dropped]()
        if (numbers := self._if_plain(field)) is None:
            text, cell_units = _without_units(_tidied(field.text()), heading.unit)
            mark = self._decimal_mark(text, heading.name)
            numbers = _parsed(text, mark or ".")
            dropped = list(self._words(field, (numbers.is_null() & text.is_not_null()).to_numpy()))
            unreadable = self._why_unreadable(text, numbers, dropped, settled=mark is not None)
        values, codes = without_codes(numbers, heading.unit, self._no_reading)
        if unreadable:
            values, dropped, codes = np.full(len(values), np.nan), [], []
        column = Column(
            name=heading.name,
            unit=heading.unit,
            aliases=heading.aliases,
            values=values if heading.divisor == 1 else values / heading.divisor,
            unreadable=unreadable,
            dropped=(*codes, *dropped),
        )
        return column if cell_units is None else in_one_unit(column, cell_units, self._grid.notes)

    def _if_plain(self, field: Field) -> pl.Series | None:
        if field.is_text and (self._stated or self._grid.decimal) != ".":
            return None
        numbers = field.cells.cast(pl.Float64, strict=False)
        return numbers if numbers.null_count() == field.cells.null_count() else None

    def _decimal_mark(self, text: pl.Series, name: str) -> str | None:
        doubtful = text.filter(text.str.contains(_EITHER))
        if self._stated or doubtful.is_empty():
            return self._stated or "."
        if shown := _mark_shown(text) or self.mark_of_grid:
            return shown
        commas = doubtful.str.contains(",", literal=True)
        if not commas.any() and self._grid.separator != ";":
            return "."
        # With three decimals throughout, a semicolon between the cells speaks for a decimal mark.
        if self._grid.separator == ";" and len(doubtful) == text.str.contains("[0-9]").sum() and commas.n_unique() == 1:
            self._grid.notes.append(
                f'{doubtful[0]} in "{name}" was read as a decimal; decimal in [readings] changes that.'
            )
            return "," if commas[0] else "."
        return None

    @cached_property
    def mark_of_grid(self) -> str | None:
        if self._grid.decimal:
            return self._grid.decimal
        marks = {_mark_shown(_tidied(each.text())) for each in self._grid.fields if each.is_text} - {None}
        return marks.pop() if len(marks) == 1 else None

    def _words(self, field: Field, unread: Mask) -> Iterator[Dropped]:
        rows = np.flatnonzero(unread)
        words = field.cells.gather(rows).str.strip_chars()
        overload = words.str.contains(OVERLOAD).to_numpy()
        absent = words.str.contains(NO_READING).to_numpy() & ~overload
        other = ~overload & ~absent
        if overload.any():
            yield overloads(rows[overload], quoted(words.filter(overload)[0]))
        if absent.any():
            yield no_readings(rows[absent], quoted(words.filter(absent)[0]))
        if other.any():
            reason = f"Not a number, such as {quoted(words.filter(other)[0])} in {self._grid.place(rows[other][0])}"
            yield Dropped(kind="not_a_number", reason=reason, rows=rows[other].astype(np.float64))

    def _why_unreadable(
        self, text: pl.Series, numbers: pl.Series, dropped: list[Dropped], *, settled: bool
    ) -> str | None:
        if not settled:
            row = int(text.str.contains(_EITHER).arg_true()[0])
            return (
                f"{self._grid.place(row)}: {quoted(text[row])} may have decimals or thousands. "
                'Give decimal = "," or "." in [readings] (--decimal on the command line)'
            )
        for each in dropped:
            if each.kind == "not_a_number" and len(each.rows) > numbers.count():
                row = int(each.rows[0])
                return f"{self._grid.place(row)}: {quoted(text[row])} is not a number"
        return None


def _tidied(text: pl.Series) -> pl.Series:
    """With the sign right before the digits, and no spaces or apostrophes between thousands or typesetter's marks."""
    if not text.str.contains(r"[^0-9.,eE+-]|[0-9]-$").any():
        return text
    text = text.str.replace_many(_TYPED_DIGITS).str.replace(r"^([-+]) +", "${1}").str.strip_prefix("'")
    text = text.str.replace(r"^([0-9][0-9., ']*)-$", "-${1}")
    grouped = text.str.contains(r"^[-+]?[0-9]{1,3}(?:[ '][0-9]{3})+(?:[.,][0-9]+)?$").fill_null(False)
    if not grouped.any():
        return text
    # The exponent keeps 1 234,567 from being doubted later.
    return (text.str.replace_all("[ ']", "") + "e0").zip_with(grouped, text)


def _without_units(text: pl.Series, unit: str | None) -> tuple[pl.Series, pl.Series | None]:
    """The numbers, and the unit that some meters write in each cell. A cell in a unit of another kind is no number."""
    sample = text.drop_nulls()
    sample = sample.gather_every(max(len(sample) // 200, 1))
    found = [match[2] for cell in sample if (match := re.match(_WITH_UNIT, cell))]
    usual = max(found, key=found.count, default="")
    if not units.is_unit(usual):
        return text, None
    parts = text.str.extract_groups(_WITH_UNIT).struct.unnest()
    carries = parts["2"].is_in([each for each in parts["2"].drop_nulls().unique().head(100) if converts(each, usual)])
    carries = carries.fill_null(False)
    if 2 * carries.sum() <= text.count() and not (unit and converts(usual, unit)):
        return text, None
    return parts["1"].zip_with(carries, text), parts["2"].set(~carries, unit)


def _mark_shown(text: pl.Series) -> str | None:
    points, commas = (int(text.str.contains(SHOWS[mark]).sum()) for mark in ".,")
    return "." if points > 10 * commas else "," if commas > 10 * points else None


def _parsed(text: pl.Series, mark: str) -> pl.Series:
    """A cell that can be read only one way is; `mark` decides for the others."""
    other = "," if mark == "." else "."
    if text.str.contains(other, literal=True).any():
        for decimal, between in ((mark, other), (other, mark)):
            # The file's own mark stands between thousands only where a cell leaves no doubt.
            tail = rf"(?:[{decimal}][0-9]*)?" if decimal == mark else rf"(?:[{decimal}][0-9]+|[{between}][0-9]{{3}})"
            grouped = text.str.contains(rf"^[-+]?[1-9][0-9]{{0,2}}(?:[{between}][0-9]{{3}})+{tail}$").fill_null(False)
            text = text.str.replace_all(between, "", literal=True).zip_with(grouped, text)
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
