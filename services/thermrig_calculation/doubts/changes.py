"""Whether a row of values that should hold steady does: the one detector of spikes, episodes, steps and drifts.

The values are split into a lower and a higher group, in the way that leaves the least scatter within the groups. How
far the groups lie apart, and how they follow each other in time, tells the kind of change.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.codec import Floats

Mask: TypeAlias = NDArray[np.bool_]

FEWEST_VALUES = 4
# In standard deviations within the groups. Noise gives 2.7, a ramp 3.5 and a sine wave 4.1.
CLEAN_SPLIT = 6.0
_FEW_SWITCHES = 4


@dataclass(frozen=True)
class Change:
    """`odd` marks the smaller group; of a drift, its later half. A `plain` change exceeds sound wander."""

    kind: Literal["spike", "episode", "step", "drift"]
    odd: Mask
    plain: bool


def change_in(values: Floats, *, wander: float, digit: float) -> Change | None:
    """`wander` is how far sound values move, and `digit` is their resolution."""
    count, least = len(values), max(wander / 2, 2.5 * digit)
    if count < FEWEST_VALUES or values.max() - values.min() <= least:
        return None
    high, size, scatter = _split(values)
    odd = high if 2 * np.count_nonzero(high) <= count else ~high
    switches = int(np.count_nonzero(high[1:] != high[:-1]))
    if size > max(CLEAN_SPLIT * scatter, least):
        # A controller that switches on and off is no fault, unless its swing is gross.
        if switches > _FEW_SWITCHES and size <= 2 * wander:
            return None
        brief = not (odd[:-2] & odd[1:-1] & odd[2:]).any()
        return Change(
            "step" if switches == 1 and odd.sum() > 1 else "spike" if brief else "episode", odd, size > wander
        )
    if _drifts(values, max(wander, least)):
        return Change("drift", np.arange(count) >= count / 2, plain=False)
    if size > max(1.5 * wander, least) and switches <= _FEW_SWITCHES and 3 <= odd.sum() < 0.4 * count:
        return Change("episode", odd, plain=False)
    return None


def ends_of(count: int) -> tuple[Mask, Mask]:
    """The first and the last fifth of so many values. Of few values it is up to a third, so that no one decides."""
    index, part = np.arange(count), max(2, min(count // 3, 4), count // 5)
    return index < part, index >= count - part


def _split(values: Floats) -> tuple[Mask, float, float]:
    """The higher group, the distance between the groups' means, and the standard deviation within them."""
    count, ordered = len(values), np.sort(values)
    centred = ordered - ordered.sum() / count
    lower = np.arange(1, count)
    sums = centred.cumsum()[:-1]
    sizes = -sums * count / (lower * (count - lower))
    best = int((sizes * -sums).argmax())
    left_over = max(float(centred @ centred + sizes[best] * sums[best]), 0.0)
    return values > ordered[best], float(sizes[best]), (left_over / (count - 2)) ** 0.5


def _drifts(values: Floats, least: float) -> bool:
    first, last = ends_of(len(values))
    move = abs(values[last].mean() - values[first].mean())
    if move <= least:
        return False
    noise = np.diff(values).std() / np.sqrt(first.sum())
    # A cycle has different ends too, but no straight line follows it.
    return bool(move > 4 * noise and np.corrcoef(np.arange(len(values)), values)[0, 1] ** 2 > 0.5)
