"""The plan's own tables for a boiler."""

from typing import Annotated, Literal, TypeAlias

from thermrig.plugin import Period, RigTest, Settings, When, key

FuelKind: TypeAlias = Literal[
    "natural-gas",
    "nga",
    "propane",
    "butane",
    "oil-c2",
    "oil-d",
    "oil-e",
    "oil-f",
    "oil-g",
    "coke",
    "anthracite",
    "bituminous-coal",
]
FOR_GAS = When(key="fuel.kind", one_of=("natural-gas", "nga", "propane", "butane"))
FOR_OIL = When(key="fuel.kind", one_of=("oil-c2", "oil-d", "oil-e", "oil-f", "oil-g"))
FOR_SOLID = When(key="fuel.kind", one_of=("coke", "anthracite", "bituminous-coal"))
NOT_GAS = When(key="fuel.kind", one_of=FOR_OIL.one_of + FOR_SOLID.one_of)
NOT_SOLID = When(key="fuel.kind", one_of=FOR_GAS.one_of + FOR_OIL.one_of)

_Output: TypeAlias = Annotated[float, key("A heat output", unit="kW", gt=0)]
_PipeLoss: TypeAlias = tuple[
    Annotated[float, key("Water flow", unit="kg/s", gt=0)], Annotated[float, key("Pressure loss", unit="mbar", gt=0)]
]


class SolidGrade(Settings, frozen=True, kw_only=True):
    """What Appendix A asks of a solid fuel twice: as the manufacturer requires it, and as it was tested."""

    classification: Annotated[str, key("Classification of solid fuel", when=FOR_SOLID)] = ""
    preparation: Annotated[str, key("Washed or untreated", when=FOR_SOLID)] = ""
    size: Annotated[str, key("Grade or size range", when=FOR_SOLID)] = ""
    fines: Annotated[float, key("Part smaller than 3 mm", unit="%", ge=0, le=100, when=FOR_SOLID)] | None = None
    volatile_matter: Annotated[float, key("Volatile matter", unit="%", ge=0, le=100, when=FOR_SOLID)] | None = None
    ash_deformation_temperature: (
        Annotated[float, key("Ash deformation temperature", unit="°C", gt=0, when=FOR_SOLID)] | None
    ) = None
    ash_hemisphere_temperature: (
        Annotated[float, key("Ash hemisphere temperature", unit="°C", gt=0, when=FOR_SOLID)] | None
    ) = None
    ash_flow_temperature: Annotated[float, key("Ash flow temperature", unit="°C", gt=0, when=FOR_SOLID)] | None = None


class RequiredFuel(SolidGrade, frozen=True, kw_only=True):
    """The manufacturer's general requirements, Appendix A a) (3). They enter no equation."""

    ash_range: Annotated[str, key("Range of the ash content", when=FOR_SOLID)] = ""
    moisture: Annotated[float, key("Moisture", unit="%", ge=0, lt=100, when=FOR_SOLID)] | None = None
    oil_class: Annotated[str, key("Class of oil to BS 2869", when=FOR_OIL)] = ""
    oil_temperature: (
        Annotated[float, key("Temperature at which oil is to be supplied", unit="°C", when=FOR_OIL)] | None
    ) = None
    gas_family: Annotated[str, key("Family of gas", when=FOR_GAS)] = ""
    gas_pressure: Annotated[float, key("Gas supply pressure", unit="mbar", gt=0, when=FOR_GAS)] | None = None


class Boiler(Settings, frozen=True, kw_only=True):
    rated_output: Annotated[float, key("Rated heat output", unit="kW", gt=0)]
    turndown_outputs: Annotated[tuple[_Output, ...], key("Each turndown output that is to be tested")] = ()
    central_heating_output: Annotated[float, key("Most output to central heating", unit="kW", gt=0)] | None = None
    combustion_volume: Annotated[float, key("Volume of the combustion space", unit="m³", gt=0)] | None = None
    grate_area: Annotated[float, key("Area of the grate", unit="m²", gt=0, when=FOR_SOLID)] | None = None
    cyclic_period: (
        Annotated[float, key("Test period for cyclic firing of solid fuel", unit="s", gt=0, when=FOR_SOLID)] | None
    ) = None
    manufacturer: Annotated[str, key("Who made the boiler; by default that of [report]")] = ""
    model: Annotated[str, key("Its model and type number; by default that of [report]")] = ""
    construction: Annotated[str, key("Its form of construction")] = ""
    burner_manufacturer: Annotated[str, key("Who made the firing equipment")] = ""
    burner_model: Annotated[str, key("The firing equipment's model and type number")] = ""
    required_fuel: RequiredFuel = RequiredFuel()


class FuelData(SolidGrade, frozen=True, kw_only=True):
    """The test fuel, Appendix A b). The calorific values' unit depends on the kind."""

    kind: Annotated[FuelKind, key("The test fuel")]
    gross_cv: Annotated[float | str, key("Gross calorific value at constant pressure: MJ/m³ for gas, else kJ/kg")]
    net_cv: Annotated[float | str, key("Net calorific value at constant pressure: MJ/m³ for gas, else kJ/kg")]
    carbon: Annotated[float, key("Carbon by mass, as fired", unit="%", ge=10, le=100, when=NOT_GAS)] | None = None
    hydrogen: Annotated[float, key("Hydrogen by mass, as fired", unit="%", ge=0, le=30, when=NOT_GAS)] | None = None
    moisture: (
        Annotated[float, key("Moisture by mass, as fired", unit="%", ge=0, lt=100, when=NOT_GAS, needed=FOR_SOLID)]
        | None
    ) = None
    stoichiometric_co2: Annotated[float, key("CO₂ with no excess air, dry", unit="%", ge=5, le=25)] | None = None
    k1: Annotated[float, key("The constant of equation 15", gt=0, le=100, when=NOT_GAS)] | None = None
    specific_heat: (
        Annotated[float, key("Specific heat of the oil", unit="kJ/(kg·K)", gt=0, lt=5, when=FOR_OIL)] | None
    ) = None
    density: Annotated[float, key("Density of the oil", unit="kg/l", gt=0.5, lt=1.5, when=FOR_OIL)] | None = None
    density_temperature: (
        Annotated[float, key("Temperature at which that density holds", unit="°C", gt=-40, lt=200, when=FOR_OIL)] | None
    ) = None
    gross_cv_constant_volume: (
        Annotated[float, key("Gross value at constant volume", unit="kJ/kg", gt=0, when=NOT_GAS)] | None
    ) = None
    ash: Annotated[float, key("Ash by mass", unit="%", ge=0, le=100, when=NOT_GAS)] | None = None
    source: Annotated[str, key("Colliery or preparation plant", when=FOR_SOLID)] = ""
    air_dried_moisture: (
        Annotated[float, key("Moisture of the air-dried sample", unit="%", ge=0, lt=100, when=FOR_SOLID)] | None
    ) = None
    fixed_carbon: Annotated[float, key("Fixed carbon", unit="%", ge=0, le=100, when=FOR_SOLID)] | None = None
    viscosity_40: Annotated[float, key("Viscosity at 40 °C", unit="mm²/s", gt=0, when=FOR_OIL)] | None = None
    viscosity_100: Annotated[float, key("Viscosity at 100 °C", unit="mm²/s", gt=0, when=FOR_OIL)] | None = None
    relative_density: Annotated[float, key("Density of the gas relative to air", gt=0, when=FOR_GAS)] | None = None
    wobbe_number: Annotated[float, key("Gross Wobbe number", unit="MJ/m³", gt=0, when=FOR_GAS)] | None = None


class RigSettings(Settings, frozen=True, kw_only=True):
    heat_loss: Annotated[float, key("Heat lost by the rig's pipework, L9", unit="kW", ge=0)] | None = None
    pipe_loss: Annotated[tuple[_PipeLoss, ...], key("Pairs of kg/s and mbar for the bare measuring lengths")] = ()
    water_measurement: Annotated[Literal["weighed", "metered"], key("Which row of Table 1 applies")] | None = None


class Instruments(Settings, frozen=True, kw_only=True):
    """The instruments' own tolerances."""

    water: Annotated[float, key("Tolerance of the water's mass or flow", unit="%", ge=0, lt=100)] | None = None
    fuel: Annotated[float, key("Tolerance of the fuel's amount or flow", unit="%", ge=0, lt=100)] | None = None
    calorific_value: Annotated[float, key("Tolerance of the calorific value", unit="%", ge=0, lt=100)] | None = None
    heat_loss: Annotated[float, key("Tolerance of the rig's heat loss", unit="%", ge=0)] | None = None
    ancillary_power: Annotated[float, key("Tolerance of the ancillary power", unit="%", ge=0)] | None = None
    water_temperature: Annotated[float, key("Tolerance of each water thermometer", unit="K", ge=0)] | None = None
    flue_temperature: Annotated[float, key("Tolerance of the flue gas temperature", unit="K", ge=0)] | None = None
    air_temperature: Annotated[float, key("Tolerance of the combustion air temperature", unit="K", ge=0)] | None = None
    gas_temperature: (
        Annotated[float, key("Tolerance of the fuel gas temperature", unit="K", ge=0, when=FOR_GAS)] | None
    ) = None
    atmospheric_pressure: (
        Annotated[float, key("Tolerance of the barometer", unit="mbar", ge=0, when=FOR_GAS)] | None
    ) = None
    gas_pressure: (
        Annotated[float, key("Tolerance of the fuel gas pressure", unit="mbar", ge=0, when=FOR_GAS)] | None
    ) = None
    gas_side_pressure: Annotated[float, key("Tolerance of each gas-side pressure", unit="mbar", ge=0)] | None = None
    water_pressure_drop: Annotated[float, key("Tolerance of the water's pressure drop", unit="mbar", ge=0)] | None = (
        None
    )
    flue_gas: Annotated[float, key("Tolerance of CO, CO₂ and O₂, in points", unit="%", ge=0)] | None = None
    time: Annotated[float, key("Tolerance of a period's length", unit="s", ge=0)] | None = None


class BoilerPlan(Settings, frozen=True, kw_only=True):
    boiler: Boiler
    fuel: FuelData
    rig: RigSettings = RigSettings()
    instruments: Instruments = Instruments()


class Firing(Settings, frozen=True, kw_only=True):
    target_output: Annotated[float, key("The output aimed at; by default the rated", unit="kW", gt=0)] | None = None


BoilerTest: TypeAlias = RigTest[BoilerPlan, Firing]
BoilerPeriod: TypeAlias = Period[Firing]
