"""Which of a grid's columns tell the time."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from thermrig import units
from thermrig.errors import InputError, suggest
from thermrig.messages.codec import Floats
from thermrig.text.letter_case import folded
from thermrig_acquisition.grid import CellGrid, ColumnHeading, Field
from thermrig_acquisition.numbers import counting_numbers, plain_numbers
from thermrig_acquisition.times.written import form_of
from thermrig_acquisition.times.zones import is_zone

TIME_WORD = re.compile(
    r"(?<![a-z])(?:date|time|datetime|timestamp|timestring|elapsed|unix|epoch|zeit|uhrzeit|zeitstempel|datum|heure"
    r"|temps|horodatage|hora|fecha|tiempo|tempo|tijd|seconds|minutes|hours)(?![a-z])|時刻|時間|日時|日付",
    re.IGNORECASE,
)
ELAPSED_WORD = re.compile(r"elapsed|duration|relative|run ?time|dauer|laufzeit|経過")
FRACTIONS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "milliseconds": 1e-3, "millitm": 1e-3, "us": 1e-6, "sec": 1}
_WHOLE_ONLY = ("s", "secs", "second", "seconds")
FRACTIONS |= dict.fromkeys(_WHOLE_ONLY, 1)
_CALENDAR = (("year",), ("month",), ("day",), ("hour",), ("minute", "min"), ("second", "sec"))
_TIME_OF_TEST = re.compile(r"(?:run|test|rel|relative) time(?: \w+)?")
# Under another name, PM may be a shift and WET a mode.
_ENDING = re.compile(r"\b(?:am|ampm|tz)\b|meridi|zone$")
_HALF_DAY = re.compile(r"[AP]\.?M\.?", re.IGNORECASE)
_T_IN_UNIT = re.compile(r"t (?:s|ms|sec|h)")
_DAY_AND_CLOCK = (("date", "datum"), ("time", "zeit", "uhrzeit"))
_SAMPLE = 40


@dataclass(frozen=True)
class TimeColumns:
    """`main` may hold only the date, and `time_of_day` the rest. `used` are all the columns that these stand for."""

    main: Field
    time_of_day: Field | None = None
    fraction: Field | None = None
    used: tuple[Field, ...] = ()


def find_time_columns(grid: CellGrid, named: str | None = None) -> TimeColumns | None:
    if named is None and (compact := _from_compact_columns(grid)):
        return compact
    forms = {field: _form(field) for field in grid.fields}
    if named is None and (calendar := _from_calendar_columns(grid)):
        return calendar
    main = _likeliest(grid, forms) if named is None else _named(grid, named)
    if main is None:
        return None
    day, time_of_day = _date_and_time(main, grid, forms)
    fraction = _fraction_of(time_of_day or day, grid)
    endings = _endings(time_of_day or day, grid) if forms[time_of_day or day] else []
    used = tuple(filter(None, (day, time_of_day, fraction, *endings)))
    if time_of_day:
        return TimeColumns(day, _ended(time_of_day, endings), fraction, used)
    return TimeColumns(_ended(day, endings), None, fraction, used)


def _endings(time: Field, grid: CellGrid) -> list[Field]:
    """Columns of AM and PM, and of zones, in the order in which they end a time."""
    if not time.is_text or any(re.search(r"[A-Za-z]\s*$", cell) for cell in time.cells.drop_nulls().head(1)):
        return []
    named = (each for each in grid.fields if each.is_text and (not each.heading.text or _ENDING.search(each.key)))
    samples = {each: each.cells.drop_nulls().head(3).str.strip_chars() for each in named}
    found = (
        next((each for each, cells in samples.items() if len(cells) and all(map(fits, cells))), None)
        for fits in (_HALF_DAY.fullmatch, is_zone)
    )
    return list(filter(None, found))


def _ended(time: Field, endings: list[Field]) -> Field:
    for ending in endings:
        time = replace(time, cells=time.text() + (" " + ending.text()).fill_null(""))
    return time


def split_by_time_column(grid: CellGrid) -> list[CellGrid]:
    """A grid for each channel where each has a time column of its own, as trend exports do; else just this one."""
    starts = [index for index, field in enumerate(grid.fields) if _form(field) == "date and time"]
    groups = [grid.fields[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]
    if len(groups) < 2 or len(groups[0]) < 2 or len(set(map(len, groups))) > 1:
        return [grid]
    # Beside a log's own time, another may be a result, such as when the maximum occurred.
    if len({bool(TIME_WORD.search(fields[0].key)) for fields in groups}) > 1:
        return [grid]
    return [replace(grid, fields=_named_for_tag(fields)) for fields in groups]


def words_of(field: Field) -> list[str]:
    """Of its name, however they are joined: `ElapsedMinutes`, `Time/min`."""
    return re.findall(r"\w+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field.heading.name)))


def _named_for_tag(fields: tuple[Field, ...]) -> tuple[Field, ...]:
    """PI's spreadsheet add-in writes the tag's name over its times, and nothing over its values."""
    time, value, *others = fields
    if value.heading.text or TIME_WORD.search(time.key):
        return fields
    return Field(ColumnHeading("time"), time.cells), Field(time.heading, value.cells), *others


def _form(field: Field) -> str | None:
    kind = field.cells.dtype
    if kind.is_temporal():
        return "date and time" if kind == pl.Datetime else "date" if kind == pl.Date else "time"
    if not field.is_text:
        return None
    sample = [cell for cell in field.cells.drop_nulls().head(_SAMPLE) if cell.strip()]
    forms = Counter(map(form_of, sample))
    if 2 * forms.pop(None, 0) > len(sample) or not forms:
        return None
    return "date and time" if "date and time" in forms else forms.most_common(1)[0][0]


def _named(grid: CellGrid, name: str) -> Field:
    for field in grid.fields:
        if field.heading.answers_to(name):
            return field
    advice = suggest(name, (field.heading.name for field in grid.fields))
    raise InputError(f'there is no column "{name}" for the time. {advice}')


def _likeliest(grid: CellGrid, forms: dict[Field, str | None]) -> Field | None:
    def having(form: str) -> list[Field]:
        return [field for field in grid.fields if forms[field] == form]

    written = having("date and time") + sorted(having("time"), key=lambda field: bool(ELAPSED_WORD.search(field.key)))
    moving = next((field for field in written if field.cells.drop_nulls().head(1000).n_unique() > 1), None)
    # BenchLink puts each channel's elapsed time before its reading, under the same name.
    twins = [one for one, other in pairwise(grid.fields) if one.key == other.key and one.heading != other.heading]
    places = ((field, 0 if field in twins else index) for index, field in enumerate(grid.fields))
    counting = (field for field, index in places if not forms[field] and _counts_time(field, index))
    return moving or next(counting, None) or next(iter(written + having("date")), None)


def _counts_time(field: Field, index: int) -> bool:
    unit = field.heading.unit
    if unit and units.seconds_in(unit) is None and not TIME_WORD.fullmatch(field.key):
        return False
    words = " ".join(words_of(field))
    worded = any(
        TIME_WORD.search(name) and (index < 3 or TIME_WORD.match(name) or _TIME_OF_TEST.fullmatch(name))
        for name in (field.key, words)
    )
    nameless = index == 0 and not field.heading.text
    if not (worded or nameless or (unit and (index == 0 or field.key == "t")) or _T_IN_UNIT.fullmatch(words)):
        return False
    numbers = counting_numbers(field.cells.head(1000), None)
    if nameless and not unit and not (numbers > 6e8).any():
        # Unix time needs no heading, but small numbers may only count the rows.
        return False
    numbers = numbers[np.isfinite(numbers)]
    steps = np.diff(numbers)
    onward = max((steps >= 0).sum(), (steps <= 0).sum()) >= 0.8 * len(steps)
    return bool(len(numbers) and onward and (steps.any() or not len(steps) or numbers[0] > 1e8))


def _date_and_time(main: Field, grid: CellGrid, forms: dict[Field, str | None]) -> tuple[Field, Field | None]:
    by_distance = sorted(grid.fields, key=lambda field: abs(grid.fields.index(field) - grid.fields.index(main)))
    plainly_named = [field for field in by_distance[5:] if any(field.key in names for names in _DAY_AND_CLOCK)]
    nearest = by_distance[:5] + plainly_named
    day = next((field for field in nearest if _holds_days(field, forms[field])), None)
    clock = next((field for field in nearest if field is not day and _holds_clock(field, forms[field])), None)
    return (day, clock) if day and clock and main in (day, clock) else (main, None)


def _holds_days(field: Field, form: str | None) -> bool:
    if form == "date and time":
        return bool(field.cells.head(1000).cast(pl.String).str.contains(r"[ T]00?:00(?::00(?:\.0+)?)?$").all())
    if form is None and field.key in ("date", "datum"):
        numbers = plain_numbers(field.cells.drop_nulls().head(1000))
        return bool(((numbers == np.floor(numbers)) & (numbers > 20000)).all())
    return form == "date"


def _holds_clock(field: Field, form: str | None) -> bool:
    if form is None and field.key in ("time", "zeit", "uhrzeit") and not field.heading.unit:
        numbers = plain_numbers(field.cells.drop_nulls().head(1000))
        return bool(((numbers >= 0) & (numbers <= 1)).all())
    # Where points separate hours and minutes, a time looks like a date.
    return form == "time" or (form == "date" and field.key in ("time", "zeit", "uhrzeit"))


def _fraction_of(time: Field, grid: CellGrid) -> Field | None:
    """The next column, or one anywhere that can only be milliseconds."""
    milliseconds = [field for field in grid.fields if FRACTIONS.get(field.key) == 1e-3 and field is not time]
    for field in (*grid.fields[grid.fields.index(time) + 1 :][:1], *milliseconds):
        if field.key in FRACTIONS:
            seconds = plain_numbers(field.cells) * FRACTIONS[field.key]
            if _divides_minutes(time, seconds) or (field.key not in _WHOLE_ONLY and not (seconds >= 1).any()):
                return field
    return None


def _divides_minutes(time: Field, seconds: Floats) -> bool:
    """Only rows that share a minute tell its seconds from a stopwatch's, which a hand log may have in that place."""
    if (seconds >= 60).any() or time.text().str.contains(r"\d:\d\d:(?:[1-5]\d|0[1-9])").any():
        return False
    shared = (time.cells == time.cells.shift()).fill_null(False).to_numpy()[1:]
    steps = np.diff(seconds)[shared]
    return len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())


def _from_compact_columns(grid: CellGrid) -> TimeColumns | None:
    """A date such as 20260314, beside a time such as 09:00:00 or 90000."""
    day, clock = (next((each for each in grid.fields if each.key in names), None) for names in _DAY_AND_CLOCK)
    if not day or not clock or day.cells.dtype.is_temporal():
        return None
    date = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)(?:\.0)?$"
    if not day.cells.drop_nulls().head(1).cast(pl.String).str.strip_chars().str.contains(date).any():
        return None
    times = clock.text().str.strip_suffix(".0")
    digits = 6 if times.str.contains(r"^\d{5,6}$").any() else 4
    if times.str.contains(r"^\d+$").all():
        times = times.str.zfill(digits).str.replace_all(r"(\d\d)", ":${1}").str.strip_prefix(":")
    dates = day.text().str.replace(date, "${1}-${2}-${3}")
    return TimeColumns(replace(day, cells=dates), replace(clock, cells=times), used=(day, clock))


def _from_calendar_columns(grid: CellGrid) -> TimeColumns | None:
    found = [next((field for field in grid.fields if field.key in names), None) for names in _CALENDAR]
    if not all(found[:5]):
        return None
    used = tuple(filter(None, found))
    parts = [pl.Series(plain_numbers(field.cells)).cast(pl.Int32, strict=False).cast(pl.String) for field in used]
    layout = "{}-{}-{} {}:{}" + ":{}" * (len(used) - 5)
    cells = pl.select(pl.format(layout, *(pl.lit(part.str.zfill(2)) for part in parts))).to_series()
    return TimeColumns(Field(ColumnHeading("time"), cells), used=used)
