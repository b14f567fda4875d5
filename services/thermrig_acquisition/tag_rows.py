"""Long tables, in which each row is from one sensor, as WinCC and historians write them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from thermrig import units
from thermrig.messages.codec import Floats
from thermrig.messages.plan import ReadingsSource
from thermrig_acquisition import limits
from thermrig_acquisition.files.headings import parse_heading, with_aliases
from thermrig_acquisition.grid import CellGrid, ColumnHeading, Field, Rows
from thermrig_acquisition.numbers import holds_numbers, plain_numbers
from thermrig_acquisition.quality import QUALITY_NAME
from thermrig_acquisition.tag_evidence import IDENTIFIER, in_order_of, may_number_sensors, row_codes, telling_columns
from thermrig_acquisition.times.columns import TIME_WORD, time_form, words_of
from thermrig_acquisition.unit_cells import UNIT_NAME, converts

_TAG = re.compile(
    r"(?:var(?:iable)?|tag|pi ?point|(?:data ?)?point|item|signal|channel|sensor|parameter|attribute|metric|node"
    r"|series) ?(?:name|path|id)?|name|path|field|messstelle|variablenname|datenpunkt|value ?id|entity id"
)
_VALUE = re.compile(
    r"(?:var|tag|real|raw|numeric|float|double|int|present|process|v)? ?(?:value|val)|reading"
    r"|(?:mess|variablen|prozess)?wert|valeur|valore?|waarde|値"
)
_JITTER = 0.25
_UNEVEN_SHARE = 0.1


@dataclass(frozen=True)
class TagRows:
    """The `tags` together name a series. With `one_value`, the first of `values` that a series fills is its column."""

    tags: list[Field]
    values: list[Field]
    one_value: bool
    unit: Field | None
    qualities: list[Field]
    others: list[Field]


def without_system_rows(grid: CellGrid) -> CellGrid:
    """WinCC writes rows such as $RT_OFF$ among the readings."""
    for field in grid.fields:
        if field.is_text and _TAG.fullmatch(field.key):
            system = field.cells.str.contains(r"^\s*\$RT_\w+\$\s*$").fill_null(False).to_numpy()
            if system.any():
                grid.notes.append(f"{grid.places(np.flatnonzero(system))} went unused (WinCC's own messages).")
                return grid.rows(np.flatnonzero(~system))
    return grid


def find_tag_rows(grid: CellGrid, times: Floats, options: ReadingsSource) -> TagRows | None:
    """None for an ordinary log. `grid` no longer has its time columns."""
    stated_tags, stated_values = _stated(grid, options.tag or (), "tag"), _stated(grid, options.value, "value")
    if options.tag is not None and not stated_tags:
        return None
    fields = [each for each in grid.fields if each not in stated_tags and each.cells.count()]
    values = stated_values or _named_values(fields)
    one_value = len(stated_values) == 1 if stated_values else bool(values)
    unit = next((each for each in fields if UNIT_NAME.fullmatch(each.key)), None)
    qualities = [each for each in fields if QUALITY_NAME.fullmatch(each.key)]
    free = [each for each in fields if each not in (*values, *qualities) and not _tells_time(each)]
    numeric = [each for each in free if holds_numbers(each)]
    if not (tags := stated_tags):
        tags = _named_tags(free, numeric) if one_value else []
        tags += _shown_tags(tags, [each for each in free if each not in tags], numeric, values, times)
    values = values or [each for each in numeric if each not in tags]
    if not tags or not values:
        return None
    if not one_value and not stated_values and len(values) > 1:
        # Each sensor's rows are then an ordinary log, with its own columns of units and quality.
        values = [each for each in fields if each not in tags and (each in (*values, *qualities, unit))]
    unit, qualities = (unit, qualities) if one_value or len(values) == 1 or stated_values else (None, [])
    unit = unit if unit not in tags or _holds_a_unit(unit) else None
    others = [each for each in grid.fields if each not in (*tags, *values, *qualities, unit)]
    return TagRows(tags, values, one_value, unit, qualities, others)


def _stated(grid: CellGrid, names: str | tuple[str, ...], key: str) -> list[Field]:
    return [grid.named(name, key) for name in ([names] if isinstance(names, str) else names) if name]


def _named_values(fields: list[Field]) -> list[Field]:
    """None if a further column has a unit, as that is a measurement of its own."""
    values = [each for each in fields if _VALUE.fullmatch(each.key)]
    if not values and any(each.key == "entity id" for each in fields):
        values = [each for each in fields if each.key == "state"]
    return [] if any(each.heading.unit and each not in values and not _tells_time(each) for each in fields) else values


def _tells_time(field: Field) -> bool:
    return bool(TIME_WORD.search(field.key) or time_form(field))


def _is_identifier(field: Field) -> bool:
    return bool(IDENTIFIER.fullmatch(" ".join(words_of(field)))) and field.key != "entity id"


def _holds_a_unit(field: Field | None) -> bool:
    """A column called Unit may as well name a plant's units, such as Boiler 1."""
    return field is not None and any(map(units.is_unit, field.text().drop_nulls().unique().head(100)))


def _named_tags(free: list[Field], numeric: list[Field]) -> list[Field]:
    """The column that best names the sensors, and any other that is headed as a name and divides them further."""
    named = [each for each in free if _TAG.fullmatch(each.key)]
    named.sort(key=lambda each: (_is_identifier(each), each in numeric, -each.cells.n_unique()))
    tags = named[:1]
    for field in named[1:]:
        if not (_is_identifier(field) or field in numeric):
            before, after = (row_codes(each, len(field.cells)).max() for each in (tags, [*tags, field]))
            tags += [field] * int(after > before)
    return tags


def _shown_tags(
    known: list[Field], free: list[Field], numeric: list[Field], values: list[Field], times: Floats
) -> list[Field]:
    """Words come before numbers, as they make better names."""
    texts = [each for each in free if each not in numeric and not _is_one_kind_of_unit(each)]
    texts.sort(key=lambda each: (bool(UNIT_NAME.fullmatch(each.key)), _is_identifier(each)))
    numbering = [each for each in free if each in numeric and may_number_sensors(each)]
    measured = [each for each in numeric if each not in numbering] or numbering[-1:]
    has_repeats = not known and not (np.diff(times) > 0).all()
    few_valued = [each for each in measured if has_repeats and each.cells.head(2000).n_unique() <= 200]
    if not (texts or numbering or few_valued) or not (values or measured):
        return []
    fullest = max(values or measured, key=lambda each: (each.cells.count(), each.cells.head(2000).n_unique()))
    cells = fullest.cells.str.extract(r"^\s*([-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?)") if fullest.is_text else fullest.cells
    candidates = [each for each in (*texts, *numbering, *few_valued) if each is not fullest]
    return telling_columns(
        known, list(dict.fromkeys(candidates)), times, plain_numbers(cells), one_value=len(values or measured) == 1
    )


def _is_one_kind_of_unit(field: Field) -> bool:
    """A meter that changes from mV to V still has one sensor."""
    if not any(map(units.is_unit, field.cells.drop_nulls().head(1).cast(str))):
        return False
    written = field.text().drop_nulls().unique().head(100)
    return (
        len(written) > 1
        and min(map(len, written)) + max(map(len, written)) > 2
        and all(converts(each, written[0]) for each in written)
    )


def series_of(layout: TagRows, grid: CellGrid) -> Iterator[tuple[ColumnHeading, Rows]]:
    """Each series' heading and its rows. A column that describes the series gives them further names."""
    codes = row_codes(layout.tags, len(grid))
    limits.refuse_above(limits.COLUMNS, int(codes.max()) + 1, "tags")
    order = in_order_of(codes)
    edges = np.searchsorted(codes[order], np.arange(codes.max() + 2))
    firsts = order[edges[:-1]]
    labels = {each: _cells(each, firsts, is_alone=True) for each in layout.others if _describes(each, firsts[codes])}
    labels = {each: cells for each, cells in labels.items() if len(firsts) == 1 or len(set(cells)) > 1}
    labels |= {each: _cells(each, firsts, is_alone=True) for each in layout.tags}
    grid.note_unused(
        (each for each in layout.others if each not in labels), "tag and value in [readings] choose the columns"
    )
    tags = [each for each in grid.fields if each in layout.tags]
    parts = list(
        zip(*(_cells(each, firsts, is_alone=len(tags) == 1 and layout.one_value) for each in tags), strict=True)
    )
    for number, name in enumerate(_names(parts, [_is_identifier(each) for each in tags])):
        rows = order[edges[number] : edges[number + 1]]
        if name:
            yield _heading(name, parts[number], [each[number] for each in labels.values()]), rows
        else:
            grid.notes.append(f"{grid.places(rows)} went unused (no name of a sensor).")


def _describes(field: Field, first_rows: Rows) -> bool:
    """Whether it has one text for each series, as a description or an identifier has."""
    is_label = (field.is_text and not holds_numbers(field)) or may_number_sensors(field)
    is_label = is_label and field.cells.count() > 0 and not _tells_time(field)
    return is_label and bool(field.cells.eq_missing(field.cells.gather(first_rows)).all())


def _cells(field: Field, rows: Rows, *, is_alone: bool) -> list[str]:
    """A bare number needs its column's name to be understood, unless that is the table's only column of tags."""
    cells = field.rows(rows).text().fill_null("")
    cells = cells if field.is_text else cells.str.strip_suffix(".0")
    is_bare = not (is_alone and (_TAG.fullmatch(field.key) or _is_identifier(field))) and holds_numbers(field)
    return [f"{field.heading.name} {cell}" if cell and is_bare else cell for cell in cells]


def _names(parts: Sequence[Sequence[str]], is_identifier: list[bool]) -> list[str]:
    """An identifier is part of a name only where two series would otherwise share it."""
    short = [
        " ".join(part for part, skip in zip(each, is_identifier, strict=True) if part and not skip) for each in parts
    ]
    counts = Counter(short)
    return [
        name if name and counts[name] == 1 else " ".join(filter(None, each))
        for name, each in zip(short, parts, strict=True)
    ]


def _heading(name: str, parts: Sequence[str], labels: list[str]) -> ColumnHeading:
    heading, own = parse_heading(name), [parse_heading(part) for part in parts if part]
    leaves = [re.split(r"[\\/|]", each.name)[-1] for each in own]
    # In `A °C`, the unit is all that tells this series from `A %`.
    heading = replace(heading, name=name) if units.is_unit(parts[-1]) and len(own) > 1 else heading
    unit = heading.unit or next((each.unit for each in own if each.unit), None)
    aliases = [*(each.name for each in own), *leaves, " ".join(leaves), *labels]
    return with_aliases(replace(heading, unit=unit), aliases)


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
