"""What makes each run valid."""

from collections.abc import Iterator
from typing import get_args

import numpy as np

from thermrig.codec import Floats
from thermrig.plugin import (
    Check,
    Declarable,
    Quantity,
    Series,
    advisory,
    at_least,
    at_most,
    between,
    in_period,
    not_checked,
)
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.plan import WITH_WATER, Kind, UnitPeriod, UnitPlan, UnitTest
from thermrig_bs4954.readings import InletAir, air_meter, inlet_air, primary_flows, values_at, water_flows

_EVERY_KIND: tuple[Kind, ...] = get_args(Kind)
# Each is asked only of a plan with one of these kinds of test.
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
_TOO_FEW = "there are fewer than two readings"


def run_conditions(test: UnitTest) -> Iterator[Check]:
    kinds = {period.settings.test for period in test.periods}
    yield from (test.declared(condition) for condition, asked in DECLARABLES.items() if kinds & set(asked))
    for period in test.periods:
        yield from in_period(period.name, (*_surroundings(period, test.settings), *steadiness(period, test.settings)))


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


def _surroundings(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    kind = period.settings.test
    if air_meter(period) is q.METER_PRESSURE_DROP:
        drops = _values(period, q.METER_PRESSURE_DROP)
        lowest = drops[-1] if kind == "leakage" else drops.min()
        yield at_least("4.4.4", "Pressure drop across the air meter", lowest, limit=25, unit="Pa")
    if kind not in WITH_WATER:
        return
    air = inlet_air(period, plan.unit)
    if plan.unit.mounting == "free":
        yield from _stations(air)
    yield _room_temperature(q.AIR_TEMPERATURE, air.readings.values if air.readings else np.array([air.mean]))
    if period.has(q.PRIMARY_TEMPERATURE):
        yield _room_temperature(q.PRIMARY_TEMPERATURE, _values(period, q.PRIMARY_TEMPERATURE))
    else:
        yield not_checked("8.4.1", q.PRIMARY_TEMPERATURE.label, "it was not read")
    if plan.unit.duty == "cooling":
        yield _dry_coil(period)
    if kind == "thermal" and not period.has(q.COIL_PRESSURE_DROP):
        yield not_checked("8.4.6", "Hydraulic pressure drop", "coil_pressure_drop was not read")


def _values(period: UnitPeriod, quantity: Quantity) -> Floats:
    readings = period.readings(quantity)
    return readings.values if readings else np.array([period.mean(quantity)])


def _stations(air: InletAir) -> Iterator[Check]:
    name = "Air stations within 1 K"
    if air.stations < 2:
        yield not_checked("8.2.2", name, "list each station's column under air_temperature in [channels]")
        return
    yield at_least("8.2.2", name, 100 * air.used / air.stations, limit=50, unit="%")
    if air.stations / 2 <= air.used < 0.75 * air.stations:
        finding = "over a quarter of the stations are left out, so the traverse should be of the doubled length"
        yield advisory("8.2.2", "Length of the traverse", finding)


def _room_temperature(quantity: Quantity, values: Floats) -> Check:
    return between("8.4.1", quantity.label, values[np.abs(values - 20).argmax()], lower=15, upper=25, unit="°C")


def _dry_coil(period: UnitPeriod) -> Check:
    name = "Inlet water above the dew point by"
    if not period.has(q.DEW_POINT):
        return not_checked("8.4.2", "Inlet water above the dew point", "dew_point was not read")
    logged = [readings.times for each in (q.WATER_IN, q.DEW_POINT) if (readings := period.readings(each))]
    times = np.concatenate([[period.start], *logged])
    margins = values_at(period, q.WATER_IN, times) - values_at(period, q.DEW_POINT, times)
    return at_least("8.4.2", name, margins.min(), limit=0, unit="K")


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
    logs = {q.AIR_TEMPERATURE.name: air} | {each.name: period.readings(each) for each in wanted}
    if gaps := [log.longest_gap(period.start, period.end) for log in logs.values() if log is not None]:
        yield at_most("8.4.5", "Longest time between readings", max(gaps) / 60, limit=READING_MINUTES, unit="min")
    if by_hand := [name for name, log in logs.items() if log is None]:
        yield not_checked("8.4.5", "Complete sets of readings", f"{', '.join(by_hand)} given as one value")


def _about_mean(clause: str, label: str, readings: Series | None, period: UnitPeriod, limit: float, unit: str) -> Check:
    if not readings or (len(readings) < 2 and not readings.on_change):
        return not_checked(clause, f"{label} off its mean", _TOO_FEW)
    furthest = np.abs(_off_mean(readings, period, unit)).max()
    return at_most(clause, f"{label} off its mean by", furthest, limit=limit, unit=unit)


def _off_mean(readings: Series, period: UnitPeriod, unit: str) -> Floats:
    mean = readings.mean(period.start, period.end)
    if unit != "%":
        return readings.values - mean
    if mean <= 0:
        raise period.error("the readings of one of its flows are zero, or less, on average.")
    return 100 * (readings.values / mean - 1)
