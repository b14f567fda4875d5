"""Text whose cells are set apart only by spaces, which also stand within names and times."""

import re
from collections import Counter
from itertools import takewhile

from thermrig import units
from thermrig.errors import InputError
from thermrig_acquisition.files.alignment import aligned
from thermrig_acquisition.files.header import is_remark, is_rule, read_header
from thermrig_acquisition.files.layout import NUMBER, find_body
from thermrig_acquisition.files.splitting import split_line
from thermrig_acquisition.times.columns import TIME_WORD

_UNIT_OR_HALF_DAY = r"(?![\[(]|[AP]M\b)"
_CLOCK = r"(?!\d\d?:\d\d)"
# From the widest gap to the narrowest. The right one gives the header as many cells as the readings have.
_GAPS = tuple(
    re.compile(rf'(?m)("[^"\n]*"|^#.*)|{gap}')
    for gap in (rf" {{2,}}+{_UNIT_OR_HALF_DAY}", rf" ++{_UNIT_OR_HALF_DAY}", rf" ++{_UNIT_OR_HALF_DAY}{_CLOCK}")
)
_MARGINS = re.compile(r"^ +| +(?=\r?$)", re.MULTILINE)
_OTHER_SEPARATOR = re.compile(r"[\t;|]|(?<!\d),|,(?!\d)|,[\d.]*,|[:.]\d+,\d")


def with_tabs(text: bytes, head: list[str], named: int) -> bytes | None:
    """None unless spaces are the separator. `named` counts the columns, if the plan lists them."""
    last = [line for line in head if re.match(r'[\s"]*[-+\d]', line)][-20:]
    if not last or any(_OTHER_SEPARATOR.search(line) or " " not in line.strip() for line in last):
        return None
    for gap in _GAPS:
        lines = [_tabbed(line, gap) for line in head]
        header = _commented_header(head, gap, len(split_line(_tabbed(last[-1], gap), "\t")))
        rows = [split_line(header.get(at, line), "\t") for at, line in enumerate(lines)]
        if _fits(rows, named, is_quoted=head[0].startswith('"')):
            *first, rest = _tabbed(text.decode("utf-8-sig", errors="replace"), gap).split(
                "\n", max(header, default=-1) + 1
            )
            return "\n".join([*(header.get(at, line) for at, line in enumerate(first)), rest]).encode()
    return None


def _tabbed(text: str, gap: re.Pattern[str]) -> str:
    """Comments stay as they are."""
    return gap.sub(lambda match: match[1] or "\t", _MARGINS.sub("", text))


def _commented_header(head: list[str], gap: re.Pattern[str], width: int) -> dict[int, str]:
    """Of the comments above the readings, the last that has a word for each column, and the names above its units."""
    comments = takewhile(lambda line: not line.strip() or line.lstrip().startswith("#"), head)
    lines = {at: _tabbed(line.lstrip(" #"), gap) for at, line in enumerate(comments)}
    rows = {at: row for at, line in lines.items() if len(row := split_line(line, "\t")) == width and not is_rule(row)}
    timed = [at for at, row in rows.items() if any(map(TIME_WORD.search, row[:3])) and not row[0].endswith(":")]
    names = max(timed or rows, default=None)
    if names is not None and names - 1 in rows and not timed and sum(map(units.is_unit, rows[names])) > 1:
        names -= 1
    return {at: lines[at] for at in rows if names is not None and at in (names, names + 1)}


def _fits(rows: list[list[str]], named: int, *, is_quoted: bool) -> bool:
    try:
        body = find_body(rows)
        rows = rows if named else aligned(rows, body, [], is_quoted=is_quoted)
    except InputError:
        return False
    usual = Counter(len(row) for row in rows[body.start :] if any(row)).most_common(1)[0][0]
    whole = not any(re.search(r"[.,]\d+ +[-+\d]|^\d+ \d", cell) for cell in rows[body.start] if ":" not in cell)
    above = [row for row in rows[: body.start] if any(row) and not is_rule(row) and not is_remark(row)]
    is_named = len(above[-1]) == usual == read_header(rows, body).width if above else not _names_in_a_comment(rows)
    return whole and (usual == named if named else is_named) and usual > 1 and NUMBER in body.pattern


def _names_in_a_comment(rows: list[list[str]]) -> bool:
    return any(is_remark(row) and TIME_WORD.match(row[0].lstrip(" #")) and ":" not in row[0] for row in rows[:100])
