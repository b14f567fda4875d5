"""A header with more or fewer cells than the readings: which name stands over which column."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from thermrig.errors import InputError
from thermrig_acquisition.files.header import is_remark, is_rule
from thermrig_acquisition.files.headings import TEMPERATURE_WORD, parse_heading
from thermrig_acquisition.files.layout import NUMBER, TEXT, TIME, Row, TableBody, pattern_of
from thermrig_acquisition.times.columns import TIME_WORD

_ROWS_COMPARED = 200
_MEASUREMENT = re.compile(
    r"\d|flow|return|supply|flue|press|power|water|air|gas|humid|room|inlet|outlet", re.IGNORECASE
)
_OFTEN_HUNDREDS = re.compile(r"co2|ppm|rpm|mbar|hpa|adc|raw|lux|volt|watt", re.IGNORECASE)
_COUNTER = re.compile(r"\W*(?:no|nr|n|id|index|row|record|scan|sample|step|run|point)?\W*", re.IGNORECASE)


def aligned(rows: list[list[str]], body: TableBody, notes: list[str], *, is_quoted: bool = False) -> list[list[str]]:
    """`is_quoted` says that the first name stands in quotation marks, as R writes it."""
    readings = [row for row in rows[body.start :][:_ROWS_COMPARED] if len(row) > 1]
    named = [at for at in range(body.start) if len(rows[at]) > 1 or "".join(rows[at]).strip()]
    named = [at for at in named if not is_rule(rows[at]) and not is_remark(rows[at])]
    if not readings or not named:
        return rows
    width, cells = Counter(map(len, readings)).most_common(1)[0][0], len(rows[named[-1]])
    header = [at for at in named[-3:] if len(rows[at]) == cells and TEXT in pattern_of(rows[at])]
    readings = [row for row in readings if len(row) == width]
    if not header:
        return rows
    names, rows = rows[header[0]], [list(row) for row in rows[: body.start]] + rows[body.start :]
    if (
        cells == width + 1
        and re.fullmatch(r"#\w*:?", names[0].strip())
        and names[-1].strip()
        and not _fits(names, body)
    ):
        for at in header:
            del rows[at][0]
    elif cells == width - 1 and (place := _lacking(names, readings, body, is_quoted=is_quoted)):
        for at in header:
            rows[at].insert(place[0], place[1] if at == header[0] else "")
        notes.append(f"the header has one name too few, {place[2]}; names in [readings] changes that.")
    return rows


def may_have_commas_in_numbers(rows: Sequence[Row], named: int) -> bool:
    """Whether, in most rows with more than `named` cells, two cells may be one number, such as 80,7 or 1,234.5."""
    has_points = any(re.fullmatch(r" *[-+]?\d*\.\d+(?:[eE][-+]?\d+)? *", cell) for row in rows for cell in row)
    joined = r" *[-+]?[1-9]\d{0,2},\d{3}(?:\.\d+)? *" if has_points else r" *[-+]?\d+,\d+ *"
    wide = [row[: named + 1] for row in rows if len(row) > named]
    return 2 * sum(any(re.fullmatch(joined, ",".join(pair)) for pair in pairwise(row)) for row in wide) > len(wide)


def _fits(names: Row, body: TableBody) -> bool:
    """Whether the time's name stands over the time."""
    at = next((at for at, name in enumerate(names) if TIME_WORD.search(name)), None)
    return at is not None and (body.pattern[at : at + 1] == TIME or (at == 0 and TIME not in body.pattern))


def _lacking(names: Row, readings: list[list[str]], body: TableBody, *, is_quoted: bool) -> tuple[int, str, str] | None:
    """Where a name is missing, which, and what that means. None if it is the last, as the others then stay."""
    time = body.pattern.rfind(TIME)
    if time >= 0 and _are_milliseconds(readings, time, names) and _fits(names, body):
        return time + 1, "ms", "so the three digits after each time were read as its milliseconds"
    if not body.pattern[len(names) : len(names) + 1].strip():
        return None
    first, meaning = names[0].strip(), f'so "{names[0].strip()}" was taken to name the second column'
    if time >= 0 and any(map(TIME_WORD.search, names)):
        return (0, "", meaning) if not _fits(names, body) and _fits(["", *names], body) else None
    if body.pattern[0] == TIME and body.pattern[-1] == NUMBER and first:
        if is_quoted or parse_heading(first).unit or TEMPERATURE_WORD.search(first) or _MEASUREMENT.search(first):
            return 0, "time", meaning
        raise InputError(
            f'the header has one name too few, so "{first}" may be the time or the column after it. '
            'List all the columns in [readings], like names = ["time", "Flue [°C]"].'
        )
    if not _numbers_the_rows([row[0] for row in readings]) or _COUNTER.fullmatch(first):
        return None
    return (0, "", meaning) if not TIME_WORD.search(first) or _rises([row[1] for row in readings]) else None


def _are_milliseconds(readings: list[list[str]], time: int, names: Row) -> bool:
    """Python's logging writes them after a comma."""
    if not all(re.search(r":\d\d:\d\d,\d{3}$", ",".join(row[time : time + 2])) for row in readings):
        return False
    if any(row[time + 1][0] == "0" for row in readings):
        return True
    if _OFTEN_HUNDREDS.search("".join(names[time + 1 : time + 2])):
        return False
    later = [row[time + 2 :] for row in readings]
    has_points = any(re.search(r"\d\.\d", cell) for row in later for cell in row)
    ends_in_a_reading = all(re.search(r"\d\.\d|^\s*$", row[-1]) for row in later if row)
    return has_points and ends_in_a_reading and any(row[-1] for row in later if row)


def _numbers_the_rows(cells: list[str]) -> bool:
    first = cells[0].strip()
    return first in ("0", "1") and [cell.strip() for cell in cells] == [
        str(int(first) + at) for at in range(len(cells))
    ]


def _rises(cells: list[str]) -> bool:
    try:
        return all(float(one) < float(other) for one, other in pairwise(cell.replace(",", ".") for cell in cells))
    except ValueError:
        return False
