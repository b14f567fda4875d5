"""What the tests measure, with the symbols of clause 3."""

from msgspec.structs import replace

from thermrig.plugin import Quantity
from thermrig_bs4954.plan import WITH_WATER, Kind, in_tests


def _pressure(
    name: str, label: str, symbol: str, highest: float = 20_000, above: str | None = "barometric_pressure"
) -> Quantity:
    return Quantity(name=name, label=label, unit="Pa", symbol=symbol, plausible=(-5000, highest), wander=3, above=above)


def _air(name: str, label: str, symbol: str, usual: tuple[float, float] | None = None) -> Quantity:
    return Quantity(name=name, label=label, unit="°C", symbol=symbol, plausible=(-40, 120), usual=usual, wander=5)


def _water(name: str, label: str, symbol: str) -> Quantity:
    return Quantity(name=name, label=label, unit="°C", symbol=symbol, plausible=(0, 200), usual=(1, 100))


def _flow(name: str, label: str, symbol: str, unit: str) -> Quantity:
    return Quantity(name=name, label=label, unit=unit, symbol=symbol, plausible=(-0.1, 20), combine="sum")


def _needed_in(quantity: Quantity, *kinds: Kind) -> Quantity:
    return replace(quantity, when=in_tests(*kinds), needed=True)


BAROMETRIC_PRESSURE = Quantity(
    name="barometric_pressure",
    label="Barometric pressure",
    unit="Pa",
    symbol="pb",
    plausible=(50_000, 115_000),
    usual=(75_000, 108_500),
    wander=0.2,
)
METER_PRESSURE = _pressure("meter_pressure", "Static pressure at the air meter", "pF")
METER_PRESSURE_DROP = _pressure("meter_pressure_drop", "Pressure drop across the air meter", "ΔpF", above=None)
METER_FLOW = replace(_flow("meter_flow", "Flow at the air meter", "VF", "m³/s"), alternatives=("meter_pressure_drop",))
METER_TEMPERATURE = _air("meter_temperature", "Temperature at the air meter", "tF", (0, 45))

INLET_PRESSURE = _needed_in(_pressure("inlet_pressure", "Inlet static pressure", "pi"), "pressure-loss", "leakage")
NOZZLE_PRESSURE = _needed_in(_pressure("nozzle_pressure", "Nozzle pressure", "pR"), "nozzle-pressure")
PRIMARY_TEMPERATURE = _air("primary_temperature", "Primary air temperature", "ti")
# Around a free-standing unit its stations differ by design (8.2.2), so the plugin compares them itself.
AIR_TEMPERATURE = _needed_in(
    replace(_air("air_temperature", "Secondary air temperature", "ta", (5, 45)), fluctuates=True), *WITH_WATER
)
DEW_POINT = _air("dew_point", "Dew point", "")

WATER_IN = _needed_in(_water("water_in", "Inlet water temperature", "twi"), *WITH_WATER)
WATER_OUT = _needed_in(_water("water_out", "Outlet water temperature", "two"), *WITH_WATER)
WATER_FLOW = replace(_flow("water_flow", "Water flow", "m", "kg/s"), usual=(0.008, 0.3))
WATER_MASS = Quantity(name="water_mass", label="Weighed water", unit="kg", combine="sum", totaliser=True)
COIL_PRESSURE_DROP = replace(
    _pressure("coil_pressure_drop", "Coil pressure drop", "Δp", highest=1e6, above=None), usual=(100, 200_000)
)

CHAMBER_PRESSURE = _needed_in(_pressure("chamber_pressure", "Chamber static pressure", "pc"), "secondary-air")
CHAMBER_FLOW = _needed_in(_flow("chamber_flow", "Flow at the chamber's meter", "VT", "m³/s"), "secondary-air")
CHAMBER_TEMPERATURE = _needed_in(
    _air("chamber_temperature", "Temperature at the chamber's meter", "tT", (5, 70)), "secondary-air"
)

QUANTITIES = (
    BAROMETRIC_PRESSURE,
    METER_PRESSURE,
    METER_PRESSURE_DROP,
    METER_FLOW,
    METER_TEMPERATURE,
    INLET_PRESSURE,
    NOZZLE_PRESSURE,
    PRIMARY_TEMPERATURE,
    AIR_TEMPERATURE,
    DEW_POINT,
    WATER_IN,
    WATER_OUT,
    WATER_FLOW,
    WATER_MASS,
    COIL_PRESSURE_DROP,
    CHAMBER_PRESSURE,
    CHAMBER_FLOW,
    CHAMBER_TEMPERATURE,
)
