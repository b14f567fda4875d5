"""Meters and tanks as counts that only rise."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from thermrig.messages.codec import Floats
from thermrig.messages.plan import ChannelSource
from thermrig.messages.series import Series
from thermrig_validation.falls import Fall, falls_of, noise_of
from thermrig_validation.remarks import Remarks

# A step this many times the usual is a gap in the log, in which more may have happened than it shows.
_GAP = 3
# The rate beside an emptying is taken over this many seconds, to smooth a noisy or coarse scale.
_RATE_SPAN = 300.0
# A dial that goes back by less than this part of a turn has flickered, and not come nearly full circle.
_FLICKER = 0.01
# A step this many times the noise stands clear of it.
_CLEAR = 10
_FEWEST_FOR_A_LINE = 10


class _Filling(NamedTuple):
    """The indices of its first and last reading."""

    first: int
    last: int


def counting_up(series: Series, source: ChannelSource, subject: str, remarks: Remarks) -> Series:
    """What the plan says of the totaliser is undone. Any other fall stays, for `unexplained_falls` to find."""
    if len(series) < 2 or not (source.falling or source.resets or source.rollover):
        return series
    times, values = series.times, -series.values if source.falling else series.values
    if source.rollover:
        values = values + source.rollover * np.r_[0.0, np.cumsum(_turns(times, values, source.rollover))]
    if source.resets:
        values = _without_emptyings(times, values, subject, remarks)
    return replace(series, values=values - values[0])


def unexplained_falls(series: Series) -> list[float]:
    """The times of the readings at which a count has fallen beyond its noise. Each spoils only its period."""
    values = series.values
    if not (np.diff(values) < 0).any():
        return []
    noise, times = noise_of(values), []
    for peak, trough in falls_of(values, noise):
        before, after = values[peak:trough], values[peak + 1 : trough + 1]
        # Noise may put the peak and the trough some way from the fall itself, and so into a sound period.
        plain = np.flatnonzero((after < before) & (after < before[0] - noise) & (before > after[-1] + noise))
        times += series.times[peak + 1 + (plain if len(plain) else np.array([np.argmin(after - before)]))].tolist()
    return times


def _turns(times: Floats, values: Floats, rollover: float) -> Floats:
    """How often the dial passed its zero in each step; −1 where it flickered back across it."""
    steps, intervals = np.diff(values), np.diff(times)
    flicker = _FLICKER * rollover
    forward = (steps >= 0) & (steps < rollover - flicker)
    passed = steps < -flicker
    if not forward.any():
        return passed.astype(float)
    rates = steps[forward] / intervals[forward]
    # A fall that a turn cannot explain, even at twice the fastest rate seen, is a fault.
    turns = (passed & (steps + rollover <= 2 * rates.max() * intervals + flicker)).astype(float)
    turns[steps >= rollover - flicker] = -1
    in_gap = intervals > _GAP * np.median(intervals)
    hidden = np.round((np.median(rates) * intervals - steps) / rollover)
    return np.asarray(np.where(in_gap, np.maximum(hidden, turns), turns))


def _without_emptyings(times: Floats, values: Floats, subject: str, remarks: Remarks) -> Floats:
    """What flowed while a tank was being emptied is in no reading, so it comes from the rate on either side."""
    noise = noise_of(values)
    falls = falls_of(values, noise)
    if sum(times[trough] - times[peak] for peak, trough in falls) > 0.75 * (times[-1] - times[0]):
        # This count runs the other way from what the plan says, so its falls are its flow.
        return values
    falls = sorted([*falls, *_hidden_in_gaps(times, values, falls)])
    if not falls:
        return values
    steps, fillings = np.diff(values), _fillings(values, falls, noise)
    idle = _stood_idle(times, falls, fillings)
    for fall, (before, after), was_idle in zip(falls, pairwise(fillings), idle, strict=True):
        if was_idle:
            steps[fall.peak : fall.trough] = 0.0
        else:
            _bridge(steps, times, values, before, after, noise)
    emptied = times[[fall.peak + 1 for fall in falls]]
    reason = "Emptied or refilled; the rate on either side was carried across"
    remarks.found(subject, emptied[~idle], kind="reset", reason=reason, left_out=False)
    reason = "Emptied or refilled while it stood idle; nothing was counted meanwhile"
    remarks.found(subject, emptied[idle], kind="reset", reason=reason, left_out=False)
    return np.concatenate([[0.0], np.cumsum(steps)])


def _hidden_in_gaps(times: Floats, values: Floats, falls: list[Fall]) -> list[Fall]:
    """Gaps in which the tank would have overflowed, though the count after them is no lower."""
    steps, intervals = np.diff(values), np.diff(times)
    rising = np.ones(len(steps), dtype=bool)
    for peak, trough in falls:
        rising[peak:trough] = False
    in_gap = intervals > _GAP * np.median(intervals)
    if not (falls and (rising & ~in_gap).any()):
        return []
    rate = steps[rising & ~in_gap].sum() / intervals[rising & ~in_gap].sum()
    missing = rate * intervals - steps
    return [
        Fall(index, index + 1) for index in np.flatnonzero(rising & in_gap & (missing > np.ptp(values) / 2)).tolist()
    ]


def _fillings(values: Floats, falls: list[Fall], noise: float) -> list[_Filling]:
    """One before each fall and one after the last, without the time that the tank stood empty or full."""
    fillings = []
    for before, after in pairwise([None, *falls, None]):
        low, high = before.trough if before else 0, after.peak if after else len(values) - 1
        stretch = values[low : high + 1]
        first = low + int(np.flatnonzero(stretch <= stretch[0] + noise)[-1]) if before else low
        last = low + int(np.flatnonzero(stretch >= stretch[-1] - noise)[0]) if after else high
        fillings.append(_Filling(first, max(first, last)))
    return fillings


def _stood_idle(times: Floats, falls: list[Fall], fillings: list[_Filling]) -> NDArray[np.bool_]:
    """A tank that stands for half as long as it fills had no flow meanwhile: it stopped, or went to a second tank."""
    (peaks, troughs), (firsts, lasts) = times[np.array(falls)].T, times[np.array(fillings)].T
    standing, filling = (peaks - lasts[:-1]) + (firsts[1:] - troughs), lasts - firsts
    idle = standing > np.maximum(filling[:-1], filling[1:]) / 2
    # The log's ends may cut a standstill short, so what holds for most holds for all.
    return np.asarray(idle | (idle.mean() > 0.5))


def _bridge(steps: Floats, times: Floats, values: Floats, before: _Filling, after: _Filling, noise: float) -> None:
    """Fills in the steps between two fillings."""
    # The valve may have opened or shut within the step next to the fall, so that step gives no rate if another can.
    (earliest, end), (start, latest) = before, after
    end, start = end - (end - earliest > 1), start + (latest - start > 1)
    since = min(max(int(np.searchsorted(times, times[end] - _RATE_SPAN)), earliest + 1), end - 1)
    until = max(min(int(np.searchsorted(times, times[start] + _RATE_SPAN)), latest - 1), start + 1)
    sides = [(low, high) for low, high in ((since, end), (start, until)) if earliest <= low and high <= latest]
    if not sides:
        return
    rate = sum(values[high] - values[low] for low, high in sides) / sum(times[high] - times[low] for low, high in sides)
    expected, as_read = rate * np.diff(times[end : start + 1]), np.diff(values[end : start + 1])
    sound = (np.abs(as_read - expected) <= noise) & (expected > _CLEAR * noise)
    steps[end:start] = np.where(sound, as_read, expected)
    # The bridge rests on two readings, whose noise would add up from one emptying to the next.
    steps[end] -= _reading_error(times, values, slice(max(since, earliest), end + 1), end, noise)
    steps[start - 1] += _reading_error(times, values, slice(start, min(until, latest) + 1), start, noise)


def _reading_error(times: Floats, values: Floats, near: slice, index: int, noise: float) -> float:
    """How far a reading lies above the straight line through those near it, as far as noise can explain that."""
    if len(values[near]) < _FEWEST_FOR_A_LINE:
        return 0.0
    _, on_line = np.polyfit(times[near] - times[index], values[near], 1)
    return float(np.clip(values[index] - on_line, -noise / 2, noise / 2))
