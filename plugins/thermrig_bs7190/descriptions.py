"""What was tested and on which fuel: Appendix A a), b) and g)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from thermrig.figures import number, with_unit
from thermrig.plugin import Check, Detail, holds, not_checked
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.plan import BoilerTest, FuelData, SolidGrade
from thermrig_bs7190.targets import cyclic_period


class _Item(NamedTuple):
    """`key` is where the plan gives it. An item without one is not asked for by Appendix A."""

    key: str
    label: str
    value: float | str | None
    unit: str = ""

    @property
    def text(self) -> str:
        if self.value is None or isinstance(self.value, str):
            return self.value or ""
        return with_unit(number(self.value, digits=5), self.unit)


def details(test: BoilerTest) -> Iterator[Detail]:
    items = [*_equipment(test), *_required_fuel(test), *_test_fuel(test)]
    return (Detail(label=item.label, text=item.text) for item in items if item.text)


def completeness(test: BoilerTest) -> Iterator[Check]:
    parties = [_Item(key, "", getattr(test.report, key)) for key in ("tested_by", "on_behalf_of")]
    parts = (
        ("a), the equipment", "[boiler]", _equipment(test)),
        ("a), the required fuel", "[boiler.required_fuel]", _required_fuel(test)),
        ("b), the test fuel", "[fuel]", _test_fuel(test)),
        ("g), the certification", "[report]", parties),
    )
    for part, table, items in parts:
        name, absent = f"Appendix A {part}", [item.key for item in items if item.key and not item.text]
        yield (
            not_checked("12", name, f"{table} lacks {', '.join(absent)}")
            if absent
            else holds("12", name, True, "given")
        )


def _equipment(test: BoilerTest) -> list[_Item]:
    boiler, report = test.settings.boiler, test.report
    turndowns = ", ".join(f"{number(output)} kW" for output in boiler.turndown_outputs)
    return [
        _Item("manufacturer", "Boiler's manufacturer", boiler.manufacturer or report.manufacturer),
        _Item("model", "Boiler's model", boiler.model or report.model),
        _Item("construction", "Form of construction", boiler.construction),
        _Item("rated_output", "Rated heat output", boiler.rated_output, "kW"),
        _Item("", "Turndown outputs", turndowns),
        _Item("", "Most output to central heating", boiler.central_heating_output, "kW"),
        _Item("combustion_volume", "Volume of the combustion space", boiler.combustion_volume, "m³"),
        _Item("", "Grate area", boiler.grate_area, "m²"),
        _Item("", "Period of cyclic firing", cyclic_period(test.settings), "s"),
        _Item("burner_manufacturer", "Firing equipment's manufacturer", boiler.burner_manufacturer),
        _Item("burner_model", "Firing equipment's model", boiler.burner_model),
    ]


def _required_fuel(test: BoilerTest) -> list[_Item]:
    required = test.settings.boiler.required_fuel
    items = {
        "gas": [
            _Item("gas_family", "gas family", required.gas_family),
            _Item("gas_pressure", "gas pressure", required.gas_pressure, "mbar"),
        ],
        "oil": [
            _Item("oil_class", "class of oil", required.oil_class),
            _Item("oil_temperature", "oil temperature", required.oil_temperature, "°C"),
        ],
        "solid": [
            *_grade(required),
            _Item("ash_range", "ash content", required.ash_range),
            _Item("moisture", "moisture", required.moisture, "%"),
        ],
    }
    return [item._replace(label=f"Required {item.label}") for item in items[Fuel(test.settings.fuel).state]]


def _test_fuel(test: BoilerTest) -> list[_Item]:
    fuel = Fuel(test.settings.fuel)
    items = [
        *(_Item("", f"{basis} calorific value", fuel.calorific_value(basis), fuel.cv_unit) for basis in BASES),
        *{"gas": _gas, "oil": _oil, "solid": _solid}[fuel.state](fuel),
    ]
    named = [item._replace(label=f"Fuel's {item.label}") for item in items]
    return [_Item("kind", "Test fuel", fuel.typical.name), *named]


def _gas(fuel: Fuel) -> list[_Item]:
    density, wobbe = fuel.data.relative_density, fuel.data.wobbe_number
    if wobbe is None and density is not None:
        wobbe = round(fuel.calorific_value("gross") / math.sqrt(density), 2)
    return [
        _Item("relative_density", "relative density", density),
        _Item("wobbe_number", "gross Wobbe number", wobbe, "MJ/m³"),
    ]


def _oil(fuel: Fuel) -> list[_Item]:
    data = fuel.data
    # A distillate's viscosity is given at 40 °C and a residual oil's at 100 °C, so one of them will do.
    asked = "" if data.viscosity_100 else "viscosity_40 or viscosity_100"
    return [
        *_analysis(data),
        _Item("density", "density", data.density, "kg/l"),
        _Item(asked, "viscosity at 40 °C", data.viscosity_40, "mm²/s"),
        _Item("", "viscosity at 100 °C", data.viscosity_100, "mm²/s"),
    ]


def _solid(fuel: Fuel) -> list[_Item]:
    data = fuel.data
    return [
        *_analysis(data),
        _Item("source", "colliery or preparation plant", data.source),
        _Item("air_dried_moisture", "moisture, air-dried", data.air_dried_moisture, "%"),
        _Item("fixed_carbon", "fixed carbon", data.fixed_carbon, "%"),
        *_grade(data),
    ]


def _analysis(data: FuelData) -> list[_Item]:
    return [
        _Item("gross_cv_constant_volume", "gross value at constant volume", data.gross_cv_constant_volume, "kJ/kg"),
        _Item("", "carbon", data.carbon, "%"),
        _Item("", "hydrogen", data.hydrogen, "%"),
        _Item("moisture", "moisture, as fired", data.moisture, "%"),
        _Item("ash", "ash", data.ash, "%"),
    ]


def _grade(grade: SolidGrade) -> list[_Item]:
    fusion = [f"ash_{stage}_temperature" for stage in ("deformation", "hemisphere", "flow")]
    return [
        _Item("classification", "classification", grade.classification),
        _Item("preparation", "preparation", grade.preparation),
        _Item("size", "grade or size", grade.size),
        _Item("fines", "part under 3 mm", grade.fines, "%"),
        _Item("volatile_matter", "volatile matter", grade.volatile_matter, "%"),
        *(_Item(key, key.replace("_", " "), getattr(grade, key), "°C") for key in fusion),
    ]
