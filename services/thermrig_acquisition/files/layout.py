"""Where the readings begin and end among titles, settings and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from thermrig import units
from thermrig.errors import InputError
from thermrig_acquisition.numbers import NO_READING, OVERLOAD
from thermrig_acquisition.times.written import form_of

Row: TypeAlias = Sequence[str]

# A row's pattern has one of these for each cell.
BLANK, NUMBER, TIME, CODE, TEXT = " ", "n", "t", "c", "x"
ROWS_SEARCHED = 2000

_PLAIN_NUMBER = re.compile(r"-?\d{1,13}(?:[.,]\d+)?")
_NUMBER = re.compile(r"([-+−]? *[.,]?\d[\d.,' \xa0\u202f]*(?:[eE][-+]?\d+|-$)?) ?(\D.{0,11})?")
_CODE = re.compile(f"{OVERLOAD}|{NO_READING.removeprefix('(?i)')}")
_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum(?:me)?|averages?|avg|mean|mittel(?:wert)?|min(?:imum)?|max(?:imum)?|median|count"
    r"|std\.? ?dev\w*|standard deviation)\W*",
    re.IGNORECASE,
)
_DIVISORS = re.compile(r"\W*(?:divisors?|dividers?|teiler|divide by)\W*", re.IGNORECASE)
_ENOUGH_ROWS = 60


@dataclass(frozen=True)
class TableBody:
    """The rows of readings begin at `start`. `pattern` says what each column holds in them."""

    start: int
    pattern: str


def kind_of(cell: str) -> str:
    cell = cell.strip()
    if not cell:
        return BLANK
    if _PLAIN_NUMBER.fullmatch(cell):
        return NUMBER
    if len(cell) > 80:
        return TEXT
    if form_of(cell):
        return TIME
    if (match := _NUMBER.fullmatch(cell)) and (not match[2] or units.is_unit(match[2])):
        return NUMBER
    return CODE if _CODE.match(cell) else TEXT


def pattern_of(row: Row) -> str:
    return "".join(map(kind_of, row))


def is_comment(row: Row) -> bool:
    if not row or not row[0].lstrip().startswith("#") or kind_of(row[0]) == CODE:
        return False
    # A tag's name may begin with the same sign.
    return not (row[0][1:2].isalpha() and pattern_of(row[1:4]) == TIME + NUMBER + NUMBER)


def is_divisors(row: Row) -> bool:
    return bool(_DIVISORS.fullmatch(next((cell for cell in row if cell.strip()), "")))


def find_body(rows: Sequence[Row]) -> TableBody:
    patterns = _patterns(rows)
    timed: dict[str, list[int]] = {}
    untimed = []
    for index, pattern in enumerate(patterns):
        if TIME in pattern and (NUMBER in pattern or CODE in pattern):
            timed.setdefault(_lead(pattern), []).append(index)
        elif NUMBER in pattern:
            untimed.append(index)

    def weight(indexes: Sequence[int]) -> int:
        return sum(patterns[index].count(NUMBER) + patterns[index].count(TIME) for index in indexes)

    body = max(timed.values(), key=lambda indexes: (weight(indexes), indexes[-1]), default=[])
    if body and weight([index for index in untimed if index > body[-1]]) <= weight(body):
        start = _first_timed(patterns, body)
        time = patterns[body[-1]].find(TIME)
        body = sorted(
            {*body, *(index for rows in timed.values() for index in rows if _has_time(patterns[index], time))}
        )
    elif untimed:
        body = _untimed_body(patterns, untimed)
        start = body[0]
    else:
        raise InputError("there are no rows of readings in it.")
    return TableBody(start, _common_pattern([patterns[index] for index in body if index >= start]))


def footer_length(last_rows: Sequence[Row], body: TableBody) -> int:
    """How many of the last rows are totals, remarks or empty."""
    for count, row in enumerate(reversed(last_rows)):
        pattern = pattern_of(row)
        alike = any(kind == usual != TEXT for kind, usual in zip(pattern, body.pattern, strict=False) if kind != BLANK)
        remark = pattern[:1] == TEXT and body.pattern[0] in (NUMBER, TIME) and pattern.count(NUMBER) < 2
        remark &= not (NUMBER in pattern and _has_time(pattern, body.pattern.find(TIME)))
        if alike and not remark and not is_comment(row) and not _is_summary(row):
            return count
    return len(last_rows)


def _patterns(rows: Sequence[Row]) -> list[str]:
    """Of the rows up to a long run of timed ones. Comments, totals and divisors count as text."""
    patterns: list[str] = []
    run = 0
    for row in rows[:ROWS_SEARCHED]:
        patterns.append(TEXT if is_comment(row) or _is_summary(row) or is_divisors(row) else pattern_of(row))
        run = run + 1 if TIME in patterns[-1] and NUMBER in patterns[-1] else 0
        if run == _ENOUGH_ROWS:
            break
    return patterns


def _is_summary(row: Row) -> bool:
    first = next((cell.strip() for cell in row if cell.strip()), "")
    return _SUMMARY.fullmatch(first) is not None and NUMBER in (pattern := pattern_of(row)) and TIME not in pattern


def _lead(pattern: str) -> str:
    """The cells up to the first time: rows of readings agree in them, and a line of settings seldom does."""
    return pattern[: pattern.find(TIME) + 1]


def _has_time(pattern: str, column: int) -> bool:
    return column >= 0 and pattern[column : column + 1] == TIME


def _first_timed(patterns: list[str], body: list[int]) -> int:
    """The first row below the header with a time in the body's column, whatever stands left of that."""
    usual = _common_pattern([patterns[index] for index in body[len(body) // 2 :]])
    start = next(index for index in body if index == body[-1] or not _is_setting(patterns, index, usual))
    first = patterns[start]
    for index in reversed(range(start)):
        pattern = patterns[index]
        is_event = index == start - 1 and _lead(pattern) == _lead(first)
        is_reading = len(pattern) >= len(first.rstrip()) and (NUMBER in pattern or CODE in pattern)
        # Where a spreadsheet has turned some dates into serials, their rows must not pass for a header.
        is_serial = pattern == first.replace(TIME, NUMBER, 1) and TEXT not in pattern
        if is_serial or (_has_time(pattern, first.find(TIME)) and (is_event or is_reading)):
            start = index
        elif TEXT in pattern and pattern.rstrip() != TEXT:
            break
    return start


def _is_setting(patterns: list[str], index: int, usual: str) -> bool:
    """A row with a time that is unlike the readings, and has their header below it."""
    below = next((pattern for pattern in patterns[index + 1 :] if pattern.strip()), "")
    unlike = patterns[index].replace(CODE, NUMBER).rstrip() != usual.rstrip()
    return unlike and TIME not in below and below.count(TEXT) >= max(2, usual.count(NUMBER))


def _is_header(pattern: str) -> bool:
    return pattern.count(TEXT) > 2 and NUMBER not in pattern


def _untimed_body(patterns: list[str], numeric: list[int]) -> list[int]:
    shapes = {index: (len(patterns[index]), patterns[index][0] == TEXT) for index in numeric}
    weights: Counter[tuple[int, bool]] = Counter()
    for index, shape in shapes.items():
        weights[shape] += patterns[index].count(NUMBER)
    usual = weights.most_common(1)[0][0]
    alike = [index for index in numeric if shapes[index] == usual]
    typical = _common_pattern([patterns[index] for index in alike[len(alike) // 2 :]])

    def fits(pattern: str) -> bool:
        kinds = Counter(kind for kind, column in zip(pattern, typical, strict=False) if column == NUMBER)
        return kinds[NUMBER] > kinds[TEXT] and (pattern[0] == TEXT) == usual[1]

    start = next((index for index in alike if fits(patterns[index])), alike[0])
    if usual[1]:
        # Where each row begins with a label, so does a line of settings. The header shows where they end.
        headers = [index for index in range(alike[len(alike) // 2]) if _is_header(patterns[index])]
        start = next(index for index in alike if index >= max([start, *headers[:1]]))
    while start and patterns[start - 1] and fits(patterns[start - 1]):
        start -= 1
    if start > 1 and NUMBER in patterns[start - 1] and patterns[start - 2].count(TEXT) >= len(typical.strip()) > 2:
        # Right below the header, this is a first row with a stray text in it.
        start -= 1
    return [index for index in numeric if index >= start]


def _common_pattern(patterns: Sequence[str]) -> str:
    """The commonest kind in each column, not counting empty cells."""
    columns = []
    for index in range(max(map(len, patterns))):
        kinds = Counter(pattern[index : index + 1].replace(CODE, NUMBER) for pattern in patterns[:_ENOUGH_ROWS])
        columns.append(max((kind for kind in kinds if kind.strip()), key=kinds.__getitem__, default=BLANK))
    return "".join(columns)
