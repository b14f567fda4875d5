"""The plan's own tables for an induction unit."""

from typing import Annotated, Literal, TypeAlias

from thermrig.plugin import Period, RigTest, Settings, When, key

Kind: TypeAlias = Literal["pressure-loss", "nozzle-pressure", "leakage", "thermal", "secondary-air"]
WITH_WATER: tuple[Kind, ...] = ("thermal", "secondary-air")

_BY_PRESSURE_DROP = When(quantity="meter_pressure_drop")

_KwPoint: TypeAlias = tuple[
    Annotated[float, key("Mean water temperature", unit="°C", ge=0, le=200)], Annotated[float, key("Kw", gt=0, le=10)]
]


def in_tests(*kinds: Kind) -> When:
    return When(key="periods.test", one_of=kinds)


class InductionUnit(Settings, frozen=True, kw_only=True):
    duty: Annotated[Literal["heating", "cooling"], key("What the coil does in this test")]
    method: Annotated[Literal["simplified", "full"], key("The series of thermal runs")]
    inlet_area: (
        Annotated[
            float, key("Area of the primary air duct", unit="m²", ge=1e-5, le=10, needed=in_tests("pressure-loss"))
        ]
        | None
    ) = None
    mounting: Annotated[Literal["bounded", "free"], key("Against a surface, or free-standing")] = "bounded"
    configuration: Annotated[str, key("The nozzles, coil and damper setting that were tested")] = ""

    def excess(self, warmer: float, cooler: float) -> float:
        """By how much the first is warmer in a heating test. For cooling it is reversed (10.4)."""
        return warmer - cooler if self.duty == "heating" else cooler - warmer

    @property
    def reference_temperature(self) -> float:
        """Of the water, for the hydraulic pressure drop (8.5.3)."""
        return 80.0 if self.duty == "heating" else 10.0


class RigSettings(Settings, frozen=True, kw_only=True):
    tapping_height: Annotated[float, key("The outlet tapping above the inlet's", unit="m", ge=-10, le=10)] = 0.0
    flowmeter_coefficient: (
        Annotated[float, key("C in VF = C·√(ΔpF/ρF)", unit="m²", gt=0, le=100, when=_BY_PRESSURE_DROP)] | None
    ) = None
    kw: Annotated[tuple[_KwPoint, ...], key("Pairs of °C and Kw, read off figure 13")] = ()


class Instruments(Settings, frozen=True, kw_only=True):
    water_temperature: Annotated[float, key("Tolerance of each water thermometer", unit="K", ge=0, le=5)] | None = None
    air_temperature: Annotated[float, key("Tolerance of each air thermometer", unit="K", ge=0, le=5)] | None = None
    water_flow: Annotated[float, key("Tolerance of the water flow", unit="%", ge=0, le=50)] | None = None
    primary_flow: Annotated[float, key("Tolerance of the primary air meter", unit="%", ge=0, le=50)] | None = None
    chamber_flow: Annotated[float, key("Tolerance of the chamber's air meter", unit="%", ge=0, le=50)] | None = None
    leakage_flow: Annotated[float, key("Tolerance of the leakage meter", unit="%", ge=0, le=50)] | None = None
    pressure: Annotated[float, key("Tolerance of each manometer", unit="%", ge=0, le=50)] | None = None
    barometric_pressure: Annotated[float, key("Tolerance of the barometer", unit="Pa", ge=0, le=5000)] | None = None


class Duty(Settings, frozen=True, kw_only=True):
    """The conditions at which a unit is to be rated (clause 11)."""

    primary_flow: Annotated[float, key("Primary air flow at reference density", unit="m³/s", gt=0)]
    water_flow: Annotated[float, key("Water flow", unit="kg/s", gt=0)]
    water_in: Annotated[float, key("Inlet water temperature", unit="°C", ge=0, le=200)]
    air_temperature: Annotated[float, key("Inlet air temperature", unit="°C", ge=-40, le=80)]
    required: Annotated[float, key("The heat that is required, to judge suitability", unit="kW", gt=0)] | None = None


_AirFlow: TypeAlias = Annotated[float, key("At reference density", unit="m³/s", gt=0)]
_WaterFlow: TypeAlias = Annotated[float, key("Water flow", unit="kg/s", gt=0)]
_Difference: TypeAlias = Annotated[float, key("Inlet water against inlet air", unit="K", gt=0)]


class SeriesPlan(Settings, frozen=True, kw_only=True):
    """The runs that a live test waits for. Each pair is the bottom and the top of a range."""

    primary_flow: Annotated[tuple[_AirFlow, _AirFlow], key("The bottom and the top primary air flow")]
    water_flow: Annotated[tuple[_WaterFlow, _WaterFlow], key("The bottom and the top water flow")] | None = None
    temperature_difference: (
        Annotated[tuple[_Difference, _Difference], key("The bottom and the top temperature difference")] | None
    ) = None
    tests: Annotated[tuple[Kind, ...], key("The kinds of test to be made")] = ("thermal",)
    chamber_pressures: Annotated[
        tuple[Annotated[float, key("Chamber pressure", unit="Pa")], ...], key("Of the secondary air runs at each flow")
    ] = (0.0,)


class UnitPlan(Settings, frozen=True, kw_only=True):
    unit: InductionUnit
    rig: RigSettings = RigSettings()
    instruments: Instruments = Instruments()
    ratings: tuple[Duty, ...] = ()
    series: Annotated[SeriesPlan, key("Only for a live test: the runs to wait for")] | None = None


class RunSettings(Settings, frozen=True, kw_only=True):
    test: Annotated[Kind, key("The kind of test in this period")]


UnitTest: TypeAlias = RigTest[UnitPlan, RunSettings]
UnitPeriod: TypeAlias = Period[RunSettings]
