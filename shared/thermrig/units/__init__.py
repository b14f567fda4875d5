"""Units as people write them.

The units that rigs commonly log are in a table, because pint's registry takes longer to load than a whole test
takes to evaluate. Pint converts the rest. As a wanted unit, °C is a temperature and K is a temperature difference.
"""

import math
import re
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig.units.table import UNITS

if TYPE_CHECKING:
    import pint

Amount = TypeVar("Amount", float, Floats)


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
# Pint would choose one of their meanings: MBtu is a thousand Btu or a million, mt is a thousandth of a tonne to it,
# and there are three tons and two calories.
_AMBIGUOUS = {
    re.compile(r"\b(?:[mM](?i:btu)|tons?)\b"): "Write kBtu or MMBtu for heat, and t or lb for mass.",
    re.compile(r"\b(?i:mt)\b"): "Write t for the metric tonne of 1,000 kg.",
    re.compile(r"\b(?:[kMG]|kilo)?(?i:cal(?:ories?)?)\b"): (
        "Write kcal_it for the international calorie of 4.1868 J, or kcal_th for the thermochemical one of 4.184 J."
    ),
}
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


def is_absolute(unit: str) -> bool:
    """Whether it is written as an absolute pressure, such as psia."""
    known = _BY_SPELLING.get(_key(unit))
    return known is not None and known.absolute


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
    for pattern, advice in _AMBIGUOUS.items():
        if not known and pattern.search(name):
            raise InputError(f'"{spelling}" has more than one meaning. {advice}')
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
