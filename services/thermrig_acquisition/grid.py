"""A table as the file has it, before its cells are taken for times and numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from thermrig.errors import InputError, suggest
from thermrig.text.letter_case import folded

Rows: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

_PLACES_LISTED = 5
_NAMES_LISTED = 30
# More rows than any sheet has. The rows of each later sheet are numbered from its next multiple.
SHEET_ROWS = 10**8
_PER_SECOND = {"ms": 10**3, "us": 10**6, "ns": 10**9}
_DAYS = (-26_000, 84_000)  # about 1900 to 2200


@dataclass(frozen=True)
class ColumnHeading:
    """`text` is the header's cell as written. `aliases` are other names that a plan may use for the column.

    A logger that writes only whole numbers may give a `divisor` for them.
    """

    name: str
    unit: str | None = None
    aliases: tuple[str, ...] = ()
    text: str = ""
    divisor: float = 1

    def answers_to(self, name: str) -> bool:
        return folded(name) in map(folded, (self.name, *self.aliases))


@dataclass(frozen=True, eq=False)
class Field:
    """`cells` are text, unless the file gives them a type."""

    heading: ColumnHeading
    cells: pl.Series

    @property
    def key(self) -> str:
        return folded(self.heading.name)

    @property
    def is_text(self) -> bool:
        return self.cells.dtype == pl.String

    @property
    def is_used(self) -> bool:
        """False for the nameless, empty column that a separator at the end of each line makes."""
        return bool(self.heading.text) or self.text().count() > 0

    def rows(self, index: Rows) -> "Field":
        return replace(self, cells=self.cells.gather(index))

    def text(self) -> pl.Series:
        """The cells without their padding; an empty one is null."""
        return self.cells.cast(pl.String).str.strip_chars().replace("", None)


@dataclass(frozen=True)
class CellGrid:
    """`lines` gives each row's number in the file. `notes` gathers what was inferred, for all grids cut from this one.

    `decimal` is the decimal mark, and `started` the moment that elapsed time counts from, where the file shows them.
    `later_sheets` are those in which the table goes on. A sheet that `lacks_header` has the headings of the one before.
    """

    fields: tuple[Field, ...]
    lines: Rows
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    started: datetime | None = None
    notes: list[str] = field(default_factory=list)
    later_sheets: tuple[str, ...] = ()
    lacks_header: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self, index: Rows) -> "CellGrid":
        return replace(self, fields=tuple(each.rows(index) for each in self.fields), lines=self.lines[index])

    def without(self, *unwanted: Field | None) -> "CellGrid":
        return replace(self, fields=tuple(each for each in self.fields if each not in unwanted))

    def place(self, *rows: int) -> str:
        return self.places(np.array(rows, dtype=np.int64))

    def places(self, rows: Rows) -> str:
        sheets, lines = np.divmod(np.sort(self.lines[rows]), SHEET_ROWS)
        return " and ".join(
            places_in_words("line" if self.separator else "row", lines[sheets == sheet].tolist())
            + (f' of the sheet "{self.later_sheets[sheet - 1]}"' if sheet else "")
            for sheet in np.unique(sheets)
        )

    def note_unused(self, fields: Iterable[Field], why: str) -> None:
        if names := [each.heading.name for each in fields]:
            self.notes.append(f"{names_in_words('column', names)} went unused ({why}).")

    def named(self, name: str, key: str) -> Field:
        """The column that a key of `[readings]` names."""
        for each in self.fields:
            if each.heading.answers_to(name):
                return each
        advice = suggest(name, (each.heading.name for each in self.fields))
        raise InputError(f'there is no column "{name}" for the {key}. {advice}')


@dataclass(frozen=True, eq=False)
class Page:
    """A sheet or a text, before anything is taken for a header. Its first cell is the file's first."""

    name: str | None
    rows: list[list[str | float]]
    separator: str | None = None

    def place(self, row: int, column: int) -> str:
        if self.name is None:
            return f"line {row + 1}, cell {column + 1}"
        return f'sheet "{self.name}", cell {_column_letters(column)}{row + 1}'


def _column_letters(column: int) -> str:
    return (_column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def places_in_words(noun: str, numbers: Sequence[int]) -> str:
    """`line 7`, or `lines 1 to 7, 9, 12, 30, 31 and 4 more`."""
    listed: list[str] = []
    done = 0
    ends = np.r_[np.flatnonzero(np.diff(numbers) != 1), len(numbers) - 1]
    while done < len(numbers) and len(listed) < _PLACES_LISTED:
        end = int(ends[np.searchsorted(ends, done)])
        listed.append(f"{numbers[done]} to {numbers[end]}" if end > done + 1 else str(numbers[done]))
        done = (end if end > done + 1 else done) + 1
    more = f" and {len(numbers) - done:,} more" if done < len(numbers) else ""
    return f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(listed)}{more}"


def names_in_words(noun: str, names: Sequence[str]) -> str:
    """`the column "a"`, or `the columns "a", "b"`."""
    more = f" and {len(names) - _NAMES_LISTED:,} more" if len(names) > _NAMES_LISTED else ""
    return f"the {noun}{'s' if len(names) > 1 else ''} {', '.join(map(quoted, names[:_NAMES_LISTED]))}{more}"


def quoted(cell: object) -> str:
    """A cell for a message: on one line, and not too long."""
    text = "".join(character if character.isprintable() else " " for character in str(cell)[:61])
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def within_calendar(cells: pl.Series) -> pl.Series:
    """Typed times, without those of a damaged file that no calendar could show."""
    if cells.dtype == pl.Time:
        return cells.set(~cells.to_physical().is_between(0, 86_400 * 10**9 - 1).fill_null(True), None)
    if cells.dtype not in (pl.Date, pl.Datetime):
        return cells
    per_day = 86_400 * _PER_SECOND[cells.dtype.time_unit] if isinstance(cells.dtype, pl.Datetime) else 1
    possible = (cells.to_physical() / per_day).is_between(*_DAYS)
    return pl.select(pl.when(possible).then(cells)).to_series()


def numbered(count: int, first: int = 1) -> Rows:
    return np.arange(first, first + count, dtype=np.int64)
