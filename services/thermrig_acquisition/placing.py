"""The logs of one test, each with its own way of telling the time, placed on one clock."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, time
from itertools import combinations, pairwise
from pathlib import PurePosixPath

import numpy as np

from thermrig.errors import InputError
from thermrig.messages.clock import Clock, ClockChange
from thermrig.messages.codec import Floats
from thermrig.messages.plan import Plan
from thermrig.text.letter_case import folded
from thermrig_acquisition.logs import Log
from thermrig_acquisition.times.dates import DAY
from thermrig_acquisition.times.stamps import Stamps

_HOUR = 3600.0
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_WALL = Clock()

Spans = Sequence[tuple[float, float]]


def wall_seconds(moment: datetime) -> float:
    return moment.replace(tzinfo=UTC).timestamp()


def common_clock(named: Clock, stamps: Sequence[Stamps]) -> Clock:
    """The plan's zone, or else the zone or the offsets that the logs show."""
    if named.knows_utc:
        return named
    changes = [_changes(each.seconds - each.offsets, each.offsets) for each in stamps if each.offsets is not None]
    for one, other in combinations(changes[:100], 2):
        overlap = max(one[0].at, other[0].at)
        clocks = (Clock(changes=tuple(each)).wall(overlap).utcoffset() for each in (one, other))
        if overlap <= min(one[-1].at, other[-1].at) and len(set(clocks)) > 1:
            raise InputError(
                "the logs are in different zones. Say which the plan's times are in.", "[readings] timezone"
            )
    if zone := next((each.zone for each in stamps if each.zone), None):
        return Clock(zone=zone)
    merged = sorted((change for each in changes for change in each), key=lambda change: change.at)
    kept = merged[:1] + [change for before, change in pairwise(merged) if change.offset != before.offset]
    return Clock(changes=tuple(kept))


def _changes(instants: Floats, offsets: Floats) -> list[ClockChange]:
    """The first and last rows, and each at which the offset changes."""
    order = np.argsort(instants, kind="stable")
    rows = order[np.r_[0, np.flatnonzero(np.diff(offsets[order])) + 1, len(order) - 1]]
    if len(rows) > 200:
        raise InputError("the log mixes several zones. Say which the plan's times are in.", "[readings] timezone")
    return [ClockChange(at=float(instants[row]), offset=int(offsets[row])) for row in rows]


def placed_times(log: Log, stamps: Stamps, plan: Plan, clock: Clock, *, one_of_several: bool) -> Floats:
    """The log's times in seconds on `clock`."""
    periods = [(wall_seconds(period.start), wall_seconds(period.end)) for period in plan.periods]
    if stamps.kind != "dated":
        start = _start_of(log, plan) if one_of_several and not stamps.started else plan.readings.start
        if _is_elapsed(stamps, start):
            return _from_start(log, stamps, start, clock)
        stamps = replace(stamps, seconds=stamps.seconds + _midnight(log, stamps.seconds, start, periods))
    return on_clock(stamps, clock, periods or [(-np.inf, np.inf)], log.notes)


def on_clock(stamps: Stamps, clock: Clock, periods: Spans, notes: list[str]) -> Floats:
    """A change of the clocks that cannot be settled is refused if it touches one of `periods`, and else noted."""
    if stamps.offsets is not None:
        return stamps.seconds - stamps.offsets
    if clock.knows_utc:
        return _in_utc(stamps.seconds, clock, periods, notes)
    for moment, way in _clock_changes(stamps.seconds):
        cause = f"at {_WALL.text(moment)} the times go {way} by an hour, as at a change of the clocks."
        _refuse_or_note(cause, 'Give timezone in [readings], such as "Europe/London".', moment, periods, notes)
    return stamps.seconds


def _start_of(log: Log, plan: Plan) -> datetime | None:
    """With one point to a sheet or file, the period of the same name says when it began."""
    name = folded(log.sheet or PurePosixPath(log.file).stem)
    return next((period.start for period in plan.periods if folded(period.name) == name), plan.readings.start)


def _is_elapsed(stamps: Stamps, start: datetime | None) -> bool:
    if stamps.kind != "hours":
        return stamps.kind == "elapsed"
    if start is None:
        return bool(stamps.seconds.min() < 60)
    return bool(stamps.seconds.min() < _HOUR) and start.time() != time()


def _from_start(log: Log, stamps: Stamps, start: datetime | None, clock: Clock) -> Floats:
    start = start or stamps.started
    if start is None:
        raise InputError(
            "its times count from a start that it does not give. Add it to [readings], like "
            "start = 2026-03-02T09:00:00. With one point to a sheet, name each period as its sheet."
        )
    zoned = start.tzinfo is not None and not clock.knows_utc
    zero = wall_seconds(start) if zoned else clock.seconds(start)
    log.notes.append(f"the times were counted from {clock.text(zero)}{f' {start:%Z}' if zoned else ''}.")
    return zero + stamps.seconds


def _midnight(log: Log, seconds: Floats, start: datetime | None, periods: Spans) -> float:
    """When the log's first day began."""
    if start is not None:
        midnight = wall_seconds(start) // DAY * DAY
    elif periods:
        first = min(periods)[0]
        midnight = first // DAY * DAY
        if midnight + seconds.min() > first + _HOUR and seconds.max() >= DAY:
            midnight -= DAY
    else:
        raise InputError("its times have no date. Add the first day to [readings], like start = 2026-03-02.")
    log.notes.append(f"the times were read as times of day, beginning on {_WALL.wall(midnight):%Y-%m-%d}.")
    return midnight


def _clock_changes(wall: Floats) -> list[tuple[float, str]]:
    """Steps of an hour in the small hours of a Sunday in spring or autumn."""
    steps = np.diff(wall)
    usual = float(np.median(steps[:1000])) if len(steps) else 0.0
    rows = np.flatnonzero(np.abs(np.abs(steps - usual) - _HOUR) <= min(usual, _HOUR / 4))
    moments = ((_WALL.wall(wall[row] + usual), row) for row in rows[:1000])
    return [
        (float(wall[row]), "forward" if steps[row] > usual else "back")
        for moment, row in moments
        if moment.weekday() == 6 and moment.month in _CHANGE_MONTHS and moment.hour <= 4
    ]


def _refuse_or_note(cause: str, remedy: str, moment: float, periods: Spans, notes: list[str]) -> None:
    if any(start - _HOUR <= moment <= end + _HOUR for start, end in periods):
        raise InputError(f"{cause} {remedy}")
    notes.append(cause)


def _in_utc(wall: Floats, clock: Clock, periods: Spans, notes: list[str]) -> Floats:
    # Clocks change on a quarter of an hour, so one look serves each quarter that the log touches.
    quarters, index = np.unique(wall // 900, return_inverse=True)
    offsets = np.array([_offsets_at(quarter * 900, clock) for quarter in quarters])
    earlier: Floats = wall - offsets[index, 0]
    later = wall - offsets[index, 1]
    if (skipped := np.isnan(earlier)).any():
        moment = _WALL.text(wall[np.argmax(skipped)])
        raise InputError(
            f"{moment} never showed on the clock, which went forward then. If the logger keeps one time all year, "
            'give its offset, like timezone = "+01:00".'
        )
    twice = np.flatnonzero(earlier != later)
    for rows in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1) if len(twice) else ():
        second = _second_pass(wall, rows[0], rows[-1] + 1)
        if second is None:
            cause = f"{_WALL.text(wall[rows[0]])} showed twice as the clocks went back, and the log does not say which."
            _refuse_or_note(cause, 'Give its offset, like timezone = "+01:00".', wall[rows[0]], periods, notes)
        else:
            earlier[second : rows[-1] + 1] = later[second : rows[-1] + 1]
    return earlier


def _offsets_at(wall: float, clock: Clock) -> tuple[float, float]:
    """The offsets at the first and the last instant at which the clock showed this; NaN if it never did."""
    instants = clock.instants(_WALL.wall(wall))
    return (wall - instants[0], wall - instants[-1]) if instants else (np.nan, np.nan)


def _second_pass(wall: Floats, first: int, end: int) -> int | None:
    """The row at which the repeated hour begins again, going by the order of the rows."""
    steps = np.diff(wall[first:end])
    back = np.flatnonzero(steps < 0) if steps.any() else np.arange(len(steps))[:1]
    if len(back) == 1:
        return first + int(back[0]) + 1
    if len(back) or (first > 0) == (end < len(wall)):
        return None
    return end if first > 0 else first
