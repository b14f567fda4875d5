"""What the rows above a table say about its columns: their divisors and their units."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace

from thermrig import units
from thermrig.text.letter_case import folded
from thermrig_acquisition.files.headings import TEMPERATURE_WORD, parse_heading, unbracketed
from thermrig_acquisition.files.layout import NUMBER, Row, TableBody, kind_of
from thermrig_acquisition.grid import ColumnHeading, names_in_words
from thermrig_acquisition.times.columns import FRACTIONS, TIME_WORD

_SAYS_UNIT = re.compile(
    r"(?i)\b(?:units?|einheit(?:en)?|scale)\b|単位|单位|\b(?:values|readings|temperatures) (?:are )?in$"
)
_FILLERS = re.compile(
    r"(?i)\b(?:all|of|the|are|in|units?|einheit(?:en)?|scale|values|readings|measure\w*|data|display)\b|\W|単位|单位"
)
_OTHER_THINGS = re.compile(
    r"\b(?:no|nr|id|rh|co2?|o2|p)\b|#|index|number|record|scan|sample|count|humid|feuchte|press|druck|rate|speed|power|volt"
    r"|current|batt|level|stat|alarm|meter|mass|weight"
)
_CHANNEL = re.compile(r"(?:ch(?:annel)?|kanal|probe|sensor|input|value|reading|wert|tc?|min|max|avg|average)\W*\d*|\d+")


def with_divisors(headings: list[ColumnHeading], row: Row, notes: list[str]) -> list[ColumnHeading]:
    """A heat pump writes 35.2 as 352, under a divisor of 10."""
    divisors = {
        at: float(cell.replace(",", ".")) for at, cell in enumerate(row) if re.fullmatch(r" *\d+([.,]\d+)? *", cell)
    }
    notes.append("each column was divided by its number in the row of divisors.")
    return [replace(heading, divisor=divisors.get(at) or 1) for at, heading in enumerate(headings)]


def with_units_from_titles(
    headings: list[ColumnHeading], titles: Iterable[Row], body: TableBody, notes: list[str]
) -> list[ColumnHeading]:
    """As in `Temperature unit: °F`, or in a list of channels such as `CH1, Flue, °F`."""
    bare = {
        at: heading
        for at, heading in enumerate(headings)
        if heading.text and not heading.unit and body.pattern[at : at + 1] == NUMBER
        if not TIME_WORD.search(heading.name) and folded(heading.name) not in FRACTIONS
    }
    own: dict[int, set[str]] = {}
    general: dict[int, set[str]] = {}
    by_name = {folded(name): at for at, heading in bare.items() for name in (heading.name, *heading.aliases)}
    for words, unit in _all_statements(titles, by_name) if bare else ():
        names = (folded(name) for each in words for name in (each, _FILLERS.sub(" ", each)))
        if (named := next((by_name[name] for name in names if name in by_name), None)) is not None:
            own.setdefault(named, set()).add(unit)
            continue
        for at, heading in bare.items():
            if len(words) == 1 and _SAYS_UNIT.search(words[0]) and _is_about(words[0], unit, heading):
                general.setdefault(at, set()).add(unit)
    found = {at: min(stated) for at, stated in (general | own).items() if len(stated) == 1}
    for unit in dict.fromkeys(found.values()):
        columns = names_in_words("column", [headings[at].name for at in sorted(found) if found[at] == unit])
        notes.append(f"the unit {unit} for {columns} was taken from the lines above the table.")
    return [replace(heading, unit=found.get(at, heading.unit)) for at, heading in enumerate(headings)]


def _all_statements(titles: Iterable[Row], names: Container[str]) -> Iterator[tuple[list[str], str]]:
    """A column's name may also stand alone in the row above its unit."""
    before = ""
    for row in titles:
        yield from (([before, *words] if folded(before) in names else words, unit) for words, unit in _statements(row))
        before = "".join(row)


def _statements(row: Row) -> Iterator[tuple[list[str], str]]:
    """Each unit in the row, with the texts that stand before it."""
    cells = [part.strip(" #") for cell in row for part in re.split(r"[:=：;,]", cell[:200]) if part.strip(" #")]
    words: list[str] = []
    for cell in cells:
        heading = parse_heading(cell)
        # A list of channels also gives the type of a thermocouple as a letter, such as K.
        is_letter = len(cell) == 1 and cell not in "CF%" and not (words and _SAYS_UNIT.search(words[-1]))
        if units.is_unit(unit := unbracketed(cell)) and not is_letter:
            yield (
                (words[-1:] if words and _SAYS_UNIT.search(words[-1]) and len(words) > 2 else words),
                units.symbol(unit),
            )
            words = []
        elif heading.unit and units.is_unit(heading.unit) and kind_of(cell) != NUMBER:
            yield [*words, cell.rpartition(" ")[0] if " in " in cell else heading.name], heading.unit
            words = []
        elif kind_of(cell) != NUMBER or not words:
            words.append(cell)


def _is_about(statement: str, unit: str, heading: ColumnHeading) -> bool:
    name, subject = folded(heading.name), folded(_FILLERS.sub(" ", statement))
    if units.same_kind(unit, "°C") and subject[:4] in ("", "temp"):
        return bool(TEMPERATURE_WORD.search(heading.name) or not _OTHER_THINGS.search(name))
    return subject[:4] in name if subject else bool(_CHANNEL.fullmatch(name))
