"""A column's name and unit, from the ways that loggers and people write them together."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from thermrig import units
from thermrig_acquisition.grid import ColumnHeading

_SERIALS = re.compile(r"\s*\((?:LGR S/N|SEN S/N|LBL)[^()]*(?:\([^()]*\)[^()]*)*\)$")
_LABEL = re.compile(r".*(?:LBL|SEN S/N): ?([^,)]+)")
_BRACKETED = re.compile(r"\[(?P<square>[^\[\]]*)\]|\((?P<round>(?:[^()]|\([^()]*\))*)\)|\{(?P<curly>[^{}]*)\}")
_OTHER_BRACKETS = re.compile(r"[（［【<]([^（［【<>】］）]+)[>】］）]$")
_DEGREES_WITHIN = re.compile(r"(?<=\S) ?(?:[°º] ?[CF]|(?<![a-z])(?i:deg ?[CF]))(?= [^\W\d]+\.?$)")
_SUFFIX = re.compile(r"[_./]|(?<=[a-z])(?=Deg[CF]$)|(?<=[Tt]emp)(?=[CF]$)")
_TRAILING = re.compile(
    r"(.+?)(?:\s*,\s*|\s*:\s+|\s+-\s+|\s+in\s+(?!H2O|WC|Hg)|\s*/\s*(?=[°%])|\s+/\s+|\s+|(?=[°℃%]))"
    r"((?:deg(?:rees?)?\.? ?|° |(?:in|mm) (?=H2O|WC|Hg))?\S+)",
    re.IGNORECASE,
)
_CHANNEL_AND_NAME = re.compile(r"(\d+) ?(?:<(.+)>|- ?(.+))")
TEMPERATURE_WORD = re.compile(
    r"temp|(?<![a-z])t[ct]?(?![a-z])|airt|bulb|dew ?p|(?-i:[a-z]T(?![a-z])|^T[A-Z][a-z])"
    r"|^t(?:in|out|amb|air|gas|flue|flow|ret|sup|room|water|wb|db)",
    re.IGNORECASE,
)
_LETTERED = re.compile(r"(.+)[_ .]([A-Z])")
_NUMBERED_THING = re.compile(r"(?:sensor|probe|channel|zone|phase|pump|fan|valve)\W*$", re.IGNORECASE)
_NOT_UNITS = ("min", "in", "mb", "pa", "ph", "hp", "oc", "of", "rh", "us", "ma")
_LONGEST = 500


def parse_heading(text: str, unit: str | None = None) -> ColumnHeading:
    """`unit` comes from a row of units or the file's properties, and wins over one in the text."""
    text = " ".join(text.split())[:_LONGEST]
    bare = _SERIALS.sub("", re.sub("^# +", "", text))
    name, written = _bracketed_unit(bare) or _trailing_unit(bare) or _other_unit(bare) or (bare, None)
    aliases = [text, bare]
    if written is None and (suffixed := _suffixed_unit(name)):
        aliases.append(suffixed[0])
        written = suffixed[1]
    if match := _CHANNEL_AND_NAME.fullmatch(name):
        aliases += filter(None, match.groups())
    if match := _LABEL.match(text):
        aliases.append(match[1].strip())
    stated = unbracketed(unit or "") or written
    return with_aliases(ColumnHeading(name or text, units.symbol(stated) if stated else None, text=text), aliases)


def unbracketed(unit: str) -> str:
    """A cell of a row of units as its unit; empty for the dash that stands for none."""
    unit = unit.strip()
    unit = unit[1:-1].strip() if _BRACKETED.fullmatch(unit) else unit
    return "" if unit in ("-", "–", "—") else unit


def with_aliases(heading: ColumnHeading, more: Sequence[str]) -> ColumnHeading:
    aliases = dict.fromkeys(alias for alias in (*heading.aliases, *more) if alias and alias != heading.name)
    return replace(heading, aliases=tuple(aliases))


def told_apart(headings: Sequence[ColumnHeading], details: Sequence[Sequence[str]]) -> list[ColumnHeading]:
    """Columns of one name get what differs between them added: `Flue Min` and `Flue Max`.

    `details` are the other rows of the header. Columns that nothing tells apart keep their one name.
    """
    headings = list(headings)
    labels = [match[1] if (match := _LABEL.match(heading.text)) else "" for heading in headings]
    for row in (*details, labels):
        counts = Counter(heading.name for heading in headings)
        variety = Counter(name for name, _ in {(each.name, cell) for each, cell in zip(headings, row, strict=True)})
        for index, (heading, cell) in enumerate(zip(headings, row, strict=True)):
            if cell and counts[heading.name] > 1 and variety[heading.name] > 1:
                renamed = replace(heading, name=f"{heading.name} {cell}")
                headings[index] = with_aliases(renamed, (heading.name, f"{cell} {heading.name}"))
    return headings


def with_lettered_units(headings: Sequence[ColumnHeading]) -> list[ColumnHeading]:
    """`Supply_F` is in °F beside `Gas_mbar`. `Temp_F` is only the sixth probe beside `Temp_E`."""
    lettered = [_LETTERED.fullmatch(each.text) for each in headings]
    written = {match.groups() for match in lettered if match}
    has_suffixes = any(each.unit and "_" in each.name and each.name == each.text for each in headings)
    has_suffixes |= sum(letter in "CF" for _, letter in written) == len(written) > 1
    found = list(headings)
    for at, match in enumerate(lettered):
        if not match or match[2] not in "CF":
            continue
        if (match[1], chr(ord(match[2]) - 1)) in written:
            found[at] = ColumnHeading(match[0], text=match[0])
        elif has_suffixes and not found[at].unit and match[0][-2] == "_" and not _NUMBERED_THING.search(match[1]):
            found[at] = with_aliases(replace(found[at], unit=f"°{match[2]}"), [match[1]])
    return found


def _bracketed_unit(text: str) -> tuple[str, str | None] | None:
    for match in reversed(list(_BRACKETED.finditer(text))):
        inside, last = match[0][1:-1].strip(), match.end() == len(text)
        # An unknown unit must not pass for a part of the name, or the listed unit would be assumed for it.
        unit_like = re.search(r"[a-zA-Z³²]/[a-zA-Z]|°|%", inside) and len(inside) < 16
        unknown = last and not inside.isdigit() and (match["square"] is not None or unit_like)
        if units.is_unit(inside) or unknown or (last and inside == "-"):
            name = text[: match.start()].rstrip(" ,_") + text[match.end() :]
            return name.strip(), unbracketed(inside) or None
    return None


def _trailing_unit(text: str) -> tuple[str, str] | None:
    match = _TRAILING.fullmatch(text)
    if not match or not units.is_unit(match[2]):
        return None
    name, unit = match[1], match[2]
    after_comma = "," in text[len(name) : match.start(2)]
    return (name, unit) if after_comma or _is_unmistakable(unit, name) else None


def _other_unit(text: str) -> tuple[str, str] | None:
    """As in `温度（℃）`, `T <°F>` and `Flue °F avg`."""
    if (match := _OTHER_BRACKETS.search(text)) and len(match[1]) + (match[0][0] != "<") > 1 and units.is_unit(match[1]):
        return text[: match.start()].strip(), match[1]
    match = _DEGREES_WITHIN.search(text)
    return (text[: match.start()] + text[match.end() :], match[0].strip()) if match else None


def _suffixed_unit(name: str) -> tuple[str, str] | None:
    """`Flue_degF`, `Flow_l_min` and `Q/kW` keep their names, which is how programs know them."""
    for match in _SUFFIX.finditer(name):
        stem, suffix = name[: match.start()], name[match.end() :]
        # Of the compound units, only the table's count: Pump_A_V is no ampere per volt.
        for unit in (suffix, suffix.replace("_per_", "/"), suffix.replace("_", "/")):
            known = units.same_kind(unit, unit) or (unit == suffix and units.is_unit(unit))
            if stem and known and (_is_unmistakable(unit, stem) or (match[0], unit) == ("/", "K")):
                return stem, unit
    return None


def _is_unmistakable(unit: str, name: str) -> bool:
    """In `Sensor C` and `Flue min` the last word is no unit."""
    if unit in ("C", "F"):
        return TEMPERATURE_WORD.search(name) is not None and not _NUMBERED_THING.search(name)
    return unit in ("%", "℃", "℉", "Pa") or (len(unit) > 1 and unit.casefold() not in _NOT_UNITS)
