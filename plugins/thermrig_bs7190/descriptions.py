"""What was tested and on which fuel: Appendix A a), b) and g)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from thermrig.plugin import Check, Detail, holds, listed, not_checked, number, with_unit
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.plan import BoilerTest, FuelData, SolidGrade
from thermrig_bs7190.targets import cyclic_period


class _Item(NamedTuple):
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
        _Item("Test fuel", Fuel(test.settings.fuel).typical.name),
        *(item._replace(label=f"Fuel's {item.label}") for item in _test_fuel(test)),
    ]
    return (Detail(label=item.label, text=item.text) for item in items if item.text)


def completeness(test: BoilerTest) -> Iterator[Check]:
    parties = [_Item("tester", test.report.tested_by), _Item("party tested for", test.report.on_behalf_of)]
    parts = (
        ("a), the equipment", _equipment(test)),
        ("a), the required fuel", _required_fuel(test)),
        ("b), the test fuel", _test_fuel(test)),
        ("g), the certification", parties),
    )
    for part, items in parts:
        name, absent = f"Appendix A {part}", [item.label for item in items if item.asked and not item.text]
        if not absent:
            yield holds("12", name, True, "given")
        else:
            partly = any(item.text for item in items)
            yield not_checked("12", name, f"it lacks the {listed(absent)}" if partly else "not given")


def _equipment(test: BoilerTest) -> list[_Item]:
    boiler, report = test.settings.boiler, test.report
    turndowns = ", ".join(f"{number(output)} kW" for output in boiler.turndown_outputs)
    return [
        _Item("Boiler's manufacturer", boiler.manufacturer or report.manufacturer),
        _Item("Boiler's model", boiler.model or report.model),
        _Item("Form of construction", boiler.construction),
        _Item("Rated heat output", boiler.rated_output, "kW"),
        _Item("Turndown outputs", turndowns, asked=False),
        _Item("Most output to central heating", boiler.central_heating_output, "kW", asked=False),
        _Item("Volume of the combustion space", boiler.combustion_volume, "m³"),
        _Item("Grate area", boiler.grate_area, "m²", asked=False),
        _Item("Period of cyclic firing", cyclic_period(test.settings), "s", asked=False),
        _Item("Firing equipment's manufacturer", boiler.burner_manufacturer),
        _Item("Firing equipment's model", boiler.burner_model),
    ]


def _required_fuel(test: BoilerTest) -> list[_Item]:
    required = test.settings.boiler.required_fuel
    items = {
        "gas": [
            _Item("gas family", required.gas_family),
            _Item("gas pressure", required.gas_pressure, "mbar"),
        ],
        "oil": [
            _Item("class of oil", required.oil_class),
            _Item("oil temperature", required.oil_temperature, "°C"),
        ],
        "solid": [
            *_grade(required),
            _Item("ash content", required.ash_range),
            _Item("moisture", required.moisture, "%"),
        ],
    }
    return items[Fuel(test.settings.fuel).state]


def _test_fuel(test: BoilerTest) -> list[_Item]:
    fuel = Fuel(test.settings.fuel)
    return [
        *(_Item(f"{basis} calorific value", fuel.calorific_value(basis), fuel.cv_unit, asked=False) for basis in BASES),
        *{"gas": _gas, "oil": _oil, "solid": _solid}[fuel.state](fuel),
    ]


def _gas(fuel: Fuel) -> list[_Item]:
    density, wobbe = fuel.data.relative_density, fuel.data.wobbe_number
    if wobbe is None and density is not None:
        wobbe = round(fuel.calorific_value("gross") / math.sqrt(density), 2)
    return [
        _Item("relative density", density),
        _Item("gross Wobbe number", wobbe, "MJ/m³"),
    ]


def _oil(fuel: Fuel) -> list[_Item]:
    data = fuel.data
    # A distillate's viscosity is given at 40 °C and a residual oil's at 100 °C, so one of them will do.
    return [
        *_analysis(data),
        _Item("density", data.density, "kg/l"),
        _Item("viscosity at 40 °C", data.viscosity_40, "mm²/s", asked=data.viscosity_100 is None),
        _Item("viscosity at 100 °C", data.viscosity_100, "mm²/s", asked=False),
    ]


def _solid(fuel: Fuel) -> list[_Item]:
    data = fuel.data
    return [
        *_analysis(data),
        _Item("colliery or preparation plant", data.source),
        _Item("moisture, air-dried", data.air_dried_moisture, "%"),
        _Item("fixed carbon", data.fixed_carbon, "%"),
        *_grade(data),
    ]


def _analysis(data: FuelData) -> list[_Item]:
    return [
        _Item("gross value at constant volume", data.gross_cv_constant_volume, "kJ/kg"),
        _Item("carbon", data.carbon, "%", asked=False),
        _Item("hydrogen", data.hydrogen, "%", asked=False),
        _Item("moisture, as fired", data.moisture, "%"),
        _Item("ash", data.ash, "%"),
    ]


def _grade(grade: SolidGrade) -> list[_Item]:
    fusion = [f"ash_{stage}_temperature" for stage in ("deformation", "hemisphere", "flow")]
    return [
        _Item("classification", grade.classification),
        _Item("preparation", grade.preparation),
        _Item("grade or size", grade.size),
        _Item("part under 3 mm", grade.fines, "%"),
        _Item("volatile matter", grade.volatile_matter, "%"),
        *(_Item(key.replace("_", " "), getattr(grade, key), "°C") for key in fusion),
    ]
