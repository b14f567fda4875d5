"""How long and how steady a run must be (5.3, 7.2, 8.4.4, 8.4.5 and 9.4), and how far its readings moved."""

from itertools import pairwise

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import Floats, Series
from thermrig_bs4954.plan import Kind, UnitPeriod

MINUTES: dict[Kind, int] = {
    "pressure-loss": 5,
    "nozzle-pressure": 5,
    "leakage": 15,
    "thermal": 30,
    "secondary-air": 30,
}
STEADY_FLOW = 2.0
STEADY_TEMPERATURE = {"heating": 1.0, "cooling": 0.5}
READING_MINUTES = 10
# The standard has readings by hand in mind. A log that is faster than this, in seconds, is averaged over blocks of it.
_BLOCK = 300.0


def off_mean(readings: Series, period: UnitPeriod, unit: str) -> Series:
    """Each reading less their mean, in % or else in its own unit."""
    mean = readings.mean(period.start, period.end)
    if unit != "%":
        return replace(readings, values=readings.values - mean)
    if mean <= 0:
        raise period.error("the readings of one of its flows are zero, or less, on average.")
    return replace(readings, values=100 * (readings.values / mean - 1))


def largest_step(readings: Series, period: UnitPeriod) -> float:
    """Between successive readings. In a fast log, between blocks that are 5 or 10 minutes apart."""
    if (blocks := _blocks(readings, period)) is None:
        return float(np.abs(np.diff(readings.values)).max())
    return float(np.abs(np.r_[np.diff(blocks), blocks[2:] - blocks[:-2]]).max())


def variation(readings: Series, period: UnitPeriod) -> float:
    """From the lowest to the highest. In a fast log, of the blocks or along the straight line through it."""
    if (blocks := _blocks(readings, period)) is None:
        return float(np.ptp(readings.values))
    return max(float(np.ptp(blocks)), 0.0 if readings.on_change else abs(readings.slope()) * period.duration)


def _blocks(readings: Series, period: UnitPeriod) -> Floats | None:
    if (readings.times[-1] - readings.times[0]) / (len(readings) - 1) > 0.9 * _BLOCK:
        return None
    edges = np.linspace(period.start, period.end, max(int(period.duration // _BLOCK), 2) + 1)
    means = np.array([readings.mean(start, end - 1e-3) for start, end in pairwise(edges.tolist())])
    return means[np.isfinite(means)] if np.isfinite(means).sum() > 1 else None
