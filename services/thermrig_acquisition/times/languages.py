"""Dates and times with the words of another language, written again with English ones. The words are CLDR's."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import polars as pl

from thermrig.errors import InputError

# The commonest come first, as one cell needs only the first that fits.
LANGUAGES = (
    *("de", "fr", "es", "it", "nl", "pt", "zh", "ja", "ko", "zh_Hant", "de_AT", "pl", "cs", "sk", "hu", "ro", "sv"),
    *("da", "nb", "fi", "el", "tr", "ru", "uk", "bg", "hr", "sl", "lt", "lv", "et", "ca", "id", "vi", "ar", "he", "hi"),
)
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)

# In a cell's shape, this stands for each of its numbers.
_NUMBER = "#"
_WORD = r"[^#\x00-@\[-`{-\x7f]"
_SHORT_OR_FOREIGN = r"(?:[^#a-zA-Z]*[a-zA-Z]){0,3}[^#a-zA-Z]*|[^#]*[^\x00-\x7f][^#]*"
_CLOCK = r"#[:.]#(?:[:.,]#){0,2}"
# Loading the languages takes half a second, so a cell must first have the shape of a date or a time.
_LIKE_A_TIME = re.compile(
    rf"(?:[^#]*#[^#]*{_WORD}{{2}}[^#]*#|[^#]*{_WORD}{{3}}[^#]*#[^#:]+#"
    rf"|(?:{_SHORT_OR_FOREIGN}|[^#:]*, *)#[^#:]+#[^#:]+#)"
    rf"(?:[^#]+{_CLOCK}[^#]*|{_SHORT_OR_FOREIGN})"
    rf"|(?:{_SHORT_OR_FOREIGN})#:#(?:[:.,]#){{0,2}}(?:{_SHORT_OR_FOREIGN})"
)
_A_YEAR_OR_A_CLOCK = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)|\d[:時时시] ?\d|\d[-/]\D+[-/]\d\d$")
_SIGNS_OF_THE_CLOCK = ((r"#[時时시] ?(?=#)", "#:"), (r"(?<=:#)[分분] ?(?=#)", ":"), (r"(?<=:#)[分분秒초]", ""))
_ZONE = re.compile(r" [A-Z]{3,5}$")
_MOST_SHAPES = 500


@dataclass(frozen=True)
class _Vocabulary:
    """Each word means a month's English name, AM or PM, or nothing, as a weekday does."""

    meanings: dict[str, str]
    word: re.Pattern[str]


def cell_in_english(cell: str) -> str | None:
    """None unless its words are those of a date or a time in one of the languages."""
    if not _A_YEAR_OR_A_CLOCK.search(cell) or not _is_like_a_time(shape := re.sub("[0-9]+", _NUMBER, cell.strip())):
        return None
    english = next(filter(None, (_shape_in_english(shape, language) for language in LANGUAGES)), None)
    numbers = iter(re.findall("[0-9]+", cell))
    return english and re.sub(_NUMBER, lambda _: next(numbers, ""), english)


def in_english(cells: pl.Series, unread: pl.Series, language: str | None) -> pl.Series | None:
    """The cells with the `unread` ones translated, from the language that explains most. None if none does."""
    rows = unread.arg_true()
    shapes = cells.gather(rows).str.strip_chars().str.replace_all("[0-9]+", _NUMBER)
    wanted = [each for each in shapes.unique(maintain_order=True).head(_MOST_SHAPES) if _is_like_a_time(each)]
    if not wanted or not (translations := _translations(wanted, language)):
        return None
    cells = cells.clone()
    for shape, english in translations.items():
        own, places = rows.filter(shapes == shape), iter(range(1, len(shape)))
        numbers = "^[^0-9]*" + "([0-9]+)[^0-9]*" * shape.count(_NUMBER) + "$"
        template = "".join(f"${{{next(places)}}}" if sign == _NUMBER else sign for sign in english)
        cells.scatter(own, cells.gather(own).str.replace(numbers, template))
    return cells


def _translations(shapes: list[str], named: str | None) -> dict[str, str]:
    if named is not None and named not in LANGUAGES:
        raise InputError(f"choose from: {', '.join(sorted(LANGUAGES))}.", "[readings] language")
    found = {
        language: {shape: english for shape in shapes if (english := _shape_in_english(shape, language))}
        for language in ([named] if named else LANGUAGES)
    }
    best, *others = sorted(found, key=lambda language: -len(found[language]))
    if rival := next(
        (each for each in others if len(found[each]) == len(found[best]) and found[each] != found[best]), None
    ):
        words = re.findall(
            f"{_WORD}+", next(each for each in found[best] if found[best][each] != found[rival].get(each))
        )
        raise InputError(
            f'"{" ".join(words)}" in its times means one thing in one language, and another in another. '
            f'Give language = "{best}" or "{rival}" in [readings] (--language on the command line).'
        )
    return found[best]


def _is_like_a_time(shape: str) -> bool:
    return bool(re.search(_WORD, shape) and _LIKE_A_TIME.fullmatch(_with_colons(shape)))


def _with_colons(shape: str) -> str:
    for sign, colon in _SIGNS_OF_THE_CLOCK:
        shape = re.sub(sign, colon, shape)
    return shape


@lru_cache(maxsize=20_000)
def _shape_in_english(shape: str, language: str) -> str | None:
    vocabulary, zone = _vocabulary(language), "".join(_ZONE.findall(shape))
    gaps, halves = _with_colons(shape.removesuffix(zone)).split(_NUMBER), []
    for index, gap in enumerate(gaps):
        if letters := _letters(gap):
            words = vocabulary.word.findall(letters)
            if "".join(words) != letters:
                return None
            meanings = [vocabulary.meanings[word] for word in words]
            if index == 0 and gaps[1] != ":" and {"AM", "PM"} & set(meanings):
                # Before a date, "Sa" is the German Saturday, and not the Vietnamese morning.
                return None
            halves += [each for each in meanings if each in ("AM", "PM")]
            gaps[index] = " ".join(["", *[each for each in meanings if each in MONTHS][-1:], ""])
        elif not gap.isascii():
            gaps[index] = re.sub(r"[^\x00-\x7f]", "", gap) or " "
    if any(gap.strip() in MONTHS for gap in gaps[1:]) or re.match(r"#[-/.]#[-/.]#", _NUMBER + _NUMBER.join(gaps[1:])):
        # In Spanish, "mar" is also Tuesday.
        gaps[0] = ""
    return " ".join([_NUMBER.join(gaps).strip(), *halves[:1]]) + zone


def _letters(text: str) -> str:
    """Without accents, points and spaces, in all of which programs differ. Hindi's vowel signs are no accents."""
    signs = unicodedata.normalize("NFKD", text.casefold())
    return "".join(
        sign for sign in signs if sign.isalpha() or (sign > "\u036f" and unicodedata.category(sign)[0] == "M")
    )


@cache
def _vocabulary(language: str) -> _Vocabulary:
    from babel import Locale

    locale = Locale.parse(language)
    months = [(name, MONTHS[number - 1]) for names in _tables(locale.months) for number, name in names.items()]
    # 3月 is a number and a word that means nothing more.
    numbered = [name for name, _ in months if re.search("[0-9]", name)]
    months = [(_letters(name), month) for name, month in months if name not in numbered]
    formats = (*locale.date_formats.values(), *locale.datetime_formats.values())
    literals = [word for each in formats for word in re.findall(r"'[^']+'|[^\x00-\x7f]+", str(each))]
    weekdays = [name for names in _tables(locale.days) for name in names.values()]
    meanings = dict.fromkeys(map(_letters, (*literals, *weekdays, *numbered)), "")
    meanings |= _shortened(months) | {"am": "AM", "pm": "PM"} | {each[:3]: each for each in MONTHS} | dict(months)
    for names in _tables(locale.day_periods):
        for period, name in names.items():
            if period in ("am", "pm") or period.startswith(("morning", "afternoon", "evening")):
                meanings.setdefault(_letters(name), "AM" if period == "am" or period[0] == "m" else "PM")
    meanings.pop("", None)
    return _Vocabulary(meanings, re.compile("|".join(sorted(meanings, key=len, reverse=True))))


def _tables(by_context: Mapping[str, Any]) -> Iterator[Mapping[Any, str]]:
    return (widths[width] for widths in by_context.values() for width in ("abbreviated", "wide") if width in widths)


def _shortened(months: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Programs also cut a name short, or leave out its vowels, as in the German Mrz."""
    found: dict[str, set[str]] = {}
    for name, month in months:
        for short in (
            *(name[:length] for length in range(3, len(name))),
            name[:1] + re.sub("[aeiou]", "", name[1:])[:2],
        ):
            found.setdefault(short, set()).add(month)
    return {short: min(meant) for short, meant in found.items() if len(meant) == 1 and len(short) > 2}
