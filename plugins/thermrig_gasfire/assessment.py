"""From one period's measurement to its heat input, spillage and efficiency (clauses 3, 4.2 and 5.6)."""

from dataclasses import dataclass, replace
from functools import cached_property

from thermrig.engineering import water
from thermrig.engineering.traced import tagged
from thermrig.plugin import named, number, traced
from thermrig_gasfire import equations
from thermrig_gasfire.dry_products import mean_specific_heat, per_cubic_metre_at_zero
from thermrig_gasfire.measurement import Measurement, measure
from thermrig_gasfire.plan import FirePeriod, FireTest


@dataclass(frozen=True, kw_only=True)
class HeatInput:
    """The rates are in m³/h or kg/h. `density` is d, or dh with the `vapour_pressure` of a wet meter."""

    rate: float
    vapour_pressure: float | None
    density: float
    corrected_rate: float
    kilowatts: float


@dataclass(frozen=True, kw_only=True)
class Losses:
    specific_heat: float
    products: float
    dry_gas: float
    vapour: float

    @cached_property
    def efficiency(self) -> float:
        return equations.efficiency(dry_gas_loss=self.dry_gas, vapour_loss=self.vapour)


@dataclass(frozen=True, kw_only=True)
class Assessment:
    period: FirePeriod
    measured: Measurement
    heat_input: HeatInput
    losses: Losses
    spillage: float | None


def assess(test: FireTest, period: FirePeriod) -> Assessment:
    period = traced(period)
    measured = measure(test.settings.gas, period)
    losses = losses_of(measured)
    if losses.efficiency < 0:
        raise period.error(
            f"with co2 at {number(measured.co2)} % and flue_temperature at {number(measured.flue_temperature)} °C, "
            f"the flue would carry {number(100 - losses.efficiency)} % of the heat input. Check both, and their units."
        )
    return Assessment(
        period=period,
        measured=measured,
        heat_input=heat_input_of(measured),
        losses=losses,
        spillage=spillage_of(measured),
    )


def heat_input_of(measured: Measurement) -> HeatInput:
    reference, density, vapour = measured.reference, measured.gas.relative_density, None
    pressures = {"supply": measured.gas_pressure, "atmospheric": measured.atmospheric_pressure}
    if measured.wet:
        vapour = water.saturation_pressure(measured.gas_temperature) / 100
        density = equations.wet_gas_density(density=density, vapour=vapour, **pressures)
    rate = measured.gas_used / measured.duration * 3600
    corrected = (equations.corrected_mass_rate if measured.by_mass else equations.corrected_volume_rate)(
        rate=rate,
        temperature=measured.gas_temperature,
        density=density,
        reference_density=reference.relative_density,
        **pressures,
    )
    if measured.by_mass:
        kilowatts = equations.heat_input_by_mass(
            corrected_rate=corrected, net_cv=reference.net_cv, reference_density=reference.relative_density
        )
    else:
        kilowatts = equations.heat_input_by_volume(corrected_rate=corrected, net_cv=reference.net_cv)
    return HeatInput(rate=rate, vapour_pressure=vapour, density=density, corrected_rate=corrected, kilowatts=kilowatts)


def losses_of(measured: Measurement) -> Losses:
    gas, temperatures = measured.gas, {"flue": measured.flue_temperature, "air": measured.air_temperature}
    specific_heat = tagged(measured.specific_heat or _calculated_c1(measured), "dry_products_specific_heat")
    products = equations.dry_products_volume(co2_volume=gas.co2_volume, co2=measured.co2)
    return Losses(
        specific_heat=specific_heat,
        products=products,
        dry_gas=equations.dry_gas_loss(
            specific_heat=specific_heat, products=products, net_cv=gas.net_cv, **temperatures
        ),
        vapour=equations.vapour_loss(gross_cv=gas.gross_cv, net_cv=gas.net_cv, **temperatures),
    )


def _calculated_c1(measured: Measurement) -> float:
    c1 = mean_specific_heat(
        measured.gas, co2=measured.co2, flue=measured.flue_temperature, air=measured.air_temperature
    )
    method = "The mean ideal-gas heat capacity of the dry products from t1 to t2 (NASA TM-4513), per m³ at 15 °C"
    return tagged(named(c1, "C1", "Specific heat of dry products", "MJ/(m³·K)", method=method), "basis_of_c1")


def efficiency_with_c1_at_zero(assessment: Assessment) -> float | None:
    """If figure 4 is per m³ at 0 °C. None where the plan gives C1, which settles that."""
    losses = assessment.losses
    if assessment.measured.specific_heat is not None:
        return None
    return replace(losses, dry_gas=per_cubic_metre_at_zero(losses.dry_gas)).efficiency


def spillage_of(measured: Measurement) -> float | None:
    if measured.spillage_co2 is None or measured.ambient_co2 is None:
        return None
    return equations.spillage(at_opening=measured.spillage_co2, ambient=measured.ambient_co2)
