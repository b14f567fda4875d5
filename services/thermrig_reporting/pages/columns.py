"""Shares a page's width among a table's columns, and divides a table that is too wide."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from thermrig_reporting.document import Grid, GridColumn
from thermrig_reporting.fonts import text_width

# In ems of a table's type, as report.typ sets it: 174 mm at 8.5 pt, and a cell's two insets.
_PAGE = 58.0
_PADDING = 1.0
# Longer text wraps, if the page has no room for it.
_WRAPS_AT = 13.0
_SPARE_WEIGHTS = {"prose": 6, "number": 2, "word": 1}


class _Need(NamedTuple):
    least: float
    wanted: float


def fitted(grid: Grid) -> Iterator[Grid]:
    """The table in as few parts as fit the page, each of about the same width."""
    needs = list(map(_need, grid.columns, _texts_by_column(grid)))
    keys = list(range(grid.key_columns))
    runs = _even_runs([need.least for need in needs], len(keys)) if keys else [list(range(len(needs)))]
    for number, run in enumerate(runs, start=1):
        chosen = keys + run
        columns = [grid.columns[index] for index in chosen]
        widths = _shares(columns, [needs[index] for index in chosen])
        part = replace(
            grid, columns=tuple(replace(each, share=width) for each, width in zip(columns, widths, strict=True))
        )
        if len(runs) > 1:
            rows = tuple(tuple(row[index] for index in chosen) for row in grid.rows)
            note = grid.note if number == len(runs) else ""
            part = replace(part, title=f"{grid.title}, part {number} of {len(runs)}", rows=rows, note=note)
        yield part


def _texts_by_column(grid: Grid) -> list[set[str]]:
    texts: list[set[str]] = [set() for _ in grid.columns]
    for row in grid.rows:
        index = 0
        for entry in row:
            if entry.span == 1:
                texts[index] |= {entry.text, entry.note}
            index += entry.span
    return texts


def _need(column: GridColumn, texts: set[str]) -> _Need:
    cells = max(map(text_width, [column.unit, *texts]))
    word = max(map(text_width, ["", *re.split(r"\s|(?<=[a-z]-)(?=[a-z])", column.label)]))
    label = text_width(column.label)
    # A long heading may take three lines, and would like two.
    least = min(max(cells, word, label / 2.4), _WRAPS_AT)
    return _Need(least + _PADDING, max(cells, least, label if label < 6 else label / 1.6) + _PADDING)


def _shares(columns: Sequence[GridColumn], needs: Sequence[_Need]) -> list[float]:
    """Spare width goes first to what should not wrap, then to prose, then to all alike."""
    widths = [need.least for need in needs]
    for prose in (False, True):
        wishes = [
            need.wanted - need.least if (column.kind == "prose") == prose else 0
            for column, need in zip(columns, needs, strict=True)
        ]
        granted = min(max(_PAGE - sum(widths), 0) / (sum(wishes) or 1), 1)
        widths = [width + granted * wish for width, wish in zip(widths, wishes, strict=True)]
    spare = max(_PAGE - sum(widths), 0)
    weights = [_SPARE_WEIGHTS[column.kind] for column in columns]
    widths = [width + spare * weight / sum(weights) for width, weight in zip(widths, weights, strict=True)]
    return [round(100 * width / sum(widths), 3) for width in widths]


def _even_runs(widths: list[float], first: int) -> list[list[int]]:
    room = _PAGE - sum(widths[:first])
    fewest = len(_runs(widths, first, room))
    even = next((each for each in range(math.ceil(room)) if len(_runs(widths, first, each)) <= fewest), room)
    return _runs(widths, first, even)


def _runs(widths: list[float], first: int, room: float) -> list[list[int]]:
    runs: list[list[int]] = [[]]
    for index in range(first, len(widths)):
        if runs[-1] and sum(widths[each] for each in runs[-1]) + widths[index] > room:
            runs.append([])
        runs[-1].append(index)
    return runs
