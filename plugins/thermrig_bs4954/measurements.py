"""What is kept of the readings: all that the figures need. A result carries it, to rate the unit at a new duty."""

from itertools import pairwise

from msgspec.structs import replace

from thermrig.plugin import TIME_SLACK, Quantity, Record, Result, TracedPeriod, given, recalled, traced
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.plan import WITH_WATER, InductionUnit, Instruments, Kind, RigSettings, UnitPeriod, UnitTest
from thermrig_bs4954.readings import METER_STATE, air_meter, inlet_air, water_meter

_AVERAGED: dict[Kind, tuple[Quantity, ...]] = {
    "pressure-loss": (q.INLET_PRESSURE, q.PRIMARY_TEMPERATURE),
    "nozzle-pressure": (q.NOZZLE_PRESSURE,),
    "thermal": (q.WATER_IN, q.WATER_OUT),
    "secondary-air": (q.WATER_IN, q.WATER_OUT, q.CHAMBER_FLOW, q.CHAMBER_PRESSURE, q.CHAMBER_TEMPERATURE),
}


class Measured(Record, frozen=True, kw_only=True):
    """One period's means by quantity; of a leakage test, its last readings."""

    name: str
    test: Kind
    read: dict[str, float]
    weighed: bool = False


class Measurements(Record, frozen=True, kw_only=True):
    unit: InductionUnit
    rig: RigSettings
    instruments: Instruments
    periods: tuple[Measured, ...]


def measurements(test: UnitTest) -> Measurements:
    _refuse_overlaps(test)
    plan = test.settings
    periods = tuple(measured_in(period, plan.unit) for period in test.periods)
    return Measurements(unit=plan.unit, rig=plan.rig, instruments=plan.instruments, periods=periods)


def with_working(test: UnitTest) -> Measurements:
    """The same, in numbers that remember where they come from."""
    unit, rig = test.settings.unit, test.settings.rig
    if unit.inlet_area is not None:
        unit = replace(unit, inlet_area=given(unit.inlet_area, "A", "Inlet area", "m²", source="[unit] inlet_area"))
    if rig.tapping_height:
        height = given(rig.tapping_height, "h", "Height of the outlet tapping", "m", source="[rig] tapping_height")
        rig = replace(rig, tapping_height=height)
    if rig.flowmeter_coefficient is not None:
        source = "[rig] flowmeter_coefficient"
        coefficient = given(rig.flowmeter_coefficient, "KF", "Coefficient of the air meter", source=source)
        rig = replace(rig, flowmeter_coefficient=coefficient)
    periods = tuple(measured_in(traced(period), unit) for period in test.periods)
    return Measurements(unit=unit, rig=rig, instruments=test.settings.instruments, periods=periods)


def as_in_the_test(stored: Measurements, result: Result) -> Measurements:
    """Each mean with the scatter, resolution and certificates that the result's working gives it."""
    quantities = {each.name: each for each in q.QUANTITIES}

    def read(period: Measured) -> dict[str, float]:
        behind = quantities | ({q.WATER_FLOW.name: q.WATER_MASS} if period.weighed else {})
        return {name: recalled(result, period.name, behind[name], value) for name, value in period.read.items()}

    return replace(stored, periods=tuple(replace(period, read=read(period)) for period in stored.periods))


def _refuse_overlaps(test: UnitTest) -> None:
    """Two kinds of test can share their readings, but one run cannot count twice."""
    for earlier, later in pairwise(sorted(test.periods, key=lambda period: period.settings.test)):
        if earlier.settings.test == later.settings.test and later.start < earlier.end - TIME_SLACK:
            raise later.error(f'it overlaps "{earlier.name}", which is also a {later.settings.test} test.')


def measured_in(period: UnitPeriod, unit: InductionUnit) -> Measured:
    kind, meter = period.settings.test, air_meter(period)
    if kind == "leakage":
        needed = (meter, q.INLET_PRESSURE, *(METER_STATE if meter is q.METER_PRESSURE_DROP else ()))
        return Measured(name=period.name, test=kind, read={each.name: _last(period, each) for each in needed})
    read = {each.name: period.mean(each) for each in (meter, *METER_STATE, *_AVERAGED[kind])}
    if kind not in WITH_WATER:
        return Measured(name=period.name, test=kind, read=read)
    weighed = water_meter(period) is q.WATER_MASS
    read[q.WATER_FLOW.name] = period.amount(q.WATER_MASS) / period.duration if weighed else period.mean(q.WATER_FLOW)
    read[q.AIR_TEMPERATURE.name] = inlet_air(period, unit).mean
    if period.has(q.COIL_PRESSURE_DROP):
        read[q.COIL_PRESSURE_DROP.name] = period.mean(q.COIL_PRESSURE_DROP)
    return Measured(name=period.name, test=kind, read=read, weighed=weighed)


def _last(period: UnitPeriod, quantity: Quantity) -> float:
    readings = period.readings(quantity)
    if not readings:
        return period.mean(quantity)
    last = float(readings.values[-1])
    return (
        period.taken(quantity, last, "held", span=(period.end, period.end))
        if isinstance(period, TracedPeriod)
        else last
    )
