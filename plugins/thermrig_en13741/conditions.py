"""What makes a test valid."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import (
    TIME_SLACK,
    Check,
    Clock,
    Declarable,
    Floats,
    Series,
    at_least,
    at_most,
    between,
    holds,
    in_period,
    not_checked,
    number,
)
from thermrig_en13741.assessment import Assessment, CurveComparison
from thermrig_en13741.curves.surface import Curves
from thermrig_en13741.plan import Guarantee, Instruments, TowerTest
from thermrig_en13741.quantities import COLD_WATER, WATER_FLOW, WORDS
from thermrig_en13741.readings import TowerReadings
from thermrig_en13741.tolerance import FLOW_METER
from thermrig_en13741.wind import wind_conditions

DECLARABLES = (
    Declarable(clause="5.1.2", statement="The instruments are calibrated, and were checked before the test"),
    Declarable(clause="5.2.1", statement="The thermometers are placed, shielded and aspirated to give true means"),
    Declarable(clause="6.2.3", statement="The tower was inspected, and is clean, sound and balanced"),
    Declarable(clause="6.3.1", statement="The documents were at hand, and the instruments accessible and shaded"),
    Declarable(clause="6.3.4", statement="There was no rain or fog"),
)

_FAN_POWER_LIMITS = {"adjustable": 5, "fixed": 20}
_HOUR = 3600
FEWEST_HOURS, MOST_HOURS, FEWEST_READINGS = 1, 8, 10


def conditions(test: TowerTest, assessment: Assessment) -> Iterator[Check]:
    yield from map(test.declared, DECLARABLES)
    yield _flow_meter(test.settings.instruments)
    for comparison in assessment.comparisons:
        yield from in_period(comparison.readings.period.name, period_conditions(test, comparison, assessment.curves))


def period_conditions(test: TowerTest, comparison: CurveComparison, curves: Curves | None) -> Iterator[Check]:
    """The conditions of one stretch of the log. The deviation from the curves plays no part."""
    yield from steady_conditions(test, comparison, curves)
    yield from _long_enough(comparison.readings, test.clock)


def steady_conditions(test: TowerTest, comparison: CurveComparison, curves: Curves | None) -> Iterator[Check]:
    """Those that more time alone would not satisfy."""
    yield from reading_conditions(test, comparison, curves)
    yield from wind_conditions(comparison.readings.period)
    yield from _steady(comparison.readings, test.clock)


def reading_conditions(test: TowerTest, comparison: CurveComparison, curves: Curves | None) -> Iterator[Check]:
    """The conditions that each reading must meet by itself."""
    yield _within_curves(curves, comparison, test.clock)
    yield from _near_guarantee(comparison.readings, test.settings.guarantee, test.clock)


def _within_curves(curves: Curves | None, comparison: CurveComparison, clock: Clock) -> Check:
    name, times = "Readings within the curves", comparison.readings.times
    if curves is None or not curves.limits:
        return not_checked("4.2", name, "only a table of the curves shows where they end")
    findings = [
        f"{which.sum()} of {len(times)} lie outside the curves' {_axis_words(axis, curves)}, "
        f"first at {clock.text(times[which][0])}"
        for axis, which in curves.outside(comparison.duty).items()
    ]
    if findings:
        return holds("4.2", name, False, f"{'; '.join(findings)}. Their face values are extrapolated")
    return holds("4.2", name, True, f"all {len(times)} are")


def _axis_words(axis: str, curves: Curves) -> str:
    unit = {"wet_bulb": "°C", "hot_water": "°C", "range": "K"}.get(axis, "%")
    return f"{WORDS[axis]} of {' to '.join(map(number, curves.limits[axis]))} {unit}"


def _flow_meter(instruments: Instruments) -> Check:
    name, stated = "Water flow tolerance", FLOW_METER.stated(instruments)
    if stated is None:
        return not_checked("5.2.2", name, "not stated")
    return at_most("5.2.2", name, stated, limit=3, unit="%")


def _near_guarantee(readings: TowerReadings, guarantee: Guarantee, clock: Clock) -> Iterator[Check]:
    """Table 5, at every reading."""
    name, off = "Wet bulb off the guarantee by", readings.wet_bulb - guarantee.wet_bulb
    yield _furthest("6.3.3", name, off, readings.times, clock, limit=10, unit="K")
    yield at_least("6.3.3", "Lowest wet bulb", readings.wet_bulb.min(), limit=4, unit="°C")
    for label, values, guaranteed, limit in (
        ("Range", readings.range, guarantee.range, 20),
        ("Water flow", readings.water_flow, guarantee.water_flow, 10),
        ("Heat load", readings.heat_load, guarantee.water_flow * guarantee.range, 20),
        ("Fan power", readings.fan_power, guarantee.fan_power, _FAN_POWER_LIMITS[guarantee.fan_control]),
    ):
        name, off = f"{label} off the guarantee by", 100 * (values / guaranteed - 1)
        yield _furthest("6.3.3", name, off, readings.times, clock, limit=limit, unit="%")


def _steady(readings: TowerReadings, clock: Clock) -> Iterator[Check]:
    def about_mean(label: str, values: Floats, times: Floats) -> Check:
        off = 100 * (values / values.mean() - 1)
        return _furthest("6.3.4", f"{label} off its mean by", off, times, clock, limit=5, unit="%")

    yield _wet_bulb_drift(readings)
    yield about_mean("Range", readings.range, readings.times)
    # A held flow times a fresh range is no measured load; judged so, the standard's own example would fail.
    read = readings.sampling.was_read(WATER_FLOW)
    if read.sum() > 1 or np.ptp(readings.water_flow) > 0:
        yield about_mean("Water flow", readings.water_flow, readings.times)
    else:
        yield not_checked("6.3.4", "Water flow off its mean", "the flow was read at fewer than two readings")
    if read.sum() > 1:
        yield about_mean("Heat load", readings.heat_load[read], readings.times[read])
    else:
        yield not_checked("6.3.4", "Heat load off its mean", "the flow was read at fewer than two readings")


def _wet_bulb_drift(readings: TowerReadings) -> Check:
    if all(readings.period.log(quantity) is None for quantity in readings.air):
        return not_checked("6.3.4", "Wet bulb drift", "the wet bulb is a constant")
    slope = Series(times=readings.times, values=readings.wet_bulb).slope()
    return at_most("6.3.4", "Wet bulb drift", abs(slope) * _HOUR, limit=1, unit="K/h")


def _long_enough(readings: TowerReadings, clock: Clock) -> Iterator[Check]:
    hours = round(readings.period.duration, 5) / _HOUR
    yield between("6.3.6", "Duration", hours, lower=FEWEST_HOURS, upper=MOST_HOURS, unit="h")
    yield at_least("6.3.6", "Number of readings", len(readings.times), limit=FEWEST_READINGS)
    if readings.delay:
        yield _lag_covered(readings, clock)


def _lag_covered(readings: TowerReadings, clock: Clock) -> Check:
    name, log = "Cold water logged through the thermal lag", readings.sampling.log_until(COLD_WATER, readings.delay)
    if log is None or log.on_change:
        return not_checked("6.3.6", name, "the cold water is not read at intervals, so its log shows no end")
    needed, last = readings.sampling.rows[-1] + readings.delay, log.times[-1]
    finding = f"it is needed for {number(readings.delay / 60)} min after {clock.text(readings.sampling.rows[-1])}"
    if needed <= last + TIME_SLACK:
        return holds("6.3.6", name, True, finding)
    return holds("6.3.6", name, False, f"{finding}, but it ends at {clock.text(last)}; its last value stands in")


def _furthest(clause: str, name: str, off: Floats, times: Floats, clock: Clock, *, limit: float, unit: str) -> Check:
    """Judges the reading that is furthest off, to either side, and says when that was if it fails."""
    worst = np.abs(off).argmax()
    check = at_most(clause, name, abs(off[worst]), limit=limit, unit=unit)
    when = f": too {'high' if off[worst] > 0 else 'low'} at {clock.text(times[worst])}"
    return replace(check, message=check.message + when) if check.status == "fail" else check
