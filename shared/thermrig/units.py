"""Units as people write them.

The units that rigs commonly log are in a table, because pint's registry takes longer to load than a whole test
takes to evaluate. Pint converts the rest. As a wanted unit, °C is a temperature and K is a temperature difference.
"""

import math
import re
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from thermrig.codec import Floats
from thermrig.errors import InputError

if TYPE_CHECKING:
    import pint

Amount = TypeVar("Amount", float, Floats)


class Unit(NamedTuple):
    symbol: str
    kind: str
    scale: float
    pint_name: str
    spellings: tuple[str, ...] = ()


_GALLON = 3.785411784e-3
_POUND = 0.45359237
_CUBIC_FOOT = 0.3048**3

UNITS = (
    Unit("°C", "temperature", 1, "degC", ("degC", "C", "Celsius", "degreeC", "degreesC", "℃", "*C", "oC")),
    Unit("°F", "temperature", 5 / 9, "degF", ("degF", "F", "Fahrenheit", "degreeF", "degreesF", "℉", "*F", "oF")),
    Unit("K", "temperature", 1, "kelvin", ("kelvin", "°K", "degK")),
    Unit("Δ°C", "temperature difference", 1, "delta_degC", ("delta_degC", "ΔK")),
    Unit("Δ°F", "temperature difference", 5 / 9, "delta_degF", ("delta_degF",)),
    Unit("%", "fraction", 1e-2, "percent", ("percent", "pct", "%RH", "RH%", "%vol", "vol%")),
    Unit("ppm", "fraction", 1e-6, "ppm", ("ppmv",)),
    Unit("Pa", "pressure", 1, "Pa", ("N/m²",)),
    Unit("hPa", "pressure", 100, "hPa"),
    Unit("kPa", "pressure", 1e3, "kPa"),
    Unit("mbar", "pressure", 100, "mbar", ("mb", "millibar")),
    Unit("bar", "pressure", 1e5, "bar"),
    Unit("psi", "pressure", 6894.757293168361, "psi"),
    Unit("inH2O", "pressure", 249.08891, "inH2O", ("inWC", "inWG")),
    Unit("mmH2O", "pressure", 9.80665, "mmH2O", ("mmWC", "mmWG")),
    Unit("W", "power", 1, "W"),
    Unit("kW", "power", 1e3, "kW"),
    Unit("g", "mass", 1e-3, "g"),
    Unit("kg", "mass", 1, "kg"),
    Unit("lb", "mass", _POUND, "lb", ("lbs",)),
    Unit("l", "volume", 1e-3, "l", ("litre", "litres", "liter", "dm³")),
    Unit("m³", "volume", 1, "m**3"),
    Unit("ft³", "volume", _CUBIC_FOOT, "ft**3", ("cuft",)),
    Unit("kg/s", "mass flow", 1, "kg/s"),
    Unit("kg/min", "mass flow", 1 / 60, "kg/min"),
    Unit("kg/h", "mass flow", 1 / 3600, "kg/h", ("kg/hr",)),
    Unit("l/s", "volume flow", 1e-3, "l/s", ("l/sec",)),
    Unit("l/min", "volume flow", 1e-3 / 60, "l/min", ("lpm",)),
    Unit("l/h", "volume flow", 1e-3 / 3600, "l/h", ("l/hr",)),
    Unit("m³/s", "volume flow", 1, "m**3/s"),
    Unit("m³/h", "volume flow", 1 / 3600, "m**3/h", ("m³/hr",)),
    Unit("gpm", "volume flow", _GALLON / 60, "gallon/min", ("USgpm",)),
    Unit("cfm", "volume flow", _CUBIC_FOOT / 60, "ft**3/min", ("ft³/min",)),
    Unit("m/s", "speed", 1, "m/s"),
    Unit("km/h", "speed", 1 / 3.6, "km/h", ("kph",)),
    Unit("m", "length", 1, "m"),
    Unit("m²", "area", 1, "m**2"),
    Unit("s", "time", 1, "s", ("sec",)),
    Unit("min", "time", 60, "min"),
    Unit("h", "time", 3600, "h", ("hr",)),
)

_CELSIUS_ZERO = {"°C": 0.0, "°F": 32.0, "K": 273.15}
_LOOKALIKES = str.maketrans({"²": "2", "³": "3", "º": "°", "˚": "°", "^": None, " ": None, "\xa0": None})
_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d.,\s].*?)?\s*")


def _key(spelling: str) -> str:
    return spelling.translate(_LOOKALIKES).casefold()


_BY_SPELLING = {_key(spelling): unit for unit in UNITS for spelling in (unit.symbol, *unit.spellings)}


def symbol(spelling: str) -> str:
    """The usual way to print a unit; one that is not in the table stays as written."""
    unit = _BY_SPELLING.get(_key(spelling))
    return unit.symbol if unit else spelling.strip()


def convert(amount: Amount, unit: str, wanted: str) -> Amount:
    """`amount`, given in `unit`, in the `wanted` unit. A unit that is unknown or of another kind is refused."""
    factor, offset = _conversion(unit, wanted)
    return amount if (factor, offset) == (1, 0) else amount * factor + offset


def fitting_unit(unit: str, wanted: tuple[str, ...]) -> str:
    """The first of `wanted` that `unit` converts to."""
    for candidate in wanted:
        try:
            _conversion(unit, candidate)
        except _WrongKindError:
            continue
        return candidate
    raise _wrong_kind(unit, wanted)


def split_amount(text: str) -> tuple[float, str | None]:
    """`"37 mbar"` as its number and its unit."""
    match = _AMOUNT.fullmatch(text.replace("−", "-"))
    if match is None or not math.isfinite(float(match[1])):
        raise InputError(f'"{text}" is not a number followed by a unit. Write it like "37.5 mbar", with a point.')
    return float(match[1]), match[2]


class _WrongKindError(InputError):
    pass


def _wrong_kind(unit: str, wanted: tuple[str, ...]) -> _WrongKindError:
    known = _BY_SPELLING.get(_key(unit))
    what = f"is a unit of {known.kind}, and " if known else ""
    return _WrongKindError(
        f'"{unit}" {what}cannot be converted to {" or ".join(w or "a plain number" for w in wanted)}.'
    )


@cache
def _conversion(unit: str, wanted: str) -> tuple[float, float]:
    if unit.strip() == wanted or (not wanted and unit.strip() in ("-", "1")):
        return 1, 0
    source, target = _BY_SPELLING.get(_key(unit)), _BY_SPELLING.get(_key(wanted))
    if source is None or target is None:
        return _pint_factor(unit, wanted), 0
    if target.symbol == "K" and source.kind.startswith("temperature"):
        return source.scale, 0
    if source.kind != target.kind:
        raise _wrong_kind(unit, (wanted,))
    factor = source.scale / target.scale
    if target.kind == "temperature":
        return factor, _CELSIUS_ZERO[target.symbol] - _CELSIUS_ZERO[source.symbol] * factor
    return factor, 0


def _pint_factor(unit: str, wanted: str) -> float:
    source, target = _pint_unit(unit), _pint_unit(wanted)
    # A temperature has an offset, and a plain number is no percentage: neither is a matter of a factor.
    if symbol(wanted) in ("°C", "°F") or not wanted or source.dimensionality != target.dimensionality:
        raise _wrong_kind(unit, (wanted,))
    quantity = _registry().Quantity
    return float((quantity(1.0, source) - quantity(0.0, source)).to(target).magnitude)


def _pint_unit(spelling: str) -> Any:
    known = _BY_SPELLING.get(_key(spelling))
    name = known.pint_name if known else spelling.strip().translate(str.maketrans("²³·.", "23**"))
    name = re.sub(r"(?<=[a-z])(?:\^|\*\*)?(-?[1-4])\b", r"**\1", name)
    unknown = InputError(f'"{spelling}" is not a unit that thermrig knows.')
    # Pint evaluates its argument as an expression, so it is given no number but a small power.
    if len(name) > 40 or re.search(r"\^|\*\*(?!-?[1-4](?!\w|\s*\*\*))|(?<!\w)(?<!\*\*)(?<!\*\*-)\d", name):
        raise unknown
    try:
        return _registry().parse_units(name)
    except Exception as error:  # Pint's parser raises many kinds, down to AssertionError.
        raise unknown from error


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    return pint.UnitRegistry()
