"""What was measured in one period: all that the equations need, and nothing that would make them meaningless."""

from dataclasses import dataclass

from thermrig.plugin import InputError, Quantity, given, number
from thermrig_gasfire import quantities as q
from thermrig_gasfire.dry_products import stoichiometric_co2
from thermrig_gasfire.gases import THIRD_FAMILY, Gas, gas_burnt, reference_gas
from thermrig_gasfire.plan import FirePeriod, GasSupply

# Ours: spillage counts for an hour after the period, while the flue keeps this part of its rise above the air.
_SAMPLED_WITHIN, _STILL_BURNING = 3600.0, 0.8


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """The period's means, in their quantities' units. `gas_used` in `duration` seconds is in the `meter`'s unit.

    `specific_heat` is C1, where the plan gives it.
    """

    reference: Gas
    gas: Gas
    meter: Quantity
    wet: bool
    specific_heat: float | None
    gas_used: float
    duration: float
    gas_pressure: float
    atmospheric_pressure: float
    gas_temperature: float
    flue_temperature: float
    air_temperature: float
    co2: float
    spillage_co2: float | None
    ambient_co2: float | None

    @property
    def by_mass(self) -> bool:
        return self.meter is q.GAS_MASS


def measure(supply: GasSupply, period: FirePeriod) -> Measurement:
    meter = meter_of(supply, period)
    measurement = Measurement(
        reference=reference_gas(supply),
        gas=gas_burnt(supply),
        meter=meter,
        wet=supply.meter == "wet",
        specific_heat=_stated_c1(supply),
        gas_used=period.amount(meter),
        duration=period.duration,
        gas_pressure=period.mean(q.GAS_PRESSURE),
        atmospheric_pressure=period.mean(q.ATMOSPHERIC_PRESSURE),
        gas_temperature=period.mean(q.GAS_TEMPERATURE),
        flue_temperature=period.mean(q.FLUE_TEMPERATURE),
        air_temperature=period.mean(q.AIR_TEMPERATURE),
        co2=period.mean(q.CO2),
        spillage_co2=_in_or_after(period, q.SPILLAGE_CO2),
        ambient_co2=_in_or_after(period, q.AMBIENT_CO2),
    )
    if cause := _meaningless(measurement):
        raise period.error(cause)
    return measurement


def _stated_c1(supply: GasSupply) -> float | None:
    c1, source = supply.dry_products_specific_heat, "[gas] dry_products_specific_heat"
    return None if c1 is None else given(c1, "C1", "Specific heat of dry products", "MJ/(m³·K)", source=source)


def mean_if_read(period: FirePeriod, quantity: Quantity) -> float | None:
    return period.mean(quantity) if period.has(quantity) else None


def _in_or_after(period: FirePeriod, quantity: Quantity) -> float | None:
    """One analyser often samples the flue first and the opening afterwards. Before the period, 5.4 makes it spill."""
    if period.has(quantity) or period.log(quantity) is None:
        return mean_if_read(period, quantity)
    end, flue = period.end + _SAMPLED_WITHIN, period.log(q.FLUE_TEMPERATURE)
    if flue is not None:
        hot, air, later = period.mean(q.FLUE_TEMPERATURE), period.mean(q.AIR_TEMPERATURE), flue.between(period.end, end)
        end = float(later.times[later.values - air < _STILL_BURNING * (hot - air)].min(initial=end + 1)) - 1
    return mean_if_read(period.window(period.end, end), quantity)


def meter_of(supply: GasSupply, period: FirePeriod) -> Quantity:
    """Where the gas was both metered and weighed, the third family goes by mass and the second by volume (clause 3)."""
    meters = (q.GAS_MASS, q.GAS_METER) if supply.reference in THIRD_FAMILY else (q.GAS_METER, q.GAS_MASS)
    given = [*filter(period.has, meters), *(each for each in meters if period.log(each) is not None)]
    if not given:
        cause = "the heat input needs gas_meter (m³) or gas_mass (kg). Name its column, or give the period's amount."
        raise InputError(cause, "[channels]")
    if given[0] is q.GAS_METER and supply.meter is None:
        raise InputError("this key is missing (dry or wet). Gas metered by volume needs it.", "[gas] meter")
    return given[0]


def _meaningless(measured: Measurement) -> str | None:
    flue, air, most_co2 = measured.flue_temperature, measured.air_temperature, stoichiometric_co2(measured.gas)
    if measured.gas_used <= 0:
        return f"{measured.meter.name} counts {number(measured.gas_used)} {measured.meter.unit}, so no gas was burnt."
    if measured.wet and measured.gas_temperature < 0:
        return f"gas_temperature is {number(measured.gas_temperature)} °C, at which a wet meter would be frozen."
    if flue <= air:
        return f"flue_temperature, {number(flue)} °C, is not above air_temperature, {number(air)} °C."
    if measured.co2 <= 0:
        return f"co2 is {number(measured.co2)} %, and the volume of the products (5.6) divides by it."
    if measured.co2 > most_co2:
        return f"co2 is {number(measured.co2)} %, but {measured.gas.name} can give no more than {number(most_co2)} %."
    return None
