"""Text whose cells are set apart only by spaces, which also stand within names and times."""

import re
from collections import Counter

from thermrig.errors import InputError
from thermrig_acquisition.files.header import read_header
from thermrig_acquisition.files.layout import NUMBER, find_body
from thermrig_acquisition.files.splitting import split_line

_UNIT_OR_HALF_DAY = r"(?![\[(]|[AP]M\b)"
_CLOCK = r"(?!\d\d?:\d\d)"
# From the widest gap to the narrowest. The right one gives the header as many cells as the readings have.
_GAPS = tuple(
    re.compile(rf'("[^"\n]*")|{gap}')
    for gap in (rf" {{2,}}+{_UNIT_OR_HALF_DAY}", rf" ++{_UNIT_OR_HALF_DAY}", rf" ++{_UNIT_OR_HALF_DAY}{_CLOCK}")
)
_MARGINS = re.compile(r"^(?:# *| +)(?=[^\d\n])|^ +| +(?=\r?$)", re.MULTILINE)
_OTHER_SEPARATOR = re.compile(r"[\t;|]|(?<!\d),|,(?!\d)|,[\d.]*,|[:.]\d+,\d")


def with_tabs(text: bytes, head: list[str]) -> bytes | None:
    """None unless spaces are the separator. A comma between digits may be a decimal one."""
    last = [line for line in head if re.match(r'[\s"]*[-+\d]', line)][-20:]
    if not last or any(_OTHER_SEPARATOR.search(line) or " " not in line.strip() for line in last):
        return None
    for gap in _GAPS:
        if _fits([split_line(_tabbed(line, gap), "\t") for line in head]):
            return _tabbed(text.decode("utf-8-sig", errors="replace"), gap).encode()
    return None


def _tabbed(text: str, gap: re.Pattern[str]) -> str:
    return gap.sub(lambda match: match[1] or "\t", _MARGINS.sub("", text))


def _fits(rows: list[list[str]]) -> bool:
    try:
        body = find_body(rows)
    except InputError:
        return False
    usual = Counter(len(row) for row in rows[body.start :] if any(row)).most_common(1)[0][0]
    whole = not any(re.search(r"[.,]\d+ +[-+\d]|^\d+ \d", cell) for cell in rows[body.start] if ":" not in cell)
    above = [row for row in rows[: body.start] if any(row)]
    named = not above or len(above[-1]) == usual == read_header(rows, body).width
    return whole and named and usual > 1 and NUMBER in body.pattern
