"""Readings that were due and never came."""

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.codec import Floats
from thermrig.messages.flagged import Flagged
from thermrig.messages.series import Series
from thermrig_validation.binding import LoggedColumn
from thermrig_validation.remarks import Remarks

# Two readings in a row are missing.
_STEPS = 2.5
_SHORTEST = 10.0
_NEIGHBOURS = 4
_JITTER = 0.25


def flag_gaps(series: Series, parts: tuple[LoggedColumn, ...], subject: str, remarks: Remarks) -> None:
    """Against the pace on either side, so that neither a change of pace nor irregular reading is a gap."""
    if len(series) <= _NEIGHBOURS:
        return
    times = _with_ends_of_log(series.times, parts)
    steps = np.diff(times)
    long = np.flatnonzero(steps > max(_SHORTEST, _STEPS * steps.min()))
    beside = np.minimum(steps[np.maximum(long - 1, 0)], steps[np.minimum(long + 1, len(steps) - 1)])
    long = long[steps[long] > _STEPS * beside]
    pace = _pace(steps, long)
    gaps = (steps[long] > _STEPS * pace) & ~_marked(times[long], times[long + 1], parts)
    before, after, pace = times[long[gaps]], times[long[gaps] + 1], pace[gaps]
    gap = Flagged(
        subject=subject,
        kind="gap",
        reason="A gap in readings that otherwise come regularly",
        left_out=False,
        times=np.where(before < series.times[0], before, before + pace),
        ends=np.where(after > series.times[-1], after, after - pace),
        pace=pace,
    )
    remarks.flag(gap)


def _marked(starts: Floats, ends: Floats, parts: tuple[LoggedColumn, ...]) -> NDArray[np.bool_]:
    """Where the logger marked cells as bad: those have a finding of their own."""
    times = [part.times_of(each) for part in parts for each in part.column.dropped]
    marked = np.sort(np.concatenate([[], *times]))
    return np.searchsorted(marked, ends) > np.searchsorted(marked, starts, side="right")


def _with_ends_of_log(times: Floats, parts: tuple[LoggedColumn, ...]) -> Floats:
    """A column that starts late or stops early has a gap to that end of its log."""
    if len(times) == sum(len(part.times) for part in parts):
        return times
    first = min(part.times.min(initial=np.inf) for part in parts)
    last = max(part.times.max(initial=-np.inf) for part in parts)
    return np.concatenate(([first] * bool(first < times[0]), times, [last] * bool(last > times[-1])))


def _pace(steps: Floats, at: NDArray[np.intp]) -> Floats:
    """The usual step on the slower side of each of these; NaN where the steps there are irregular."""
    offsets = np.arange(1, _NEIGHBOURS + 1)
    before, after = at[:, None] - offsets, at[:, None] + offsets
    # At an end of the log, the other side stands in.
    before, after = np.where(before < 0, after, before), np.where(after >= len(steps), before, after)
    sides = steps[np.clip(np.stack((before, after)), 0, len(steps) - 1)]
    # The lower median, since a second gap may be near.
    usual = np.sort(sides, axis=2)[:, :, 1:2]
    regular = (np.abs(sides - usual) <= _JITTER * usual).mean(axis=(0, 2)) >= 0.75
    return np.where(regular, usual.max(axis=(0, 2)), np.nan)
