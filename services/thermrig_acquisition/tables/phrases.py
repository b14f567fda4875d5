"""What a title or a heading says about a table's quantities, such as `Cold water [°C] at 90 % flow`."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.plugin_description import Quantity, TableFile
from thermrig_acquisition.files.headings import parse_heading

NUMBER = r"(?:(?<![\w)])[-−+])?(?:\d{1,3}(?:[ \xa0\u202f']\d{3})+(?!\d)|\d+)(?:[.,]\d+)*"
_LETTER = r"[^\W\d_]"
_UNIT_WORDS = re.compile(r"[\s\[(]*((?:[^\s,;:=()\[\]\\@]+ ?){1,3})")
_IN_SQUARE_BRACKETS = re.compile(r"\s*\[([^\[\]%]+)\]")
_BREAKS = re.compile(r"[,;@|]|at|for|with|and|vs|versus|against|by", re.IGNORECASE)
# Words that may stand beside a name without making it the name of something else, as "air" does with "flow".
_FILLERS = re.compile(
    r"temp(?:erature)?s?|rates?|design|rated|nominal|guaranteed?|predicted|of|in|is|the|all|values?|units?|curves?"
    r"|table|performance|total",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Term:
    """`Range` names a quantity, `Range 4 K` also states its value, and `4 K` states a value of something unnamed."""

    quantity: Quantity | None = None
    value: float | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Phrase:
    """`has_other_words` is true if some of its words are not understood, so that it may be about something else."""

    terms: tuple[Term, ...] = ()
    has_other_words: bool = False

    @property
    def named(self) -> list[Term]:
        return [term for term in self.terms if term.quantity and term.value is None]

    @property
    def stated(self) -> list[Term]:
        return [term for term in self.terms if term.value is not None]


@dataclass(frozen=True)
class _Token:
    """`clause` counts the commas and the words such as "at" before it."""

    term: Term
    clause: int


def fits(unit: str | None, quantity: Quantity) -> bool:
    try:
        return unit is None or units.fitting_unit(unit, quantity.units) in quantity.units
    except InputError:
        return False


class PhraseReader:
    """`number` reads a number with the file's decimal mark."""

    def __init__(self, declared: TableFile, number: Callable[[str], float]) -> None:
        self._number = number
        self._tabulated = declared.tabulated[0]
        names = {name: quantity for quantity in declared.columns for name in quantity.headings}
        self._quantities = {_letters(name): quantity for name, quantity in names.items()}
        self._abbreviations = {name for name in names if len(name) > 1 and name.isupper()}
        spelt = (r"[\s_.-]*".join(map(re.escape, re.split(r"[\s_-]+", name))) for name in names)
        name = "|".join(sorted(spelt, key=len, reverse=True))
        self._token = re.compile(
            rf"(?P<name>(?:{name})(?!{_LETTER}))|(?P<number>{NUMBER})|(?P<word>{_LETTER}+|[,;@|%°℃℉\[])", re.IGNORECASE
        )

    def read(self, text: str) -> Phrase:
        heading = parse_heading(text)
        if (quantity := self._quantities.get(_letters(heading.name))) and (heading.unit or "%")[:2] != "% ":
            return Phrase((Term(quantity, None, heading.unit),))
        tokens = list(self._tokens(heading.text.replace("_", " ")))
        known = [token for token in tokens if token]
        return Phrase(tuple(self._paired(known)), has_other_words=len(known) < len(tokens))

    def _tokens(self, text: str) -> Iterator[_Token | None]:
        """Names, amounts and units in their order, with None for each word that is none of these."""
        position, clause, after_other_word = 0, 0, -1
        while match := self._token.search(text, position):
            position = match.end()
            if match["name"] and not self._is_part_of_a_name(match, after_other_word):
                yield _Token(Term(self._quantities.get(_letters(match[0]))), clause)
            elif match["number"]:
                unit, position = _unit_at(text, position)
                yield _Token(Term(None, self._number(match[0]), unit), clause)
            elif _BREAKS.fullmatch(match[0]):
                clause += 1
            elif not _FILLERS.fullmatch(match[0]):
                unit, end = _unit_at(text, match.start())
                position, after_other_word = (end, -1) if unit else (position, position + 1)
                if unit or match[0] != "[":
                    yield _Token(Term(unit=unit), clause) if unit else None

    def _is_part_of_a_name(self, name: re.Match[str], after_other_word: int) -> bool:
        """As "flow" is in `Air flow`, and "fan" in `Fan speed`."""
        if not name[0].isalpha() or name[0] in self._abbreviations:
            return False
        following = self._token.match(name.string, name.end() + 1) if name.string[name.end() :][:1] == " " else None
        word = following["word"] if following else None
        is_known = not word or _FILLERS.fullmatch(word) or _BREAKS.fullmatch(word) or not word.isalpha()
        return name.start() == after_other_word or not (is_known or _unit_at(name.string, name.end())[0])

    def _paired(self, tokens: list[_Token]) -> Iterator[Term]:
        """Each amount and each unit goes to the name that it stands beside."""
        names = {index: token.term for index, token in enumerate(tokens) if token.term.quantity}
        for index, token in enumerate(tokens):
            if index in names:
                continue
            term = token.term
            owner = self._owner(tokens, names, index) if term.value is not None else _owner_of_unit(names, index, term)
            if owner is None:
                yield term
            else:
                value = names[owner].value if term.value is None else term.value
                names[owner] = replace(names[owner], value=value, unit=term.unit or names[owner].unit)
        yield from names.values()

    def _owner(self, tokens: list[_Token], names: dict[int, Term], index: int) -> int | None:
        amount = tokens[index]
        before = [at for at in names if at < index][-1:]
        # In `Table 1 Flow 90 %`, a bare number is not the flow.
        after = [index + 1] if index + 1 in names and (amount.term.unit or len(tokens) == 2) else []
        free = [
            at
            for at in (*before, *after)
            if (quantity := names[at].quantity) and quantity.name != self._tabulated
            if names[at].value is None and fits(amount.term.unit, quantity)
        ]
        near = [at for at in free if tokens[at].clause == amount.clause]
        return next(iter(near or [at for at in free if at == index - 1]), None)


def _owner_of_unit(names: dict[int, Term], index: int, unit: Term) -> int | None:
    lacking = [at for at, name in names.items() if at < index and name.unit is None]
    fitting = [at for at in lacking if (quantity := names[at].quantity) and fits(unit.unit, quantity)]
    # A unit right after its name is that name's even if it is wrong, so that it is refused and not replaced.
    return next(reversed(fitting or [at for at in lacking if at == index - 1]), None)


def _unit_at(text: str, position: int) -> tuple[str | None, int]:
    """The longest unit that begins here, and where it ends."""
    if match := _UNIT_WORDS.match(text, position):
        for end in reversed([cut.start() for cut in re.finditer(r"[ /]|\.?$", match[1])]):
            written = match[1][:end].strip()
            if units.is_unit(written) and not _FILLERS.fullmatch(written):
                return units.symbol(written), match.start(1) + end
    bracketed = _IN_SQUARE_BRACKETS.match(text, position)
    return (bracketed[1].strip(), bracketed.end()) if bracketed else (None, position)


def _letters(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name).casefold()
