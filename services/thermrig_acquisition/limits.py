"""Sizes far above real use, past which a file is refused before it can exhaust the machine."""

from thermrig.errors import InputError

FILE_BYTES = 2_000_000_000
UNPACKED_WORKBOOK_BYTES = 1_000_000_000
WORKBOOK_CELLS = 50_000_000
CELLS = 300_000_000
TABLE_CELLS = 2_000_000
COLUMNS = 10_000
LINE_BYTES = 1_000_000


def refuse_above(limit: int, amount: int, what: str, place: str = "") -> None:
    if amount > limit:
        raise InputError(f"this has {amount:,} {what}, and the limit is {limit:,}. Export only the test's part.", place)
