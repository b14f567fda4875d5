"""Units that stand beside each reading: in its own cell, or in a column of units."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import takewhile

import numpy as np
import polars as pl
from msgspec.structs import replace

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.readings import Column
from thermrig_acquisition.columns import measures, unreadable
from thermrig_acquisition.grid import Field

UNIT_NAME = re.compile(r"(?:eng(?:ineering)? ?)?units?(?: of measure(?:ment)?)?|uom|einheit|unité|unidad|単位|单位")
_OF_A_COLUMN = re.compile(rf"(.*?)[ .:(-]*(?:{UNIT_NAME.pattern}|scale|c/f)\)?[ .]?(\d*)")


def converts(unit: str, other: str) -> bool:
    if units.symbol(unit) == units.symbol(other):
        return True
    try:
        return units.is_unit(unit) and units.is_unit(other) and bool(units.fitting_unit(unit, (other,)))
    except InputError:
        return False


def in_one_unit(column: Column, cells: pl.Series, notes: list[str]) -> Column:
    """`cells` give each row's unit. The commonest becomes the column's, and a row without one is in that too."""
    read = np.isfinite(column.values)
    counts: Counter[str] = Counter()
    stated = cells.filter(read) if read.any() else cells.head(1)
    spellings = stated.drop_nulls().unique(maintain_order=True)
    for spelling, count in zip(spellings, stated.drop_nulls().unique_counts(), strict=True):
        counts[units.symbol(spelling)] += count
    if len(counts) < 2 or column.unreadable:
        return replace(column, unit=next(iter(counts), column.unit))
    # As a wanted unit, K is a difference.
    unit = next(each for each, _ in counts.most_common() if each != "K")
    if not all(converts(each, unit) for each in counts):
        return unreadable(column, f"it is given in several units: {', '.join(sorted(counts)[:10])}")
    values = column.values.copy()
    for spelling in spellings:
        rows = (cells == spelling).fill_null(False).to_numpy()
        values[rows] = units.convert(values[rows], units.symbol(spelling), unit)
    notes.append(f'"{column.name}" is given in {" and in ".join(counts)}, and was converted to {unit}.')
    return replace(column, unit=unit, values=values)


def unit_columns(columns: Mapping[Field, Column]) -> Iterator[tuple[Field, Field]]:
    """Each column of units, and a column whose unit it gives. The table as a whole shows on which side that stands."""
    fields = list(columns)
    holding = [each for each in fields if _holds_units(each)]
    if not holding:
        return
    # A channel without readings still shows on which side its unit stands.
    empty = {each for each in fields if each not in holding and not np.isfinite(columns[each].values).any()}
    free = {each for each in fields if measures(columns[each]) or (each in empty and not columns[each].unreadable)}
    by_key = {each.key.replace(" ", ""): each for each in free}

    def beside(field: Field, side: int) -> list[Field]:
        at = fields.index(field)
        return list(takewhile(free.__contains__, fields[at + 1 :] if side > 0 else fields[:at][::-1]))

    side = max(
        (-1, 1), key=lambda side: (sum(bool(beside(each, side)) for each in holding), bool(beside(holding[0], side)))
    )
    for field in holding:
        match = _OF_A_COLUMN.fullmatch(field.key)
        if match and (owner := by_key.get(match[1].replace(" ", "") + match[2])):
            yield field, owner
        elif run := beside(field, side):
            # One column may serve T1, T2 and T3.
            stems = [re.sub(r"\d+", "", each.key) for each in run]
            shared = run[: len(list(takewhile(stems[0].__eq__, stems)))] if len(holding) == 1 and match else run[:1]
            yield from ((field, each) for each in shared)


def _holds_units(field: Field) -> bool:
    if not field.is_text or not any(map(units.is_unit, field.cells.drop_nulls().head(3))):
        return False
    written = field.text().drop_nulls().unique().head(20)
    if _OF_A_COLUMN.fullmatch(field.key):
        return True
    # Under another name, a lone F means false, and L means low.
    is_plain = not field.heading.text and set(written) <= {"C", "F", "%"} and set(written) != {"F"}
    return all(map(units.is_unit, written)) and (is_plain or any(len(each) > 1 or each == "%" for each in written))
