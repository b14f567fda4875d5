"""Dates and times as text, taken apart without yet saying which number is the day."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from thermrig.messages.codec import Floats
from thermrig_acquisition.grid import Rows
from thermrig_acquisition.times.languages import MONTHS, cell_in_english, in_english

_MONTH = f"(?:{'|'.join(f'{name}|{name[:3]}' for name in MONTHS)}|sept)"
_DATE = rf"(?:[0-9]{{1,4}}|{_MONTH})[-/._ 年]+(?:[0-9]{{1,2}}|{_MONTH})[-/.,_ 月]+[0-9]{{1,4}}"
# Python's and polars' engines both read this.
_STAMP = (
    r"(?i)^[\s']*(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
    rf"(?:(?P<date>{_DATE})[.日]?(?:[t\s,_/:@-]+|$))?"
    r"(?:(?:(?P<days>[0-9]{1,4})(?: ?d(?:ays?)?,? *|[ .]))??(?P<hour>[0-9]{1,5})[:.h](?P<minute>[0-5]?[0-9])"
    r"(?:[:.](?P<second>60|[0-5]?[0-9])(?:[.,](?P<fraction>[0-9]+)|(?P<part>:[0-9]{1,9}| [0-9]{3}))?)?"
    r"\s*(?P<half>[ap]\.?\s?m\.?)?\s*(?P<zone>(?:utc|gmt)? ?[-+][0-9]{1,2}(?::?[0-9]{2})?|z|[a-z]{3,5})?)?\s*$"
)
_MATCHER = re.compile(_STAMP)
_NUMBERS = ("days", "hour", "minute", "second")
MINUTES_AND_SECONDS = r"^(\d\d?:\d\d[.,]\d+)$"
_DIGITS_OF_A_DATE = r"\d{1,4}[-_./]\d\d?[-_./]\d{2,4}"
_DAYS_FIRST = r"^(\d|00|\d{3,4}):((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d)$"
# Rarer forms, and how to turn each into the usual one.
_REWRITES = (
    (r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T _-]?([0-2]\d):?([0-5]\d):?([0-5]\d)", "${1}-${2}-${3} ${4}:${5}:${6}"),
    (r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T :_-]([0-2]\d):?([0-5]\d)$", "${1}-${2}-${3} ${4}:${5}"),
    # Of an interval, its start.
    (r"^(\d{4}-\d\d-\d\dT[^/]+)/\d{4}-\d\d-\d\dT[^/]+$", "${1}"),
    (r"^(?:[A-Z][a-z]{2} )?([A-Z][a-z]{2}) +(\d\d?) ([\d:]{8}(?: [A-Z]+)?) (\d{4})$", "${2} ${1} ${4} ${3}"),
    (r"^(\d\d?:[\d:.]+(?: ?[AaPp][Mm])?)[ ,]+(\d+[-/. ]\w+[-/. ]\d+)$", "${2} ${1}"),
    (rf"^({_DIGITS_OF_A_DATE})[ _T-]+(\d\d)[-_](\d\d)[-_](\d\d)[-_.,](\d+)$", "${1} ${2}:${3}:${4}.${5}"),
    (rf"^({_DIGITS_OF_A_DATE})[ _T-]+(\d\d)[-_h](\d\d)[-_m](\d\d)s?(Z?)$", "${1} ${2}:${3}:${4}${5}"),
    (rf"^({_DIGITS_OF_A_DATE})[ _T-]+(\d\d)[-_](\d\d)$", "${1} ${2}:${3}"),
    (r"^(\d{4}-\d\d-\d\d)[ _T-]([0-2]\d)([0-5]\d)([0-5]\d)$", "${1} ${2}:${3}:${4}"),
    (r"^(\d{4}):(\d\d):(\d\d)[ :](\d\d:.+)$", "${1}-${2}-${3} ${4}"),
    (MINUTES_AND_SECONDS, "0:${1}"),
    (r"^(\d\d?)([A-Za-z]{3})(\d{4}|\d\d)[ :](\d\d?:.+)$", "${1} ${2} ${3} ${4}"),
    (r"^(.*\b\d\d?)(?:st|nd|rd|th)(,? .*\d{4},?)(?: at)?( .+)$", "${1}${2}${3}"),
    (r"^(.+\d{4},?) at (\d.+)$", "${1} ${2}"),
    (r"^(.+:\d\d[.\d]* ?(?:GMT|UTC)?[-+]\d\d:?\d\d)(?: [A-Z]{3,5}| ?[(\[].+[)\]])$", "${1}"),
    (r"^(.+:\d\d[.\d]*(?: [AP]M)?) ?\(([A-Z]{3,4}[-+:\d]*)\)$", "${1} ${2}"),
    (r"^(.*?) ?\b([AP]M) (\d\d?:[\d:.]+)$", "${1} ${3} ${2}"),
    (r"^\[(\d[^\]]+:\d\d[^\]]*)\]$", "${1}"),
    (r'^(?:="|L?DT#)([^"]+)"?$', "${1}"),
)
_NEEDS_REWRITING = re.compile("|".join(pattern for pattern, _ in _REWRITES))
_LONGEST = 60

Form = Literal["date and time", "date", "time"]


@dataclass(frozen=True)
class Written:
    """Each row's date is `dates[date_index]`, or none at -1. `clock` is seconds since midnight, or NaN."""

    dates: list[str]
    date_index: Rows
    clock: Floats
    zones: pl.Series | None
    twelve_hour: bool


def form_of(cell: str) -> Form | None:
    """What one cell tells of the time, if anything."""
    if len(cell) > _LONGEST:
        return None
    return _english_form_of(cell) or _english_form_of(cell_in_english(cell) or "")


def _english_form_of(cell: str) -> Form | None:
    if rewrite := _rewrite_for(cell):
        cell = re.sub(rewrite[0], re.sub(r"\$\{(\d)\}", r"\\g<\1>", rewrite[1]), cell.strip())
    match = _MATCHER.match(cell)
    if match and match["date"]:
        return "date and time" if match["hour"] else "date"
    return "time" if match and ":" in cell else None


def take_apart(cells: pl.Series, language: str | None = None) -> Written:
    parts = _parts(cells)
    found = pl.any_horizontal(pl.col(name).is_not_null() for name in ("date", "hour") if name in parts)
    unread = cells.is_not_null() & ~parts.select(found).to_series()
    if unread.any() and (english := in_english(cells, unread, language)) is not None:
        parts = _parts(english)
    number = {name: parts[name].to_numpy() for name in (*_NUMBERS, "fraction", "part") if name in parts}
    hour = number.get("hour", np.full(len(cells), np.nan))
    twelve_hour = "half" in parts and parts["half"].null_count() < len(cells)
    if twelve_hour:
        halves = ("^[Pp]", "^[Aa]")
        afternoon, morning = (parts["half"].str.contains(half).fill_null(False).to_numpy() for half in halves)
        hour = np.where(afternoon & (hour < 12), hour + 12, np.where(morning & (hour == 12), 0, hour))
    clock = hour * 3600.0
    for name, seconds in (("days", 86400.0), ("minute", 60.0), ("second", 1.0), ("part", 1.0), ("fraction", 1.0)):
        if name in number:
            clock += number[name] * seconds
    zones = parts["zone"] if "zone" in parts and parts["zone"].null_count() < len(cells) else None
    dates = parts["date"] if "date" in parts else pl.repeat(None, len(cells), dtype=pl.String, eager=True)
    texts, index = distinct(dates)
    # A spreadsheet writes midnight as the date alone.
    clock[np.isnan(hour) & (index >= 0)] = 0
    return Written(texts, index, clock, zones, twelve_hour)


def distinct(cells: pl.Series) -> tuple[list[str], Rows]:
    """The different texts, and each row's index among them; -1 for an empty cell."""
    runs = cells.rle().struct.unnest()
    texts = runs["value"].drop_nulls().unique(maintain_order=True)
    index = runs["value"].cast(pl.Enum(texts)).to_physical().cast(pl.Int64).fill_null(-1)
    return texts.to_list(), np.repeat(index.to_numpy(), runs["len"].to_numpy().astype(np.int64))


def _rewrite_for(cell: str) -> tuple[str, str] | None:
    if not _NEEDS_REWRITING.match(cell := cell.strip()):
        return None
    return next(rewrite for rewrite in _REWRITES if re.match(rewrite[0], cell))


def _parts(cells: pl.Series) -> pl.DataFrame:
    first = next((cell for cell in cells.drop_nulls().head(50) if _english_form_of(cell[:_LONGEST])), "")
    if re.match(_DAYS_FIRST, first) and cells.str.contains(_DAYS_FIRST).all():
        # Four numbers with colons between them are otherwise a time and a part of a second.
        cells, first = cells.str.replace(":", " "), first.replace(":", " ", 1)
    if rewrite := _rewrite_for(first):
        cells = cells.str.strip_chars().str.replace(*rewrite)
        first = pl.Series([first.strip()]).str.replace(*rewrite)[0]
    text, match = pl.col("cells"), _MATCHER.match(first)
    frame = cells.to_frame("cells").lazy()
    if match and match.lastindex and cells.str.contains(_shape(first)).all():
        # Cutting at fixed places is many times faster than matching each cell.
        spans = {name: match.span(name) for name, part in match.groupdict().items() if part}
        frame = frame.select(text.str.slice(start, end - start).alias(name) for name, (start, end) in spans.items())
    else:
        # Without a date or a colon, 12.30 is a number.
        frame = frame.select(pl.when(text.str.contains(r"^\s*[0-9]+\.[0-9]+\s*$").not_()).then(text))
        if cells.str.contains(":0[0-9]").any():
            # Where other times have leading zeros, 09:5 has lost a digit.
            frame = frame.select(pl.when(text.str.contains(r"^[^+]*:[0-9](?:\s*$|:)").not_()).then(text))
        frame = frame.select(text.str.extract_groups(_STAMP).struct.unnest())
    return frame.select(map(_typed, frame.collect_schema().names())).collect()


def _shape(cell: str) -> str:
    return "^" + "".join("[0-9]" if "0" <= each <= "9" else f"\\x{{{ord(each):x}}}" for each in cell) + "$"


def _typed(name: str) -> pl.Expr:
    part = pl.col(name)
    if name == "fraction":
        return ("0." + part).cast(pl.Float64).fill_null(0).alias(name)
    if name == "part":
        # After a colon it is a count, which some write without its leading zeros: then :5 is 5 ms.
        digits = part.str.len_chars() - 1
        places = pl.when(digits.min() == digits.max()).then(digits.max()).otherwise(digits.max().clip(3))
        return (part.str.slice(1).cast(pl.Float64) / 10.0**places).fill_null(0).alias(name)
    if name not in _NUMBERS:
        return part
    number = part.cast(pl.Int32)
    if name == "hour":
        return number.cast(pl.Float64)
    number = number.fill_null(0)
    return number if name == "days" else pl.when(number <= 60).then(number)
