"""What a boiler test measures, with the symbols of Table 3."""

from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from thermrig.plugin import Quantity, When
from thermrig_bs7190.plan import FOR_GAS, FOR_OIL, FOR_SOLID

_WATER = (-5.0, 200.0)
_AIR = (-40.0, 80.0)
# An analyser's zero drifts, so a sound one can read a little below it.
_FLUE_GAS = (-0.5, 25.0)
_DRAUGHT = (-500.0, 500.0)
_FLOW = (-1.0, 1000.0)
_PART = (0.0, 100.0)
_RESIDUE = (0.0, 1e5)


def _measured(
    name: str,
    label: str,
    unit: str,
    symbol: str,
    plausible: tuple[float, float],
    when: When | None = None,
    **more: Any,
) -> Quantity:
    return Quantity(name=name, label=label, unit=unit, symbol=symbol, plausible=plausible, when=when, **more)


def _peaky(quantity: Quantity) -> Quantity:
    return replace(quantity, fluctuates=True)


def _flow(name: str, label: str) -> Quantity:
    return Quantity(name=name, label=label, unit="kg/s", plausible=_FLOW, combine="sum")


FLOW_TEMPERATURE = Quantity(
    name="flow_temperature",
    label="Flow temperature",
    unit="°C",
    symbol="t2",
    plausible=_WATER,
    wander=0.6,
    required=True,
)
BLEED_TEMPERATURE = Quantity(
    name="bleed_temperature",
    label="Bleed water temperature",
    unit="°C",
    symbol="t3",
    plausible=_WATER,
    required=True,
    help="The cold make-up water, as it enters the circuit",
)
RETURN_TEMPERATURE = _measured("return_temperature", "Return temperature", "°C", "t1", _WATER, wander=1)
WATER_MASS = Quantity(
    name="water_mass", label="Bleed water", unit="kg", symbol="M1", totaliser=True, alternatives=("water_flow",)
)
WATER_FLOW = _flow("water_flow", "Bleed water flow")

SERVICE_WATER_MASS = Quantity(name="service_water_mass", label="Service water", unit="kg", symbol="Ms", totaliser=True)
SERVICE_WATER_FLOW = _peaky(_flow("service_water_flow", "Service water flow"))
SERVICE_INLET_TEMPERATURE = _measured("service_inlet_temperature", "Service inlet temperature", "°C", "tsi", _WATER)
SERVICE_OUTLET_TEMPERATURE = _measured("service_outlet_temperature", "Service outlet temperature", "°C", "tso", _WATER)

FUEL_METER = Quantity(
    name="fuel_meter",
    label="Fuel",
    unit="m³",
    other_units=("kg",),
    symbol="Mf",
    totaliser=True,
    alternatives=("fuel_flow",),
    help="Without a unit, m³ for gas and kg for other fuels",
)
FUEL_FLOW = Quantity(
    name="fuel_flow",
    label="Fuel flow",
    unit="m³/s",
    other_units=("kg/s",),
    combine="sum",
    help="Without a unit, m³/s for gas and kg/s for other fuels",
)
FUEL_TEMPERATURE = _measured("fuel_temperature", "Oil temperature", "°C", "tf", (-40, 200), FOR_OIL, wander=5)
GAS_TEMPERATURE = _measured(
    "gas_temperature", "Gas temperature at the meter", "°C", "tg", _AIR, FOR_GAS, needed=True, usual=(3, 50), wander=5
)
GAS_PRESSURE = _measured(
    "gas_pressure",
    "Gas pressure at the meter",
    "mbar",
    "pm",
    (-50, 10_000),
    FOR_GAS,
    needed=True,
    usual=(8, 5000),
    wander=5,
    above="atmospheric_pressure",
)
ATMOSPHERIC_PRESSURE = _measured(
    "atmospheric_pressure", "Atmospheric pressure", "mbar", "pa", (500, 1150), FOR_GAS, needed=True, wander=0.2
)
VAPOUR_PRESSURE = _measured("vapour_pressure", "Water vapour pressure in the gas", "mbar", "pv", (0, 200), FOR_GAS)

FLUE_TEMPERATURE = _measured(
    "flue_temperature", "Flue gas temperature", "°C", "t7", (-40, 1200), needed=True, wander=4.5
)
AIR_TEMPERATURE = _measured("air_temperature", "Combustion air temperature", "°C", "t8", _AIR, needed=True, wander=5)
AMBIENT_TEMPERATURE = _measured("ambient_temperature", "Boiler house temperature", "°C", "ta", _AIR, wander=5)
CO2 = _measured("co2", "CO₂ in dry flue gas", "%", "VCO2", _FLUE_GAS, alternatives=("o2",), wander=4.5)
O2 = _measured("o2", "O₂ in dry flue gas", "%", "VO2", _FLUE_GAS, wander=15)
CO = _peaky(_measured("co", "CO in dry flue gas", "%", "VCO", (-0.05, 10)))
SMOKE_NUMBER = _measured("smoke_number", "Smoke number", "", "", (0, 10), FOR_OIL)

ASH_MASS = _measured("ash_mass", "Ash collected", "kg", "M3", _RESIDUE, FOR_SOLID, needed=True)
ASH_MOISTURE = _measured("ash_moisture", "Water in the wet ash", "%", "w", _PART, FOR_SOLID)
ASH_COMBUSTIBLE = _measured("ash_combustible", "Combustible content of the ash", "%", "a1", _PART, FOR_SOLID)
GRIT_MASS = _measured("grit_mass", "Grit and dust collected", "kg", "M4", _RESIDUE, FOR_SOLID)
GRIT_COMBUSTIBLE = _measured("grit_combustible", "Combustible content of the grit", "%", "a2", _PART, FOR_SOLID)

CHAMBER_PRESSURE = _measured(
    "chamber_pressure", "Pressure in the flame space", "mbar", "pc", _DRAUGHT, wander=30, above="atmospheric_pressure"
)
FLUE_PRESSURE = _measured(
    "flue_pressure", "Pressure at the flue outlet", "mbar", "pf", _DRAUGHT, wander=30, above="atmospheric_pressure"
)
WATER_PRESSURE_DROP = _measured("water_pressure_drop", "Water pressure drop, with pipes", "mbar", "Δp", (-50, 10_000))
BOILER_WATER_FLOW = _flow("boiler_water_flow", "Water flow through the boiler")
ANCILLARY_POWER = Quantity(
    name="ancillary_power", label="Ancillary power", unit="kW", plausible=(-0.1, 500), combine="sum"
)


@dataclass(frozen=True)
class Supply:
    """Something that is measured by a totaliser, or else as a flow."""

    total: Quantity
    flow: Quantity


@dataclass(frozen=True)
class Circuit(Supply):
    """Water that takes heat from the boiler."""

    cold: Quantity
    hot: Quantity


FUEL = Supply(FUEL_METER, FUEL_FLOW)
BLEED = Circuit(WATER_MASS, WATER_FLOW, BLEED_TEMPERATURE, FLOW_TEMPERATURE)
SERVICE = Circuit(SERVICE_WATER_MASS, SERVICE_WATER_FLOW, SERVICE_INLET_TEMPERATURE, SERVICE_OUTLET_TEMPERATURE)

GAS_STATE = (GAS_TEMPERATURE, GAS_PRESSURE, ATMOSPHERIC_PRESSURE, VAPOUR_PRESSURE)
RESIDUES = (ASH_MASS, ASH_MOISTURE, ASH_COMBUSTIBLE, GRIT_MASS, GRIT_COMBUSTIBLE)
RESISTANCES = (CHAMBER_PRESSURE, FLUE_PRESSURE, WATER_PRESSURE_DROP, BOILER_WATER_FLOW)

QUANTITIES = (
    FLOW_TEMPERATURE,
    RETURN_TEMPERATURE,
    BLEED_TEMPERATURE,
    WATER_MASS,
    WATER_FLOW,
    SERVICE_WATER_MASS,
    SERVICE_WATER_FLOW,
    SERVICE_INLET_TEMPERATURE,
    SERVICE_OUTLET_TEMPERATURE,
    FUEL_METER,
    FUEL_FLOW,
    FUEL_TEMPERATURE,
    *GAS_STATE,
    FLUE_TEMPERATURE,
    AIR_TEMPERATURE,
    AMBIENT_TEMPERATURE,
    CO2,
    O2,
    CO,
    SMOKE_NUMBER,
    *RESIDUES,
    *RESISTANCES,
    ANCILLARY_POWER,
)
WORDS = {quantity.name: quantity.words for quantity in QUANTITIES}
