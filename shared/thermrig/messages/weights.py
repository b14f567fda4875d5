"""Which readings a step of the working rests on, and how much each counts."""

from typing import NamedTuple

import numpy as np

from thermrig.messages.codec import Floats
from thermrig.messages.dataset import Dataset
from thermrig.messages.series import TIME_SLACK, Series
from thermrig.messages.working import ReadingsUsed


class Weighted(NamedTuple):
    """The step's value is the sum of the `values` times their `weights`."""

    times: Floats
    values: Floats
    weights: Floats


def weighted_readings(dataset: Dataset, used: ReadingsUsed) -> Weighted:
    channel = dataset.channels[used.quantity]
    log = channel.sensors[used.sensor] if used.sensor else channel.series
    inside = log.between(used.start, used.end)
    if used.how == "mean" and len(inside):
        shares = inside.weights(used.start, used.end)
        places, weights = _last_by(log, inside.times), np.ones(len(inside)) if shares is None else shares
        weights = weights / weights.sum()
    elif used.how == "average" and len(inside):
        places, weights = _on_the_line(log, inside.times + used.delay)
    elif used.how == "amount":
        places, weights = _on_the_line(log, np.array([used.end, used.start]))
        weights = weights * np.array([2, -2, 2, -2])
    elif used.how == "at":
        places, weights = _on_the_line(log, np.array([used.start]))
    else:
        places, weights = _last_by(log, np.array([used.start])), np.ones(1)
    each, which = np.unique(places, return_inverse=True)
    summed = np.bincount(which, weights).astype(float)
    return Weighted(log.times[each][summed != 0], log.values[each][summed != 0], summed[summed != 0])


def _last_by(log: Series, times: Floats) -> np.ndarray:
    return np.maximum(np.searchsorted(log.times, times + TIME_SLACK, side="right") - 1, 0)


def _on_the_line(log: Series, times: Floats) -> tuple[np.ndarray, Floats]:
    """The readings before the times and then those after, weighted to give the mean of the interpolated values."""
    before = _last_by(log, times)
    after = np.minimum(before + 1, len(log) - 1)
    gaps = log.times[after] - log.times[before]
    part = np.clip((times - log.times[before]) / np.where(gaps > 0, gaps, np.inf), 0, 1)
    return np.r_[before, after], np.r_[1 - part, part] / len(times)
