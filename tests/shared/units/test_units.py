import numpy as np
import pint
import pytest

from thermrig import units
from thermrig.errors import InputError
from thermrig.units.table import UNITS


def test_the_table_agrees_with_pint():
    quantity = pint.UnitRegistry().Quantity
    for unit in UNITS:
        base = (quantity(1, unit.pint_name) - quantity(0, unit.pint_name)).to_base_units()
        assert unit.scale == pytest.approx(base.magnitude, rel=1e-9), unit.symbol


@pytest.mark.parametrize(
    ("amount", "unit", "wanted", "expected"),
    [
        (212, "Deg F", "°C", 100),
        (300, "K", "°C", 26.85),
        (100, "°C", "°F", 212),
        (9, "°F", "K", 5),
        (6, "°C", "K", 6),
        (36, "m3/h", "l/s", 10),
        (500, "ppm", "%", 0.05),
        (1, "MBAR", "Pa", 100),
        (2, "MW", "kW", 2000),
        (3412.14, "Btu/h", "kW", 1),
        (38620, "kJ/m3", "MJ/m³", 38.62),
        (1.2, "kJ/(m³·K)", "MJ/(m³·K)", 0.0012),
        (0.000239, "K/kPa", "K/bar", 0.0239),
        (850, "kg/m^3", "kg/l", 0.85),
    ],
)
def test_converts_as_worked_by_hand(amount, unit, wanted, expected):
    assert units.convert(amount, unit, wanted) == pytest.approx(expected, rel=1e-5)


def test_converts_arrays():
    assert units.convert(np.array([32.0, 50.0]), "degF", "°C") == pytest.approx([0, 10])


@pytest.mark.parametrize(
    ("unit", "wanted"),
    [
        ("kW", "°C"),
        ("delta_degC", "°C"),
        ("kg", "m³"),
        ("furlong", "kPa"),
        ("%", ""),
        ("blorp", "kW"),
        ("9**9**9", "kW"),
    ],
)
def test_refuses_a_unit_of_another_kind_or_none(unit, wanted):
    with pytest.raises(InputError) as error:
        units.convert(1.0, unit, wanted)
    assert f'"{unit}"' in str(error.value)


def test_finds_the_unit_that_fits():
    assert units.fitting_unit("lb", ("m³", "kg")) == "kg"


@pytest.mark.parametrize(("text", "expected"), [("37 mbar", (37, "mbar")), ("-1.5e3W", (-1500, "W")), ("4", (4, None))])
def test_splits_an_amount(text, expected):
    assert units.split_amount(text) == expected


@pytest.mark.parametrize("text", ["1,5 bar", "1 000 W", "mbar", "1e999 W", ""])
def test_refuses_an_amount_that_could_be_misread(text):
    with pytest.raises(InputError):
        units.split_amount(text)
