"""Which rows of a log are a period's readings k, and what each quantity was at them (3.1.24)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from thermrig.plugin import TIME_SLACK, Floats, Quantity, Series
from thermrig_en13741.plan import TowerPeriod

BLOCK = 300.0
# A flow that was read longer than this before a period says nothing of it.
SHORTLY_BEFORE = 1800.0
# Readings meant to be 5 minutes apart may be stamped a few seconds early.
_DENSE_STEP = 0.98 * BLOCK
_ON_CHANGE_STEP = 10.0


@dataclass(frozen=True)
class Sampling:
    """The `rows` that count, and the `times` of the readings made from them.

    In a dense log a reading is the mean of a 5-minute block, timed at the block's start. Otherwise it is one row.
    `in_step` is false where the temperatures were logged at different times, and are interpolated to the rows.
    """

    period: TowerPeriod
    rows: Floats
    times: Floats
    in_blocks: bool
    in_step: bool

    def temperature(self, quantity: Quantity, delay: float = 0.0) -> Floats:
        """A quantity that every row has, taken `delay` seconds after the row."""
        log = self.log_until(quantity, delay)
        if log is None:
            return self.held(quantity)
        moments = self.rows + delay
        values = _held(log, moments) if log.on_change else np.interp(moments, log.times, log.values)
        return self._block_means(self.rows, values) if self.in_blocks else values

    def held(self, quantity: Quantity) -> Floats:
        """A quantity that may be read less often, and so holds its last value."""
        log = self.period.log(quantity)
        if log is None:
            return np.full(len(self.times), self.period.mean(quantity))
        if not self.gives(quantity):
            raise self.period.missing(quantity)
        if not log.on_change and len(recent := log.between(self.period.start - SHORTLY_BEFORE, self.period.end)):
            log = log.between(recent.times[0], np.inf)
        if not self.in_blocks:
            return _held(log, self.times)
        if log.on_change:
            return self._block_means(self.rows, _held(log, self.rows))
        inside = log.between(self.period.start, self.period.end)
        means = self._block_means(inside.times, inside.values)
        return np.where(np.isnan(means), _held(log, self.times), means)

    def offers(self, quantity: Quantity) -> bool:
        """Whether the test has a constant or a column for it at all."""
        return self.period.has(quantity) or self.period.log(quantity) is not None

    def gives(self, quantity: Quantity) -> bool:
        """Whether there is a value to hold by the period's end."""
        log = self.period.log(quantity)
        return self.period.has(quantity) if log is None else len(log.between(-np.inf, self.period.end)) > 0

    def was_read(self, quantity: Quantity) -> NDArray[np.bool_]:
        """Where the quantity was really read: in the block, or since the last row and under 5 minutes ago."""
        log = self.period.log(quantity)
        if log is None:
            return np.full(len(self.times), False)
        if log.on_change:
            return np.isfinite(log.held_at(self.times))
        if self.in_blocks:
            starts, ends = self.times - TIME_SLACK, self.times + BLOCK - TIME_SLACK
        else:
            ends = self.times + TIME_SLACK
            starts = np.maximum(ends - BLOCK, np.r_[-np.inf, ends[:-1]])
        return np.searchsorted(log.times, ends) > np.searchsorted(log.times, starts)

    def log_until(self, quantity: Quantity, delay: float) -> Series | None:
        """The log as far as a delayed reading needs it. Rows after a break in the log belong to another test."""
        log = self.period.log(quantity)
        reach = 2 * max(float(np.median(np.diff(self.times))), BLOCK)
        return None if log is None else log.between(self.period.start - reach, self.period.end + delay + reach)

    def _block_means(self, times: Floats, values: Floats) -> Floats:
        firsts, ends = (np.searchsorted(times, edges - TIME_SLACK) for edges in (self.times, self.times + BLOCK))
        return np.array([values[a:b].mean() if b > a else np.nan for a, b in zip(firsts, ends, strict=True)])


def sample(period: TowerPeriod, temperatures: Iterable[Quantity]) -> Sampling:
    rows, in_step = rows_of(period, temperatures)
    steps = np.diff(rows)
    in_blocks = len(steps) > 0 and bool(min(np.median(steps), steps.mean()) < _DENSE_STEP)
    times = rows
    if in_blocks:
        blocks = (rows - period.start + TIME_SLACK) // BLOCK
        whole = blocks < (period.duration + TIME_SLACK) // BLOCK
        rows, times = rows[whole], period.start + BLOCK * np.unique(blocks[whole])
    if len(times) < 2:
        what = "whole 5-minute blocks" if in_blocks else "rows"
        raise period.error(
            f"the random error (8.5) needs at least 2 {what} with the hot water, cold water and wet bulb "
            f"temperatures, and it has {len(times)}."
        )
    return Sampling(period, rows, times, in_blocks, in_step)


def rows_of(period: TowerPeriod, temperatures: Iterable[Quantity]) -> tuple[Floats, bool]:
    """The times at which all these were read, and whether they were logged in step."""
    logs = []
    for quantity in temperatures:
        if not period.has(quantity):
            raise period.missing(quantity)
        if (log := period.readings(quantity)) is not None:
            logs.append(log)
    if not logs:
        raise period.error("its temperatures are all constants, so it has no readings. Log them as columns.")
    timed = [log.times for log in logs if not log.on_change]
    rows = reduce(_in_both, timed) if timed else np.arange(period.start, period.end, _ON_CHANGE_STEP)
    sparsest = min(timed, key=len, default=rows)
    in_step = 2 * len(rows) >= len(sparsest)
    return _known_in_all(rows if in_step else sparsest, logs), in_step


def _in_both(some: Floats, others: Floats) -> Floats:
    return some if np.array_equal(some, others) else np.intersect1d(some, others, assume_unique=True)


def _known_in_all(rows: Floats, logs: list[Series]) -> Floats:
    for log in logs:
        if log.on_change:
            rows = rows[np.isfinite(log.held_at(rows))]
        elif not np.array_equal(rows, log.times):
            after = np.searchsorted(log.times, rows + BLOCK - 2 * TIME_SLACK)
            rows = rows[after > np.searchsorted(log.times, rows - BLOCK + 2 * TIME_SLACK)]
        for start, end in log.excluded:
            rows = rows[(rows < start - TIME_SLACK) | (rows > end + TIME_SLACK)]
    return rows


def _held(log: Series, times: Floats) -> Floats:
    """Before the first reading and in an outage there is no last value, so the readings on either side stand in."""
    held = log.held_at(times)
    unknown = np.isnan(held)
    held[unknown] = log.interpolated_at(np.clip(times[unknown], log.times[0], log.times[-1]))
    return held
