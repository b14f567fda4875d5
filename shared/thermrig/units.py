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
_BTU = 1055.05585262
_POUND = 0.45359237
_CUBIC_FOOT = 0.3048**3


def _degrees(letter: str) -> tuple[str, ...]:
    """The degree sign as words, as other signs, and as a wrong code page leaves it."""
    return tuple(
        sign + letter for sign in ("", "deg", "deg.", "deg_", "degree", "degrees", "grad", "Â°", "ï¿½", *"*o'?\ufffdø")
    )


UNITS = (
    Unit("°C", "temperature", 1, "degC", (*_degrees("C"), "Celsius", "degreesCelsius", "degree_Celsius", "℃")),
    Unit(
        "°F",
        "temperature",
        5 / 9,
        "degF",
        (*_degrees("F"), "Fahrenheit", "degreesFahrenheit", "degree_Fahrenheit", "℉"),
    ),
    Unit("K", "temperature", 1, "kelvin", ("kelvin", "°K", "degK")),
    Unit("Δ°C", "temperature difference", 1, "delta_degC", ("delta_degC", "ΔK")),
    Unit("Δ°F", "temperature difference", 5 / 9, "delta_degF", ("delta_degF",)),
    Unit(
        "%",
        "fraction",
        1e-2,
        "percent",
        ("percent", "pct", "%RH", "RH%", "RH(%)", "%vol", "vol%", "Vol.-%", "%rF", "%HR", "%v/v"),
    ),
    Unit("ppm", "fraction", 1e-6, "ppm", ("ppmv", "ppmvd", "ppm dry", "ppm vol")),
    Unit("Pa", "pressure", 1, "Pa", ("N/m²",)),
    Unit("hPa", "pressure", 100, "hPa"),
    Unit("kPa", "pressure", 1e3, "kPa"),
    Unit("MPa", "pressure", 1e6, "MPa"),
    Unit("mbar", "pressure", 100, "mbar", ("mb", "millibar", "mbarg", "mbara", "mbar(g)", "mbar(a)")),
    Unit("bar", "pressure", 1e5, "bar", ("barg", "bara", "bar(g)", "bar(a)")),
    Unit("psi", "pressure", 6894.757293168361, "psi", ("psig", "psia", "psid")),
    Unit("inHg", "pressure", 3386.388640341, "inHg"),
    Unit("mmHg", "pressure", 133.322387415, "mmHg"),
    Unit(
        "inH2O",
        "pressure",
        249.08891,
        "inH2O",
        ("inWC", "inWG", "inchesWC", "inchesH2O", "iwc", "in.w.c.", "in.w.g.", "in.H2O", '"H2O', '"WC'),
    ),
    Unit("mmH2O", "pressure", 9.80665, "mmH2O", ("mmWC", "mmWG", "mmWS")),
    Unit("W", "power", 1, "W", ("watt", "watts")),
    Unit("kW", "power", 1e3, "kW", ("kilowatts",)),
    Unit("Btu/h", "power", _BTU / 3600, "Btu_it/h", ("Btu/hr", "Btuh")),
    Unit("kBtu/h", "power", _BTU / 3.6, "kBtu_it/h", ("kBtu/hr", "MBH")),
    Unit("MW", "power", 1e6, "MW"),
    Unit("MMBtu/h", "power", _BTU / 3.6e-3, "MBtu_it/h", ("MMBtu/hr",)),
    Unit("kcal/h", "power", 1.163, "kcal_it/h", ("kcal/hr",)),
    Unit("W/m²", "irradiance", 1, "W/m**2", ("Wm-2", "W.m-2", "W·m-2", "Wm⁻²", "W/sqm")),
    Unit("kWh", "energy", 3.6e6, "kWh"),
    Unit("Wh", "energy", 3600, "Wh"),
    Unit("kJ", "energy", 1e3, "kJ"),
    Unit("MJ", "energy", 1e6, "MJ"),
    Unit("kJ/kg", "energy per mass", 1e3, "kJ/kg"),
    Unit("MJ/kg", "energy per mass", 1e6, "MJ/kg"),
    Unit("kWh/kg", "energy per mass", 3.6e6, "kWh/kg"),
    Unit("Btu/lb", "energy per mass", _BTU / _POUND, "Btu_it/lb"),
    Unit("MJ/m³", "energy per volume", 1e6, "MJ/m**3"),
    Unit("kJ/m³", "energy per volume", 1e3, "kJ/m**3"),
    Unit("kWh/m³", "energy per volume", 3.6e6, "kWh/m**3"),
    Unit("Btu/ft³", "energy per volume", _BTU / _CUBIC_FOOT, "Btu_it/ft**3"),
    Unit("g", "mass", 1e-3, "g"),
    Unit("kg", "mass", 1, "kg"),
    Unit("lb", "mass", _POUND, "lb", ("lbs",)),
    Unit("l", "volume", 1e-3, "l", ("litre", "litres", "liter", "liters", "ltr", "dm³")),
    Unit("m³", "volume", 1, "m**3"),
    Unit("ft³", "volume", _CUBIC_FOOT, "ft**3", ("cuft",)),
    Unit("kg/s", "mass flow", 1, "kg/s", ("kg/sec",)),
    Unit("g/s", "mass flow", 1e-3, "g/s"),
    Unit("kg/min", "mass flow", 1 / 60, "kg/min"),
    Unit("kg/h", "mass flow", 1 / 3600, "kg/h", ("kg/hr",)),
    Unit("t/h", "mass flow", 1 / 3.6, "t/h", ("t/hr",)),
    Unit("lb/h", "mass flow", _POUND / 3600, "lb/h", ("lb/hr", "lbs/hr")),
    Unit("l/s", "volume flow", 1e-3, "l/s", ("l/sec", "lps", "dm³/s")),
    Unit("l/min", "volume flow", 1e-3 / 60, "l/min", ("lpm", "ltr/min")),
    Unit("l/h", "volume flow", 1e-3 / 3600, "l/h", ("l/hr", "lph")),
    Unit("m³/s", "volume flow", 1, "m**3/s"),
    Unit("m³/h", "volume flow", 1 / 3600, "m**3/h", ("m³/hr", "m3h", "cmh")),
    Unit("gpm", "volume flow", _GALLON / 60, "gallon/min", ("USgpm", "gal/min")),
    Unit("gph", "volume flow", _GALLON / 3600, "gallon/h", ("USgph", "gal/h", "gal/hr")),
    Unit("Imp gpm", "volume flow", 4.54609e-3 / 60, "imperial_gallon/min", ("igpm", "UKgpm")),
    Unit("cfm", "volume flow", _CUBIC_FOOT / 60, "ft**3/min", ("ft³/min",)),
    Unit("cfh", "volume flow", _CUBIC_FOOT / 3600, "ft**3/h", ("ft³/h", "ft³/hr")),
    Unit("m/s", "speed", 1, "m/s", ("m/sec", "meters/second", "metres/second")),
    Unit("mph", "speed", 0.44704, "mile/h", ("miles/hour",)),
    Unit("km/h", "speed", 1 / 3.6, "km/h", ("kph",)),
    Unit("knots", "speed", 1852 / 3600, "knot", ("knot", "kts")),
    Unit("m", "length", 1, "m"),
    Unit("m²", "area", 1, "m**2"),
    Unit("ms", "time", 1e-3, "ms", ("msec", "milliseconds")),
    Unit("s", "time", 1, "s", ("sec", "secs", "second", "seconds", "Sek", "Sekunden", "secondes", "秒")),
    Unit("min", "time", 60, "min", ("mins", "minute", "minutes", "Minuten", "minutos", "分")),
    Unit("h", "time", 3600, "h", ("hr", "hrs", "hour", "hours", "Stunden", "heures", "horas")),
    Unit("d", "time", 86400, "day", ("day", "days")),
)

_CELSIUS_ZERO = {"°C": 0.0, "°F": 32.0, "K": 273.15}
_LOOKALIKES = str.maketrans(
    {"²": "2", "³": "3", "º": "°", "˚": "°", "ﾟ": "°", "゜": "°", "₂": "2", "^": None, " ": None, "\xa0": None}
)
# What else is plainly a unit when it stands in a heading, whether or not any standard needs it.
_OTHER = (
    r"(?:[GMkcmµμun]?(?:Pa|Wh?|J|V(?:dc|ac|DC|AC|A)?|A(?:dc|ac)?|Hz|N|Ω|[oO]hms?|g|[lL]|s|m)|[NS]m|Btu|BTU|ft|in|gal|lb|t"
    r"|[Vv]olts?|[Aa]mps|rpm|RPM|(?i:scf[hm]|slpm)|ppb|lux|lx|h|hr|min|sec|K|°C?|°F|1)(?:\^?[23²³])?"
)
_COMPOUND = re.compile(rf"(?!1$|t$|in$){_OTHER}(?:[/·*.]\(?{_OTHER}\)?){{0,3}}(?: ?[AD]C)?")
_MEGA = re.compile(r"^M(?=[JjWw]|[Pp][Aa])")
# Pint would choose one of their meanings: MBtu is a thousand Btu or a million, and there are three tons.
_AMBIGUOUS = re.compile(r"\b(?:[mM](?i:btu)|tons?)\b")
_AMOUNT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d.,\s].*?)?\s*")


def _key(spelling: str) -> str:
    """Letter case does not count, except where it tells mega from milli."""
    return _MEGA.sub("mega", spelling.translate(_LOOKALIKES)).casefold()


_BY_SPELLING = {_key(spelling): unit for unit in UNITS for spelling in (unit.symbol, *unit.spellings)}


def symbol(spelling: str) -> str:
    """The usual way to print a unit; one that is not in the table stays as written."""
    unit = _BY_SPELLING.get(_key(spelling))
    return unit.symbol if unit else spelling.strip()


def is_unit(spelling: str) -> bool:
    """Whether this is written as units are. It is quick, and does not promise that the unit converts."""
    spelling = spelling.strip()
    if len(spelling) == 1 and spelling in "DGHMSck":
        return False
    return _key(spelling) in _BY_SPELLING or _COMPOUND.fullmatch(spelling) is not None


def same_kind(unit: str, other: str) -> bool:
    """For units of the table."""
    one, another = _BY_SPELLING.get(_key(unit)), _BY_SPELLING.get(_key(other))
    return one is not None and another is not None and one.kind == another.kind


def seconds_in(unit: str) -> float | None:
    """None unless it is a unit of time."""
    return convert(1.0, unit, "s") if same_kind(unit, "s") else None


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
    if not known and _AMBIGUOUS.search(name):
        raise InputError(f'"{spelling}" has more than one meaning. Write kBtu or MMBtu for heat, and t or lb for mass.')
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
