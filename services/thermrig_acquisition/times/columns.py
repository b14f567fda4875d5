"""Which of a grid's columns tell the time."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl

from thermrig import units
from thermrig.messages.codec import Floats
from thermrig.text.letter_case import folded
from thermrig_acquisition.grid import CellGrid, ColumnHeading, Field
from thermrig_acquisition.numbers import counting_numbers, plain_numbers
from thermrig_acquisition.times.calendar_columns import Joined, joined_by_name, joined_by_value
from thermrig_acquisition.times.written import form_of
from thermrig_acquisition.times.zones import is_zone

TIME_WORD = re.compile(
    r"(?<![a-z])(?:date|time|datetime|timestamp|timestring|elapsed|unix|epoch|zeit|uhrzeit|zeitstempel|datum|heure"
    r"|zeitpunkt|temps|horodatage|hora|ora|fecha|tiempo|tempo|tijd|tid|aika|czas|seconds|minutes|hours)(?![a-z])"
    r"|時刻|時間|日時|日付|时间|日期|시간|время|дата",
    re.IGNORECASE,
)
ELAPSED_WORD = re.compile(r"elapsed|duration|relative|run ?time|dauer|laufzeit|経過")
FRACTIONS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "milliseconds": 1e-3, "millitm": 1e-3, "us": 1e-6, "sec": 1}
FRACTIONS |= dict.fromkeys(("millis", "msecs", "millisec", "millisecs"), 1e-3)
FRACTIONS |= dict.fromkeys(("μs", "usec", "micros", "microsecond", "microseconds"), 1e-6)
FRACTIONS |= dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9)
FRACTIONS |= dict.fromkeys(("frac", "fraction", "fractional", "fractionalseconds", "subsecond", "subseconds"), 1)
_WHOLE_ONLY = ("s", "ss", "secs", "second", "seconds", "sek", "sekunde", "sekunden")
FRACTIONS |= dict.fromkeys(_WHOLE_ONLY, 1)
_TIME_OF_TEST = re.compile(r"(?:run|test|rel|relative) time(?: \w+)?")
# Under another name, PM may be a shift and WET a mode.
_ENDING = re.compile(r"\b(?:am|ampm|tz)\b|meridi|zone$")
_HALF_DAY = re.compile(r"[AP]\.?M\.?", re.IGNORECASE)
_T_IN_UNIT = re.compile(r"t (?:s|ms|sec|h)")
_DAY_AND_CLOCK = (("date", "datum"), ("time", "zeit", "uhrzeit"))
_SERIAL = re.compile(r"\s*(?:[2-7]\d{4}(?:[.,]\d+)?|0[.,]\d{3,}|\d\.\d{17}e(?:\+04|-0\d))\s*")
_CLOCK_WITHOUT_COLONS = r"^([01]?\d|2[0-4])[-._]([0-5]\d)[-._]([0-5]\d(?:[.,]\d+)?)$"
_SAMPLE = 40


@dataclass(frozen=True)
class TimeColumns:
    """`main` may hold only the date, and `time_of_day` the rest. `used` are all the columns that these stand for."""

    main: Field
    time_of_day: Field | None = None
    fraction: Field | None = None
    used: tuple[Field, ...] = ()


def find_time_columns(grid: CellGrid, named: str | None = None, *, counted: bool = False) -> TimeColumns | None:
    """With `counted`, the plan gives a unit for the time, so a number such as 8.37 is no time of day."""
    if named is None and (compact := _from_compact_columns(grid)):
        return compact
    forms = {field: time_form(field) for field in grid.fields}
    joined = [] if counted else _joined_columns(grid, forms)
    main = None if named is None else grid.named(named, "time")
    if main and not any(main in each.parts or forms[main] == "date" for each in joined):
        joined = []
    for each in joined:
        fields = (each.field if field is each.parts[0] else field for field in grid.fields)
        grid = replace(grid, fields=tuple(fields)).without(*each.parts)
        forms[each.field], main = time_form(each.field), each.field if main in each.parts else main
    if (found := _time_columns(grid, forms, main or _likeliest(grid, forms))) is None:
        return None
    parts = {each.field: each.parts for each in joined}
    return replace(found, used=tuple(part for field in found.used for part in parts.get(field, (field,))))


def _joined_columns(grid: CellGrid, forms: dict[Field, str | None]) -> list[Joined]:
    """Columns made for the date and the time of day, where the log has them in parts or without colons."""
    written = set(forms.values())
    day, clock = joined_by_name(grid.fields)
    if day and clock and len(clock.parts) > 1:
        return [day, clock]
    if "date and time" in written:
        return []
    if not (day or clock) and written == {None}:
        day, clock = joined_by_value(grid.fields)
    day = None if "date" in written else day
    if "time" in written:
        return [day] if day else []
    has_date = bool(day) or "date" in written
    if clock and not has_date and len(clock.parts) < 3:
        clock = None
    clock = clock or next(filter(None, (_with_colons(each, grid, has_date=has_date) for each in grid.fields)), None)
    return [*filter(None, (day, clock))] if clock else []


def _with_colons(field: Field, grid: CellGrid, *, has_date: bool) -> Joined | None:
    """08.37.00 looks like a date, and 08.37 like a number, but not in a column for the time beside one of dates."""
    at = grid.fields.index(field)
    follows_date = at > 0 and time_form(grid.fields[at - 1]) == "date"
    is_named = bool(TIME_WORD.search(field.key)) and field.key not in _DAY_AND_CLOCK[0]
    if not (is_named or follows_date) or field.cells.dtype.is_temporal() or field.heading.unit:
        return None
    text = field.text()
    sample = text.drop_nulls().head(1000)
    if sample.str.contains(_CLOCK_WITHOUT_COLONS).all() and len(sample):
        is_no_date = sample.str.contains(r"[-._](?:00|1[3-9]|[2-5]\d)[-._]").any()
        if follows_date or is_no_date or (field.key in _DAY_AND_CLOCK[1] and len(_dates_among(grid)) > 1):
            return Joined(replace(field, cells=text.str.replace(_CLOCK_WITHOUT_COLONS, "${1}:${2}:${3}")), (field,))
    if not has_date or not _is_hours_point_minutes(sample, is_named=is_named):
        return None
    hundredths = pl.Series(plain_numbers(field.cells) * 100).round().cast(pl.Int32, strict=False).cast(pl.String)
    grid.notes.append(f'"{field.heading.name}" was read as hours and minutes, so 8.37 is 8:37; time_unit changes that.')
    return Joined(replace(field, cells=hundredths.str.zfill(4).str.replace(r"(\d\d)$", ":${1}")), (field,))


def _dates_among(grid: CellGrid) -> list[Field]:
    return [field for field in grid.fields if time_form(field) == "date"]


def _is_hours_point_minutes(sample: pl.Series, *, is_named: bool) -> bool:
    numbers = plain_numbers(sample)
    hundredths, steps = np.round(numbers * 100, 6), np.diff(numbers)
    if (
        len(numbers) == 0
        or not ((numbers >= 0) & (numbers <= 24) & (hundredths % 100 < 60) & (hundredths % 1 == 0)).all()
    ):
        return False
    # Elapsed time starts near zero, and a part of a day stays below one.
    is_padded = sample.str.contains(r"^0\d[.,]\d\d$").any()
    is_onward = len(steps) > 2 and (steps > 0).mean() > 0.9 and sample.str.contains(r"\.\d\d$").all()
    return bool(is_padded or (numbers[0] > 1 and (numbers % 1).any() and (is_named or is_onward)))


def _time_columns(grid: CellGrid, forms: dict[Field, str | None], main: Field | None) -> TimeColumns | None:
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
    starts = [index for index, field in enumerate(grid.fields) if time_form(field) == "date and time"]
    lead = [field.key for field in grid.fields[: min(starts, default=0)]]
    if all([field.key for field in grid.fields[start - len(lead) : start]] == lead for start in starts):
        # What stands before the first time stands before each, as a tag's name does.
        starts = [start - len(lead) for start in starts]
    groups = [grid.fields[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]
    if len(groups) < 2 or len(groups[0]) < 2 or len(set(map(len, groups))) > 1:
        return [grid]
    # Beside a log's own time, another may be a result, such as when the maximum occurred.
    if len({bool(TIME_WORD.search(fields[0].key)) for fields in groups}) > 1:
        return [grid]
    grid.note_unused(grid.fields[: starts[0]], "left of the first channel's time")
    return [replace(grid, fields=_named_for_tag(fields)) for fields in groups]


def words_of(field: Field) -> list[str]:
    """Of its name, however they are joined: `ElapsedMinutes`, `Time/min`."""
    return re.findall(r"\w+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field.heading.name)))


def _named_for_tag(fields: tuple[Field, ...]) -> tuple[Field, ...]:
    """PI's spreadsheet add-in writes the tag's name over its times, and nothing over its values."""
    time, value, *others = fields
    if value.heading.text or TIME_WORD.search(time.key) or not time_form(time):
        return fields
    return Field(ColumnHeading("time"), time.cells), Field(time.heading, value.cells), *others


def time_form(field: Field) -> str | None:
    kind = field.cells.dtype
    if kind.is_temporal():
        return "date and time" if kind == pl.Datetime else "date" if kind == pl.Date else "time"
    if not field.is_text:
        return None
    sample = [cell for cell in field.cells.drop_nulls().head(_SAMPLE) if cell.strip()]
    # A spreadsheet's time that has lost its format speaks neither for the column nor against it.
    forms = Counter(form_of(cell) for cell in sample if not _SERIAL.fullmatch(cell))
    if 2 * forms.pop(None, 0) > len(sample) or not forms:
        return None
    return "date and time" if "date and time" in forms else forms.most_common(1)[0][0]


def _likeliest(grid: CellGrid, forms: dict[Field, str | None]) -> Field | None:
    def having(form: str) -> list[Field]:
        return [field for field in grid.fields if forms[field] == form]

    written = having("date and time") + sorted(having("time"), key=lambda field: bool(ELAPSED_WORD.search(field.key)))
    # InfluxDB puts the ends of its window before the time itself.
    written.sort(key=lambda field: field.key in ("start", "stop"))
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
    return form == "time"


def _fraction_of(time: Field, grid: CellGrid) -> Field | None:
    """The next column, or one anywhere that can only be a part of a second."""
    milliseconds = [field for field in grid.fields if _is_plainly_a_fraction(field.key) and field is not time]
    for field in (*grid.fields[grid.fields.index(time) + 1 :][:1], *milliseconds):
        if field.key in FRACTIONS:
            seconds = plain_numbers(field.cells) * FRACTIONS[field.key]
            if _divides_minutes(time, seconds) or (field.key not in _WHOLE_ONLY and not (seconds >= 1).any()):
                return field
    return None


def _is_plainly_a_fraction(name: str) -> bool:
    return FRACTIONS.get(name) == 1e-3 or (name in FRACTIONS and name.startswith(("fractional", "subsec", "micros")))


def _divides_minutes(time: Field, seconds: Floats) -> bool:
    """Only rows that share a minute tell its seconds from a stopwatch's, which a hand log may have in that place."""
    if (seconds >= 60).any() or time.text().str.contains(r"\d:\d\d:(?:[1-5]\d|0[1-9])").any():
        return False
    shared = (time.cells == time.cells.shift()).fill_null(False).to_numpy()[1:]
    steps = np.diff(seconds)[shared]
    # In a long table, several rows also share their second.
    steps = steps[steps != 0]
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
