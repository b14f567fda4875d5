"""Dates and times whose parts each have a column, joined into one column for the date and one for the time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from thermrig.messages.codec import Floats
from thermrig.text.letter_case import folded
from thermrig_acquisition.grid import ColumnHeading, Field
from thermrig_acquisition.numbers import plain_numbers

_NAMES = {
    "year": r"#? ?(?:years?|yr|yy|yyyy)",
    "month": r"months?|mon?|mm",
    "day": r"days?|dd|dy",
    "day of year": r"doy|jday|julian day|day of (?:the )?year|days?",
    "hour": r"hours?|hr|hh?|stunde|std",
    "minute": r"minutes?|min|mn|mi|mm?",
    "second": r"seconds?|secs?|ss?|sekunde|sek",
    "hour and minute": r"hhmm|hour ?/? ?minute|hr ?mn",
}
_LIMITS = {
    "year": (1970, 2100),
    "month": (1, 12),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
_SAMPLE = 1000


@dataclass(frozen=True)
class Joined:
    """A column that stands for its `parts`."""

    field: Field
    parts: tuple[Field, ...]


def joined_by_name(fields: Sequence[Field]) -> tuple[Joined | None, Joined | None]:
    """The date and the time of day, as far as the columns are named as their parts."""
    hour = _named(fields, "hour")
    later = fields[fields.index(hour) :] if hour else []
    minute = _named(later, "minute") or _named([each for each in fields if each.key not in ("m", "mm")], "minute")
    clock = None
    # Alone, h may as well be a height.
    if hour and _holds(hour, "hour") and (minute or hour.key not in ("h", "std")):
        minute = minute if minute and _holds(minute, "minute") else None
        clock = _clock([hour, *filter(None, (minute, minute and _named(fields, "second")))])
    elif both := _named(fields, "hour and minute"):
        clock = Joined(_field("time", _text(both, 4).str.replace(r"(\d\d)$", ":${1}")), (both,))
    others = [each for each in fields if each is not minute]
    year, month, day, ordinal = (_named(others, part) for part in ("year", "month", "day", "day of year"))
    if year and month and day:
        return _date([year, month, day]), clock
    if year and ordinal:
        dates = (_text(year) + " " + _text(ordinal, 3)).str.to_date("%Y %j", strict=False)
        return Joined(_field("date", dates.cast(pl.String)), (year, ordinal)), clock
    return None, clock


def joined_by_value(fields: Sequence[Field]) -> tuple[Joined | None, Joined | None]:
    """Under any names or none: a year with a month and a day beside it, and then an hour and a minute."""
    for start in range(min(len(fields) - 4, 4)):
        day, clock = fields[start : start + 3], fields[start + 3 : start + 6]
        orders = (("year", "month", "day"), ("day", "day", "year"))
        if not any(all(map(_holds, day, order)) for order in orders) or not all(map(_holds, clock, ("hour", "minute"))):
            continue
        # A sixth column is the second only if rows share their minute. Otherwise it may as well be a reading.
        minutes = _sample(clock[1])
        has_seconds = len(clock) > 2 and _holds(clock[2], "second")
        has_seconds = has_seconds and bool((np.diff(minutes) == 0).any() or not _sample(clock[2]).any())
        return _date(day), _clock(clock[: 2 + has_seconds])
    return None, None


def _named(fields: Sequence[Field], part: str) -> Field | None:
    return next((each for each in fields if any(re.fullmatch(_NAMES[part], name) for name in _names(each))), None)


def _names(field: Field) -> Iterator[str]:
    yield field.key
    if field.heading.unit:
        yield folded(field.heading.text)


def _sample(field: Field) -> Floats:
    numbers = plain_numbers(field.cells.head(_SAMPLE)) if not field.cells.dtype.is_temporal() else np.empty(0)
    return numbers[np.isfinite(numbers)]


def _holds(field: Field, part: str) -> bool:
    numbers, (low, high) = _sample(field), _LIMITS[part]
    whole = part == "second" or not (numbers % 1).any()
    return bool(len(numbers) and whole and low <= numbers.min() and numbers.max() <= high)


def _text(field: Field, digits: int = 2) -> pl.Series:
    return field.text().str.replace(",", ".", literal=True).str.replace(r"\.0*$", "").str.zfill(digits)


def _field(name: str, cells: pl.Series) -> Field:
    return Field(ColumnHeading(name, text=name), cells)


def _date(parts: Sequence[Field]) -> Joined:
    first, second, third = map(_text, parts)
    if re.fullmatch(_NAMES["year"], parts[0].key):
        first = first.str.replace(r"^([7-9]\d)$", "19${1}").str.replace(r"^(\d\d)$", "20${1}")
    return Joined(_field("date", first + "-" + second + "-" + third), tuple(parts))


def _clock(parts: Sequence[Field]) -> Joined:
    cells = _text(parts[0]) + ":" + (_text(parts[1]) if len(parts) > 1 else "00")
    if len(parts) > 2:
        cells = cells + ":" + _text(parts[2]).str.replace(r"^(\d\.)", "0${1}")
    return Joined(_field("time", cells), tuple(parts))
