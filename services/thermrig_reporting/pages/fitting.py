"""Fits a document to paper, once for the HTML and the PDF: charts are drawn, and wide or long tables divided."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from thermrig.messages.clock import Clock
from thermrig_reporting.document import Block, Document, Grid, Picture, Plot
from thermrig_reporting.pages.charts import draw
from thermrig_reporting.pages.columns import fitted

_MOST_LISTED_ROWS = 150


def on_pages(document: Document, clock: Clock) -> Document:
    sections = (replace(each, blocks=tuple(_set_out(each.blocks, clock))) for each in document.sections)
    return replace(document, front=tuple(_set_out(document.front, clock)), sections=tuple(sections))


def _set_out(blocks: Iterable[Block], clock: Clock) -> Iterator[Block]:
    for index, block in enumerate(blocks):
        if isinstance(block, Plot):
            yield Picture(block.chart.title, draw(block.chart, clock, f"chart-{index}"), "svg")
        elif isinstance(block, Grid):
            yield from () if block.workbook_only else fitted(_shortened(block))
        else:
            yield block


def _shortened(grid: Grid) -> Grid:
    if not grid.listing or len(grid.rows) <= _MOST_LISTED_ROWS:
        return grid
    cut = f"Only the first {_MOST_LISTED_ROWS} rows are printed; the workbook has {len(grid.rows):,}."
    return replace(grid, rows=grid.rows[:_MOST_LISTED_ROWS], note=f"{grid.note} {cut}".strip())
