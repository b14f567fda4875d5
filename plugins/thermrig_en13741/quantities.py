"""What an acceptance test measures (5.1.1), with the symbols of Table 1."""

from typing import Any

from thermrig.plugin import Quantity, TableFile, When

_WATER = (0.0, 100.0)
_AIR = (-40.0, 60.0)
_NOT_NEGATIVE = (0.0, 1e6)
_PRESSURE = (-1000.0, 5000.0)

HOT_WATER = Quantity(name="hot_water", label="Hot water", unit="°C", symbol="th", plausible=_WATER, required=True)
COLD_WATER = Quantity(name="cold_water", label="Cold water", unit="°C", symbol="tc", plausible=_WATER, required=True)
FACE_VALUE = Quantity(
    name="face_value",
    label="Face value",
    unit="°C",
    symbol="tcf",
    plausible=_WATER,
    help="The cold water temperature read off paper curves for each reading",
    when=When(key="curves.influence"),
    needed=True,
)

WET_BULB = Quantity(
    name="wet_bulb",
    label="Wet bulb",
    unit="°C",
    symbol="tw",
    plausible=_AIR,
    usual=(-2, 36),
    alternatives=("dry_bulb",),
)
DRY_BULB = Quantity(name="dry_bulb", label="Dry bulb", unit="°C", plausible=_AIR)
RELATIVE_HUMIDITY = Quantity(
    name="relative_humidity", label="Relative humidity", unit="%", plausible=(0, 100), wander=5
)
DEW_POINT = Quantity(name="dew_point", label="Dew point", unit="°C", plausible=_AIR)
BAROMETRIC_PRESSURE = Quantity(
    name="barometric_pressure", label="Barometric pressure", unit="kPa", plausible=(50, 115), wander=0.3
)
WIND_SPEED = Quantity(
    name="wind_speed", label="Wind speed", unit="m/s", symbol="vw", plausible=(0, 75), fluctuates=True
)

WATER_FLOW = Quantity(
    name="water_flow", label="Water flow", unit="l/s", symbol="m", plausible=_NOT_NEGATIVE, combine="sum", required=True
)
FAN_POWER = Quantity(
    name="fan_power", label="Fan power", unit="kW", symbol="FP", plausible=_NOT_NEGATIVE, combine="sum", required=True
)

PUMP_PRESSURE = Quantity(
    name="pump_pressure",
    label="Pump pressure",
    unit="kPa",
    symbol="ph − pc",
    plausible=(0, 5000),
    help="The rise across the pump, where the cold water is measured after it",
)
MAKEUP_FLOW = Quantity(
    name="makeup_flow", label="Make-up flow", unit="l/s", symbol="mm", plausible=_NOT_NEGATIVE, combine="sum"
)
MAKEUP_TEMPERATURE = Quantity(
    name="makeup_temperature",
    label="Make-up temperature",
    unit="°C",
    symbol="tm",
    plausible=_WATER,
    when=When(quantity="makeup_flow"),
)
BLOWDOWN_FLOW = Quantity(
    name="blowdown_flow", label="Blow-down flow", unit="l/s", symbol="mb", plausible=_NOT_NEGATIVE, combine="sum"
)
BLOWDOWN_TEMPERATURE = Quantity(
    name="blowdown_temperature",
    label="Blow-down temperature",
    unit="°C",
    symbol="tb",
    plausible=_WATER,
    when=When(quantity="blowdown_flow"),
)


def _pressure(name: str, label: str, symbol: str, above: str | None = None) -> Quantity:
    return Quantity(name=name, label=label, unit="kPa", symbol=symbol, plausible=_PRESSURE, above=above)


INLET_STATIC_PRESSURE = _pressure("inlet_static_pressure", "Inlet static pressure", "psi", "barometric_pressure")
INLET_DYNAMIC_PRESSURE = _pressure("inlet_dynamic_pressure", "Inlet dynamic pressure", "pdi")
OUTLET_STATIC_PRESSURE = _pressure("outlet_static_pressure", "Outlet static pressure", "pso", "barometric_pressure")
OUTLET_DYNAMIC_PRESSURE = _pressure("outlet_dynamic_pressure", "Outlet dynamic pressure", "pdo")
HEIGHT_PRESSURE = _pressure("height_pressure", "Height of the inlet above the outlet, as a pressure", "H")

HEAD_PRESSURES = (
    INLET_STATIC_PRESSURE,
    INLET_DYNAMIC_PRESSURE,
    OUTLET_STATIC_PRESSURE,
    OUTLET_DYNAMIC_PRESSURE,
    HEIGHT_PRESSURE,
)

QUANTITIES = (
    HOT_WATER,
    COLD_WATER,
    FACE_VALUE,
    WET_BULB,
    DRY_BULB,
    RELATIVE_HUMIDITY,
    DEW_POINT,
    BAROMETRIC_PRESSURE,
    WIND_SPEED,
    WATER_FLOW,
    FAN_POWER,
    PUMP_PRESSURE,
    MAKEUP_FLOW,
    MAKEUP_TEMPERATURE,
    BLOWDOWN_FLOW,
    BLOWDOWN_TEMPERATURE,
    *HEAD_PRESSURES,
)

_TRADE_NAMES = {
    "cold_water": ("CWT", "LWT", "tc", "cold", "leaving water", "outlet water", "water outlet", "recooled water"),
    "wet_bulb": ("WBT", "WB", "EWB", "EWBT", "IWBT", "tw", "twb", "entering wet bulb", "inlet wet bulb"),
    "range": ("cooling range", "z", "R", "ΔT", "dT", "delta T"),
    "hot_water": ("HWT", "EWT", "th", "hot", "entering water", "inlet water", "water inlet"),
    "water_flow": ("flow", "flowrate", "water rate", "circulating water flow", "circulation"),
    "fan_power": ("fan", "FP", "fan motor power", "fan driver power"),
}


def _of_curves(name: str, label: str, unit: str, **more: Any) -> Quantity:
    return Quantity(name=name, label=label, unit=unit, aliases=_TRADE_NAMES.get(name, ()), **more)


CURVES_FILE = TableFile(
    key="curves.file",
    columns=(
        _of_curves("cold_water", "Cold water", "°C", required=True, alternatives=("approach", "hot_water")),
        _of_curves("wet_bulb", "Wet bulb", "°C", required=True),
        _of_curves("range", "Range", "K"),
        _of_curves("hot_water", "Hot water", "°C"),
        _of_curves("water_flow", "Water flow", "%", other_units=("l/s",), required=True),
        _of_curves("fan_power", "Fan power", "%", other_units=("kW",)),
        _of_curves("approach", "Approach", "K"),
    ),
    tabulated=("cold_water", "approach", "hot_water"),
)
WORDS = {quantity.name: quantity.words for quantity in CURVES_FILE.columns}
