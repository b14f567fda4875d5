"""Which of a log's columns probably measure a standard's quantities. A person must check each guess."""

import re
from collections.abc import Iterator
from itertools import pairwise

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.log_summary import ColumnSummary, LogSummary
from thermrig.messages.plugin_description import PluginDescription, Quantity
from thermrig.text.letter_case import folded

# Each word that standards use, and what rigs and plants write for it. A key of two words stands for both.
_SYNONYMS = {
    "temperature": "t temp tt te tc temperatur temperatura",
    "pressure": "p pt press pres druck",
    "pressure drop": "dp pd",
    "flow": "ft rate flowrate durchfluss supply vorlauf vl",
    "return": "ret rtn rücklauf ruecklauf rl",
    "flue": "stack exhaust chimney abgas fg",
    "ambient": "amb room lab umgebung",
    "room": "raum",
    "atmospheric": "atm baro barometer barometric luftdruck",
    "wet bulb": "wb wbt twb wetbulb",
    "dry bulb": "db dbt tdb drybulb",
    "dew point": "dew dewpt dewpoint taupunkt",
    "relative humidity": "rh humidity feuchte",
    "hot": "hwt warm",
    "cold": "cwt basin sump",
    "in": "inlet entering ein",
    "out": "outlet leaving aus",
    "fuel": "gas oil coal",
    "meter": "total totaliser totalizer counter zähler",
    "mass": "weight scale scales weigh",
    "power": "motor leistung",
    "speed": "velocity",
    "water": "wasser",
    "air": "luft",
    "o2": "oxygen",
}
_MEANING = {word: tuple(key.split()) for key, words in _SYNONYMS.items() for word in words.split()}
_UNIT_SAYS = {"°C": "temperature", "Pa": "pressure", "kg/s": "flow", "l/s": "flow", "kW": "power", "kg": "mass"}
_NO_MEASUREMENT = {"alarm", "set", "setpoint", "sp", "soll", "status", "quality", "held", "min", "max", "std"}
_WEIGHTS = {"water": 0.3}
_SYMBOL_SCORE = 0.7
_LEAST_SCORE = 0.5
# Above a symbol alone, since a rig numbers its own sensors, and above half of a name.
_STRONG_SCORE = 0.75
_RIVAL_MARGIN = 0.1


class ChannelGuess(Record, frozen=True, kw_only=True):
    """`certain` where the column is named as the quantity, so that the plan needs no line for it.

    A `weak` guess is only offered: it is used once a person has chosen it.
    """

    quantity: str
    columns: tuple[str, ...]
    reason: str
    certain: bool = False
    weak: bool = False


def guess_channels(summary: LogSummary, description: PluginDescription) -> tuple[ChannelGuess, ...]:
    """In the order of the standard's quantities. No column serves two, and a tie gives no guess."""
    columns = {column.name: column for column in summary.columns if column.count}
    guesses = {guess.quantity: guess for guess in _named_outright(columns, description)}
    taken = {name for guess in guesses.values() for name in guess.columns}
    open_quantities = [quantity for quantity in description.quantities if quantity.name not in guesses]
    claims: dict[str, list[tuple[float, ColumnSummary]]] = {}
    for column in (column for name, column in columns.items() if name not in taken):
        scores = {each.name: _score(column, each) for each in open_quantities if _could_be(column, each)}
        best = [name for name, score in scores.items() if score == max(scores.values()) >= _LEAST_SCORE]
        if len(best) == 1:
            claims.setdefault(best[0], []).append((scores[best[0]], column))
    guesses |= {each.name: _from_claims(each, claims[each.name]) for each in open_quantities if each.name in claims}
    taken = {name for guess in guesses.values() for name in guess.columns}
    spare = [column for name, column in columns.items() if name not in taken and column.unit]
    guesses |= _by_elimination(spare, [each for each in open_quantities if each.name not in guesses])
    return tuple(guesses[quantity.name] for quantity in description.quantities if quantity.name in guesses)


def _named_outright(columns: dict[str, ColumnSummary], description: PluginDescription) -> Iterator[ChannelGuess]:
    for quantity in description.quantities:
        for column in columns.values():
            if folded(quantity.name) in map(folded, (column.name, *column.aliases)):
                yield ChannelGuess(quantity=quantity.name, columns=(column.name,), reason="its name", certain=True)


def _could_be(column: ColumnSummary, quantity: Quantity) -> bool:
    """Whether its unit is of the right kind, and its mean is plausible."""
    if _words(column.name) & _NO_MEASUREMENT:
        return False
    try:
        unit = units.fitting_unit(column.unit, quantity.units) if column.unit else quantity.unit
        mean = units.convert(column.mean or 0.0, column.unit or unit, unit)
    except InputError:
        return False
    return not quantity.plausible or unit != quantity.unit or quantity.plausible[0] <= mean <= quantity.plausible[1]


def _words(name: str) -> set[str]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold().replace("₂", "2")
    words = re.findall(r"c?o2(?!\d)|[^\W\d_]+", parted)
    return {*words, *(meaning for word in words for meaning in _MEANING.get(word, ()))}


def _score(column: ColumnSummary, quantity: Quantity) -> float:
    """The share of the quantity's name that the column's name and unit say, with a little for each tie-breaker."""
    names = (column.name, *column.aliases)
    if quantity.symbol and folded(quantity.symbol) in (folded(name).replace(" ", "") for name in names):
        return _SYMBOL_SCORE
    said = set().union(*map(_words, names))
    kind = {word for unit, word in _UNIT_SAYS.items() if column.unit and units.same_kind(column.unit, unit)}
    if quantity.totaliser and column.unit:
        kind.add("meter")
    wanted = quantity.name.split("_")
    found = [word for word in wanted if said & {word, *_MEANING.get(word, ())}]
    # "Temperature" alone does not say which.
    if set(found) <= {"temperature", "pressure"} and len(found) < len(wanted):
        return 0.0
    share = _weight([word for word in wanted if word in found or word in kind]) / _weight(wanted)
    literal = sum(word in folded(column.name) for word in wanted)
    return share + 0.02 * len(found) + 0.01 * literal + 0.005 * quantity.required


def _weight(words: list[str]) -> float:
    return sum(_WEIGHTS.get(word, 1.0) for word in words)


def _from_claims(quantity: Quantity, claims: list[tuple[float, ColumnSummary]]) -> ChannelGuess:
    """The best column, with those whose names differ from it only in a number."""
    score, best = max(claims, key=lambda claim: claim[0])
    alike = tuple(column.name for _, column in claims if _words(column.name) == _words(best.name))
    reason = "its name and unit" if best.unit else "its name; the log gives no unit"
    rivals = [column.name for other, column in claims if column.name not in alike and other > score - _RIVAL_MARGIN]
    if rivals:
        reason += f", but {rivals[0]} fits too"
    elif quantity.totaliser and not _keeps_counting(best):
        reason += ", but it does not count like a running total"
    elif score < (_STRONG_SCORE if best.unit else 1):
        reason += ", but the name fits only in part"
    weak = ", but " in reason
    return ChannelGuess(quantity=quantity.name, columns=alike, reason=reason, weak=weak)


def _keeps_counting(column: ColumnSummary) -> bool:
    """Most of its steps go one way. A tank that is emptied now and then may fail this, and is then chosen by hand."""
    steps = [after - before for before, after in pairwise(column.trend) if after != before]
    return abs(sum(1 if step > 0 else -1 for step in steps)) >= len(steps) / 2


def _by_elimination(spare: list[ColumnSummary], quantities: list[Quantity]) -> dict[str, ChannelGuess]:
    """A required quantity that only one column can be, where that column can be no other required one."""
    fits = {
        each.name: [column.name for column in spare if _could_be(column, each)] for each in quantities if each.required
    }
    return {
        quantity: ChannelGuess(quantity=quantity, columns=(names[0],), reason="its unit and range alone", weak=True)
        for quantity, names in fits.items()
        if len(names) == 1 and sum(names[0] in others for others in fits.values()) == 1
    }
