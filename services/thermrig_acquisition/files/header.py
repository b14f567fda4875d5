"""The rows above the readings: which has the names, which the units, and what else they tell."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from thermrig import units
from thermrig.errors import InputError
from thermrig.text.letter_case import folded
from thermrig_acquisition import limits
from thermrig_acquisition.files.headings import (
    parse_heading,
    told_apart,
    unbracketed,
    with_aliases,
    with_lettered_units,
)
from thermrig_acquisition.files.layout import NUMBER, TEXT, TIME, Row, TableBody, is_divisors, kind_of, pattern_of
from thermrig_acquisition.files.titles import with_divisors, with_units_from_titles
from thermrig_acquisition.grid import ColumnHeading, places_in_words
from thermrig_acquisition.times.columns import FRACTIONS, TIME_WORD

# Recorders label each row of their header at its left. The first of these that a column has is its name.
_NAME_LABELS = ("tag", "tag comment", "tag name", "name", "property", "description", "tag no", "ch", "channel", "ch id")
_UNIT_LABELS = ("unit", "units", "einheit", "単位")
_OTHER_LABELS = ("kind", "type", "s/n")
_LABELS = (*_NAME_LABELS, *_UNIT_LABELS, *_OTHER_LABELS)
_TIME_FORMAT = re.compile(r"\W?(?:[dmy]{1,4}[-/.][dmy]{1,4}[-/.][dmy]{1,4}|hh?:mm).*", re.IGNORECASE)
_STATISTIC = re.compile(r"avg|average|smp|min|max|tot|std|inst|meas|wvc|analog|counter", re.IGNORECASE)
_RULE = re.compile(r"[# ]*[-=_]{3}[-=_+ ]*")
_UNIT_SETTING = re.compile(r"\s*units?\s*[:=]\s*\S", re.IGNORECASE)
_TALLEST = 12


@dataclass(frozen=True)
class Header:
    """`width` counts the cells in the row of names, and is 0 without one. `inferred` says what was concluded.

    Of the other rows above the readings, `skipped` hold numbers and stand below the header, and `titles` are the rest.
    """

    headings: list[ColumnHeading]
    width: int
    skipped: list[int]
    titles: list[int]
    inferred: list[str]

    def notes(self, noun: str, first: int) -> list[str]:
        """`noun` is "line" or "row", and `first` is the number of the first."""
        unused = (
            (self.skipped, "had no time or label, and went unused"),
            (self.titles, "went unused (titles or settings)"),
        )
        places = [f"{places_in_words(noun, [first + row for row in rows])} {why}." for rows, why in unused if rows]
        return [*places, *self.inferred]


def read_header(rows: Sequence[Row], body: TableBody, names: Sequence[str] = ()) -> Header:
    """`names` take the place of whatever the rows say."""
    above = {index: row for index, row in enumerate(rows[: body.start]) if "".join(row).strip()}
    if names:
        if len(names) < len(body.pattern.rstrip()):
            raise InputError(
                f"names in [readings] lists {len(names)} columns, but there are {len(body.pattern.rstrip())}."
            )
        headings = [parse_heading(name) if name else ColumnHeading(f"column {at + 1}") for at, name in enumerate(names)]
        return Header(headings, len(names), [], list(above), [])
    divisors = next((index for index, row in above.items() if is_divisors(row)), None)
    header, block = _written_header([[] if at == divisors else row for at, row in enumerate(rows[: body.start])], body)
    headings, inferred = header.headings, list[str]()
    titles = {index: row for index, row in above.items() if index not in (*block, divisors)}
    if divisors is not None:
        headings = with_divisors(headings, rows[divisors], inferred)
    settings = [
        row
        for index, row in above.items()
        if index in titles or len(row) < header.width or any(map(_UNIT_SETTING.match, row))
    ]
    headings = with_units_from_titles(with_lettered_units(headings), settings, body, inferred)
    unused = [index for index, row in titles.items() if not is_rule(row)]
    return replace(header, headings=headings, titles=unused, inferred=inferred)


def is_rule(row: Row) -> bool:
    """Dashes under the names, or the columns' widths, as in 15s for text and 14n for numbers."""
    is_widths = (
        len(row) > 2 and all(re.fullmatch(r"\d+[sdn]", cell) for cell in row) and any("n" in cell for cell in row)
    )
    return is_widths or _RULE.fullmatch("".join(row)) is not None


def is_remark(row: Row) -> bool:
    """A comment that has no cells."""
    return bool(row) and row[0].lstrip().startswith("#") and len(row[0].strip()) > 1 and not "".join(row[1:]).strip()


def _written_header(rows: Sequence[Row], body: TableBody) -> tuple[Header, list[int]]:
    """And the rows that it takes up."""
    values = [index for index, kind in enumerate(body.pattern) if kind == NUMBER]
    block = _block(rows, body, values)
    width = max(len(body.pattern), *(len(rows[index]) for index in block), 0)
    limits.refuse_above(limits.COLUMNS, width, "columns")
    padded = {index: [*(cell.strip() for cell in rows[index]), *[""] * (width - len(rows[index]))] for index in block}
    skipped = [index for index in block[1:] if _is_readings(padded[index], values, body)]
    kept = [padded[index] for index in block if index not in skipped]
    _fill_over_statistics(kept, values, body)
    unit_row = next((row for row in kept[:0:-1] if _label(row, body) in _UNIT_LABELS), None)
    unit_row = unit_row or _unit_row(rows, kept, values)
    others = _by_preference([row for row in kept if row is not unit_row], values, body)
    headings = [_heading(column, others, unit_row, body) for column in range(width)]
    details = sorted(others[1:], key=lambda row: _label(row, body) != "kind")
    headings = told_apart(headings, [_spread(row) for row in details])
    named_width = max((len(rows[index]) for index in block if index not in skipped), default=0)
    return Header(_with_other_names(headings, details, rows), named_width, skipped, [], []), block


def _block(rows: Sequence[Row], body: TableBody, values: list[int]) -> list[int]:
    """The rows that stand over the columns, from the top down."""
    block: list[int] = []
    wide_found = False
    for index in range(body.start - 1, max(body.start - 1 - 2 * _TALLEST, -1), -1):
        row = rows[index]
        if is_rule(row) or (is_remark(row) and len(body.pattern) > 1):
            continue
        filled = sum(1 for column in values if column < len(row) and row[column].strip())
        wide = 2 * filled >= len(values) and filled > 0 and TIME not in pattern_of(row)
        labelled = _label(row, body) in _LABELS and len(row) > max(values, default=0)
        if wide_found and not labelled and _is_setting(row, values) and _is_complete(rows, block, values):
            break
        if wide_found and not (wide or labelled) and not _is_groups(row, body):
            if _is_complete(rows, block, values) or any(cell.strip() for cell in row):
                break
        elif wide or labelled or sum(1 for cell in row if cell.strip()) > 1 or (filled and not wide_found):
            block.insert(0, index)
        wide_found |= wide
        if len(block) == _TALLEST:
            break
    return block


def _is_setting(row: Row, values: list[int]) -> bool:
    """A name and its value, such as `Pressure unit, psi`, may look like a row of a narrow header."""
    if sum(cell.strip().endswith(":") for cell in row) > 1:
        return True
    is_pair = [at for at, cell in enumerate(row) if cell.strip()] == [0, 1]
    return is_pair and (max(values) > 1 or bool(re.search(r"(?i)\w units?\W*$", row[0])))


def _fill_over_statistics(block: list[list[str]], values: list[int], body: TableBody) -> None:
    """A recorder may write a channel's name and unit only once, over the first of its MIN and MAX."""
    labelled = [row for row in block[:-1] if _label(row, body)]
    for column in values if labelled else ():
        if _STATISTIC.fullmatch(block[-1][column]) and not any(row[column] for row in labelled):
            for row in labelled:
                row[column] = row[column - 1]


def _is_complete(rows: Sequence[Row], block: list[int], values: list[int]) -> bool:
    return any(not _holds_units(rows[index], values) for index in block)


def _is_groups(row: Row, body: TableBody) -> bool:
    """A row of merged cells over several columns each."""
    return len(row) >= len(body.pattern) and not row[0].strip() and pattern_of(row).count(TEXT) > 1


def _label(row: Row, body: TableBody) -> str:
    """The last text left of the readings."""
    lead = row[: max(body.pattern.rfind(TIME, 0, 3), 0) + 2]
    labels = [folded(cell).rstrip(".:") for cell in lead]
    return next((label for label in labels if label in _LABELS), "")


def _is_readings(row: Row, values: list[int], body: TableBody) -> bool:
    """A first row of readings whose time is missing or damaged, rather than channel numbers."""
    cells = [row[column] for column in values if row[column]]
    numbers = [cell for cell in cells if kind_of(cell) == NUMBER]
    decimals = any(re.search(r"\d[.,]\d", cell) for cell in numbers)
    worded = any(TIME_WORD.search(cell) for cell in row)
    return 2 * len(numbers) > len(cells) and not _label(row, body) and (decimals or not worded)


def _holds_units(row: Row, values: list[int]) -> bool:
    cells = [cell for column in values if column < len(row) and (cell := row[column].strip())]
    known = [cell for cell in cells if units.is_unit(cell) or unbracketed(cell) != cell]
    known += [cell for cell in cells if known and folded(cell) == "no."]
    # No name is a bare degree sign and its letter, however unusual the other units are.
    degrees = any(len(cell) > 1 and units.symbol(cell) in ("°C", "°F") for cell in cells)
    return degrees or 2 * len(known) >= len(cells) > 0 or any(map(_TIME_FORMAT.fullmatch, row[:2]))


def _unit_row(rows: Sequence[Row], block: list[list[str]], values: list[int]) -> list[str] | None:
    if rows and rows[0] and rows[0][0].strip() == "TOA5" and len(block) >= 3:
        # Campbell's units are free text, always between the names and the kinds of processing.
        return next((below for row, below in pairwise(block) if row[0] == "TIMESTAMP"), None)
    for above, row in reversed(list(pairwise(block))):
        if _holds_units(row, values) and all(above[column] for column in values if row[column]):
            return row
    is_above = len(block) > 1 and folded(block[0][0]).rstrip(":") in ("", *_UNIT_LABELS)
    return block[0] if is_above and _holds_units(block[0], values) else None


def _by_preference(block: list[list[str]], values: list[int], body: TableBody) -> list[list[str]]:
    """The row of names first. It is the lowest that also names the time, unless the rows are labelled."""
    time = max(body.pattern.find(TIME), 0)

    def rank(row: list[str]) -> tuple[bool, int, bool]:
        cells = [row[column] for column in values if row[column]]
        poor = 2 * len(cells) < len(values) or all(_STATISTIC.fullmatch(cell) for cell in cells)
        label = _label(row, body)
        poor &= not (labelled and label in _NAME_LABELS and any(cells))
        order = _NAME_LABELS.index(label) if label in _NAME_LABELS else len(_NAME_LABELS) + bool(label)
        return poor, order if labelled else 0, not row[time]

    labelled = sum(1 for row in block if _label(row, body)) > 1 or not TIME_WORD.search(
        block[-1][time] if block else ""
    )
    upward = block[::-1]
    return sorted(upward, key=rank)


def _heading(column: int, rows: list[list[str]], unit_row: list[str] | None, body: TableBody) -> ColumnHeading:
    cells = [row[column] for row in rows if row[column]]
    if column < 3:
        # Over the time stand the labels of a recorder's rows, and below them perhaps its real name.
        is_time = body.pattern[column : column + 1] == TIME
        cells = [cell for cell in cells if folded(cell) in FRACTIONS or (is_time and TIME_WORD.search(cell))] or cells
    if not cells or (rows and not rows[0][column] and not body.pattern[column : column + 1].strip()):
        return ColumnHeading(f"column {column + 1}")
    unit = unit_row[column] if unit_row and folded(unit_row[column]) not in (*_UNIT_LABELS, "no.") else None
    is_label = column == body.pattern.find(TIME) and folded(cells[0]).rstrip(".") in _LABELS
    heading = parse_heading("time" if is_label else cells[0], unit)
    if column == 0 and re.match(r"#+[^\W\d]", heading.name):
        # The sign makes the header a comment for other programs, and is no part of the name.
        return with_aliases(replace(heading, name=heading.name.lstrip("#")), [heading.name])
    return heading


def _spread(row: list[str]) -> list[str]:
    """A merged cell's text over each of its columns."""
    spread = list(row)
    for index in range(1, len(spread)):
        spread[index] = spread[index] or spread[index - 1]
    return spread


def _with_other_names(
    headings: list[ColumnHeading], details: list[list[str]], above: Sequence[Row]
) -> list[ColumnHeading]:
    """A cell of another header row that only one column has names it too, and so does Graphtec's signal name."""
    counts = [Counter(row) for row in details]
    signals = {
        row[0].strip(): row[1].strip() for row in above if len(row) > 2 and re.fullmatch(r"CH\d+", row[0].strip())
    }
    return [
        with_aliases(
            heading,
            [
                *(row[column] for row, count in zip(details, counts, strict=True) if count[row[column]] == 1),
                signals.get(heading.name, ""),
            ],
        )
        for column, heading in enumerate(headings)
    ]
