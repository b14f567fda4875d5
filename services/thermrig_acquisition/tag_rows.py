"""Exports with one tag to a row, as WinCC and historians write them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from msgspec.structs import replace

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig.messages.readings import Column
from thermrig_acquisition import limits
from thermrig_acquisition.files.headings import parse_heading
from thermrig_acquisition.grid import CellGrid, Field, Rows
from thermrig_acquisition.times.columns import TIME_WORD
from thermrig_acquisition.times.written import distinct

_TAG = re.compile(
    r"(?:var(?:iable)?|tag|pi ?point|(?:data ?)?point|item|signal|channel|sensor|parameter|attribute|metric|node)"
    r" ?(?:name|path|id)?|name|path|field|messstelle|variablenname|datenpunkt|value ?id|entity id"
)
_VALUE = re.compile(
    r"(?:var|tag|real|raw|numeric|float|present|process)? ?(?:value|val)|reading|(?:mess|variablen|prozess)?wert"
    r"|valeur|valore?|waarde|値"
)
_UNIT = re.compile(r"(?:eng(?:ineering)? ?)?units?(?: of measure)?|uom|einheit")
_JITTER = 0.25
_UNEVEN_SHARE = 0.1


@dataclass(frozen=True)
class TagRows:
    tag: Field
    value: Field
    unit: Field | None

    def within(self, grid: CellGrid) -> "TagRows | None":
        """The same columns, in a grid that was cut from theirs."""
        tag, value, unit = (
            next((each for each in grid.fields if field and each.heading is field.heading), None)
            for field in (self.tag, self.value, self.unit)
        )
        return TagRows(tag, value, unit) if tag and value else None


def find_tag_rows(grid: CellGrid) -> TagRows | None:
    tags, values, unit = ([each for each in grid.fields if name.fullmatch(each.key)] for name in (_TAG, _VALUE, _UNIT))
    if not values and any(each.key == "entity id" for each in tags):
        values = [each for each in grid.fields if each.key == "state"]
    tags = tags or (_telling_rows_apart(grid, values) if values else [])
    # A further column with a unit is a measurement of its own, so the log is an ordinary one.
    if (
        not tags
        or not values
        or any(each.heading.unit and each not in values and not TIME_WORD.search(each.key) for each in grid.fields)
    ):
        return None
    tag = max(tags, key=lambda each: (each.cells.n_unique(), each.is_text))
    return TagRows(tag, values[0], next(iter(unit), None))


def _telling_rows_apart(grid: CellGrid, values: list[Field]) -> list[Field]:
    """Under any heading, a column of text holds tags if most times have several rows, and it tells them apart."""
    times = [each for each in grid.fields if TIME_WORD.search(each.key)]
    if not times:
        return []
    moments = pl.DataFrame({str(index): each.cells for index, each in enumerate(times)})
    if moments.n_unique() > 0.75 * len(grid):
        return []
    texts = (each for each in grid.fields if each.is_text and each not in (*times, *values))
    return [
        each
        for each in texts
        if 2 * each.cells.n_unique() <= len(grid)
        and each.cells.head(100).str.contains(r"^\s*\p{L}").all()
        and moments.with_columns(tag=each.cells).n_unique() > 0.95 * len(grid)
    ][:1]


def tag_names(layout: TagRows) -> pl.Series:
    """Null in a row that is no reading, such as WinCC's $RT_OFF$."""
    names = layout.tag.text() if layout.tag.is_text else layout.tag.text().str.strip_suffix(".0")
    return names.set(names.str.contains(r"^\$RT_\w+\$$").fill_null(False), None)


def rows_by_tag(layout: TagRows) -> Iterator[tuple[str, Rows]]:
    names, index = distinct(tag_names(layout))
    limits.refuse_above(limits.COLUMNS, len(names), "tags")
    order = np.argsort(index, kind="stable")
    edges = np.searchsorted(index[order], np.arange(len(names) + 1))
    for number, name in enumerate(names):
        yield name, order[edges[number] : edges[number + 1]]


def as_tag(column: Column, tag: str, unit_cells: Field | None) -> Column:
    heading = parse_heading(tag)
    stated = {units.symbol(each) for each in unit_cells.text().drop_nulls().unique()} if unit_cells else set()
    if len(stated) > 1:
        raise InputError(f'the tag "{tag}" is given in several units: {", ".join(sorted(stated))}.')
    leaf = re.split(r"[\\/|]", heading.name)[-1]
    aliases = (*heading.aliases, leaf) if leaf != heading.name else heading.aliases
    return replace(column, name=heading.name, aliases=aliases, unit=next(iter(stated), heading.unit or column.unit))


def is_on_change(times: Floats, all_times: Floats, *, alone: bool) -> bool:
    """Whether a tag's times are uneven. A few long steps are dropouts, and a step that all tags take does not count."""
    times = np.unique(times)
    steps = np.diff(times)
    if len(steps) < 2:
        return True
    usual = np.median(steps)
    odd = np.abs(steps - usual) > _JITTER * usual
    in_step = (np.diff(np.searchsorted(all_times, times)) == 1) & (not alone)
    return bool(odd.mean() > 0.5 or (odd & ~in_step).mean() > _UNEVEN_SHARE)
