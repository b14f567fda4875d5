"""Type A uncertainty: what the scatter of a period's own readings does to their mean, or to a totaliser's amount."""

import math
from typing import NamedTuple

import numpy as np

from thermrig.messages.codec import Floats
from thermrig.messages.series import Series

# A longer log is first reduced to this many means. Otherwise its fast noise would hide a slow wander.
_MOST_VALUES = 120
_FEWEST_COUNTS = 5
# The median size of a normal deviate, in standard deviations, and the efficiency of an estimate from that median.
_MEDIAN_DEVIATE, _MEDIAN_EFFICIENCY = 0.6745, 0.37


class Scatter(NamedTuple):
    """A standard uncertainty and its degrees of freedom. Both are 0 where the readings show no scatter."""

    standard: float = 0.0
    degrees_of_freedom: float = 0.0


def scatter_of_mean(values: Floats) -> Scatter:
    """Readings that follow each other closely count as fewer, so that a fast logger cannot shrink the uncertainty.

    The effective number is that of Zięba and Ramza (2011), from the autocorrelation as far as its first zero.
    Neighbours that are correlated by less than chance would give, 1/√n, count as independent.
    """
    if len(values) > _MOST_VALUES:
        each = len(values) // _MOST_VALUES + 1
        values = values[: len(values) // each * each].reshape(-1, each).mean(axis=1)
    count = len(values)
    if count < 2 or values.min() == values.max():
        return Scatter()
    offsets = values - values.sum() / count
    squares, *products = np.correlate(offsets, offsets, "full")[count - 1 :].tolist()
    lags = next((lag for lag, product in enumerate(products) if product <= 0), 0)
    if products[0] < squares / math.sqrt(count):
        lags = 0
    effective = 1 + (count - 2 * lags - 1 + lags * (lags + 1) / count) / (1 + 2 * sum(products[:lags]) / squares)
    freedom = min(max(effective - 1, 1.0), count - 1.0)
    return Scatter(math.sqrt(squares / (count * freedom)), freedom)


def scatter_of_amount(counts: Series, resolution: float) -> Scatter:
    """From how far each count lies off the line between its neighbours, beyond what the `resolution` explains.

    The median keeps a change of flow, such as a burner's start, from passing for the meter's noise.
    """
    if len(counts) < _FEWEST_COUNTS:
        return Scatter()
    steps, rises = np.diff(counts.times), np.diff(counts.values)
    part = steps[:-1] / (steps[:-1] + steps[1:])
    offsets = (rises[:-1] * (1 - part) - rises[1:] * part) / np.sqrt(1 + part**2 + (1 - part) ** 2)
    variance = 2 * (float(np.median(np.abs(offsets))) / _MEDIAN_DEVIATE) ** 2 - resolution**2
    if variance <= (1e-12 * float(counts.values[-1])) ** 2:
        return Scatter()
    return Scatter(math.sqrt(variance), max(_MEDIAN_EFFICIENCY * len(offsets), 1.0))
