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
_NUMBER = re.compile(r"([-+−]? *[.,]?\d[\d.,' \xa0\u202f]*(?:[eE][-+]?\d+)?) ?(\D.{0,11})?")
_CODE = re.compile(f"{OVERLOAD}|{NO_READING.removeprefix('(?i)')}")
_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum(?:me)?|averages?|avg|mean|mittel(?:wert)?|min(?:imum)?|max(?:imum)?|median|count"
    r"|std\.? ?dev\w*|standard deviation)\W*",
    re.IGNORECASE,
)
_ENOUGH_ROWS = 60


@dataclass(frozen=True)
class Body:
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
    return bool(row) and row[0].lstrip().startswith("#") and kind_of(row[0]) != CODE


def find_body(rows: Sequence[Row]) -> Body:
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
    elif untimed:
        body = _untimed_body(patterns, untimed)
        start = body[0]
    else:
        raise InputError("there are no rows of readings in it.")
    return Body(start, _common_pattern([patterns[index] for index in body if index >= start]))


def footer_length(last_rows: Sequence[Row], body: Body) -> int:
    """How many of the last rows are totals, remarks or empty."""
    for count, row in enumerate(reversed(last_rows)):
        pattern = pattern_of(row)
        alike = any(kind == usual != TEXT for kind, usual in zip(pattern, body.pattern, strict=False) if kind != BLANK)
        remark = pattern[:1] == TEXT and body.pattern[0] in (NUMBER, TIME) and pattern.count(NUMBER) < 2
        if alike and not remark and not is_comment(row) and not _is_summary(row):
            return count
    return len(last_rows)


def _patterns(rows: Sequence[Row]) -> list[str]:
    """Of the rows up to a long run of timed ones. Comments and totals count as text."""
    patterns: list[str] = []
    run = 0
    for row in rows[:ROWS_SEARCHED]:
        patterns.append(TEXT if is_comment(row) or _is_summary(row) else pattern_of(row))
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


def _first_timed(patterns: list[str], body: list[int]) -> int:
    """The first row of the body, or an event's row just above that."""
    usual = _common_pattern([patterns[index] for index in body[len(body) // 2 :]])
    start = next(index for index in body if index == body[-1] or not _is_setting(patterns, index, usual))
    while start and TIME in patterns[start - 1] and _lead(patterns[start - 1]) == _lead(patterns[start]):
        start -= 1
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
