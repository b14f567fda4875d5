"""Every check of EN 13741, in the order of its clauses. The four functions at the top say when each is made."""

import math
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import (
    TIME_SLACK,
    Check,
    Clock,
    Declarable,
    Floats,
    advisory,
    at_least,
    at_most,
    between,
    given,
    holds,
    in_period,
    listed,
    no_more_than,
    not_checked,
    number,
    recommended,
    requirement,
)
from thermrig_en13741 import equations, steadiness
from thermrig_en13741 import quantities as q
from thermrig_en13741.assessment import Assessment, CurveComparison
from thermrig_en13741.curves.surface import Curves, miss_at_guarantee
from thermrig_en13741.plan import Guarantee, Instruments, Tower, TowerPeriod, TowerTest
from thermrig_en13741.readings import TowerReadings
from thermrig_en13741.steadiness import HOUR
from thermrig_en13741.tolerance import FLOW_METER, POWER_METER, PSYCHROMETER, STEPS, THERMOMETER, either_side

DECLARABLES = (
    Declarable(clause="5.1.2", statement="The instruments are calibrated, and were checked before the test"),
    Declarable(clause="5.2.1", statement="The thermometers are placed, shielded and aspirated to give true means"),
    Declarable(clause="6.2.3", statement="The tower was inspected, and is clean, sound and balanced"),
    Declarable(clause="6.3.1", statement="The documents were at hand, and the instruments accessible and shaded"),
    Declarable(clause="6.3.4", statement="There was no rain or fog"),
)

_FAN_POWER_LIMITS = {"adjustable": 5, "fixed": 20}
FEWEST_HOURS, MOST_HOURS, FEWEST_READINGS = 1, 8, 10
_LONGEST_WIND_GAP = 60
# Table 6, in readings an hour. The wet bulb, by whichever instruments, is read 12 times too.
_TABLE_6 = (
    (q.COLD_WATER, 12),
    (q.HOT_WATER, 12),
    (q.WATER_FLOW, 3),
    (q.INLET_STATIC_PRESSURE, 1),
    (q.FAN_POWER, 1),
    (q.WIND_SPEED, 6),
    (q.MAKEUP_TEMPERATURE, 2),
    (q.MAKEUP_FLOW, 2),
    (q.BLOWDOWN_TEMPERATURE, 2),
    (q.BLOWDOWN_FLOW, 2),
)


def conditions(test: TowerTest, assessment: Assessment) -> Iterator[Check]:
    plan, comparisons = test.settings, assessment.comparisons
    yield from map(test.declared, DECLARABLES)
    yield from _pump_head(plan.guarantee, assessment)
    yield _flow_meter(plan.instruments)
    yield _mean_deviation(plan.guarantee, assessment)
    for each in comparisons:
        yield from in_period(each.readings.period.name, period_conditions(test, each, assessment.curves))
    advice = [*_measuring_points(comparisons[0].readings, plan.tower), *_instruments(plan.instruments)]
    if curves := assessment.curves:
        advice += (_through_guarantee(curves, plan.guarantee), *_influence_steps(curves, plan.guarantee, assessment))
    for each in comparisons:
        advice += in_period(each.readings.period.name, (*_frequencies(each.readings), *_approach(each.readings)))
    yield from map(recommended, (*advice, _report_items(test)))


def period_conditions(test: TowerTest, comparison: CurveComparison, curves: Curves | None) -> Iterator[Check]:
    """The conditions of one stretch of the log. The deviation from the curves plays no part."""
    yield from steady_conditions(test, comparison, curves)
    yield from _long_enough(comparison.readings, test.clock)
    yield from _unbroken_hour(comparison.readings, test.clock)


def steady_conditions(test: TowerTest, comparison: CurveComparison, curves: Curves | None) -> Iterator[Check]:
    """Those that more time alone would not satisfy."""
    yield from reading_conditions(test, comparison, curves)
    yield from wind_conditions(comparison.readings.period)
    yield from _steady(comparison.readings, test.clock)


def reading_conditions(test: TowerTest, comparison: CurveComparison, curves: Curves | None) -> Iterator[Check]:
    """The conditions that each reading must meet by itself."""
    yield _within_curves(curves, comparison, test.clock)
    yield from _near_guarantee(comparison.readings, test.settings.guarantee, test.clock)


# 4.1 The guarantee, and 5.1.1, which asks that a guaranteed pumping head be measured


def _pump_head(guarantee: Guarantee, assessment: Assessment) -> Iterator[Check]:
    name, unread = "Pumping head", "it is guaranteed, but the inlet static pressure was not read"
    if guarantee.pump_head is None:
        return
    if assessment.pump_head is None:
        yield requirement(not_checked("4.1", name, unread))
        yield holds("5.1.1", f"{name} measured", False, unread)
    else:
        limit = given(guarantee.pump_head, "pG", "Guaranteed pumping head", "kPa", source="[guarantee] pump_head")
        yield requirement(at_most("4.1", name, assessment.pump_head, limit=limit, unit="kPa"))


def _through_guarantee(curves: Curves, guarantee: Guarantee) -> Check:
    miss = miss_at_guarantee(curves, guarantee)
    return at_most("4.1", "Curves off the guaranteed cold water by", miss, limit=0.1, unit="K")


# 4.2 The curves


def _within_curves(curves: Curves | None, comparison: CurveComparison, clock: Clock) -> Check:
    name, times = "Readings within the curves", comparison.readings.times
    if curves is None or not curves.limits:
        return not_checked("4.2", name, "only a table of the curves shows where they end")
    findings = [
        f"{which.sum()} of {len(times)} lie outside the curves' {_axis_words(axis, curves)}, "
        f"first at {clock.text(times[which][0])}"
        for axis, which in curves.outside(comparison.duty, as_measured=True).items()
    ]
    if findings:
        return holds("4.2", name, False, f"{'; '.join(findings)}. Their face values are extrapolated")
    return holds("4.2", name, True, f"all {len(times)} are")


def _axis_words(axis: str, curves: Curves) -> str:
    unit = {"wet_bulb": "°C", "hot_water": "°C", "range": "K"}.get(axis, "%")
    return f"{q.WORDS[axis]} of {' to '.join(map(number, curves.limits[axis]))} {unit}"


# 5.2 Measurements


def _approach(readings: TowerReadings) -> Iterator[Check]:
    if below := (readings.cold_water <= readings.wet_bulb).sum():
        finding = f"{below} readings have cold water at or below the wet bulb, which no tower can reach"
        yield advisory("5.2.1", "Approach", finding)


def _flow_meter(instruments: Instruments) -> Check:
    name, stated = "Water flow tolerance", FLOW_METER.stated(instruments)
    if stated is None:
        return not_checked("5.2.2", name, "not stated")
    return at_most("5.2.2", name, stated, limit=3, unit="%")


# 6.2.2 Measuring points


def _measuring_points(readings: TowerReadings, tower: Tower) -> Iterator[Check]:
    """Table 4. A column counts as one station."""
    by_area = equations.wet_bulb_stations(air_inlet_area=tower.air_inlet_area or 0)
    stations = max(2, math.ceil(round(by_area, 9)), tower.air_inlet_faces or 0)
    sensors = readings.period.sensors
    yield at_least("6.2.2", "Wet bulb stations", len(sensors(readings.air[0])) or 1, limit=stations)
    yield at_least("6.2.2", "Cold water thermometers", len(sensors(q.COLD_WATER)) or 1, limit=2)


# 6.3.3 The duty and the wind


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


def wind_conditions(period: TowerPeriod) -> Iterator[Check]:
    if period.has(q.WIND_SPEED):
        yield at_most("6.3.3", "Mean wind speed", period.mean(q.WIND_SPEED), limit=steadiness.MOST_WIND, unit="m/s")
    else:
        yield not_checked("6.3.3", "Mean wind speed", "the wind speed was not read")
    yield from _gusts(period)


def _gusts(period: TowerPeriod) -> Iterator[Check]:
    wind = period.readings(q.WIND_SPEED)
    if wind is None or len(wind) < 2 or np.median(np.diff(wind.times)) > steadiness.SLOWEST_WIND_STEP:
        yield not_checked("6.3.3", "Gusts over 7 m/s", "the wind is not logged every 10 s or faster")
        return
    count, seconds = steadiness.gustiest_hour(wind)
    checks = (
        at_most("6.3.3", "Gusts over 7 m/s in an hour", count, limit=10),
        at_most("6.3.3", "Time in gusts over 7 m/s in an hour", round(seconds, 3), limit=60, unit="s"),
    )
    gap = wind.longest_gap(period.start, period.end)
    for check in checks:
        hidden = check.status == "pass" and gap > _LONGEST_WIND_GAP
        yield not_checked("6.3.3", check.name, f"the wind log has a gap of {gap:.0f} s") if hidden else check


# 6.3.4 Steadiness


def _steady(readings: TowerReadings, clock: Clock) -> Iterator[Check]:
    def about_mean(label: str, values: Floats, times: Floats) -> Check:
        off = 100 * (values / values.mean() - 1)
        return _furthest("6.3.4", f"{label} off its mean by", off, times, clock, limit=5, unit="%")

    yield _wet_bulb_drift(readings)
    yield about_mean("Range", readings.range, readings.times)
    # A held flow times a fresh range is no measured load; judged so, the standard's own example would fail.
    read = readings.sampling.was_read(q.WATER_FLOW)
    if read.sum() > 1 or np.ptp(readings.water_flow) > 0:
        yield about_mean("Water flow", readings.water_flow, readings.times)
    else:
        yield not_checked("6.3.4", "Water flow off its mean", "the flow was read at fewer than two readings")
    yield from _flow_swing(readings)
    if read.sum() > 1:
        yield about_mean("Heat load", readings.heat_load[read], readings.times[read])
    else:
        yield not_checked("6.3.4", "Heat load off its mean", "the flow was read at fewer than two readings")


def _wet_bulb_drift(readings: TowerReadings) -> Check:
    if all(readings.period.log(quantity) is None for quantity in readings.air):
        return not_checked("6.3.4", "Wet bulb drift", "the wet bulb is a constant")
    return at_most("6.3.4", "Wet bulb drift", steadiness.steepest_hour(readings), limit=1, unit="K/h")


def _flow_swing(readings: TowerReadings) -> Iterator[Check]:
    """The means of a fast log's blocks would hide a flow that hunts."""
    flow = readings.period.readings(q.WATER_FLOW)
    if flow is None or len(flow) < max(2 * len(readings.times), FEWEST_READINGS):
        return
    if not no_more_than(100 * np.abs(flow.values / flow.values.mean() - 1).max(), 5):
        swing = steadiness.swing_without_noise(flow.values)
        yield at_most("6.3.4", "Swing of the water flow, noise apart", swing, limit=5, unit="%")


# 6.3.5 How often each quantity is read


def _frequencies(readings: TowerReadings) -> Iterator[Check]:
    """A constant counts as one reading."""
    period = readings.period
    for quantity, per_hour in (*((each, 12) for each in readings.air), *_TABLE_6):
        logged = period.readings(quantity)
        if readings.sampling.gives(quantity) and not (logged is not None and logged.on_change):
            frequency = (1 if logged is None else len(logged)) * 3600 / period.duration
            yield at_least("6.3.5", f"{quantity.label} readings", frequency, limit=per_hour, unit="an hour")


# 6.3.6 Duration


def _long_enough(readings: TowerReadings, clock: Clock) -> Iterator[Check]:
    hours = round(readings.period.duration, 5) / HOUR
    yield between("6.3.6", "Duration", hours, lower=FEWEST_HOURS, upper=MOST_HOURS, unit="h")
    yield at_least("6.3.6", "Number of readings", len(readings.times), limit=FEWEST_READINGS)
    if readings.delay:
        yield _lag_covered(readings, clock)


def _lag_covered(readings: TowerReadings, clock: Clock) -> Check:
    name, log = "Cold water logged through the thermal lag", readings.sampling.log_until(q.COLD_WATER, readings.delay)
    if log is None or log.on_change:
        return not_checked("6.3.6", name, "the cold water is not read at intervals, so its log shows no end")
    needed, last = readings.sampling.rows[-1] + readings.delay, log.times[-1]
    finding = f"it is needed for {number(readings.delay / 60)} min after {clock.text(readings.sampling.rows[-1])}"
    if needed <= last + TIME_SLACK:
        return holds("6.3.6", name, True, finding)
    return holds("6.3.6", name, False, f"{finding}, but it ends at {clock.text(last)}; its last value stands in")


# 6.3.7 An unbroken hour


def _unbroken_hour(readings: TowerReadings, clock: Clock) -> Iterator[Check]:
    if breaks := steadiness.breaks_in(readings):
        edges = np.r_[readings.period.start, np.ravel(breaks), readings.period.end].reshape(-1, 2)
        longest = round(float(np.diff(edges).max()), 3) / 60
        check = at_least("6.3.7", "Longest unbroken time", longest, limit=60, unit="min")
        first = " to ".join(map(clock.text, breaks[0]))
        yield replace(check, message=f"{check.message}: the readings from {first} are missing or excluded")


# 7.3 The thermal guarantee


def _mean_deviation(guarantee: Guarantee, assessment: Assessment) -> Check:
    allowed = assessment.tolerance.total if guarantee.apply_tolerance else 0.0
    check = requirement(at_most("7.3", "Mean deviation", assessment.mean_deviation, limit=allowed, unit="K"))
    return replace(check, uncertainty=float(assessment.tolerance.measurement))


# 8 The test tolerance


def _influence_steps(curves: Curves, guarantee: Guarantee, assessment: Assessment) -> Iterator[Check]:
    steps = {name: either_side(name, guarantee, assessment.mean_wet_bulb) for name in STEPS}
    if beyond := [q.WORDS[name] for name, duty in steps.items() if curves.outside(duty)]:
        yield advisory("8.2", "Influence factors", f"the curves were extrapolated for the steps in {', '.join(beyond)}")


def _instruments(instruments: Instruments) -> Iterator[Check]:
    """Table 7. The flow meter's tolerance is a condition, in 5.2.2."""
    for each in (PSYCHROMETER, THERMOMETER, POWER_METER):
        if (stated := each.stated(instruments)) is not None:
            yield at_most("8.3", f"{each.label} tolerance", stated, limit=each.acceptable, unit=each.unit)


# 9 The report


def _report_items(test: TowerTest) -> Check:
    items = {
        "place": test.report.place,
        "manufacturer": test.report.manufacturer,
        "method of measurement": test.report.method,
        "main dimensions": test.settings.tower.dimensions,
        "guarantee documents": test.settings.guarantee.documents,
    }
    missing = [name for name, text in items.items() if not text.strip()]
    finding = f"it lacks the {listed(missing)}" if missing else "all are given"
    return holds("9", "Items of the report", not missing, finding)


def _furthest(clause: str, name: str, off: Floats, times: Floats, clock: Clock, *, limit: float, unit: str) -> Check:
    """Judges the reading that is furthest off, to either side, and says when that was if it fails."""
    worst = np.abs(off).argmax()
    check = at_most(clause, name, abs(off[worst]), limit=limit, unit=unit)
    when = f": too {'high' if off[worst] > 0 else 'low'} at {clock.text(times[worst])}"
    return replace(check, message=check.message + when) if check.status == "fail" else check
