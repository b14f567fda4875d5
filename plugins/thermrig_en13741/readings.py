"""A period's readings, with the wet bulb found and the cold water corrected (5.2, 6.3.6)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from thermrig.engineering.moist_air import wet_bulb_from_dew_point, wet_bulb_from_humidity
from thermrig.engineering.traced import mean
from thermrig.plugin import Floats, InputError, Quantity, given, no_more_than
from thermrig_en13741 import equations
from thermrig_en13741 import quantities as q
from thermrig_en13741.plan import Tower, TowerPeriod, TowerTest
from thermrig_en13741.sampling import Sampling, sample
from thermrig_en13741.traced_sampling import TracedSampling

STANDARD_ATMOSPHERE = 101.325
NEGLIGIBLE_LAG_MINUTES = 2.0


@dataclass(frozen=True, kw_only=True)
class TowerReadings:
    """Each array has a value for every reading k. `air` are the quantities that gave the wet bulb.

    `cold_water` is corrected and `measured_cold_water` is not; both are taken `delay` seconds late.
    """

    sampling: Sampling
    air: tuple[Quantity, ...]
    wet_bulb: Floats
    hot_water: Floats
    measured_cold_water: Floats
    cold_water: Floats
    water_flow: Floats
    fan_power: Floats
    lag_minutes: float | None
    delay: float
    pump_head: float | None

    @property
    def period(self) -> TowerPeriod:
        return self.sampling.period

    @property
    def times(self) -> Floats:
        return self.sampling.times

    @cached_property
    def range(self) -> Floats:
        return self.hot_water - self.cold_water

    @property
    def heat_load(self) -> Floats:
        """In l/s × K: the standard only ever compares one load with another."""
        return self.water_flow * self.range


def take_readings(test: TowerTest, period: TowerPeriod, *, with_working: bool = False) -> TowerReadings:
    air = air_quantities(period)
    sampling = sample(period, (q.HOT_WATER, q.COLD_WATER, *air))
    if with_working:
        sampling = TracedSampling.of(sampling)
    flow, fan_power = sampling.held(q.WATER_FLOW), sampling.held(q.FAN_POWER)
    refuse_where(flow <= 0, "water_flow is zero", test, sampling)
    refuse_where(fan_power <= 0, "fan_power is zero", test, sampling)
    lag = _thermal_lag(test.settings.tower, sampling, flow)
    delay = 0.0 if lag is None or no_more_than(lag, NEGLIGIBLE_LAG_MINUTES) else 60 * float(lag)
    hot, measured = sampling.temperature(q.HOT_WATER), sampling.temperature(q.COLD_WATER, delay)
    cold = _before_mixing(measured - _pump_warming(test.settings.tower, sampling), flow, test, sampling)
    refuse_where(hot <= cold, "hot_water is not above cold_water", test, sampling)
    return TowerReadings(
        sampling=sampling,
        air=air,
        wet_bulb=_wet_bulb(air, test, sampling),
        hot_water=hot,
        measured_cold_water=measured,
        cold_water=cold,
        water_flow=flow,
        fan_power=fan_power,
        lag_minutes=lag,
        delay=delay,
        pump_head=_pump_head(sampling),
    )


def refuse_where(wrong: NDArray[np.bool_], cause: str, test: TowerTest, sampling: Sampling) -> None:
    if wrong.any():
        first = test.clock.text(sampling.times[wrong][0])
        raise sampling.period.error(
            f"{cause} at {first} ({wrong.sum()} of {len(wrong)} readings). "
            "Check the columns, or leave the reading out in [[exclusions]]."
        )


def air_quantities(period: TowerPeriod) -> tuple[Quantity, ...]:
    ways = ((q.WET_BULB,), (q.DRY_BULB, q.RELATIVE_HUMIDITY), (q.DRY_BULB, q.DEW_POINT))
    for way in ways:
        if all(map(period.has, way)):
            return way
    if period.log(q.WET_BULB) is not None:
        raise period.missing(q.WET_BULB)
    raise period.error(
        "it needs readings of wet_bulb, or of dry_bulb with relative_humidity or dew_point. "
        "Name their columns in [channels]."
    )


def _wet_bulb(air: tuple[Quantity, ...], test: TowerTest, sampling: Sampling) -> Floats:
    """Measured, or found from the dry bulb and the air's moisture (5.2.1.3)."""
    if air == (q.WET_BULB,):
        return sampling.temperature(q.WET_BULB)
    dry_bulb, moisture = map(sampling.temperature, air)
    pressure = _held_or(STANDARD_ATMOSPHERE, q.BAROMETRIC_PRESSURE, sampling)
    if q.DEW_POINT in air:
        refuse_where(moisture > dry_bulb + 1e-9, "dew_point is above dry_bulb", test, sampling)
        states = zip(dry_bulb, np.minimum(moisture, dry_bulb), pressure, strict=True)
        found = [wet_bulb_from_dew_point(dry_bulb=t, dew_point=dew, pressure=p) for t, dew, p in states]
        return np.array(found, dtype=dry_bulb.dtype)
    refuse_where(moisture <= 1, "relative_humidity is 1 % or less, as if it were a fraction,", test, sampling)
    states = zip(dry_bulb, np.minimum(moisture, 100), pressure, strict=True)
    found = [wet_bulb_from_humidity(dry_bulb=t, relative_humidity=rh, pressure=p) for t, rh, p in states]
    return np.array(found, dtype=dry_bulb.dtype)


def _thermal_lag(tower: Tower, sampling: Sampling, flow: Floats) -> float | None:
    if tower.basin_volume is None:
        return None
    volume = given(tower.basin_volume, "Vb", "Basin volume", "l", source="[tower] basin_volume")
    blowdown_flow = mean(_held_or(0.0, q.BLOWDOWN_FLOW, sampling))
    return equations.thermal_lag(basin_volume=volume, flow=mean(flow), blowdown_flow=blowdown_flow)


def _pump_warming(tower: Tower, sampling: Sampling) -> Floats | float:
    if not sampling.offers(q.PUMP_PRESSURE):
        return 0.0
    if tower.pump_efficiency is None:
        cause = "this key is needed to correct the cold water for pump_pressure (5.2.1.2.3)."
        raise InputError(cause, "[tower] pump_efficiency")
    coefficient, source = tower.pump_heat_coefficient, "[tower] pump_heat_coefficient"
    if coefficient is None:
        coefficient, source = equations.PUMP_HEAT_COEFFICIENT, "1/(ρc) of water"
    return equations.pump_warming(
        pressure_rise=sampling.held(q.PUMP_PRESSURE),
        efficiency=given(tower.pump_efficiency, "ηp", "Pump efficiency", source="[tower] pump_efficiency"),
        coefficient=given(coefficient, "cp", "Pump heat coefficient", "K/kPa", source=source),
    )


def _before_mixing(mixed: Floats, flow: Floats, test: TowerTest, sampling: Sampling) -> Floats:
    makeup_flow, blowdown_flow = _held_or(0.0, q.MAKEUP_FLOW, sampling), _held_or(0.0, q.BLOWDOWN_FLOW, sampling)
    if not (makeup_flow.any() or blowdown_flow.any()):
        return mixed
    too_much = makeup_flow >= flow + blowdown_flow
    refuse_where(too_much, "makeup_flow is not less than water_flow plus blowdown_flow", test, sampling)
    return equations.cold_water_before_mixing(
        flow=flow,
        mixed=mixed,
        makeup_flow=makeup_flow,
        makeup=sampling.held(q.MAKEUP_TEMPERATURE) if makeup_flow.any() else mixed,
        blowdown_flow=blowdown_flow,
        blowdown=_held_or(mixed, q.BLOWDOWN_TEMPERATURE, sampling),
    )


def _pump_head(sampling: Sampling) -> float | None:
    if not sampling.gives(q.INLET_STATIC_PRESSURE):
        return None

    def of(quantity: Quantity) -> float:
        period = sampling.period
        return period.mean(quantity) if period.has(quantity) else mean(_held_or(0.0, quantity, sampling))

    return equations.pumping_head(
        inlet_static=of(q.INLET_STATIC_PRESSURE),
        inlet_dynamic=of(q.INLET_DYNAMIC_PRESSURE),
        outlet_static=of(q.OUTLET_STATIC_PRESSURE),
        outlet_dynamic=of(q.OUTLET_DYNAMIC_PRESSURE),
        height=of(q.HEIGHT_PRESSURE),
    )


def _held_or(otherwise: Floats | float, quantity: Quantity, sampling: Sampling) -> Floats:
    """A quantity that the test may do without. One that has a column must have a reading in it."""
    return sampling.held(quantity) if sampling.offers(quantity) else np.zeros(len(sampling.times)) + otherwise
