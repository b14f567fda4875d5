"""A table's file as pages of cells, each of which is a number or a phrase."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import polars as pl

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.plugin_description import TableFile
from thermrig_acquisition.grid import Page, quoted
from thermrig_acquisition.numbers import NO_READING, decimal_mark_of, plain_numbers
from thermrig_acquisition.tables.phrases import NUMBER, Phrase, PhraseReader, Term

_AMOUNT = re.compile(rf"((?:{NUMBER}|[-+]?[.,]\d+)\.?(?:[eE][-+]?\d+)?) ?(\D.*)?")
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?")


@dataclass(frozen=True)
class Cell:
    """`is_number` is true of a number alone or with its unit, and `is_gap` of a mark such as a dash."""

    place: str
    text: str
    phrase: Phrase
    is_number: bool = False
    is_gap: bool = False


# The filled cells of a row, by their column from the left.
CellRow: TypeAlias = dict[int, Cell]


class CellReader:
    """The pages of one file share their decimal mark."""

    def __init__(self, pages: Sequence[Page], declared: TableFile, decimal: str | None) -> None:
        texts = {cell.strip() for page in pages for row in page.rows for cell in row if isinstance(cell, str)}
        numbers = pl.Series([found for text in texts for found in re.findall(NUMBER, text)], dtype=pl.String)
        self._mark = decimal or decimal_mark_of(numbers, pages[0].separator)
        self.phrase = cache(PhraseReader(declared, self._number).read)

    def rows(self, page: Page) -> list[CellRow]:
        return [
            {
                column: self._cell(cell, page.place(row, column))
                for column, cell in enumerate(cells)
                if str(cell).strip()
            }
            for row, cells in enumerate(page.rows)
        ]

    def _cell(self, content: str | float, place: str) -> Cell:
        if not isinstance(content, str):
            return Cell(place, f"{content:g}", Phrase((Term(value=content),)), is_number=True)
        text = " ".join(content.split())
        if (match := _AMOUNT.fullmatch(text)) and (not match[2] or units.is_unit(match[2])):
            amount = Term(value=self._number(match[1]), unit=match[2] and units.symbol(match[2]))
            if amount.value is not None and math.isfinite(amount.value):
                return Cell(place, text, Phrase((amount,)), is_number=True)
        if re.match(NO_READING, text):
            return Cell(place, text, Phrase(), is_gap=True)
        return Cell(place, text, self.phrase(text))

    def _number(self, text: str) -> float:
        if self._mark == "." and _PLAIN.fullmatch(text):
            return float(text)
        if self._mark == "," and re.fullmatch(r"-?\d+(?:,\d+)?", text):
            return float(text.replace(",", "."))
        readings = {float(plain_numbers(pl.Series([text]), mark)[0]) for mark in self._mark or ".,"}
        if len(readings) > 1 and all(map(math.isfinite, readings)):
            raise InputError(f'{quoted(text)} may have decimals or thousands. Give decimal = "," or "." in [readings].')
        return readings.pop()
