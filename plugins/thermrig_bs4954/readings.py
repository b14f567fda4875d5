"""The readings of a period that are more than one column: air flow, water flow and inlet air temperature."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from thermrig.engineering.traced import mean as mean_of
from thermrig.engineering.traced import tagged
from thermrig.plugin import TIME_SLACK, Floats, InputError, Quantity, Series, TracedPeriod, named, no_more_than
from thermrig_bs4954 import equations
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.plan import InductionUnit, RigSettings, UnitPeriod

METER_STATE = (q.BAROMETRIC_PRESSURE, q.METER_PRESSURE, q.METER_TEMPERATURE)
REFERENCE_AIR = {q.BAROMETRIC_PRESSURE.name: 101_325.0, q.METER_PRESSURE.name: 0.0, q.METER_TEMPERATURE.name: 20.0}
# Over less time than this, the steps of a weighing machine would pass for an unsteady flow.
_WEIGHING_SECONDS = 300


def air_meter(period: UnitPeriod) -> Quantity:
    """What the air meter gave: a flow if it can, else its pressure drop."""
    return q.METER_PRESSURE_DROP if period.has(q.METER_PRESSURE_DROP) and not period.has(q.METER_FLOW) else q.METER_FLOW


def water_meter(period: UnitPeriod) -> Quantity:
    """Weighing is preferred (4.2.1)."""
    only_weighed = period.log(q.WATER_MASS) is not None and not period.has(q.WATER_FLOW)
    return q.WATER_MASS if period.has(q.WATER_MASS) or only_weighed else q.WATER_FLOW


def meter_density(read: Mapping[str, float]) -> float:
    barometric, static, temperature = (read[quantity.name] for quantity in METER_STATE)
    density = equations.air_density(barometric=barometric, static=static, temperature=temperature)
    return named(density, "ρF", "Air density at the meter", "kg/m³", clause="5.3")


def meter_flow(read: Mapping[str, float], rig: RigSettings) -> float:
    """VF, from values by quantity."""
    if q.METER_FLOW.name in read:
        return read[q.METER_FLOW.name]
    if rig.flowmeter_coefficient is None:
        raise InputError("this is needed to find the air flow from meter_pressure_drop.", "[rig] flowmeter_coefficient")
    drop, density = read[q.METER_PRESSURE_DROP.name], meter_density(read)
    flow = equations.metered_flow(coefficient=rig.flowmeter_coefficient, pressure_drop=drop, density=density)
    return named(flow, "VF", "Metered air flow", "m³/s", clause="4.3.1")


def primary_flow(read: Mapping[str, float], rig: RigSettings) -> float:
    return equations.reference_flow(flow=tagged(meter_flow(read, rig), "primary_meter"), density=meter_density(read))


def primary_flows(period: UnitPeriod, rig: RigSettings) -> Series | None:
    """Vpr at each reading of the air meter. None if that is a constant.

    It serves to judge steadiness, so reference air stands in for what is not given of the meter's state.
    """
    meter = air_meter(period)
    readings = period.readings(meter)
    if readings is None:
        return None
    given = (meter, *filter(period.has, METER_STATE))
    columns = {each.name: values_at(period, each, readings.times).tolist() for each in given}
    rows = (REFERENCE_AIR | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return replace(readings, values=np.array([primary_flow(row, rig) for row in rows]))


def water_flows(period: UnitPeriod) -> Series | None:
    """As metered, else between weighings. None if the flow is a constant or not given."""
    metered, weighed = period.readings(q.WATER_FLOW), period.readings(q.WATER_MASS)
    if metered or weighed is None:
        return metered
    kept = spaced(weighed.times, _WEIGHING_SECONDS)
    times, masses = weighed.times[kept], weighed.values[kept]
    return Series(times=(times[1:] + times[:-1]) / 2, values=np.diff(masses) / np.diff(times))


def spaced(times: Floats, step: float) -> list[int]:
    """The indices of readings at least `step` apart, from the first."""
    kept, index = [], 0
    while index < len(times):
        kept.append(index)
        index = int(np.searchsorted(times, times[index] + step - TIME_SLACK))
    return kept


def values_at(period: UnitPeriod, quantity: Quantity, times: Floats) -> Floats:
    """From the period's own readings alone, since the next run's are of other conditions."""
    readings = period.readings(quantity)
    return _following(readings, times) if readings else np.full(len(times), period.mean(quantity))


def _following(readings: Series, times: Floats) -> Floats:
    inside = np.clip(times, readings.times[0], readings.times[-1])
    return readings.held_at(inside) if readings.on_change else readings.interpolated_at(inside)


@dataclass(frozen=True)
class InletAir:
    """ta (8.2.2), from so many `used` of the `stations`. A constant has no `readings`.

    `spread` is from the lowest station's mean to the highest's.
    """

    mean: float
    readings: Series | None
    used: int
    stations: int
    spread: float


def inlet_air(period: UnitPeriod, unit: InductionUnit) -> InletAir:
    mean, start, end = period.mean(q.AIR_TEMPERATURE), period.start, period.end
    stations = [each for log in period.sensors(q.AIR_TEMPERATURE) if (each := log.between(start, end))]
    means = [station.mean(start, end) for station in stations]
    spread = max(means) - min(means) if means else 0.0
    if unit.mounting == "bounded" or len(stations) < 2:
        return InletAir(mean, period.readings(q.AIR_TEMPERATURE), len(stations), len(stations), spread)
    least_affected = min(means) if unit.duty == "heating" else max(means)
    used = [index for index, each in enumerate(means) if no_more_than(abs(each - least_affected), 1)]
    times = np.unique(np.concatenate([stations[index].times for index in used]))
    values = np.mean([_following(stations[index], times) for index in used], axis=0)
    readings = replace(stations[used[0]], times=times, values=values)
    if isinstance(period, TracedPeriod):
        means = period.sensor_means(q.AIR_TEMPERATURE)
    return InletAir(mean_of(means[index] for index in used), readings, len(used), len(stations), spread)
