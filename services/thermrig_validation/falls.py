"""Where a count that should only rise has fallen by more than its noise."""

from typing import NamedTuple

import numpy as np

from thermrig.messages.codec import Floats

# From its highest to its lowest, a million readings of a steady weight span about ten standard deviations.
_NOISE_SPAN = 10
_NORMAL_MAD = 1.4826
_MANY_FALLS = 5


class Fall(NamedTuple):
    """The indices of the highest reading before it, and of the lowest after."""

    peak: int
    trough: int


def noise_of(values: Floats) -> float:
    """How far a sound count can lie below an earlier one, through the scatter of a scale or a flickering last digit."""
    steps, span = np.diff(values), float(np.ptp(values))
    rounding = 1e-12 * float(np.abs(values).max())
    # A change of step tells of the noise whatever the flow, but a meter that stands still tells nothing.
    changes = np.abs(np.diff(steps))[(steps[1:] != 0) | (steps[:-1] != 0)]
    if len(changes) < 4:
        return rounding
    usual_change, digit = float(np.median(changes)), _last_digit(steps, rounding)
    scatter = _NOISE_SPAN * _NORMAL_MAD * usual_change / np.sqrt(6)
    if np.count_nonzero((steps < 0) & (steps >= -scatter)) < _MANY_FALLS:
        # A count that hardly ever falls owes its scatter to a coarse last digit, or at least partly to its flow.
        scatter = scatter / 2 if usual_change > 2 * digit else 0.0
    return max(min(max(float(scatter), 1.5 * digit), span / 10), rounding)


def falls_of(values: Floats, noise: float) -> list[Fall]:
    """Each ends when the count has risen again by more than the noise, however many readings that takes."""
    if (np.maximum.accumulate(values) - values).max() <= noise:
        return []
    falls, peak, trough = [], 0, None
    high = low = float(values[0])
    for index, value in enumerate(values.tolist()):
        if trough is None:
            if value >= high:
                peak, high = index, value
            elif value < high - noise:
                trough, low = index, value
        elif value < low:
            trough, low = index, value
        elif value > low + noise:
            falls.append(Fall(peak, trough))
            peak, high, trough = index, value, None
    return falls if trough is None else [*falls, Fall(peak, trough)]


def _last_digit(steps: Floats, rounding: float) -> float:
    """The change of which all others are multiples. 0 if there is none, or if that is simply the usual step."""
    rises = steps[steps >= 0]
    sizes = np.r_[rises, np.abs(np.diff(rises))]
    sizes = sizes[sizes > rounding]
    if not len(sizes):
        return 0.0
    digit = float(sizes.min())
    in_digits = steps[np.abs(steps) < 1000 * digit] / digit
    if (np.abs(in_digits - np.round(in_digits)) > 0.05).any():
        return 0.0
    return digit if rises.min() <= rounding or digit < np.median(rises) / 2 else 0.0
