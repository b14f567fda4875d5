"""Each figure's label, unit, decimals, clause and symbol, in the order of Appendix A."""

from typing import NamedTuple

from thermrig.plugin import Quantity, Value
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.equations import BASES, SUBSCRIPTS, Basis
from thermrig_bs7190.fuels import Fuel

LOSSES = {
    "flue": ("Flue gas loss", "L7", "11.4.6"),
    "dry_gas": ("Dry flue gas loss", "L1", "11.4.1"),
    "vapour": ("Water vapour loss", "L2", "11.4.2"),
    "unburnt_gas": ("Unburnt CO loss", "L4", "11.4.3"),
    "ash": ("Ash loss", "L5", "11.4.4"),
    "grit": ("Grit and dust loss", "L6", "11.4.5"),
    "surface": ("Surface and other losses", "L8", "11.5"),
}


class _Row(NamedTuple):
    label: str
    unit: str
    decimals: int | None
    clause: str
    symbol: str = ""


def _mean(quantity: Quantity, decimals: int, item: str, label: str = "") -> dict[str, _Row]:
    return {quantity.name: _Row(label or quantity.label, quantity.unit, decimals, f"A {item})", quantity.symbol)}


def _both(name: str, label: str, unit: str, decimals: int, clause: str, symbol: str) -> dict[str, _Row]:
    return {f"{name}_{basis}": _Row(f"{label}, {basis}", unit, decimals, clause, _on(basis, symbol)) for basis in BASES}


def _on(basis: Basis, symbol: str) -> str:
    """Egr and Qi,gr, as Table 3 writes them."""
    return symbol and f"{symbol}{',' * (len(symbol) > 1)}{SUBSCRIPTS[basis]}"


def _loss_rows() -> dict[str, _Row]:
    rows = {
        f"loss_{name}_{basis}": _Row(f"{label}, {basis}", "%", 2, clause, _on(basis, symbol))
        for basis in BASES
        for name, (label, symbol, clause) in LOSSES.items()
    }
    return rows | {"loss_vapour_net": rows["loss_vapour_net"]._replace(symbol="L3,net")}


ROWS: dict[str, _Row] = {
    "target_output": _Row("Target output", "kW", None, "8"),
    "duration": _Row("Test period", "s", 0, "A c)", "T"),
    "fuel_burned": _Row("Fuel burned", "kg", 3, "A c)", "Mf"),
    **_mean(q.FUEL_TEMPERATURE, 1, "c"),
    **_mean(q.GAS_TEMPERATURE, 1, "c"),
    **_mean(q.ATMOSPHERIC_PRESSURE, 1, "c"),
    **_mean(q.GAS_PRESSURE, 2, "c"),
    **_mean(q.VAPOUR_PRESSURE, 2, "c"),
    "corrected_fuel_burned": _Row("Fuel burned, corrected", "m³", 3, "11.2.3"),
    "fuel_rate": _Row("Fuel burned in unit time", "g/s", 3, "A c)"),
    "grate_loading": _Row("Fuel burned on unit area of grate", "g/(m²·s)", 2, "A c)"),
    **_both("heat_release", "Heat release in the combustion space", "kW/m³", 0, "A c)", ""),
    **_both("heat_input", "Heat input", "kW", 1, "11.2", "Qi"),
    **_mean(q.AMBIENT_TEMPERATURE, 1, "d"),
    "heat_loss": _Row("Heat loss of the rig", "kW", 2, "A d)", "L9"),
    **_mean(q.WATER_MASS, 1, "d"),
    **_mean(q.BLEED_TEMPERATURE, 2, "d"),
    **_mean(q.RETURN_TEMPERATURE, 2, "d"),
    **_mean(q.FLOW_TEMPERATURE, 2, "d"),
    **_mean(q.SERVICE_WATER_MASS, 1, "d"),
    **_mean(q.SERVICE_INLET_TEMPERATURE, 2, "d"),
    **_mean(q.SERVICE_OUTLET_TEMPERATURE, 2, "d"),
    "service_heat_output": _Row("Heat to hot water service", "kW", 1, "10.1.4"),
    "heat_output": _Row("Heat output", "kW", 1, "11.3", "Qc"),
    **_mean(q.O2, 2, "e"),
    **_mean(q.CO2, 2, "e"),
    **_mean(q.CO, 4, "e"),
    "smoke_number": _Row(q.SMOKE_NUMBER.label, "", 1, "4.3.1.3"),
    **_mean(q.FLUE_TEMPERATURE, 1, "e"),
    **_mean(q.AIR_TEMPERATURE, 1, "e"),
    **_mean(q.GRIT_MASS, 2, "e"),
    **_mean(q.GRIT_COMBUSTIBLE, 1, "e"),
    **_mean(q.ASH_MASS, 2, "e", "Ash collected, dry"),
    **_mean(q.ASH_COMBUSTIBLE, 1, "e"),
    **_loss_rows(),
    **_mean(q.ANCILLARY_POWER, 2, "e"),
    **_both("efficiency", "Thermal efficiency", "%", 2, "11.6", "E"),
    **_both("efficiency_uncertainty", "Uncertainty of the efficiency", "points", 2, "3.1", "U"),
    "efficiency_uncertainty": _Row("Uncertainty of the efficiency, the larger", "points", 2, "3.1", "U"),
    "gas_side_resistance": _Row("Gas-side resistance", "mbar", 2, "11.7.1", "pg"),
    "boiler_water_flow": _Row(q.BOILER_WATER_FLOW.label, "kg/s", 3, "2.8"),
    "water_side_resistance": _Row("Water-side resistance", "mbar", 1, "11.7.2", "pw"),
}
GAS_ROWS = ROWS | {
    "fuel_burned": ROWS["fuel_burned"]._replace(unit="m³"),
    "fuel_rate": _Row("Fuel burned in unit time, corrected", "m³/s", 6, "11.2.3", "V"),
}


def equation_numbers(fuel: Fuel) -> dict[str, str]:
    """By figure. The net figure has the number after the gross one."""
    gross = {"loss_dry_gas": 8, "loss_vapour": 13, "loss_unburnt_gas": 15, "loss_ash": 17, "loss_grit": 19}
    gross |= {"heat_input": {"solid": 1, "oil": 3, "gas": 5}[fuel.state], "efficiency": 33}
    gross |= {"loss_flue": {"nga": 23, "propane": 25, "butane": 27}.get(fuel.data.kind, 21)}
    gross |= {"loss_surface": 31 if fuel.state == "gas" else 29}
    numbers = {f"{name}_{basis}": str(first + (basis == "net")) for name, first in gross.items() for basis in BASES}
    return numbers | {"heat_output": "7"}


def figure(name: str, value: float) -> Value:
    return Value(value=value, **ROWS[name]._asdict())
