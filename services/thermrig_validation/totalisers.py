"""Meters and tanks as counts that only rise."""

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from thermrig.codec import Floats
from thermrig.engineering.series import Series
from thermrig.plan.model import ChannelSource
from thermrig_validation.remarks import Remarks

_NOISE_SIGMAS = 6
_NORMAL_MAD = 1.4826


def counting_up(series: Series, source: ChannelSource, subject: str, remarks: Remarks) -> Series:
    if len(series) < 2 or not (source.falling or source.resets or source.rollover):
        return series
    steps = np.diff(series.values) * (-1 if source.falling else 1)
    if source.rollover:
        steps[steps < -source.rollover / 2] += source.rollover
    if source.resets:
        emptied = steps < -_noise(steps, series.times)
        steps = _bridged(steps, np.diff(series.times), unknown=emptied)
        reason = "Emptied or refilled; the rate on either side was carried across"
        remarks.found(subject, series.times[1:][emptied], kind="reset", reason=reason, left_out=False)
    return replace(series, values=np.r_[0.0, np.cumsum(steps)])


def unexplained_falls(series: Series) -> list[float]:
    """The times at which a count is below an earlier one by more than its noise, having just fallen."""
    steps = np.diff(series.values)
    if not (steps < 0).any():
        return []
    below_peak = np.maximum.accumulate(series.values)[1:] - series.values[1:]
    noise = _noise(steps, series.times)
    drifts_down = (steps < 0) & (below_peak > noise) & (np.median(steps) <= 0) & (series.values[-1] < series.values[0])
    return [float(time) for time in series.times[1:][(steps < -noise) | drifts_down]]


def _noise(steps: Floats, times: Floats) -> float:
    """How far a sound reading can fall: six deviations of the usual step, or one flicker of the last digit."""
    intervals = np.diff(times)
    scatter = np.abs(steps - np.median(steps / intervals) * intervals)
    changes = np.abs(np.diff(steps))
    changes = changes[changes > 1e-9 * np.abs(steps).max()]
    flicker = 1.5 * min(float(changes.min()), float(np.abs(steps).mean()) * 10) if len(changes) > 4 else 0.0
    return max(_NOISE_SIGMAS * _NORMAL_MAD * float(np.median(scatter)), flicker)


def _bridged(steps: Floats, intervals: Floats, unknown: NDArray[np.bool_]) -> Floats:
    """What flowed while a tank was being emptied is in no reading, so it comes from the steps beside it."""
    if unknown.all():
        return steps
    index = np.arange(len(steps))
    rates = np.interp(index, index[~unknown], (steps / intervals)[~unknown])
    return np.where(unknown, rates * intervals, steps)
