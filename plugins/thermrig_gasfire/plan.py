"""The plan's own tables for a gas fire."""

from typing import Annotated, Literal, TypeAlias

from thermrig.plugin import Moment, NoSettings, Period, RigTest, Settings, When, key

TableGas: TypeAlias = Literal["G20", "G21", "G222", "G23", "G31", "G32"]
_METERED = When(quantity="gas_meter")


class Appliance(Settings, frozen=True, kw_only=True):
    nominal_input: Annotated[float, key("The net heat input that the manufacturer declares", unit="kW", gt=0)]
    lit_at: Annotated[Moment, key("When the fire began to burn at its nominal input")]
    fuel_bed: Annotated[str, key("The imitation fuel, and how it was arranged")] = ""
    installation: Annotated[str, key("The opening, the flue, and any departure from the rig of figure 2")] = ""


class GasSupply(Settings, frozen=True, kw_only=True):
    """The gas really used is a `test_gas`, or has its own analysis, or else is the reference gas."""

    reference: Annotated[Literal["G20", "G31"], key("The reference gas that the fire is adjusted for")]
    meter: (
        Annotated[
            Literal["dry", "wet"], key("Wet for a water-filled meter or saturated gas", when=_METERED, needed=True)
        ]
        | None
    ) = None
    test_gas: Annotated[TableGas, key("The gas of Table 1 that was burnt")] | None = None
    relative_density: Annotated[float, key("Of the dry gas burnt, against air", ge=0.05, le=3)] | None = None
    net_cv: Annotated[float, key("Net calorific value of the gas burnt", unit="MJ/m³", ge=5, le=150)] | None = None
    gross_cv: Annotated[float, key("Gross calorific value of the gas burnt", unit="MJ/m³", ge=5, le=150)] | None = None
    co2_volume: Annotated[float, key("m³ of CO2 from 1 m³ of the gas burnt", gt=0, le=5)] | None = None
    dry_products_specific_heat: (
        Annotated[float, key("C1, read off figure 4", unit="MJ/(m³·K)", ge=0.001, le=0.002)] | None
    ) = None


class Instruments(Settings, frozen=True, kw_only=True):
    """Each is the half-width of a rectangular distribution."""

    gas: Annotated[float, key("Tolerance of the gas metered or weighed", unit="%", ge=0, lt=100)] | None = None
    time: Annotated[float, key("Tolerance of the period's length", unit="s", ge=0, le=60)] | None = None
    gas_pressure: Annotated[float, key("Tolerance of the supply pressure", unit="mbar", ge=0, le=100)] | None = None
    atmospheric_pressure: Annotated[float, key("Tolerance of the barometer", unit="mbar", ge=0, le=100)] | None = None
    gas_temperature: Annotated[float, key("Tolerance of the gas temperature", unit="K", ge=0, le=100)] | None = None
    flue_temperature: Annotated[float, key("Tolerance of the flue temperature", unit="K", ge=0, le=100)] | None = None
    air_temperature: Annotated[float, key("Tolerance of the air temperature", unit="K", ge=0, le=100)] | None = None
    co2: Annotated[float, key("Tolerance of the flue's CO2, in points", unit="%", ge=0, le=10)] | None = None
    spillage_co2: Annotated[float, key("Tolerance of the spillage analyser, in points", unit="%", ge=0)] | None = None
    calorific_value: Annotated[float, key("Tolerance of the calorific value", unit="%", ge=0, lt=100)] | None = None
    relative_density: Annotated[float, key("Tolerance of the gas's density", unit="%", ge=0, lt=100)] | None = None
    dry_products_specific_heat: Annotated[float, key("Tolerance of C1", unit="%", ge=0, lt=100)] | None = None


class FirePlan(Settings, frozen=True, kw_only=True):
    appliance: Appliance
    gas: GasSupply
    instruments: Instruments = Instruments()


FireTest: TypeAlias = RigTest[FirePlan, NoSettings]
FirePeriod: TypeAlias = Period[NoSettings]
