"""What was tested and on which fuel: Appendix A a), b) and g)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from thermrig.plugin import Detail, number, with_unit
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.plan import BoilerTest, FuelData, SolidGrade
from thermrig_bs7190.targets import cyclic_period


class Item(NamedTuple):
    """`asked` says whether Appendix A asks for it."""

    label: str
    value: float | str | None
    unit: str = ""
    asked: bool = True

    @property
    def text(self) -> str:
        if self.value is None or isinstance(self.value, str):
            return self.value or ""
        return with_unit(number(self.value, digits=5), self.unit)


def details(test: BoilerTest) -> Iterator[Detail]:
    items = [
        *_equipment(test),
        *(item._replace(label=f"Required {item.label}") for item in _required_fuel(test)),
        Item("Test fuel", Fuel(test.settings.fuel).typical.name),
        *(item._replace(label=f"Fuel's {item.label}") for item in _test_fuel(test)),
    ]
    return (Detail(label=item.label, text=item.text) for item in items if item.text)


def appendix_parts(test: BoilerTest) -> dict[str, list[Item]]:
    parties = [Item("tester", test.report.tested_by), Item("party tested for", test.report.on_behalf_of)]
    return {
        "a), the equipment": _equipment(test),
        "a), the required fuel": _required_fuel(test),
        "b), the test fuel": _test_fuel(test),
        "g), the certification": parties,
    }


def _equipment(test: BoilerTest) -> list[Item]:
    boiler, report = test.settings.boiler, test.report
    turndowns = ", ".join(f"{number(output)} kW" for output in boiler.turndown_outputs)
    return [
        Item("Boiler's manufacturer", boiler.manufacturer or report.manufacturer),
        Item("Boiler's model", boiler.model or report.model),
        Item("Form of construction", boiler.construction),
        Item("Rated heat output", boiler.rated_output, "kW"),
        Item("Turndown outputs", turndowns, asked=False),
        Item("Most output to central heating", boiler.central_heating_output, "kW", asked=False),
        Item("Volume of the combustion space", boiler.combustion_volume, "m³"),
        Item("Grate area", boiler.grate_area, "m²", asked=False),
        Item("Period of cyclic firing", cyclic_period(test.settings), "s", asked=False),
        Item("Firing equipment's manufacturer", boiler.burner_manufacturer),
        Item("Firing equipment's model", boiler.burner_model),
    ]


def _required_fuel(test: BoilerTest) -> list[Item]:
    required = test.settings.boiler.required_fuel
    items = {
        "gas": [
            Item("gas family", required.gas_family),
            Item("gas pressure", required.gas_pressure, "mbar"),
        ],
        "oil": [
            Item("class of oil", required.oil_class),
            Item("oil temperature", required.oil_temperature, "°C"),
        ],
        "solid": [
            *_grade(required),
            Item("ash content", required.ash_range),
            Item("moisture", required.moisture, "%"),
        ],
    }
    return items[Fuel(test.settings.fuel).state]


def _test_fuel(test: BoilerTest) -> list[Item]:
    fuel = Fuel(test.settings.fuel)
    return [
        *(Item(f"{basis} calorific value", fuel.calorific_value(basis), fuel.cv_unit, asked=False) for basis in BASES),
        *{"gas": _gas, "oil": _oil, "solid": _solid}[fuel.state](fuel),
    ]


def _gas(fuel: Fuel) -> list[Item]:
    density, wobbe = fuel.data.relative_density, fuel.data.wobbe_number
    if wobbe is None and density is not None:
        wobbe = round(fuel.calorific_value("gross") / math.sqrt(density), 2)
    return [
        Item("relative density", density),
        Item("gross Wobbe number", wobbe, "MJ/m³"),
    ]


def _oil(fuel: Fuel) -> list[Item]:
    data = fuel.data
    # A distillate's viscosity is given at 40 °C and a residual oil's at 100 °C, so one of them will do.
    return [
        *_analysis(data),
        Item("density", data.density, "kg/l"),
        Item("viscosity at 40 °C", data.viscosity_40, "mm²/s", asked=data.viscosity_100 is None),
        Item("viscosity at 100 °C", data.viscosity_100, "mm²/s", asked=False),
    ]


def _solid(fuel: Fuel) -> list[Item]:
    data = fuel.data
    return [
        *_analysis(data),
        Item("colliery or preparation plant", data.source),
        Item("moisture, air-dried", data.air_dried_moisture, "%"),
        Item("fixed carbon", data.fixed_carbon, "%"),
        *_grade(data),
    ]


def _analysis(data: FuelData) -> list[Item]:
    return [
        Item("gross value at constant volume", data.gross_cv_constant_volume, "kJ/kg"),
        Item("carbon", data.carbon, "%", asked=False),
        Item("hydrogen", data.hydrogen, "%", asked=False),
        Item("moisture, as fired", data.moisture, "%"),
        Item("ash", data.ash, "%"),
    ]


def _grade(grade: SolidGrade) -> list[Item]:
    fusion = [f"ash_{stage}_temperature" for stage in ("deformation", "hemisphere", "flow")]
    return [
        Item("classification", grade.classification),
        Item("preparation", grade.preparation),
        Item("grade or size", grade.size),
        Item("part under 3 mm", grade.fines, "%"),
        Item("volatile matter", grade.volatile_matter, "%"),
        *(Item(key.replace("_", " "), getattr(grade, key), "°C") for key in fusion),
    ]
