"""What a test of a gas fire measures. The plausible ranges allow for the zero error of an idle instrument."""

from thermrig.plugin import Quantity

_AIR = (-30.0, 70.0)
_CO2 = (-0.5, 25.0)

GAS_METER = Quantity(
    name="gas_meter", label="Gas meter", unit="m³", symbol="Vm", totaliser=True, alternatives=("gas_mass",)
)
GAS_MASS = Quantity(
    name="gas_mass",
    label="Gas mass",
    unit="kg",
    symbol="Mm",
    totaliser=True,
    help="For a cylinder on scales, say falling = true",
)
GAS_PRESSURE = Quantity(
    name="gas_pressure",
    label="Supply pressure",
    unit="mbar",
    symbol="p",
    plausible=(-5, 200),
    required=True,
    wander=5,
    above="atmospheric_pressure",
    help="Above atmospheric",
)
ATMOSPHERIC_PRESSURE = Quantity(
    name="atmospheric_pressure",
    label="Atmospheric pressure",
    unit="mbar",
    symbol="pa",
    plausible=(500, 1150),
    usual=(750, 1085),
    wander=0.2,
    required=True,
)
GAS_TEMPERATURE = Quantity(
    name="gas_temperature",
    label="Gas temperature",
    unit="°C",
    symbol="tg",
    plausible=_AIR,
    usual=(-5, 40),
    wander=5,
    required=True,
)
FLUE_TEMPERATURE = Quantity(
    name="flue_temperature",
    label="Flue temperature",
    unit="°C",
    symbol="t2",
    plausible=(-30, 700),
    wander=4.5,
    required=True,
)
AIR_TEMPERATURE = Quantity(
    name="air_temperature",
    label="Combustion air temperature",
    unit="°C",
    symbol="t1",
    plausible=_AIR,
    usual=(0, 40),
    wander=5,
    required=True,
)
ROOM_TEMPERATURE = Quantity(name="room_temperature", label="Room temperature", unit="°C", plausible=_AIR, wander=5)
CO2 = Quantity(
    name="co2", label="CO2 in the flue", unit="%", symbol="VCO2,M", plausible=_CO2, wander=4.5, required=True
)
CLEARANCE_CO2 = Quantity(
    name="clearance_co2",
    label="CO2 in the flue at clearance",
    symbol="VCO2,c",
    unit="%",
    plausible=_CO2,
    help="When the fire has just ceased to spill, before the valve's last opening (5.4)",
)
SPILLAGE_CO2 = Quantity(
    name="spillage_co2", label="CO2 at the opening", symbol="Cs", unit="%", plausible=(-0.01, 15), wander=10
)
AMBIENT_CO2 = Quantity(
    name="ambient_co2", label="Ambient CO2", symbol="Ca", unit="%", plausible=(-0.01, 5), usual=(-0.01, 0.15), wander=10
)
SAMPLE_FLOW = Quantity(name="sample_flow", label="Sampling rate", unit="l/min", plausible=(-1, 200), wander=5)

QUANTITIES = (
    GAS_METER,
    GAS_MASS,
    GAS_PRESSURE,
    ATMOSPHERIC_PRESSURE,
    GAS_TEMPERATURE,
    FLUE_TEMPERATURE,
    AIR_TEMPERATURE,
    ROOM_TEMPERATURE,
    CO2,
    CLEARANCE_CO2,
    SPILLAGE_CO2,
    AMBIENT_CO2,
    SAMPLE_FLOW,
)
WORDS = {quantity.name: quantity.words for quantity in QUANTITIES}
