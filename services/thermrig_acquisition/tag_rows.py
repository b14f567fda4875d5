"""Exports with one tag to a row, as WinCC and historians write them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from msgspec.structs import replace

from thermrig import units
from thermrig.codec import Floats
from thermrig.errors import InputError
from thermrig.readings import Column
from thermrig_acquisition import limits
from thermrig_acquisition.files.headings import parse_heading
from thermrig_acquisition.grid import Field, Grid, Rows
from thermrig_acquisition.times.columns import TIME_WORD
from thermrig_acquisition.times.written import distinct

_TAG = re.compile(
    r"(?:var(?:iable)?|tag|pi ?point|(?:data ?)?point|item|signal|channel|sensor|parameter|attribute|metric|node)"
    r" ?(?:name|path|id)?|name|path|field|messstelle"
)
_VALUE = re.compile(r"(?:var|tag|real|raw|numeric|float|present|process)? ?(?:value|val)|reading|wert|messwert")
_UNIT = re.compile(r"(?:eng(?:ineering)? ?)?units?(?: of measure)?|uom|einheit")
_JITTER = 0.25
_UNEVEN_SHARE = 0.1


@dataclass(frozen=True)
class TagRows:
    tag: Field
    value: Field
    unit: Field | None


def find_tag_rows(grid: Grid) -> TagRows | None:
    tags, values, unit = ([each for each in grid.fields if name.fullmatch(each.key)] for name in (_TAG, _VALUE, _UNIT))
    # A further column with a unit is a measurement of its own, so the log is an ordinary one.
    if (
        not tags
        or not values
        or any(each.heading.unit and each not in values and not TIME_WORD.search(each.key) for each in grid.fields)
    ):
        return None
    tag = max(tags, key=lambda each: (each.cells.n_unique(), each.is_text))
    return TagRows(tag, values[0], next(iter(unit), None))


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
