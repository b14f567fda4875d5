"""The direct procedure (2.13): heat input, heat output and efficiency, from a period's means."""

from dataclasses import dataclass

from thermrig.plugin import Quantity, given, named
from thermrig_bs7190 import equations, supplies
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan


@dataclass(frozen=True)
class Measured:
    """`rates` are per second, as each of the `meters` gave them. `means` are by the quantity's name."""

    fuel: Fuel
    duration: float
    heat_loss: float
    by_volume: bool
    meters: dict[q.Supply, Quantity]
    rates: dict[q.Supply, float]
    means: dict[str, float]


def measure(plan: BoilerPlan, period: BoilerPeriod) -> Measured:
    fuel, meters, rates, means = Fuel(plan.fuel), {}, {}, {}
    for supply in (*supplies.circuits(period), q.FUEL):
        meter = meters[supply] = supplies.meter_of(period, supply)
        rates[supply] = (supplies.rate if supply is q.SERVICE else supplies.positive_rate)(period, meter)
        if isinstance(supply, q.Circuit) and rates[supply] > 0:
            means[supply.hot.name], means[supply.cold.name] = supplies.rising_temperatures(period, supply, meter)
    means |= {quantity.name: period.mean(quantity) for quantity in _fuel_state(period, fuel)}
    if fuel.state == "gas":
        means.setdefault(q.VAPOUR_PRESSURE.name, given(0.0, "pv", q.VAPOUR_PRESSURE.label, "mbar", source="Assumed"))
    by_volume = supplies.is_by_volume(period, fuel)
    source = "Assumed" if plan.rig.heat_loss is None else "[rig] heat_loss"
    heat_loss = given(plan.rig.heat_loss or 0.0, "L9", "Heat loss of the rig", "kW", source=source, name="heat_loss")
    return Measured(fuel, period.duration, heat_loss, by_volume, meters, rates, means)


def performance(measured: Measured) -> dict[str, float]:
    """The figures by their names in the result. `fuel_rate` is in kg/s, or in corrected m³/s for gas."""
    means = measured.means
    heat = {
        circuit: equations.heat_to_water(
            water_rate=measured.rates[circuit], hot=means[circuit.hot.name], cold=means[circuit.cold.name]
        )
        for circuit in (q.BLEED, q.SERVICE)
        if circuit.hot.name in means
    }
    output = sum(heat.values()) + measured.heat_loss
    figures = {"heat_output": output, "fuel_rate": _fuel_rate(measured)}
    if q.SERVICE in measured.meters:
        figures["service_heat_output"] = heat.get(q.SERVICE, 0.0)
    for basis in BASES:
        heat_input = _heat_input(measured.fuel, figures["fuel_rate"], measured.fuel.calorific_value(basis), means)
        figures[f"heat_input_{basis}"] = heat_input
        figures[f"efficiency_{basis}"] = equations.efficiency(heat_output=output, heat_input=heat_input)
    return figures


def _fuel_state(period: BoilerPeriod, fuel: Fuel) -> tuple[Quantity, ...]:
    if fuel.state == "gas":
        return tuple(each for each in q.GAS_STATE if each is not q.VAPOUR_PRESSURE or period.has(each))
    if fuel.state == "oil" and period.has(q.FUEL_TEMPERATURE):
        return q.FUEL_TEMPERATURE, q.AIR_TEMPERATURE
    return ()


def _fuel_rate(measured: Measured) -> float:
    metered, means = measured.rates[q.FUEL], measured.means
    if measured.fuel.state == "gas":
        return equations.corrected_gas_flow(
            metered=metered,
            atmospheric=means[q.ATMOSPHERIC_PRESSURE.name],
            at_meter=means[q.GAS_PRESSURE.name],
            vapour=means[q.VAPOUR_PRESSURE.name],
            temperature=means[q.GAS_TEMPERATURE.name],
        )
    if not measured.by_volume:
        return metered
    density, stated_at = measured.fuel.density, measured.fuel.data.density_temperature
    if stated_at is not None and q.FUEL_TEMPERATURE.name in means:
        stated_at = given(
            stated_at, "tρ", "Temperature of the stated density", "°C", source="[fuel] density_temperature"
        )
        density = equations.oil_density_at(means[q.FUEL_TEMPERATURE.name], density=density, stated_at=stated_at)
        density = named(density, "ρm", "Oil density at the meter, by ASTM D1250", "kg/m³", clause="5.2.2")
    return metered * density


def _heat_input(fuel: Fuel, fuel_rate: float, calorific_value: float, means: dict[str, float]) -> float:
    if fuel.state == "gas":
        return equations.heat_input_by_volume(corrected_flow=fuel_rate, calorific_value=calorific_value)
    sensible_heat = 0.0
    if q.FUEL_TEMPERATURE.name in means:
        sensible_heat = equations.oil_sensible_heat(
            specific_heat=fuel.analysed_or_typical("specific_heat"),
            oil=means[q.FUEL_TEMPERATURE.name],
            air=means[q.AIR_TEMPERATURE.name],
        )
    return equations.heat_input_by_mass(
        fuel_rate=fuel_rate, calorific_value=calorific_value, sensible_heat=sensible_heat
    )
