"""What a totaliser's amount rests on: readings near both ends of the period, a fine step, and a steady rate."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from thermrig.plugin import TIME_SLACK, Alternative, Period, RigTest, Series, Suspicion, number
from thermrig.plugin.alterations import counted_more, with_readings
from thermrig_calculation.doubts.cells import Cells
from thermrig_calculation.doubts.changes import FEWEST_VALUES, change_in, ends_of
from thermrig_calculation.doubts.evidence import Sensor
from thermrig_calculation.doubts.levels import trusting

# A part of the amount that is less than any standard's tolerance for a meter, and so is not worth weighing.
_NEGLIGIBLE = 1e-3
_MOST_CELLS = 60
_STEPS_IN_A_CELL = 6
_SMOOTHED_OVER = 9


@dataclass(frozen=True)
class _Meter:
    """One totaliser in one period. `step` is the least by which its count moves."""

    sensor: Sensor
    period: Period[Any]
    inside: Series
    amount: float
    step: float

    def counting(self, extra: float) -> RigTest[Any, Any]:
        ends = np.array([self.period.start, self.period.end])
        return self.sensor.reading(counted_more(self.sensor.series, ends, np.array([extra])))

    def suspicion(self, kind: str, seen: str, remedy: str, **keys: Any) -> Suspicion:
        sensor, seen = self.sensor, f"{self.sensor.opening_words} {seen}"
        keys |= {"quantities": (sensor.quantity,), "subject": sensor.subject, "period": self.period}
        return Suspicion(kind=kind, seen=seen, remedy=remedy, **keys)


def meter_faults(sensor: Sensor, period: Period[Any]) -> Iterator[Suspicion]:
    first, last = sensor.series.interpolated_at(np.array([period.start, period.end]))
    if not last > first:
        return
    near = sensor.series.between(period.start - period.duration, period.end + period.duration)
    inside = near.between(period.start, period.end)
    meter = _Meter(sensor, period, inside, float(last - first), max(_step_of(near), sensor.facts.digit))
    if sensor.quantity not in sensor.evidence.unsteady:
        yield from _coarse(meter)
        yield from _uneven(meter)
    yield from _unread_ends(meter)


def _step_of(count: Series) -> float:
    """The step of a coarse or slowly updated count, if its readings show one. Otherwise 0."""
    rises = np.diff(count.values)
    still = rises == 0
    if np.count_nonzero(still[1:] & ~still[:-1]) >= 3 and still.mean() >= 0.2 and (rises > 0).any():
        return float(np.median(rises[rises > 0]))
    jumps = np.abs(np.diff(rises))
    jumps = jumps[jumps > 1e-9 * np.abs(count.values).max(initial=0.0)]
    if len(jumps) < 4:
        return 0.0
    in_steps = rises / jumps.min()
    return float(jumps.min()) if np.abs(in_steps - in_steps.round()).max() < 0.02 else 0.0


def _coarse(meter: _Meter) -> Iterator[Suspicion]:
    """The count hides up to one step at each end. A straight line through all its readings narrows that down."""
    sensor, inside, step = meter.sensor, meter.inside, meter.step
    if step <= _NEGLIGIBLE * meter.amount:
        return
    extras = np.array([-step, step])
    if len(inside) >= _SMOOTHED_OVER:
        by_line = inside.slope() * meter.period.duration - meter.amount
        extras = np.clip(by_line + extras * (2 / np.sqrt(len(inside)) + step / meter.amount), -step, step)

    def alternatives() -> Iterator[Alternative]:
        for extra in extras.tolist():
            yield Alternative(f"With {sensor.amount(meter.amount + extra)}, which it may hide", meter.counting(extra))
        if len(inside) >= _SMOOTHED_OVER and step > 5 * _NEGLIGIBLE * meter.amount / 2:
            yield Alternative("With its steps smoothed", sensor.reading(_smoothed(sensor.series)), figures=False)

    yield meter.suspicion(
        "resolution",
        f"counts in steps of {sensor.amount(step)}. That is {number(100 * step / meter.amount, digits=2)} % of the "
        f"{sensor.amount(meter.amount)} in the period",
        "Use a longer period or a meter with a finer resolution, or time a whole number of its steps",
        alternatives=alternatives(),
        routine=True,
    )


def _smoothed(count: Series) -> Series:
    kernel, half = np.full(_SMOOTHED_OVER, 1 / _SMOOTHED_OVER), _SMOOTHED_OVER // 2
    times, values = (np.convolve(each - each[0], kernel, "valid") + each[0] for each in (count.times, count.values))
    smooth = count.values.copy()
    smooth[half:-half] = np.interp(count.times[half:-half], times, values)
    return replace(count, values=smooth)


def _uneven(meter: _Meter) -> Iterator[Suspicion]:
    """A meter that stalls, leaps or changes its rate."""
    sensor, period, inside = meter.sensor, meter.period, meter.inside
    count = int(min(_MOST_CELLS, len(inside) - 1, meter.amount / (_STEPS_IN_A_CELL * meter.step or 1e-300)))
    if count < FEWEST_VALUES:
        return
    at = np.linspace(0, len(inside) - 1, count + 1).round().astype(int)
    times, lengths = inside.times[at], np.diff(inside.times[at])
    cells = Cells(period.start, period.end, times[:-1], times[1:], np.diff(inside.values[at]) / lengths)
    wander = sensor.quantity.wander_at(meter.amount / period.duration)
    change = change_in(cells.values, wander=wander, digit=meter.step / float(lengths.mean()))
    if change is None:
        return
    odd, rest = cells.level_of(change.odd), cells.level_of(~change.odd)
    choices = {"At its rate in the rest of the period": ~change.odd}
    if change.kind == "drift":
        choices = dict(zip(("At its first rate", "At its last rate"), ends_of(count), strict=True))
    elif change.odd.mean() > 0.25 or (change.odd[0] and change.kind == "step") or rest <= 0:
        choices["At that rate throughout"] = change.odd
    slow, fast = (change.odd, ~change.odd) if odd < rest else (~change.odd, change.odd)
    stalled, span = cells.level_of(slow) < cells.level_of(fast) / 2, cells.span_of(slow)
    part = number(100 * cells.level_of(slow) / cells.level_of(fast), 0)
    yield meter.suspicion(
        "stall" if stalled else "rate",
        f"is not steady: {sensor.evidence.when(*span)} it counts at {part} % of its rate in the rest of the period",
        "Check the meter. Move the period to a steady time, or give the period's true amount as a constant",
        times=span,
        alternatives=(
            trusting(words, sensor, period, cells, each, plain=change.plain) for words, each in choices.items()
        ),
        routine=not change.plain,
    )


def _unread_ends(meter: _Meter) -> Iterator[Suspicion]:
    """The count at an end lies on a straight line across a gap. But the rate may have changed within the gap."""
    series, period = meter.sensor.series, meter.period
    ends = np.array([period.start, period.end])
    after = np.searchsorted(series.times, ends - TIME_SLACK)
    unread = np.flatnonzero(series.times[after] > ends + TIME_SLACK)
    if not len(unread):
        return
    lows, highs = series.values[np.maximum(after - 1, 0)], series.values[after]
    line, tried = series.interpolated_at(ends), []
    for anchor, rate, blur in _rates(meter, after):
        counts = np.clip(series.values[anchor] + rate * (ends - series.times[anchor]), lows, highs)
        tried.append(("Had it gone on at the rate that was last read", counts, blur))
    alternatives = []
    for words, counts, blur in tried or [("Had it stood still outside the period", np.array([lows[0], highs[1]]), 0.0)]:
        if np.abs(counts - line)[unread].sum() > max(_NEGLIGIBLE * meter.amount, blur):
            # As readings, these also move the amount of a neighbouring period that shares the gap.
            alternatives.append(
                Alternative(words, meter.sensor.reading(with_readings(series, ends[unread], counts[unread])))
            )
    if alternatives:
        widest = after[unread[(series.times[after] - series.times[after - 1])[unread].argmax()]]
        span = float(series.times[widest - 1]), float(series.times[widest])
        yield meter.suspicion(
            "gap",
            f"has no reading {meter.sensor.evidence.when(*span)}, so the period's amount is interpolated",
            "Give the amount for this period as a constant, or start and end the period on readings of this meter",
            times=span,
            alternatives=alternatives,
        )


def _rates(meter: _Meter, after: NDArray[np.intp]) -> Iterator[tuple[NDArray[np.intp], float, float]]:
    """The readings to go on from at each end, the rate to go on at, and how far the count's step blurs the outcome.

    The period claims to be steady, so its own readings come first. Without two of those, both sides are tried.
    """
    series, period = meter.sensor.series, meter.period
    first, last = int(after[0]), int(after[0]) + len(meter.inside) - 1 - meter.inside.on_change
    stretches = [(first, last, np.array([first, last]))]
    if last <= first:
        earlier, later = np.searchsorted(series.times, series.times[[first - 1, after[1]]] + np.array([-600, 600]))
        stretches = [
            (max(min(int(earlier), first - 2), 0), first - 1, np.full(2, first - 1)),
            (int(after[1]), min(max(int(later), after[1] + 1), len(series) - 1), np.full(2, after[1])),
        ]
    for low, high, anchor in stretches:
        if high > low:
            length = series.times[high] - series.times[low]
            rate = (series.values[high] - series.values[low]) / length
            yield anchor, float(rate), float(meter.step * max(period.duration / length - 1, 0))
