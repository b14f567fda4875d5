"""Which sheets of a file hold the table, and which reader they need."""

from thermrig.errors import InputError, located
from thermrig.messages.plan import DecimalMark
from thermrig.messages.plugin_description import TableFile
from thermrig.text.letter_case import folded
from thermrig_acquisition import limits
from thermrig_acquisition.files.formats import read_pages
from thermrig_acquisition.files.layout import NUMBER, TIME, pattern_of
from thermrig_acquisition.grid import Page
from thermrig_acquisition.logs import Log, read_table
from thermrig_acquisition.tables.unfolding import unfolded

_ROWS_SAMPLED = 100


def read_declared_table(file: str, content: bytes, declared: TableFile, decimal: DecimalMark | None) -> Log:
    """Of a workbook, the sheet that is named as the plan's table, or else all visible sheets that are no logs."""
    if not declared.tabulated:
        return read_table(file, content, declared.key, decimal)
    notes: list[str] = []
    with located(file):
        pages, table = read_pages(content, notes), declared.key.partition(".")[0]
        if not pages:
            raise InputError("there are no rows in it.")
        chosen = [page for page in pages if folded(page.name or "") == folded(table)]
        why = f'there is a sheet called "{table}"' if chosen else "it holds a log"
        chosen = chosen or [page for page in pages if not _is_log(page)] or pages
        notes += [f'the sheet "{page.name}" was not used as a table, as {why}.' for page in pages if page not in chosen]
        limits.refuse_above(limits.TABLE_CELLS, sum(len(row) for page in chosen for row in page.rows), "cells")
        columns = unfolded(chosen, declared, decimal, notes)
    if not columns:
        raise InputError("the table has headings, but no numbers under them.", file=file)
    return Log(file, None, None, (), columns, len(columns[0].values), notes)


def _is_log(page: Page) -> bool:
    patterns = [pattern_of([str(cell) for cell in row]) for row in page.rows[-_ROWS_SAMPLED:]]
    numeric = [pattern for pattern in patterns if NUMBER in pattern]
    return 2 * sum(TIME in pattern for pattern in numeric) > len(numeric)
