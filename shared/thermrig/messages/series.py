"""Readings over time, and their means."""

from itertools import pairwise

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from thermrig.messages.codec import Floats, Record

# Times are floats near 2e9 s, so arithmetic on them is good to about a microsecond.
TIME_SLACK = 1e-6
# A logger's steps jitter; within this part of the usual step they still count as even.
_EVEN_JITTER = 0.25


class Series(Record, frozen=True, kw_only=True):
    """Finite `values` at rising `times`, in seconds.

    With `on_change`, each reading holds until the next. `excluded` are the spans that the plan left out.
    `breaks` are the rising times at which an outage or bad quality began: nothing holds until the next reading.
    """

    times: Floats
    values: Floats
    on_change: bool = False
    excluded: tuple[tuple[float, float], ...] = ()
    breaks: tuple[float, ...] = ()

    def __len__(self) -> int:
        return len(self.times)

    def between(self, start: float, end: float) -> "Series":
        """The readings from `start` to `end`, both included. A held value counts as read at `start`."""
        first = int(self.times.searchsorted(start - TIME_SLACK, side="left"))
        last = int(self.times.searchsorted(end + TIME_SLACK, side="right"))
        times, values = self.times[first:last], self.values[first:last]
        unread = not len(times) or times[0] > start + TIME_SLACK
        if self.on_change and first > 0 and unread and self._held_until(self.times[first - 1 : first])[0] > start:
            times, values = np.r_[start, times], self.values[first - 1 : last]
        return replace(self, times=times, values=values)

    def only(self, kept: NDArray[np.bool_]) -> "Series":
        """The readings that are `kept`. If that is all of them, nothing is copied."""
        return self if kept.all() else replace(self, times=self.times[kept], values=self.values[kept])

    def held_at(self, times: Floats) -> Floats:
        """The last reading at or before each time; NaN before the first, and after a break."""
        index = np.searchsorted(self.times, times + TIME_SLACK, side="right") - 1
        if not len(self):
            return np.full(len(times), np.nan)
        return np.where((index >= 0) & (times < self._held_until(self.times[index])), self.values[index], np.nan)

    def interpolated_at(self, times: Floats) -> Floats:
        """On the straight line between the neighbouring readings; NaN outside the series."""
        if not len(self) or not len(times):
            return np.full(len(times), np.nan)
        inside = (times >= self.times[0] - TIME_SLACK) & (times <= self.times[-1] + TIME_SLACK)
        # np.interp copies a read-only array, so it gets no more of a long log than it needs.
        first, last = np.searchsorted(self.times, (times.min(), times.max()))
        near = slice(max(first - 1, 0), last + 1)
        return np.where(inside, np.interp(times, self.times[near], self.values[near]), np.nan)

    def mean(self, start: float, end: float) -> float:
        """Arithmetic for evenly spaced readings, else weighted by time. NaN without a reading."""
        inside = self.between(start, end)
        if len(inside) < 2:
            return float(inside.values[0]) if len(inside) else np.nan
        weights = inside.weights(start, end)
        return float(inside.values.mean() if weights is None else np.average(inside.values, weights=weights))

    def weights(self, start: float, end: float) -> Floats | None:
        """The time that each reading stands for, if all lie `between` these. None where they count alike."""
        if len(self) < 2:
            return None
        weights = self._held_weights(end) if self.on_change else self._nearest_weights(start, end)
        return None if weights is None or weights.sum() <= 0 else weights

    def longest_gap(self, start: float, end: float) -> float:
        """The longest time without a reading, counting to both ends. A value leaves no gap while it holds."""
        times = self.between(start, end).times
        if self.on_change and len(times):
            return max(float((np.r_[times, end] - np.r_[start, self._held_until(times)]).max()), 0.0)
        return float(np.diff(np.concatenate(([start], times, [end]))).max())

    def slope(self) -> float:
        """Of the least-squares line, per second."""
        elapsed = self.times - self.times[0]
        elapsed -= elapsed.mean()
        return float(elapsed @ (self.values - self.values.mean()) / (elapsed @ elapsed))

    def thinned(self, most: int = 600) -> "Series":
        """About `most` readings for a chart, keeping the lowest and highest of each stretch."""
        if len(self) <= most:
            return self
        edges = np.linspace(0, len(self), most // 2 + 1).astype(int)
        stretches = [(low, self.values[low:high]) for low, high in pairwise(edges)]
        extremes = [low + pick(values) for low, values in stretches for pick in (np.argmin, np.argmax)]
        kept = np.unique([0, *extremes, len(self) - 1])
        return replace(self, times=self.times[kept], values=self.values[kept])

    def _held_weights(self, end: float) -> Floats:
        ends = np.minimum(np.r_[self.times[1:], end], self._held_until(self.times))
        weights: Floats = ends - self.times
        for low, high in self.excluded:
            weights = weights - (np.clip(ends, low, high) - np.clip(self.times, low, high))
        return np.maximum(weights, 0.0)

    def _held_until(self, read_at: Floats) -> Floats:
        """The first break after each of these readings."""
        breaks = np.array([*self.breaks, np.inf])
        return breaks[np.searchsorted(breaks, read_at, side="right")]

    def _nearest_weights(self, start: float, end: float) -> Floats | None:
        """The time that lies nearest to each reading, or None where the readings are evenly spaced."""
        steps = np.diff(self.times)
        # The usual case, told without the median, which is slow.
        if not self.excluded and steps.max() - (shortest := steps.min()) <= _EVEN_JITTER * shortest:
            return None
        over_exclusion = np.zeros(len(steps), dtype=bool)
        for low, high in self.excluded:
            over_exclusion |= (self.times[:-1] < high) & (self.times[1:] > low)
        if over_exclusion.all():
            return None
        usual = float(np.median(steps[~over_exclusion]))
        # Excluded time carries no weight, or it would all fall on the two readings beside it.
        steps[over_exclusion] = usual
        if np.abs(steps - usual).max() <= _EVEN_JITTER * usual:
            return None
        weights: Floats = np.r_[self.times[0] - start, steps / 2] + np.r_[steps / 2, end - self.times[-1]]
        return weights
