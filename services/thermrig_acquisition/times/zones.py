"""Offsets from UTC, as logs and plans write them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np

from thermrig.errors import InputError
from thermrig.messages.clock import Clock, ClockChange
from thermrig.messages.codec import Floats

# The acquisition service names clocks, and must not load polars.
if TYPE_CHECKING:
    import polars as pl

    from thermrig_acquisition.grid import CellGrid, Field

# Hours ahead of UTC. IST, CST and AST are left out: each names several zones.
_ABBREVIATIONS = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "BST": 1,
    "WEST": 1,
    "CET": 1,
    "MEZ": 1,
    "CEST": 2,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "MSK": 3,
    "SAST": 2,
    "HKT": 8,
    "SGT": 8,
    "AWST": 8,
    "JST": 9,
    "KST": 9,
    "ACST": 9.5,
    "ACDT": 10.5,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "AKST": -9,
    "AKDT": -8,
    "HST": -10,
}
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])([01]?\d)(?::?([0-5]\d))?")
_IN_HEADING = re.compile(r"(?:UTC|GMT)(?: ?[-+][\d:]+|(?![/A-Z]))|(?<=[(\[ _])[A-Z]{3,4}(?=[)\]]|$)")


def named_clock(timezone: str | None) -> Clock:
    """The clock that `[readings] timezone` names: a place, or a fixed offset."""
    if timezone is None:
        return Clock()
    if match := _OFFSET.fullmatch(timezone.strip().upper()):
        return Clock(changes=(ClockChange(at=0, offset=_seconds_ahead(match)),))
    try:
        return Clock(zone=ZoneInfo(timezone.strip()).key)
    except (KeyError, ValueError, OSError):
        cause = f'"{timezone}" is not a time zone. Write it like "Europe/London" or "+01:00".'
        raise InputError(cause, "[readings] timezone") from None


def is_zone(name: str) -> bool:
    """A bare number is left out, as it may as well be a reading."""
    return name[:1].isalpha() and _offset(name) is not None


def zone_in_heading(fields: Iterable["Field"]) -> float | None:
    """The offset in a heading such as `Date Time, GMT-08:00`. A pair such as EST/EDT gives none."""
    found = [name for field in fields for name in _IN_HEADING.findall(field.heading.text)]
    return next((offset for offset in map(_offset, found) if offset is not None), None)


def offsets_of(zones: "pl.Series", wall: Floats, timezone: str | None, grid: "CellGrid") -> Floats | None:
    """Each row's offset; None where all rows name one unknown zone, which a wall clock can do without."""
    from thermrig_acquisition.grid import quoted
    from thermrig_acquisition.times.written import distinct

    names, index = distinct(zones.str.to_uppercase())
    unzoned = (index < 0) & np.isfinite(wall)
    if unzoned.any():
        raise InputError("this time has no zone, though others have.", grid.place(int(np.argmax(unzoned))))
    offsets = []
    for number, name in enumerate(names):
        row = int(np.argmax(index == number))
        offset = _offset_in_zone(name, wall[row], timezone)
        if offset is None:
            offset = -6 * 3600 if name == "CST" and "CDT" in names else _offset(name)
        if offset is None and (timezone or len(names) > 1):
            cause = (
                f'the zone {quoted(name)} is unknown or names several. Give its place, like timezone = "Asia/Kolkata"'
            )
            raise InputError(f"{cause}, in [readings].", grid.place(row))
        if offset is None:
            grid.notes.append(f"the zone {name} is unknown or names several, so the times were read as they stand.")
            return None
        offsets.append(offset)
    return np.array(offsets, dtype=np.float64)[index]


def _offset(name: str) -> float | None:
    if match := _OFFSET.fullmatch(name):
        return _seconds_ahead(match)
    return _ABBREVIATIONS[name] * 3600 if name in _ABBREVIATIONS else None


def _seconds_ahead(match: re.Match[str]) -> int:
    return (1 if match[1] == "+" else -1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def _offset_in_zone(name: str, wall: float, timezone: str | None) -> float | None:
    zone = named_clock(timezone).zone
    if zone is None or not np.isfinite(wall):
        return None
    for fold in (0, 1):
        moment = (datetime(1970, 1, 1) + timedelta(seconds=wall)).replace(tzinfo=ZoneInfo(zone), fold=fold)
        if moment.tzname() == name:
            return (moment.utcoffset() or timedelta()).total_seconds()
    return None
