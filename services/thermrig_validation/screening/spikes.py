"""One or two readings that leap away from their neighbours and come back. A step to a new level is no spike."""

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.codec import Floats
from thermrig.messages.series import Series
from thermrig_validation.remarks import Remarks
from thermrig_validation.screening.scatter import sampled_steps

_WIDTHS = (1, 2)
_NEIGHBOURS = 12
# A spike is so many times all but the largest of the steps around it: about 12 standard deviations of their noise.
_TIMES_THE_STEPS = 6
_RANK_OF_STEPS = 0.8
_FEWEST_DIGITS = 3
_LEAST_KELVINS = 0.5
_LEAST_PART = 0.02


def flag_spikes(series: Series, unit: str | None, digit: float, subject: str, remarks: Remarks) -> None:
    """`digit` is the size of the last digit logged."""
    values = series.values
    if len(values) < 6:
        return
    usual = sampled_steps(values)
    moved = usual[usual > 0]
    # Some instruments move in steps that are coarser than their last digit.
    resolution = max(digit, float(moved.min()) if len(moved) >= 10 else 0.0)
    least = max(_FEWEST_DIGITS * resolution * (1 + 1e-6), _TIMES_THE_STEPS * float(np.median(usual)))
    steps = np.diff(values)
    leaps = np.flatnonzero(np.abs(steps, out=steps) > max(least, _LEAST_KELVINS if unit == "°C" else 0.0))
    if unit != "°C":
        leaps = leaps[steps[leaps] > _LEAST_PART * np.abs(values[leaps])]
    found = [_spikes(values, steps, leaps, width)[:, None] + np.arange(1, width + 1) for width in _WIDTHS]
    times = series.times[np.unique(np.concatenate([each.ravel() for each in found]))]
    reason = "A spike: far from the readings on either side"
    remarks.found(subject, times, kind="spike", reason=reason, left_out=False)


def _spikes(values: Floats, steps: Floats, leaps: NDArray[np.intp], width: int) -> NDArray[np.intp]:
    """Those of the `leaps` that come back after `width` readings."""
    last = len(steps) - 1
    leaps = leaps[leaps + width <= last]
    size = np.minimum(steps[leaps], steps[leaps + width])
    comes_back = np.abs(values[leaps + width + 1] - values[leaps]) < size / 2
    # A cheap look at the steps just outside spares most noise the full comparison.
    outside = np.minimum(steps[np.abs(leaps - 1)], steps[np.minimum(leaps + width + 1, last)])
    likely = comes_back & (size > _TIMES_THE_STEPS * outside / 2)
    leaps, size = leaps[likely], size[likely]
    around = leaps[:, None] + np.r_[-_NEIGHBOURS:0, width + 1 : width + 1 + _NEIGHBOURS]
    within = (around >= 0) & (around <= last)
    ranked = np.sort(np.where(within, steps[np.clip(around, 0, last)], np.inf), axis=1)
    large = ranked[np.arange(len(leaps)), (_RANK_OF_STEPS * (within.sum(axis=1) - 1)).round().astype(int)]
    return np.asarray(leaps[size > _TIMES_THE_STEPS * large])
