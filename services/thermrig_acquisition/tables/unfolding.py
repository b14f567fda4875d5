"""A table as its maker laid it out, turned into one column for each quantity and one row for each point."""

from collections.abc import Iterator, Sequence

import numpy as np

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.plugin_description import Quantity, TableFile
from thermrig.messages.readings import Column
from thermrig_acquisition.grid import Page, quoted
from thermrig_acquisition.tables.blocks import Block, blocks_of
from thermrig_acquisition.tables.cells import Cell, CellReader, CellRow
from thermrig_acquisition.tables.headings import Headings, read_headings
from thermrig_acquisition.tables.phrases import Term
from thermrig_acquisition.tables.points import Point, Titled, points_of, titled


def unfolded(pages: Sequence[Page], declared: TableFile, decimal: str | None, notes: list[str]) -> tuple[Column, ...]:
    """An empty cell gives no point. It is for the plugin to say what the table then lacks."""
    reader = CellReader(pages, declared, decimal)
    found: list[list[Titled]] = []
    remarks: list[Term] = []
    for page in pages:
        blocks = list(blocks_of(reader.rows(page)))
        name = Cell(f'sheet "{page.name}"', page.name or "", reader.phrase(page.name or ""))
        if headed := list(_headed(blocks, declared, name, notes)):
            found.append(list(titled(headed, name, declared)))
            cells = (cell for block in blocks for row in block.header for cell in row.values())
            remarks += [term for cell in cells for term in cell.phrase.terms if term.unit and term.value is None]
        elif page.name:
            notes.append(f'the sheet "{page.name}" was not used, as it has no headings of this table.')
    everywhere = [each for page in found for each in page]
    tabulated = _tabulated(everywhere, declared)
    points = [point for page in found for point in points_of(page, everywhere, tabulated.name)]
    columns = [column for each in declared.columns if (column := _column(each, points, declared, remarks, notes))]
    _refuse_two_for_one(points, [each.name for each in columns if each.name != tabulated.name])
    notes += [note for each in everywhere for note in each.headings.notes]
    notes += _layout_in_words(everywhere, columns, declared, tabulated)
    return tuple(_with_shared_units(columns, declared, remarks, notes))


def _headed(blocks: list[Block], declared: TableFile, name: Cell, notes: list[str]) -> Iterator[tuple[Block, Headings]]:
    headings, titles = None, list[CellRow]()
    for block in (each for each in blocks if each.body):
        block = Block([*titles, *block.header], block.body)
        if headings := read_headings(block, declared, name) or headings:
            yield block, headings
        else:
            notes.append(f"the numbers from {next(iter(block.body[0].values())).place} have no headings of this table.")
        titles = [] if headings else block.header


def _tabulated(blocks: list[Titled], declared: TableFile) -> Quantity:
    held = {term.quantity for each in blocks for term in each.headings.holds.values()}
    candidates = [each for name in declared.tabulated for each in declared.columns if each.name == name]
    if quantity := next((each for each in candidates if each in held), None):
        return quantity
    names = ", ".join(quoted(name) for name in (candidates[0].label, *candidates[0].aliases[:3]))
    raise InputError(
        f"no table of the {candidates[0].words} was found. Give it a column with a heading such as {names}, or put one "
        "quantity down the side and another across the top, each with its name."
    )


def _column(
    quantity: Quantity, points: list[Point], declared: TableFile, remarks: list[Term], notes: list[str]
) -> Column | None:
    terms = [point.terms[quantity.name] for point in points if quantity.name in point.terms]
    is_needed = quantity.required and not quantity.alternatives
    if len(terms) < len(points) and (is_needed or (terms and quantity.name not in declared.tabulated)):
        place = next(point.place for point in points if quantity.name not in point.terms)
        example = f"{quantity.label} [{quantity.unit}]"
        raise InputError(
            f'nothing says which {quantity.words} this value is for. Add a column "{example}", or give the '
            f"{quantity.words} in a title above the block or in the sheet's name.",
            place,
        )
    if len(terms) < len(points) or not terms:
        return None
    values = np.array([term.value for term in terms], dtype=np.float64)
    stated = list(dict.fromkeys(term.unit for term in terms if term.unit))
    stated = stated or [term.unit for term in remarks if term.quantity == quantity and term.unit][:1]
    if len(stated) < 2:
        return Column(name=quantity.name, unit=next(iter(stated), None), values=values)
    with located(place=f"the {quantity.words} is given in {' and in '.join(stated)}"):
        unit = units.fitting_unit(stated[0], quantity.units)
        values = np.array([units.convert(term.value or 0.0, term.unit or stated[0], unit) for term in terms])
    notes.append(f"the {quantity.words} is given in {' and in '.join(stated)}, and was converted to {unit}.")
    return Column(name=quantity.name, unit=unit, values=values.round(9))


def _with_shared_units(
    columns: list[Column], declared: TableFile, remarks: list[Term], notes: list[str]
) -> Iterator[Column]:
    """In a table whose wet bulb is in °F, a range without a unit is in °F too."""
    by_name = {each.name: each for each in declared.columns}
    stated = [each.unit for each in columns if each.unit and each.unit != by_name[each.name].unit]
    stated += [term.unit for term in remarks if term.unit and not term.quantity and term.unit != "K"]
    for column in columns:
        quantity = by_name[column.name]
        alike = {unit for unit in stated if units.same_kind(unit, quantity.unit)}
        if column.unit or quantity.other_units or len(alike) != 1:
            yield column
        else:
            notes.append(f"the {quantity.words} has no unit, and was taken to be in {min(alike)} like the rest.")
            yield Column(name=column.name, unit=min(alike), values=column.values)


def _refuse_two_for_one(points: list[Point], axes: list[str]) -> None:
    """Two rows of one column may differ in a way that only the plugin understands, so those are left to it."""
    seen: dict[tuple[float | None, ...], Point] = {}
    for point in points:
        earlier = seen.setdefault(tuple(point.terms[name].value for name in axes), point)
        if earlier.column is not point.column:
            where = ", ".join(_in_words(point.terms[name]) for name in axes)
            raise InputError(
                f"this value and that in {earlier.place} are both for {where}. Say in each block's title or heading "
                "how they differ, or keep only one.",
                point.place,
            )


def _in_words(term: Term) -> str:
    return f"{term.quantity.words if term.quantity else ''} {term.value:g} {term.unit or ''}".strip()


def _layout_in_words(
    blocks: list[Titled], columns: list[Column], declared: TableFile, tabulated: Quantity
) -> list[str]:
    """Nothing for a plain list of points, which can be read only one way."""
    down = {term.quantity for each in blocks for term in each.headings.holds.values()}
    across = {term.quantity for each in blocks for row in each.headings.across for term in row.values()}
    by_name, parts = {each.name: each for each in declared.columns}, []
    if all(by_name[column.name] in down for column in columns):
        return []
    for column in (each for each in columns if each.name != tabulated.name):
        quantity, low, high = by_name[column.name], column.values.min(), column.values.max()
        where = "down the side" if quantity in down else "across the top" if quantity in across else "from the labels"
        span = f"{low:g}" + (f" to {high:g}" if high > low else "") + (f" {column.unit}" if column.unit else "")
        parts.append(f"the {quantity.words} {where} ({span})")
    return [f"{len(columns[0].values):,} values of the {tabulated.words} were read, with {', '.join(parts)}."]
