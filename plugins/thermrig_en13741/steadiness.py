"""How far the weather and the water flow moved during a period (6.3.3, 6.3.4 and 6.3.7)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from thermrig.plugin import TIME_SLACK, Floats, Series
from thermrig_en13741.readings import TowerReadings
from thermrig_en13741.sampling import BLOCK

HOUR = 3600.0
MOST_WIND = 3.5
SLOWEST_WIND_STEP = 10.1
_GUST = 7 * (1 + 1e-9)  # 25.2 km/h is 7 m/s and no gust, whatever the conversion makes of it.
_A_SPELL_OF_WIND = 1200.0
# In the usual steps of a log, or in blocks: one missing reading is no break, but two in a row are.
_BREAK = 2.5


def steepest_hour(readings: TowerReadings) -> float:
    """The wet bulb's steepest least-squares slope over any hour of the period, in K/h."""
    wet_bulb, times = Series(times=readings.times, values=readings.wet_bulb), readings.times
    hours = [wet_bulb.between(start, start + HOUR) for start in times[times + HOUR <= times[-1] + BLOCK / 50]]
    return HOUR * max(abs(each.slope()) for each in (wet_bulb, *hours) if len(each) > 1)


def swing_without_noise(values: Floats) -> float:
    """How far a fast log moves from its mean, in %. Noise differs from one reading to the next, and a swing lasts."""
    off = 100 * (values / values.mean() - 1)
    covariances = np.fft.irfft(np.abs(np.fft.rfft(off, 2 * len(off))) ** 2)[1 : len(off) // 2] / len(off)
    cycle = np.sqrt(2 * np.abs(covariances).max())
    noise = 1.05 * np.median(np.abs(np.diff(off)))
    excursion = np.abs(np.median(sliding_window_view(off, 5), axis=1)).max() - 2.5 * noise
    return float(min(max(cycle, excursion), np.abs(off).max()))


def breaks_in(readings: TowerReadings) -> list[tuple[float, float]]:
    """The spans of a period that were excluded or not read."""
    rows = readings.sampling.rows
    longest = _BREAK * max(float(np.median(np.diff(rows))), BLOCK)
    edges = np.r_[readings.period.start, rows, readings.period.end]
    return [(float(edges[at]), float(edges[at + 1])) for at in np.flatnonzero(np.diff(edges) > longest)]


def windy_times(wind: Series) -> Floats:
    """The readings above the limit of 6.3.3 in a spell of 20 minutes whose mean is above it too."""
    sums, over = np.r_[0.0, np.cumsum(wind.values)], np.flatnonzero(wind.values > MOST_WIND)
    later = np.searchsorted(wind.times, wind.times[over] + _A_SPELL_OF_WIND)
    earlier = np.searchsorted(wind.times, wind.times[over] - _A_SPELL_OF_WIND, side="right")
    ahead, behind = (sums[later] - sums[over]) / (later - over), (sums[over + 1] - sums[earlier]) / (over + 1 - earlier)
    return np.asarray(wind.times[over[np.maximum(ahead, behind) > MOST_WIND * (1 + 1e-9)]])


def gustiest_hour(wind: Series) -> tuple[int, float]:
    """The most gusts, and the most seconds of them, in any hour. A gust is an unbroken run of readings over 7 m/s."""
    over = wind.values > _GUST
    if not over.any():
        return 0, 0.0
    gust_number = np.cumsum(over & ~np.r_[False, over[:-1]])[over]
    elapsed = np.r_[0, np.cumsum(_durations(wind)[over])]
    times = wind.times[over]
    hour_ends = np.searchsorted(times, times + HOUR - TIME_SLACK)
    return int((gust_number[hour_ends - 1] - gust_number).max()) + 1, float((elapsed[hour_ends] - elapsed[:-1]).max())


def _durations(wind: Series) -> Floats:
    """A reading lasts until the next, but not through a gap in the log."""
    steps = np.diff(wind.times)
    usual = np.median(steps)
    return np.append(steps if wind.on_change else np.where(steps > SLOWEST_WIND_STEP, usual, steps), usual)
