"""Several sensors of one quantity as one series."""

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from thermrig.codec import Floats
from thermrig.declaration import Quantity
from thermrig.engineering.series import Series
from thermrig.errors import InputError
from thermrig_validation.remarks import Remarks


def combine(quantity: Quantity, sensors: list[Series], remarks: Remarks) -> Series:
    """Flows, powers and totalisers add, and a sum always has all its parts. All else is averaged."""
    if len(sensors) == 1:
        return sensors[0]
    times, on_change = sensors[0].times, all(sensor.on_change for sensor in sensors)
    breaks = np.unique([time for sensor in sensors for time in sensor.breaks])
    # A mean of held values changes when one of them drops out.
    more_times = breaks if on_change and not quantity.totaliser else np.empty(0)
    if not len(more_times) and all(np.array_equal(times, sensor.times) for sensor in sensors):
        values = np.array([sensor.values for sensor in sensors])
    else:
        times = np.unique(np.concatenate([more_times, *(sensor.times for sensor in sensors)]))
        values = _aligned(quantity, sensors, times)
    missing = np.isnan(values)
    like = replace(sensors[0], on_change=on_change, breaks=tuple(breaks.tolist()))
    if quantity.combine == "sum" or quantity.totaliser:
        whole = ~missing.any(axis=0)
        if len(times) and not whole.any():
            raise InputError("its sensors add up, but one of them has no readings.", f"[channels] {quantity.name}")
        return replace(like, times=times[whole], values=values.sum(axis=0)[whole])
    reason = "A sensor gave no reading, so the mean is of the others"
    some = ~missing.all(axis=0)
    remarks.found(
        quantity.label, times[some & missing.any(axis=0)], kind="sensor_missing", reason=reason, left_out=False
    )
    all_broken = breaks[np.isnan([sensor.held_at(breaks) for sensor in sensors]).all(axis=0)]
    return replace(
        like, times=times[some], values=np.nanmean(values[:, some], axis=0), breaks=tuple(all_broken.tolist())
    )


def _aligned(quantity: Quantity, sensors: list[Series], times: Floats) -> Floats:
    if quantity.totaliser:
        return np.array([sensor.interpolated_at(times) for sensor in sensors])
    if quantity.combine == "sum":
        return np.array([sensor.held_at(times) for sensor in sensors])
    was_read = np.array([np.isin(times, sensor.times) for sensor in sensors])
    values = np.array([each.held_at(times) if each.on_change else each.interpolated_at(times) for each in sensors])
    for row, sensor in enumerate(sensors):
        if not sensor.on_change and len(sensor) > 1:
            values[row, ~was_read[row] & _in_gap(sensor, times)] = np.nan
    return values


def _in_gap(sensor: Series, times: Floats) -> NDArray[np.bool_]:
    """A slower or offset sensor is interpolated between its readings, but one that dropped out is not."""
    steps = np.diff(sensor.times)
    step_at = steps[np.clip(np.searchsorted(sensor.times, times) - 1, 0, len(steps) - 1)]
    return np.asarray(step_at > 1.5 * np.median(steps))
