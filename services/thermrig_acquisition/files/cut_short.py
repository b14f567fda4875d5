"""A last line that a logger was still writing when the file was copied."""

import re

from thermrig_acquisition.files.layout import NUMBER, Row, kind_of

_LINES_COMPARED = 40


def is_cut_short(rows: list[list[str]]) -> bool:
    """Whether the last line, which has no line end, stops before the others do."""
    last, before = rows[-1], [row for row in rows[-_LINES_COMPARED:-1] if len(row) > 1]
    if not before or len(last) != len(before[-1]):
        return bool(before) and len(last) < min(map(len, before))
    return _is_cut_number(last[-1].strip(), [row[-1].strip() for row in before])


def _is_cut_number(cell: str, above: Row) -> bool:
    if len(above) < 3 or not cell or any(kind_of(each) != NUMBER for each in (cell, *above)):
        return False
    whole, *fraction = re.split("[.,]", cell, maxsplit=1)
    others = [re.split("[.,]", each, maxsplit=1) for each in above]
    decimals = {len(each[1]) if len(each) > 1 else 0 for each in others}
    # In a short log, equal decimals may be chance.
    if len(decimals) == 1 and len(above) >= 10 and len("".join(fraction)) < min(decimals):
        return any(each[-1].endswith("0") for each in others) or fraction == [""]
    return fraction == [""] or (
        not fraction
        and whole != "0"
        and len(whole) < min(len(each[0]) for each in others)
        and above[-1].startswith(whole)
    )
