"""A page's blocks as points: each tabulated number, with the value of every other quantity that holds for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from thermrig.errors import InputError
from thermrig.messages.plugin_description import Quantity, TableFile
from thermrig_acquisition.grid import quoted
from thermrig_acquisition.tables.blocks import Block
from thermrig_acquisition.tables.cells import Cell, CellRow
from thermrig_acquisition.tables.headings import Headings, only_fitting, values_across
from thermrig_acquisition.tables.phrases import Term

# By the name of their quantity.
Terms: TypeAlias = dict[str, Term]


@dataclass(frozen=True)
class Point:
    """`column` is the same for the points of one column of one block."""

    place: str
    column: object
    terms: Terms


@dataclass(frozen=True)
class Titled:
    """A block, and what its titles state of each quantity, the nearest first. Its headings may be an earlier one's."""

    block: Block
    headings: Headings
    statements: dict[str, list[Term]]


def titled(blocks: Sequence[tuple[Block, Headings]], sheet_name: Cell, declared: TableFile) -> Iterator[Titled]:
    """An amount without a name, such as a sheet called `90 %`, counts only for what the page names nowhere."""
    rows = [row for block, _ in blocks for row in (*block.header, *block.body[:1])]
    terms = [term for row in ({0: sheet_name}, *rows) for cell in row.values() for term in cell.phrase.stated]
    for _, headings in blocks:
        terms += [*headings.holds.values(), *(term for row in headings.across for term in row.values())]
    named = {term.quantity for term in terms}
    for index, (block, headings) in enumerate(blocks):
        statements: dict[str, list[Term]] = {}
        for row in block.header[::-1] + [{0: sheet_name}] * (index == 0):
            for term in _stated_in(row, declared, named):
                if term.quantity:
                    statements.setdefault(term.quantity.name, []).append(term)
        yield Titled(block, headings, statements)


def _stated_in(row: CellRow, declared: TableFile, named: set[Quantity | None]) -> Iterator[Term]:
    across = {column for values in values_across(row) for column in values}
    for column, cell in row.items():
        for term in cell.phrase.stated:
            may_guess = not term.quantity and column not in across and (term.unit or len(row) == 1)
            yield (_guess(term, cell, declared, named) if may_guess else None) or term


def _guess(amount: Term, cell: Cell, declared: TableFile, named: set[Quantity | None]) -> Term | None:
    axes = [each for each in declared.columns if each.name not in declared.tabulated]
    if cell.phrase.has_other_words and not amount.unit:
        return None
    quantity = only_fitting(amount.unit, axes if amount.unit else [each for each in axes if each not in named])
    # `Heat load 1740 kW` is no fan power.
    if quantity is None or quantity in named or (cell.phrase.has_other_words and not quantity.required):
        return None
    return replace(amount, quantity=quantity)


def points_of(page: Sequence[Titled], everywhere: Sequence[Titled], tabulated: str) -> Iterator[Point]:
    """A title holds for the blocks below it until another takes its place."""
    stated: Terms = {}
    for each in page:
        for name, terms in each.statements.items():
            # What every block's titles repeat, such as the design flow, does not say which block this is.
            others = [other.statements[name] for other in everywhere if name in other.statements]
            stated[name] = next((term for term in terms if not all(term in its for its in others)), terms[0])
        holds = each.headings.holds
        for column in (at for at, term in holds.items() if term.quantity and term.quantity.name == tabulated):
            above = stated | _by_name([_over(column, row) for row in each.headings.across[::-1]])
            yield from _column_points(each, column, above)


def _by_name(terms: Sequence[Term]) -> Terms:
    return {term.quantity.name: term for term in terms if term.quantity}


def _over(column: int, values: dict[int, Term]) -> Term:
    """A merged cell keeps its text in its first column."""
    return values[max((at for at in values if at <= column), default=min(values))]


def _column_points(each: Titled, column: int, above: Terms) -> Iterator[Point]:
    holds, body = each.headings.holds, each.block.body
    # Of two tables side by side, a column belongs with the nearest side at its left.
    by_distance = sorted(holds, key=lambda at: (at > column, abs(at - column)), reverse=True)
    sides = {holds[at].quantity: at for at in by_distance if at not in each.headings.crossed}
    sides.pop(holds[column].quantity, None)
    # A merged cell leaves most of its column empty.
    merged = {at for at in sides.values() if 2 * sum(at in row for row in body) <= len(body)}
    carried, identity = dict(above), object()
    for row in body:
        labels = [term for at, cell in row.items() if at < column and at not in holds for term in cell.phrase.stated]
        carried |= _by_name([*labels, *(_value(row[at], holds[at]) for at in merged if at in row)])
        cell = row.get(column)
        if cell is None or cell.is_gap:
            continue
        own = [_value(_filled(row, at, holds[at], cell), holds[at]) for at in sides.values() if at not in merged]
        yield Point(cell.place, identity, carried | _by_name([*own, _value(cell, holds[column])]))


def _filled(row: CellRow, column: int, heading: Term, beside: Cell) -> Cell:
    if column not in row:
        words = heading.quantity.words if heading.quantity else ""
        raise InputError(f"this row has no number for the {words}.", beside.place)
    return row[column]


def _value(cell: Cell, heading: Term) -> Term:
    if not cell.is_number:
        raise InputError(f"{quoted(cell.text)} is not a number.", cell.place)
    (amount,) = cell.phrase.terms
    return Term(heading.quantity, amount.value, amount.unit or heading.unit)
