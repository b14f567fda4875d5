"""A plan's times. One may be only a time of day, or an elapsed time with its unit, from `[readings] start`.

Without that start, a time of day is on the day of the plan's periods, or else of its log.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cache
from typing import Any, TypeAlias

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.clock import Clock
from thermrig.plan.schema import KeyPath, Schema, alternatives, place, values_at

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_ELAPSED = re.compile(r"(\d{1,9}(?:\.\d+)?) ?([a-zA-Z]+)")
_LONGEST = 1e9
# The wall clock's times of a log's first and last readings, if it has dates.
LogSpan: TypeAlias = Callable[[], tuple[datetime, datetime] | None]


def with_full_moments(document: dict[str, Any], schema: Schema, log_span: LogSpan | None = None) -> dict[str, Any]:
    """The plan with a date and time in each such place. Anything else is left for the schema to judge."""
    source = document.get("readings")
    origin = _origin(source.get("start")) if isinstance(source, dict) else None
    if isinstance(source, dict) and origin:
        source["start"] = origin
    written = (_origin(each) for key in ("start", "end") for each in values_at(document, ["periods", key]))
    dated = [each.replace(tzinfo=None) for each in written if each]
    span = cache(lambda: (min(dated), max(dated)) if dated else log_span() if log_span else None)
    for path, table in _tables_with_moments(document, schema):
        if (relative := _relative(table[path[-1]])) is not None:
            earliest = table.get("start") if path[-1] == "end" else None
            with located(place=place(path)):
                table[path[-1]] = _moment(table[path[-1]], relative, origin, earliest, span)
    return document


def _tables_with_moments(document: dict[str, Any], schema: Schema) -> Iterator[tuple[KeyPath, dict[Any, Any]]]:
    """The path of each key that takes a date and time, and the table that holds it. A start comes before its end."""
    for name, content in document.items():
        own = alternatives(schema["properties"].get(name, {}))[0] if name != "readings" else {}
        keys = own.get("items", own).get("properties", {})
        entries: list[tuple[KeyPath, Any]] = [((name,), content)]
        if isinstance(content, list):
            entries = [((name, index), each) for index, each in enumerate(content)]
        for path, table in entries:
            for key in keys if isinstance(table, dict) else ():
                if key in table and any(each.get("format") == "date-time" for each in alternatives(keys[key])):
                    yield (*path, key), table


def _origin(start: Any) -> datetime | None:
    """A date alone stands for its midnight."""
    try:
        origin = datetime.fromisoformat(str(start).strip()) if isinstance(start, str | date) else None
    except ValueError:
        return None
    return origin if origin and 1900 <= origin.year <= 2200 else None


def _moment(given: Any, relative: time | timedelta, origin: datetime | None, earliest: Any, span: LogSpan) -> datetime:
    if origin is None and isinstance(relative, time):
        if start := _origin(earliest):
            origin = start
        elif ends := span():
            return _within(relative, *ends)
    if origin is None:
        raise InputError(
            f"{given} does not say which day. Write it like 2026-03-02T09:00:00, or give start in [readings]."
        )
    if isinstance(relative, timedelta):
        return origin + relative
    after = earliest if isinstance(earliest, datetime) and earliest.tzinfo == origin.tzinfo else origin
    moment = datetime.combine(after.date(), relative, origin.tzinfo)
    # A time that is hours earlier is on the next day. One that is a little earlier is a slip, or a late logger.
    return moment + timedelta(days=1) if moment < after - timedelta(hours=6) and after.year < 9999 else moment


def _within(of_day: time, first: datetime, last: datetime) -> datetime:
    """The one moment between these that has this time of day, or else the nearest."""
    moments = [datetime.combine(first.date() + timedelta(days=days), of_day) for days in range(-1, 3)]
    if sum(first <= each <= last for each in moments) > 1:
        raise InputError(
            f"{of_day} comes more than once from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}. Write the day too, "
            f"like {first:%Y-%m-%d}T{of_day}."
        )
    return min(moments, key=lambda each: max(first - each, each - last))


def _relative(given: Any) -> time | timedelta | None:
    if not isinstance(given, str):
        return given if isinstance(given, time) else None
    if match := _TIME_OF_DAY.fullmatch(given.strip()):
        return time(int(match[1]), int(match[2]), int(match[3] or 0))
    if (match := _ELAPSED.fullmatch(given.strip())) and (seconds := units.seconds_in(match[2])):
        return timedelta(seconds=min(float(match[1]) * seconds, _LONGEST))
    return None


def seconds_at(moment: datetime, clock: Clock, path: KeyPath) -> float:
    with located(place=place(path)):
        return clock.seconds(moment)
