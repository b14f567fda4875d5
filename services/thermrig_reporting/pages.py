"""Fits a document to paper, once for the HTML and the PDF: charts are drawn, and wide or long tables divided."""

import math
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from thermrig.clock import Clock
from thermrig_reporting.charts import draw
from thermrig_reporting.document import Block, Document, Grid, Picture, Plot

# Widths are in digits of a table's type.
_PAGE_WIDTH = 112
_GAP = 2.5
_PROSE_WIDTH = 30
_MOST_LISTED_ROWS = 200


def on_pages(document: Document, clock: Clock) -> Document:
    sections = (replace(each, blocks=tuple(_fitted(each.blocks, clock))) for each in document.sections)
    return replace(document, sections=tuple(sections))


def _fitted(blocks: Iterable[Block], clock: Clock) -> Iterator[Block]:
    for index, block in enumerate(blocks):
        if isinstance(block, Plot):
            yield Picture(block.chart.title, draw(block.chart, clock, f"chart-{index}"), "svg")
        elif isinstance(block, Grid):
            yield from _parts(_shortened(block))
        else:
            yield block


def _shortened(grid: Grid) -> Grid:
    if not grid.listing or len(grid.rows) <= _MOST_LISTED_ROWS:
        return grid
    cut = f"Only the first {_MOST_LISTED_ROWS} rows are printed; the workbook has {len(grid.rows):,}."
    return replace(grid, rows=grid.rows[:_MOST_LISTED_ROWS], note=f"{grid.note} {cut}".strip())


def _parts(grid: Grid) -> Iterator[Grid]:
    """A table of figures in as few parts as fit the page, each of about the same width."""
    if not (grid.listing or grid.key_columns > 1):
        yield grid
        return
    widths = [_width(grid, index) for index in range(len(grid.columns))]
    keys = list(range(grid.key_columns))
    room = _PAGE_WIDTH - sum(widths[: len(keys)])
    fewest = len(_runs(widths, len(keys), room))
    even = next(each for each in range(math.ceil(room) + 1) if len(_runs(widths, len(keys), each)) <= fewest)
    runs = _runs(widths, len(keys), min(even, room))
    for number, run in enumerate(runs, start=1):
        yield replace(
            grid,
            title=f"{grid.title}, part {number} of {len(runs)}" if len(runs) > 1 else grid.title,
            columns=tuple(grid.columns[index] for index in keys + run),
            rows=tuple(tuple(row[index] for index in keys + run) for row in grid.rows),
            note=grid.note if number == len(runs) else "",
        )


def _runs(widths: list[float], first: int, room: float) -> list[list[int]]:
    runs: list[list[int]] = [[]]
    for index in range(first, len(widths)):
        if runs[-1] and sum(widths[each] for each in runs[-1]) + widths[index] > room:
            runs.append([])
        runs[-1].append(index)
    return runs


def _width(grid: Grid, index: int) -> float:
    column = grid.columns[index]
    texts = [*column.label.split(), column.unit, *(row[index].text for row in grid.rows)]
    return min(max(map(len, texts)), _PROSE_WIDTH) + _GAP
