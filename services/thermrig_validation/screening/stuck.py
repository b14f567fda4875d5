"""A sensor that repeats one value, where it is otherwise too lively for that to be chance.

A set point, a coarse display and an instrument that updates slowly repeat their values too, but are never lively.
"""

import math

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.codec import Floats
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.series import Series
from thermrig_validation.remarks import Remarks

_FEWEST_READINGS = 9
_SHORTEST = 60.0
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 30, 4
_LIVELY = 0.6
_CHANCE_IN_A_LOG = 1e-4
_WHOLE_LOG_READINGS, _WHOLE_LOG_SECONDS = 20, 1800.0
_HOT = 50.0


def flag_stuck(series: Series, quantity: Quantity, digit: float, subject: str, remarks: Remarks) -> None:
    """`digit` is the size of the last digit logged."""
    if len(series) < _FEWEST_READINGS:
        return
    same = series.values[1:] == series.values[:-1]
    if same.all():
        stuck = [series.times] if _should_have_moved(series, quantity, digit) else []
    else:
        runs = _unlikely_runs(series, same)
        stuck = [series.times[first : last + 1] for first, last in runs if not _at_rest(series.values[first], quantity)]
    reason = "Stuck: the sensor repeats one value exactly"
    remarks.found(subject, np.concatenate([[], *stuck]), kind="stuck", reason=reason, left_out=False)


def _should_have_moved(series: Series, quantity: Quantity, digit: float) -> bool:
    """Nothing holds a temperature to a hundredth for long, or a hot one to a tenth. A round one may be typed in."""
    long = len(series) >= _WHOLE_LOG_READINGS and series.times[-1] - series.times[0] >= _WHOLE_LOG_SECONDS
    value = float(series.values[0])
    round_step = 0.5 if value > _HOT else 0.1
    is_round = abs(math.remainder(value, round_step)) < 1e-9
    return bool(long) and quantity.unit == "°C" and digit < round_step / 2 and not is_round


def _at_rest(value: float, quantity: Quantity) -> bool:
    """A flow that is shut off, or a humidity at saturation, rightly stays put."""
    return quantity.unit != "°C" and value in (0, *(quantity.plausible or ()))


def _unlikely_runs(series: Series, same: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and last reading of each."""
    firsts, lasts = _long_runs(same)
    in_runs = int((lasts - firsts).sum())
    elsewhere = min((int(np.count_nonzero(same)) - in_runs) / max(len(same) - in_runs, 1), 1 - _LIVELY)
    long = series.times[lasts] - series.times[firsts] >= _SHORTEST
    firsts, lasts = firsts[long], lasts[long]
    if not len(firsts):
        return []
    repeats = np.r_[np.int32(0), np.cumsum(same, dtype=np.int32)]
    before = (np.maximum(firsts - 1 - _NEIGHBOURS, 0), np.maximum(firsts - 1, 0))
    after = (np.minimum(lasts + 1, len(same)), np.minimum(lasts + 1 + _NEIGHBOURS, len(same)))
    runs = set()
    for start, end in (before, after):
        repeating = (repeats[end] - repeats[start]) / np.maximum(end - start, 1)
        # A few neighbours may be lively by luck, and the commonest value repeats more often than the others do.
        chance = len(series) * np.minimum(1.5 * np.maximum(repeating, elsewhere) + 0.1, 1) ** (lasts - firsts)
        unlikely = (end - start >= _FEWEST_NEIGHBOURS) & (repeating <= 1 - _LIVELY) & (chance < _CHANCE_IN_A_LOG)
        noisy = (at for at in np.flatnonzero(unlikely) if _is_noise(series.values[start[at] : end[at] + 1]))
        runs |= {(int(firsts[at]), int(lasts[at])) for at in noisy}
    return sorted(runs)


def _long_runs(same: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Short runs are worn away first, since a noisy log has a great many."""
    steps = _FEWEST_READINGS - 1
    long = same[: len(same) - steps + 1].copy()
    for shift in range(1, steps):
        long &= same[shift : shift + len(long)]
    edges = np.flatnonzero(np.diff(long, prepend=False, append=False))
    return edges[::2], edges[1::2] + steps - 1


def _is_noise(values: Floats) -> bool:
    """Rather than a ramp towards a set point, or a last digit that flickers between two values."""
    steps = np.diff(values)
    directions = np.sign(steps[steps != 0])
    return len(np.unique(values)) > 2 and bool((directions[1:] != directions[:-1]).mean() >= 0.3)
