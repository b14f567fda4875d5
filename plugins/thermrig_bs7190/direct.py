"""The direct procedure (2.13): heat input, heat output and efficiency, from a period's means."""

from collections import defaultdict
from dataclasses import dataclass

from thermrig.engineering.uncertainty import Errors
from thermrig.plugin import Quantity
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
    by_volume = supplies.is_by_volume(period, fuel)
    return Measured(fuel, period.duration, plan.rig.heat_loss or 0.0, by_volume, meters, rates, means)


def performance(measured: Measured, errors: Errors | None = None) -> dict[str, float]:
    """The figures by their names in the result. `fuel_rate` is in kg/s, or in corrected m³/s for gas.

    `errors` are those of the instruments, for the uncertainty: in the reading's unit by the quantity's name, and
    otherwise in % (`time` in s).
    """
    error: Errors = defaultdict(float, errors or {})
    means = {name: mean + error[name] for name, mean in measured.means.items()}
    heat = {
        circuit: equations.heat_to_water(
            water_rate=_rate(measured, circuit, error), hot=means[circuit.hot.name], cold=means[circuit.cold.name]
        )
        for circuit in (q.BLEED, q.SERVICE)
        if circuit.hot.name in means
    }
    output = sum(heat.values()) + measured.heat_loss * _factor(error["heat_loss"])
    figures = {"heat_output": output, "fuel_rate": _fuel_rate(measured, means, error)}
    if q.SERVICE in measured.meters:
        figures["service_heat_output"] = heat.get(q.SERVICE, 0.0)
    for basis in BASES:
        calorific_value = measured.fuel.calorific_value(basis) * _factor(error["calorific_value"])
        heat_input = _heat_input(measured.fuel, figures["fuel_rate"], calorific_value, means, error)
        figures[f"heat_input_{basis}"] = heat_input
        figures[f"efficiency_{basis}"] = equations.efficiency(heat_output=output, heat_input=heat_input)
    return figures


def _fuel_state(period: BoilerPeriod, fuel: Fuel) -> tuple[Quantity, ...]:
    if fuel.state == "gas":
        return tuple(each for each in q.GAS_STATE if each is not q.VAPOUR_PRESSURE or period.has(each))
    if fuel.state == "oil" and period.has(q.FUEL_TEMPERATURE):
        return q.FUEL_TEMPERATURE, q.AIR_TEMPERATURE
    return ()


def _factor(percent: float) -> float:
    return 1 + percent / 100


def _rate(measured: Measured, supply: q.Supply, error: Errors) -> float:
    """The clock's error reaches only what a totaliser counted."""
    timing = measured.duration / (measured.duration + error["time"]) if measured.meters[supply].totaliser else 1.0
    return measured.rates[supply] * _factor(error[supply.total.name]) * timing


def _fuel_rate(measured: Measured, means: dict[str, float], error: Errors) -> float:
    metered = _rate(measured, q.FUEL, error)
    if measured.fuel.state == "gas":
        return equations.corrected_gas_flow(
            metered=metered,
            atmospheric=means[q.ATMOSPHERIC_PRESSURE.name],
            at_meter=means[q.GAS_PRESSURE.name],
            vapour=means.get(q.VAPOUR_PRESSURE.name, 0.0),
            temperature=means[q.GAS_TEMPERATURE.name],
        )
    if not measured.by_volume:
        return metered
    density, stated_at = measured.fuel.density, measured.fuel.data.density_temperature
    if stated_at is not None and q.FUEL_TEMPERATURE.name in means:
        density = equations.oil_density_at(means[q.FUEL_TEMPERATURE.name], density=density, stated_at=stated_at)
    return metered * density * _factor(error["density"])


def _heat_input(fuel: Fuel, fuel_rate: float, calorific_value: float, means: dict[str, float], error: Errors) -> float:
    if fuel.state == "gas":
        return equations.heat_input_by_volume(corrected_flow=fuel_rate, calorific_value=calorific_value)
    sensible_heat = 0.0
    if q.FUEL_TEMPERATURE.name in means:
        sensible_heat = equations.oil_sensible_heat(
            specific_heat=fuel.analysed_or_typical("specific_heat") * _factor(error["specific_heat"]),
            oil=means[q.FUEL_TEMPERATURE.name],
            air=means[q.AIR_TEMPERATURE.name],
        )
    return equations.heat_input_by_mass(
        fuel_rate=fuel_rate, calorific_value=calorific_value, sensible_heat=sensible_heat
    )
