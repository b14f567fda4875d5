"""A plan's times. They may count from `[readings] start`: as a time of day, or an elapsed time with its unit."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.clock import Clock
from thermrig.plan.schema import KeyPath, place

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_ELAPSED = re.compile(r"(\d{1,9}(?:\.\d+)?) ?([a-zA-Z]+)")
_LONGEST = 1e9


def with_full_moments(document: dict[str, Any]) -> dict[str, Any]:
    """The plan with a date and time in each such place. Anything else is left for the schema to judge."""
    source = document.get("readings")
    origin = _origin(source.get("start")) if isinstance(source, dict) else None
    if isinstance(source, dict) and origin:
        source["start"] = origin
    for table in ("periods", "exclusions"):
        entries = document.get(table)
        for index, entry in enumerate(entries if isinstance(entries, list) else ()):
            for key in ("time", "start", "end") if isinstance(entry, dict) else ():
                earliest = entry.get("start") if key == "end" else None
                if key in entry:
                    entry[key] = _moment(entry[key], origin, earliest, (table, index, key))
    return document


def _origin(start: Any) -> datetime | None:
    """A date alone stands for its midnight."""
    try:
        origin = datetime.fromisoformat(str(start).strip()) if isinstance(start, str | date) else None
    except ValueError:
        return None
    return origin if origin and 1900 <= origin.year <= 2200 else None


def _moment(given: Any, origin: datetime | None, earliest: Any, path: KeyPath) -> Any:
    relative = _relative(given)
    if relative is None:
        return given
    if origin is None:
        raise InputError(
            f"{given} does not say which day. Write it like 2026-03-02T09:00:00, or give start in [readings].",
            place(path),
        )
    if isinstance(relative, timedelta):
        return origin + relative
    after = earliest if isinstance(earliest, datetime) and earliest.tzinfo == origin.tzinfo else origin
    moment = datetime.combine(after.date(), relative, origin.tzinfo)
    # A time that is hours earlier is on the next day. One that is a little earlier is a slip, or a late logger.
    return moment + timedelta(days=1) if moment < after - timedelta(hours=6) and after.year < 9999 else moment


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
