"""What the standard recommends, and signs of a faulty test. None of these changes the verdict."""

import math
from collections.abc import Iterator

from thermrig.plugin import Check, advisory, at_least, at_most, holds, in_period, listed, recommended
from thermrig_en13741 import equations
from thermrig_en13741 import quantities as q
from thermrig_en13741.assessment import Assessment
from thermrig_en13741.curves.surface import Curves, miss_at_guarantee
from thermrig_en13741.plan import Guarantee, Instruments, Tower, TowerTest
from thermrig_en13741.readings import TowerReadings
from thermrig_en13741.tolerance import POWER_METER, PSYCHROMETER, STEPS, THERMOMETER, either_side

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


def recommendations(test: TowerTest, assessment: Assessment) -> Iterator[Check]:
    plan = test.settings
    checks = [*_measuring_points(assessment.comparisons[0].readings, plan.tower), *_instruments(plan.instruments)]
    if assessment.curves:
        checks += _curves(assessment.curves, plan.guarantee, assessment.mean_wet_bulb)
    for comparison in assessment.comparisons:
        readings = comparison.readings
        checks += in_period(readings.period.name, (*_frequencies(readings), *_approach(readings)))
    return map(recommended, (*checks, _report_items(test)))


def _curves(curves: Curves, guarantee: Guarantee, wet_bulb: float) -> Iterator[Check]:
    miss = miss_at_guarantee(curves, guarantee)
    yield at_most("4.1", "Curves off the guaranteed cold water by", miss, limit=0.1, unit="K")
    if beyond := [q.WORDS[name] for name in STEPS if curves.outside(either_side(name, guarantee, wet_bulb))]:
        yield advisory("8.2", "Influence factors", f"the curves were extrapolated for the steps in {', '.join(beyond)}")


def _approach(readings: TowerReadings) -> Iterator[Check]:
    if below := (readings.cold_water <= readings.wet_bulb).sum():
        finding = f"{below} readings have cold water at or below the wet bulb, which no tower can reach"
        yield advisory("5.2.1", "Approach", finding)


def _measuring_points(readings: TowerReadings, tower: Tower) -> Iterator[Check]:
    """Table 4. A column counts as one station."""
    by_area = equations.wet_bulb_stations(air_inlet_area=tower.air_inlet_area or 0)
    stations = max(2, math.ceil(round(by_area, 9)), tower.air_inlet_faces or 0)
    sensors = readings.period.sensors
    yield at_least("6.2.2", "Wet bulb stations", len(sensors(readings.air[0])) or 1, limit=stations)
    yield at_least("6.2.2", "Cold water thermometers", len(sensors(q.COLD_WATER)) or 1, limit=2)


def _frequencies(readings: TowerReadings) -> Iterator[Check]:
    """A constant counts as one reading."""
    period = readings.period
    for quantity, per_hour in (*((each, 12) for each in readings.air), *_TABLE_6):
        logged = period.readings(quantity)
        if readings.sampling.gives(quantity) and not (logged is not None and logged.on_change):
            frequency = (1 if logged is None else len(logged)) * 3600 / period.duration
            yield at_least("6.3.5", f"{quantity.label} readings", frequency, limit=per_hour, unit="an hour")


def _instruments(instruments: Instruments) -> Iterator[Check]:
    """Table 7. The flow meter's tolerance is a condition, in 5.2.2."""
    for each in (PSYCHROMETER, THERMOMETER, POWER_METER):
        if (stated := each.stated(instruments)) is not None:
            yield at_most("8.3", f"{each.label} tolerance", stated, limit=each.acceptable, unit=each.unit)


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
