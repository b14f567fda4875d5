"""What makes each run valid."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import get_args

from msgspec.structs import replace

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
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.measurements import Measured, Measurements
from thermrig_bs4954.plan import WITH_WATER, Kind, UnitPeriod, UnitPlan, UnitTest
from thermrig_bs4954.readings import InletAir, inlet_air, values_at
from thermrig_bs4954.steadiness import steadiness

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
