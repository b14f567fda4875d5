"""Several sensors' series as the one series of their quantity."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from thermrig.messages.codec import Floats
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.series import Series


@dataclass(frozen=True)
class Combination:
    """`rows` give each sensor's value at the `times`, or NaN. `count` is how many sensors have a value."""

    series: Series
    times: Floats
    rows: list[Floats]
    count: NDArray[np.int32]


def combination(quantity: Quantity, each: Iterable[Series]) -> Combination:
    """Flows, powers and totalisers add, and a sum always has all its parts. All else is averaged."""
    sensors = list(each)
    on_change = all(sensor.on_change for sensor in sensors)
    breaks = np.unique([time for sensor in sensors for time in sensor.breaks])
    # A mean of held values changes when one of them drops out.
    more_times = breaks if on_change and not quantity.totaliser else np.empty(0)
    times = reduce(_union, (sensor.times for sensor in sensors), more_times)
    rows = [_aligned(quantity, sensor, times) for sensor in sensors]
    total, count = _total(rows)
    series = replace(sensors[0], times=times, values=total, on_change=on_change, breaks=tuple(breaks.tolist()))
    if quantity.adds_up:
        return Combination(series.only(count == len(sensors)), times, rows, count)
    all_broken = breaks[np.isnan([sensor.held_at(breaks) for sensor in sensors]).all(axis=0)]
    total /= np.maximum(count, 1)
    return Combination(replace(series, breaks=tuple(all_broken.tolist())).only(count > 0), times, rows, count)


def _union(some: Floats, others: Floats) -> Floats:
    if not len(some) or some is others or np.array_equal(some, others):
        return others
    # A stable sort only merges the two runs, where np.union1d would sort them afresh.
    times = np.sort(np.concatenate((some, others)), kind="stable")
    return np.asarray(times[np.r_[True, times[1:] > times[:-1]]])


def _total(rows: list[Floats]) -> tuple[Floats, NDArray[np.int32]]:
    """The sum of the sensors that have a value at each time, and how many do."""
    total, count = np.zeros(len(rows[0])), np.zeros(len(rows[0]), dtype=np.int32)
    for row in rows:
        known = ~np.isnan(row)
        np.add(total, row, out=total, where=known)
        count += known
    return total, count


def _aligned(quantity: Quantity, sensor: Series, times: Floats) -> Floats:
    """The sensor's value at each of `times`, which include all its own; NaN where it has none."""
    if len(sensor) == len(times):
        return sensor.values
    if quantity.totaliser:
        return sensor.interpolated_at(times)
    if quantity.combine == "sum" or sensor.on_change:
        return sensor.held_at(times)
    values = sensor.interpolated_at(times)
    if len(sensor) > 1:
        values[_in_gap(sensor, times)] = np.nan
    return values


def _in_gap(sensor: Series, times: Floats) -> NDArray[np.bool_]:
    """A slower or offset sensor is interpolated between its readings, but one that dropped out is not."""
    steps = np.diff(sensor.times)
    gaps = np.flatnonzero(steps > 1.5 * np.median(steps))
    edges = np.zeros(len(times) + 1, dtype=np.int8)
    edges[np.searchsorted(times, sensor.times[gaps], side="right")] += 1
    edges[np.searchsorted(times, sensor.times[gaps + 1])] -= 1
    return np.cumsum(edges[:-1], dtype=np.int8) > 0
