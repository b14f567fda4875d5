"""What the rows above a block say each of its columns holds."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from thermrig.errors import InputError
from thermrig.messages.plugin_description import Quantity, TableFile
from thermrig.text.letter_case import folded
from thermrig_acquisition.files.headings import parse_heading
from thermrig_acquisition.grid import quoted
from thermrig_acquisition.tables.blocks import Block, unit_alone
from thermrig_acquisition.tables.cells import Cell, CellRow
from thermrig_acquisition.tables.phrases import Term, fits


@dataclass
class Headings:
    """`holds` gives each column's quantity and unit. `across` are the rows of values that run across the top.

    The `crossed` columns stand under such a row, so their cells hold the quantity that is tabulated.
    """

    holds: dict[int, Term] = field(default_factory=dict)
    crossed: list[int] = field(default_factory=list)
    across: list[dict[int, Term]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_headings(block: Block, declared: TableFile, sheet_name: Cell) -> Headings | None:
    """None if the block has no headings of its own."""
    columns = sorted({column for row in block.body for column, cell in row.items() if cell.is_number})
    over = {column: _heading_over(column, block.header) for column in columns}
    crossed = [column for column, (cell, _, is_crossed) in over.items() if cell and is_crossed]
    across = [terms for row in block.header for terms in values_across(row)]
    headings = Headings(crossed=crossed, across=across)
    taken = _quantities(term for row in across for term in row.values())
    taken |= {declared.tabulated[0]} if crossed else set()
    _name_columns(headings, {each: over[each][:2] for each in columns if each not in crossed}, declared, taken)
    if not crossed and not (len(headings.holds) > 1 or _quantities(headings.holds.values()) & {*declared.tabulated}):
        return None
    taken |= _quantities(headings.holds.values())
    taken |= _quantities(term for row in block.body for cell in row.values() for term in cell.phrase.stated)
    sides = [each for each in columns if each + 1 in crossed and each not in crossed]
    beside = [term for row in block.body for at, cell in row.items() if at < columns[0] for term in cell.phrase.named]
    side = next(iter(beside or [headings.holds[each] for each in sides if each in headings.holds]), None)
    taken |= _quantities(beside)
    headings.across = [_named_across(row, block.header, declared, taken, headings.notes) for row in across[::-1]]
    for column in sides:
        if column not in headings.holds:
            side = side or _unnamed_side(_first_cell(block, column), block.header, declared, taken, headings.notes)
            headings.holds[column] = side
    tabulated = _tabulated([*_cells(block.header), sheet_name], declared, taken - {declared.tabulated[0]})
    for column in crossed:
        cell, unit, _ = over[column]
        own = _tabulated([cell], declared, set()) if cell and cell.phrase.named else tabulated
        headings.holds[column] = replace(own, unit=unit or own.unit or tabulated.unit)
    unused = (over[column][0] or _first_cell(block, column) for column in columns if column not in headings.holds)
    headings.notes += [f"the column {quoted(cell.text)} was not used." for cell in unused]
    return headings


def only_fitting(unit: str | None, candidates: Iterable[Quantity]) -> Quantity | None:
    """The one that a value in this unit can be, or else the one of them that a table must have."""
    # Only a difference is written in kelvins without a name.
    fitting = [each for each in candidates if fits(unit, each) and (unit != "K" or each.unit == "K")]
    fitting = fitting if len(fitting) == 1 and unit else [each for each in fitting if each.required]
    return fitting[0] if len(fitting) == 1 else None


def _quantities(terms: Iterable[Term]) -> set[str]:
    return {term.quantity.name for term in terms if term.quantity}


def _cells(rows: list[CellRow]) -> list[Cell]:
    """From the lowest row up."""
    return [cell for row in rows[::-1] for cell in row.values()]


def _first_cell(block: Block, column: int) -> Cell:
    return next(row[column] for row in block.body if column in row)


def values_across(row: CellRow) -> Iterator[dict[int, Term]]:
    """For each quantity of which the row states several values, these by their column."""
    stated = [
        (column, term)
        for column, cell in row.items()
        for term in cell.phrase.stated
        if term.quantity or not cell.phrase.has_other_words
    ]
    for quantity, count in Counter(term.quantity for _, term in stated).items():
        terms = {column: term for column, term in stated if term.quantity == quantity}
        if count > 1 and len({term.value for term in terms.values()}) > 1 and _are_alike(terms.values()):
            yield terms


def _are_alike(terms: Iterable[Term]) -> bool:
    """`1500 gpm` beside `40 bhp` is a title, and no row of one quantity's values."""
    return len({term.unit for term in terms} - {None}) < 2


def _heading_over(column: int, header: list[CellRow]) -> tuple[Cell | None, str | None, bool]:
    """The lowest cell that says what the column is, a unit below that, and whether it is a value across the top."""
    unit, unit_cell = None, None
    for row in reversed(header):
        if (cell := row.get(column)) is None or cell.is_gap:
            continue
        if any(column in terms for terms in values_across(row)):
            return cell, unit, True
        if unit_alone(cell) and not unit:
            unit, unit_cell = unit_alone(cell), cell
        elif unit_cell and len(row) == 1:
            break
        elif cell.phrase.named or not any(term.quantity for term in cell.phrase.stated):
            return cell, unit, False
    return unit_cell, unit, False


def _name_columns(
    headings: Headings, over: dict[int, tuple[Cell | None, str | None]], declared: TableFile, taken: set[str]
) -> None:
    """Where several headings name one quantity, those that do so most plainly count."""
    found: dict[int, tuple[int, Term, Cell]] = {}
    for column, (cell, unit) in over.items():
        if cell and (term := _named_by(cell, declared, taken)) and term.quantity:
            is_exact = folded(parse_heading(cell.text).name) == folded(term.quantity.name)
            found[column] = (
                0 if is_exact else 1 + cell.phrase.has_other_words,
                replace(term, unit=unit or term.unit),
                cell,
            )
    for column, (rank, term, cell) in found.items():
        rivals = [(its_rank, other) for its_rank, other, _ in found.values() if other.quantity == term.quantity]
        best_rank, best = min(rivals, key=lambda rival: rival[0])
        if term.quantity and rank == best_rank and term.unit in (best.unit, None):
            headings.holds[column] = term
            if rank:
                headings.notes.append(f"the column {quoted(cell.text)} was read as the {term.quantity.words}.")


def _named_by(cell: Cell, declared: TableFile, taken: set[str]) -> Term | None:
    if unit := unit_alone(cell):
        fitting = [each for each in declared.columns if fits(unit, each)]
        return Term(fitting[0], None, unit) if len(fitting) == 1 else None
    named = [term for term in cell.phrase.named if not _quantities([term]) & taken]
    if len(named) == 2 == len(cell.phrase.terms) and taken and not cell.phrase.has_other_words:
        # A corner such as `WBT \ Range` names the side first, unless an arrow says otherwise.
        return named[0 <= cell.text.find("→") < cell.text.find("↓")]
    return named[0] if len(_quantities(named)) == 1 else None


def _free_names(cells: list[Cell], taken: set[str]) -> list[Term]:
    return [term for cell in cells for term in cell.phrase.named if not _quantities([term]) & taken]


def _named_across(
    values: dict[int, Term], header: list[CellRow], declared: TableFile, taken: set[str], notes: list[str]
) -> dict[int, Term]:
    """Bare numbers take the nearest name that no column has, and add it to `taken`."""
    column, first = next(iter(values.items()))
    if first.quantity:
        return values
    at = next(
        at for at, row in enumerate(header) if column in row and any(t is first for t in row[column].phrase.terms)
    )
    cell = header[at][column]
    for near in (*_cells(header[: at + 1]), *_cells(header[at + 1 :])):
        free = [each for each in _free_names([near], taken) if each.quantity and fits(first.unit, each.quantity)]
        if len(_quantities(free)) == 1:
            name = free[0]
            break
    else:
        name = _guessed(cell, "across the top", declared, taken, notes)
    taken |= _quantities([name])
    return {each: Term(name.quantity, term.value, term.unit or name.unit) for each, term in values.items()}


def _unnamed_side(first: Cell, header: list[CellRow], declared: TableFile, taken: set[str], notes: list[str]) -> Term:
    free = _free_names(_cells(header), taken)
    name = free[0] if len(_quantities(free)) == 1 else _guessed(first, "down the side", declared, taken, notes)
    taken |= _quantities([name])
    return name


def _guessed(first: Cell, where: str, declared: TableFile, taken: set[str], notes: list[str]) -> Term:
    unit = first.phrase.stated[0].unit
    free = [each for each in declared.columns if each.name not in taken]
    # One that can be tabulated is no axis unless it is named, but it does make a unit of its kind ambiguous.
    rivals = [each for each in free if each.name not in declared.tabulated or unit != "K"]
    quantity = only_fitting(unit, rivals) if unit else None
    if quantity is None or quantity.name in declared.tabulated:
        choices = ", ".join(f'"{each.label}"' for each in free if fits(unit, each))
        raise InputError(f"nothing says what the numbers {where} are. Head them with one of {choices}.", first.place)
    notes.append(f"the numbers {where} have no name, and were read as the {quantity.words} because of their unit.")
    return Term(quantity, None, unit)


def _tabulated(cells: list[Cell], declared: TableFile, taken: set[str]) -> Term:
    """The quantity in the crossed cells is the plugin's first choice, unless the titles name only another."""
    named = sorted(_free_names(cells, taken), key=lambda term: term.unit is None)
    by_name = {each.name: each for each in declared.columns}
    found = (term for name in declared.tabulated for term in named if term.quantity == by_name[name])
    return next(found, Term(by_name[declared.tabulated[0]]))
