"""The plan's own tables for a cooling tower."""

from typing import Annotated, Literal, TypeAlias

from thermrig.plugin import NoSettings, Period, RigTest, Settings, When, key

_AFTER_THE_PUMP = When(quantity="pump_pressure")


class Guarantee(Settings, frozen=True, kw_only=True):
    """The guaranteed point (4.1)."""

    wet_bulb: Annotated[float, key("Guaranteed wet bulb temperature", unit="°C", gt=-30, lt=60)]
    cold_water: Annotated[float, key("Guaranteed cold water temperature", unit="°C", gt=0, lt=100)]
    range: Annotated[float, key("Guaranteed cooling range", unit="K", gt=0, lt=100)]
    water_flow: Annotated[float, key("Guaranteed water flow", unit="l/s", gt=0)]
    fan_power: Annotated[float, key("Guaranteed power of all fan motors", unit="kW", gt=0)]
    fan_control: Annotated[Literal["fixed", "adjustable"], key("Whether the fans' speed or blades can be set")]
    apply_tolerance: Annotated[bool, key("Whether the contract allows the test tolerance, true or false")]
    pump_head: Annotated[float, key("Guaranteed pumping head", unit="kPa", gt=0)] | None = None
    documents: Annotated[str, key("The contract's clauses and documents that give the guarantee")] = ""


class Term(Settings, frozen=True, kw_only=True):
    """A coefficient times each variable to its power."""

    coefficient: Annotated[float, key("The term's coefficient")]
    wet_bulb: Annotated[float, key("Power of the wet bulb in °C", ge=-10, le=10)] = 0
    range: Annotated[float, key("Power of the range in K", ge=-10, le=10)] = 0
    hot_water: Annotated[float, key("Power of the hot water temperature in °C", ge=-10, le=10)] = 0
    water_flow: Annotated[float, key("Power of the water flow", ge=-10, le=10)] = 0
    fan_power: Annotated[float, key("Power of the fan power", ge=-10, le=10)] = 0


class Influence(Settings, frozen=True, kw_only=True):
    """How far the cold water moves with each measured quantity (8.2)."""

    wet_bulb: Annotated[float, key("K of cold water per K of wet bulb")]
    range: Annotated[float, key("K of cold water per K of range")]
    water_flow: Annotated[float, key("K of cold water per % of water flow")]
    fan_power: Annotated[float, key("K of cold water per % of fan power")]


class CurveSource(Settings, frozen=True, kw_only=True):
    """The supplier's performance curves (4.2), in one of three forms."""

    file: Annotated[str, key("A table of the curves")] | None = None
    polynomial: Annotated[tuple[Term, ...], key("The curves as a sum of terms")] = ()
    influence: Influence | None = None
    water_flow_unit: Annotated[Literal["%", "l/s"], key("The curves' unit of flow, if they give none")] | None = None
    fan_power_unit: Annotated[Literal["%", "kW"], key("The curves' unit of power, if they give none")] | None = None


class Instruments(Settings, frozen=True, kw_only=True):
    """The tolerances that the parties agreed (8.3)."""

    wet_bulb: Annotated[float, key("Tolerance of the wet bulb", unit="K", ge=0)] | None = None
    water_temperature: Annotated[float, key("Tolerance of the water temperatures", unit="K", ge=0)] | None = None
    water_flow: Annotated[float, key("Tolerance of the water flow", unit="%", ge=0)] | None = None
    fan_power: Annotated[float, key("Tolerance of the fan power", unit="%", ge=0)] | None = None


class Tower(Settings, frozen=True, kw_only=True):
    basin_volume: Annotated[float, key("Mean volume of water in the basin", unit="l", ge=0)] | None = None
    pump_efficiency: (
        Annotated[float, key("Efficiency of the pump, from 0 to 1", gt=0, le=1, when=_AFTER_THE_PUMP, needed=True)]
        | None
    ) = None
    pump_heat_coefficient: (
        Annotated[float, key("Warming per unit of lost pressure", unit="K/kPa", ge=0, when=_AFTER_THE_PUMP)] | None
    ) = None
    air_inlet_area: Annotated[float, key("Area of all air inlets", unit="m²", gt=0)] | None = None
    air_inlet_faces: Annotated[int, key("Number of air inlet faces", ge=1)] | None = None
    cells: Annotated[int, key("Number of cells", ge=1)] | None = None
    dimensions: Annotated[str, key("The main dimensions, or the drawing that shows them")] = ""


class TowerPlan(Settings, frozen=True, kw_only=True):
    guarantee: Guarantee
    curves: CurveSource
    instruments: Instruments = Instruments()
    tower: Tower = Tower()


TowerTest: TypeAlias = RigTest[TowerPlan, NoSettings]
TowerPeriod: TypeAlias = Period[NoSettings]
