"""The wind during a period (6.3.3)."""

from collections.abc import Iterator

import numpy as np

from thermrig.plugin import TIME_SLACK, Check, Floats, Series, at_most, not_checked
from thermrig_en13741.plan import TowerPeriod
from thermrig_en13741.quantities import WIND_SPEED

_GUST = 7 * (1 + 1e-9)  # 25.2 km/h is 7 m/s and no gust, whatever the conversion makes of it.
_SLOWEST_STEP = 10.1
_LONGEST_GAP = 60
_HOUR = 3600


def wind_conditions(period: TowerPeriod) -> Iterator[Check]:
    if period.has(WIND_SPEED):
        yield at_most("6.3.3", "Mean wind speed", period.mean(WIND_SPEED), limit=3.5, unit="m/s")
    else:
        yield not_checked("6.3.3", "Mean wind speed", "the wind speed was not read")
    yield from _gusts(period)


def _gusts(period: TowerPeriod) -> Iterator[Check]:
    wind = period.readings(WIND_SPEED)
    if wind is None or len(wind) < 2 or np.median(np.diff(wind.times)) > _SLOWEST_STEP:
        yield not_checked("6.3.3", "Gusts over 7 m/s", "the wind is not logged every 10 s or faster")
        return
    count, seconds = _worst_hour(wind)
    checks = (
        at_most("6.3.3", "Gusts over 7 m/s in an hour", count, limit=10),
        at_most("6.3.3", "Time in gusts over 7 m/s in an hour", round(seconds, 3), limit=60, unit="s"),
    )
    gap = wind.longest_gap(period.start, period.end)
    for check in checks:
        hidden = check.status == "pass" and gap > _LONGEST_GAP
        yield not_checked("6.3.3", check.name, f"the wind log has a gap of {gap:.0f} s") if hidden else check


def _worst_hour(wind: Series) -> tuple[int, float]:
    """The most gusts, and the most seconds of them, in any hour. A gust is an unbroken run of readings over 7 m/s."""
    over = wind.values > _GUST
    if not over.any():
        return 0, 0.0
    gust_number = np.cumsum(over & ~np.r_[False, over[:-1]])[over]
    elapsed = np.r_[0, np.cumsum(_durations(wind)[over])]
    times = wind.times[over]
    hour_ends = np.searchsorted(times, times + _HOUR - TIME_SLACK)
    return int((gust_number[hour_ends - 1] - gust_number).max()) + 1, float((elapsed[hour_ends] - elapsed[:-1]).max())


def _durations(wind: Series) -> Floats:
    """A reading lasts until the next, but not through a gap in the log."""
    steps = np.diff(wind.times)
    usual = np.median(steps)
    return np.append(steps if wind.on_change else np.where(steps > _SLOWEST_STEP, usual, steps), usual)
