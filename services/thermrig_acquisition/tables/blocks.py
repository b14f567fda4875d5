"""Which rows of a page hold the table's numbers, and which are the titles and headings above them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from thermrig_acquisition.tables.cells import Cell, CellRow
from thermrig_acquisition.tables.phrases import Phrase


@dataclass(frozen=True)
class Block:
    """`header` is all that stands between this block's `body` and the one before. Remarks at the end have no body."""

    header: list[CellRow]
    body: list[CellRow]


def blocks_of(rows: list[CellRow]) -> Iterator[Block]:
    in_body = [False] * len(rows)
    below: CellRow = {}
    for index in reversed(range(len(rows))):
        if rows[index]:
            in_body[index] = _holds_values(rows[index], below)
            below = rows[index] if in_body[index] else {}
    _unmark_headings(rows, in_body)
    header: list[CellRow] = []
    for is_body, group in groupby((pair for pair in zip(in_body, rows, strict=True) if pair[1]), lambda pair: pair[0]):
        alike = [row for _, row in group]
        if is_body:
            yield Block(header, alike)
        header = [] if is_body else [_with_statements_joined(row) for row in alike]
    if header:
        yield Block(header, [])


def _holds_values(row: CellRow, below: CellRow) -> bool:
    """`below` is the next row, if that holds values. A row of headings may have numbers too: `Wet bulb, 4, 5, 6`."""
    numbers = _number_columns(row)
    labels = {column: cell for column, cell in row.items() if not (cell.is_number or cell.is_gap)}
    stating = [column for column, cell in labels.items() if any(term.quantity for term in cell.phrase.stated)]
    if not numbers or len(row) - len(labels) + len(stating) < max(2, len(labels) - len(stating) + 1):
        return False
    for column, cell in labels.items():
        if column > numbers[0]:
            break
        if cell.phrase.named:
            # The name of the side may stand left of its numbers, in a column of its own.
            return len(numbers) > 2 and column not in below and _number_columns(below)[:1] == numbers[:1]
        is_understood = column in stating or not cell.phrase.has_other_words
        if is_understood and column in below and below[column].is_number:
            return False
    return True


def _number_columns(row: CellRow) -> list[int]:
    return [column for column, cell in row.items() if cell.is_number]


def _unmark_headings(rows: list[CellRow], in_body: list[bool]) -> None:
    """Numbers across the top begin further right than the rows below them. `1500 gpm, 40 bhp` alone is a title."""
    for is_body, group in groupby(range(len(rows)), in_body.copy().__getitem__):
        run = list(group)
        if len(run) == 1 and all(term.unit for cell in rows[run[0]].values() for term in cell.phrase.stated):
            in_body[run[0]] = False
        elif is_body:
            starts = [min(column for column, cell in rows[index].items() if not cell.phrase.named) for index in run]
            for index in run[: starts.index(min(starts))]:
                in_body[index] = False


def _with_statements_joined(row: CellRow) -> CellRow:
    """`Water flow`, `90` and `%` in three cells say what `Water flow 90 %` does in one."""
    joined, columns = dict(row), list(row)
    for at, column in enumerate(columns[:-1]):
        label, number, after = (row[each] if each >= 0 else None for each in [*columns[at : at + 3], -1][:3])
        if not (label and number and number.is_number) or label.is_number or (after and after.is_number):
            continue
        (amount,), named = number.phrase.terms, label.phrase.named
        del joined[columns[at + 1]]
        unit = amount.unit or (unit_alone(after) if after else None)
        if unit and not amount.unit:
            del joined[columns[at + 2]]
        if named:
            amount = replace(named[-1], value=amount.value, unit=unit or named[-1].unit)
        others = [term for term in label.phrase.terms if term not in named[-1:]]
        phrase = Phrase((*others, replace(amount, unit=amount.unit or unit)), label.phrase.has_other_words)
        joined[column] = Cell(label.place, f"{label.text} {number.text}", phrase)
    return joined


def unit_alone(cell: Cell) -> str | None:
    terms = cell.phrase.terms
    is_alone = len(terms) == 1 and not (terms[0].quantity or cell.phrase.stated or cell.phrase.has_other_words)
    return terms[0].unit if is_alone else None
