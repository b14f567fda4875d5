"""What makes each run valid."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import get_args

import numpy as np
from msgspec.structs import replace

from thermrig.codec import Floats
from thermrig.plugin import (
    Check,
    Declarable,
    Series,
    advisory,
    at_least,
    at_most,
    between,
    in_period,
    not_checked,
    recommended,
)
from thermrig.wording import listed
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.measurements import Measured, Measurements
from thermrig_bs4954.plan import WITH_WATER, Kind, UnitPeriod, UnitPlan, UnitTest
from thermrig_bs4954.readings import InletAir, air_meter, inlet_air, primary_flows, values_at, water_flows

_EVERY_KIND: tuple[Kind, ...] = get_args(Kind)
# Each is asked only of a plan with one of these kinds of test, but an answer is never dropped.
DECLARABLES: dict[Declarable, tuple[Kind, ...]] = {
    Declarable(clause="4", statement="The instruments are of the kinds laid down, and calibrated"): _EVERY_KIND,
    Declarable(clause="5.2", statement="The test duct is as laid down, and the damper was fully open"): (
        "pressure-loss",
        "nozzle-pressure",
    ),
    Declarable(clause="7.1", statement="The nozzles were blanked off, and a first hold came before"): ("leakage",),
    Declarable(clause="8.1", statement="The room, the mounting and the air stations are as laid down"): WITH_WATER,
    Declarable(clause="8.3", statement="The water pipes are straight, insulated and bled of air"): WITH_WATER,
    Declarable(clause="9.1", statement="The air flow chamber is large enough, and sealed"): ("secondary-air",),
}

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
# Ours: stations of a bounded unit that are further apart than this hint at a faulty sensor.
_STATIONS_APART = 2


def run_conditions(test: UnitTest, measurements: Measurements) -> Iterator[Check]:
    kinds = {period.settings.test for period in test.periods}
    for condition, asked in DECLARABLES.items():
        check = test.declared(condition)
        if kinds & set(asked) or check.status != "not_checked":
            yield check
    for period, measured in zip(test.periods, measurements.periods, strict=True):
        checks = (*_surroundings(period, measured, test.settings), *steadiness(period, test.settings))
        yield from in_period(period.name, checks)


def steadiness(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    """Whether the run was long and steady enough."""
    kind, minutes = period.settings.test, period.duration / 60
    clause = "7.2" if kind == "leakage" else "8.4.5" if kind in WITH_WATER else "5.3"
    yield at_least(clause, "Duration", minutes, limit=MINUTES[kind], unit="min")
    if kind == "leakage":
        yield from _read_at_the_end(period)
    elif kind in WITH_WATER:
        yield from _thermal_steadiness(period, plan)
    else:
        yield from _aerodynamic_steadiness(period, plan)


def _surroundings(period: UnitPeriod, measured: Measured, plan: UnitPlan) -> Iterator[Check]:
    kind = measured.test
    if (drop := measured.read.get(q.METER_PRESSURE_DROP.name)) is not None:
        readings = None if kind == "leakage" else period.readings(q.METER_PRESSURE_DROP)
        readable = partial(at_least, "4.4.4", limit=25, unit="Pa")
        yield from _on_its_mean(readable, q.METER_PRESSURE_DROP.label, drop, readings)
    if kind not in WITH_WATER:
        return
    air, in_range = inlet_air(period, plan.unit), partial(between, "8.4.1", lower=15, upper=25, unit="°C")
    if plan.unit.mounting == "free":
        yield from _stations(air)
    elif air.stations > 1:
        yield recommended(at_most("8.2.2", "Air stations apart by", air.spread, limit=_STATIONS_APART, unit="K"))
    yield from _on_its_mean(in_range, q.AIR_TEMPERATURE.label, air.mean, air.readings)
    if period.has(primary := q.PRIMARY_TEMPERATURE):
        yield from _on_its_mean(in_range, primary.label, period.mean(primary), period.readings(primary))
    else:
        yield not_checked("8.4.1", primary.label, "it was not read")
    if plan.unit.duty == "cooling":
        yield from _dry_coil(period)
    if kind == "thermal" and not period.has(q.COIL_PRESSURE_DROP):
        yield not_checked("8.4.6", "Hydraulic pressure drop", "it was not read")


def _on_its_mean(
    judge: Callable[[str, float], Check], name: str, mean: float, readings: Series | None
) -> Iterator[Check]:
    """The mean decides, since 8.4.4 lets readings swing about it. One that strays past the limit is advisory."""
    yield (check := judge(name, mean))
    if readings and check.status == "pass":
        extremes = (judge(f"{name}, at one reading", each) for each in {readings.values.min(), readings.values.max()})
        yield from (recommended(each) for each in extremes if each.status == "fail")


def _stations(air: InletAir) -> Iterator[Check]:
    name = "Air stations within 1 K"
    if air.stations < 2:
        yield not_checked("8.2.2", name, "the stations were not logged one by one")
        return
    yield at_least("8.2.2", name, 100 * air.used / air.stations, limit=50, unit="%")
    if air.stations / 2 <= air.used < 0.75 * air.stations:
        finding = "over a quarter of the stations are left out, so the traverse should be of the doubled length"
        yield advisory("8.2.2", "Length of the traverse", finding)


def _dry_coil(period: UnitPeriod) -> Iterator[Check]:
    name = "Inlet water's margin over the dew point"
    if not period.has(q.DEW_POINT):
        yield not_checked("8.4.2", name, "the dew point was not read")
        return
    margin, water = period.mean(q.WATER_IN) - period.mean(q.DEW_POINT), period.readings(q.WATER_IN)
    margins = replace(water, values=water.values - values_at(period, q.DEW_POINT, water.times)) if water else None
    yield from _on_its_mean(partial(at_least, "8.4.2", limit=0, unit="K"), name, margin, margins)


def _read_at_the_end(period: UnitPeriod) -> Iterator[Check]:
    readings = period.readings(air_meter(period))
    if readings and not readings.on_change and readings.times[-1] < period.end - period.duration / 3:
        yield advisory("7.2", "Time of the leakage reading", "the last reading is not in the last third of the hold")


def _aerodynamic_steadiness(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    yield _about_mean("5.3", "Primary air flow", primary_flows(period, plan.rig), period, STEADY_FLOW, "%")
    inlet = period.readings(q.PRIMARY_TEMPERATURE)
    # As kelvins, because a percentage of a temperature near 0 °C has no bound.
    limit = 0.02 * abs(period.mean(q.PRIMARY_TEMPERATURE)) if inlet else 0.0
    yield _about_mean("5.3", q.PRIMARY_TEMPERATURE.label, inlet, period, limit, "K")


def _thermal_steadiness(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    air, kelvins = inlet_air(period, plan.unit).readings, STEADY_TEMPERATURE[plan.unit.duty]
    for label, readings, limit, unit in (
        (q.AIR_TEMPERATURE.label, air, kelvins, "K"),
        (q.WATER_IN.label, period.readings(q.WATER_IN), kelvins, "K"),
        ("Water flow", water_flows(period), STEADY_FLOW, "%"),
        ("Primary air flow", primary_flows(period, plan.rig), STEADY_FLOW, "%"),
    ):
        yield _about_mean("8.4.4", label, readings, period, limit, unit)
        if readings and len(readings) > 1:
            step = np.abs(np.diff(_off_mean(readings, period, unit))).max()
            yield at_most("8.4.5", f"{label}, step between readings", step, limit=limit, unit=unit)
    yield from _intervals(period, air)


def _intervals(period: UnitPeriod, air: Series | None) -> Iterator[Check]:
    """Weighed water needs only its total (8.5.1)."""
    wanted = [q.WATER_IN, q.WATER_OUT, air_meter(period), *([] if period.has(q.WATER_MASS) else [q.WATER_FLOW])]
    logs = {q.AIR_TEMPERATURE.label: air} | {each.label: period.readings(each) for each in wanted}
    if gaps := [log.longest_gap(period.start, period.end) for log in logs.values() if log is not None]:
        yield at_most("8.4.5", "Longest time between readings", max(gaps) / 60, limit=READING_MINUTES, unit="min")
    if by_hand := [label for label, log in logs.items() if log is None]:
        yield not_checked("8.4.5", "Complete sets of readings", f"{listed(by_hand)} given as one value")


def _about_mean(clause: str, label: str, readings: Series | None, period: UnitPeriod, limit: float, unit: str) -> Check:
    if not readings or (len(readings) < 2 and not readings.on_change):
        return not_checked(clause, f"{label} off its mean", "there are fewer than two readings")
    furthest = np.abs(_off_mean(readings, period, unit)).max()
    return at_most(clause, f"{label} off its mean by", furthest, limit=limit, unit=unit)


def _off_mean(readings: Series, period: UnitPeriod, unit: str) -> Floats:
    mean = readings.mean(period.start, period.end)
    if unit != "%":
        return readings.values - mean
    if mean <= 0:
        raise period.error("the readings of one of its flows are zero, or less, on average.")
    return 100 * (readings.values / mean - 1)
