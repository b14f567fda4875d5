"""The figures: the test's, each period's, and the standard's own tables."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from msgspec.structs import replace

from thermrig.messages.result import Cell, Heading, PeriodResult, Result, Table, Value
from thermrig.wording.figures import NOT_KNOWN, number, rounded
from thermrig_reporting.document import Block, Entry, Grid, GridColumn, Row, amount, grid
from thermrig_reporting.sections.uncertainty import coverage_statement

# A table with a row for each reading of a long log is cut here; result.json keeps it whole.
_MOST_ROWS = 20_000
_TIME = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")


def figure_entries(figure: Value) -> tuple[Entry, Entry]:
    """The value, and its expanded uncertainty."""
    value, uncertainty = rounded(figure)
    spread = Entry(uncertainty, figure.uncertainty.expanded) if uncertainty and figure.uncertainty else Entry()
    if figure.uncertainty and not figure.uncertainty.is_known:
        spread = Entry(NOT_KNOWN)
    return Entry(value, figure.value, step=figure.step), spread


def results(result: Result) -> Iterator[Block]:
    yield _values("Results of the test", list(result.values.values()))
    for first, *others in _of_one_kind(result.periods):
        if others:
            yield _period_values([first, *others], of=len(result.periods))
        else:
            repeated = result.values.values() if len(result.periods) == 1 else ()
            figures = [figure for figure in first.values.values() if figure not in repeated]
            yield _values(f"Results of the period “{first.name}”", figures)
    yield from (_table(table, result.working.cells.get(name, ())) for name, table in result.tables.items())


def _values(title: str, figures: list[Value]) -> Grid:
    columns = [
        GridColumn("Quantity", "prose"),
        GridColumn("Symbol"),
        GridColumn("Value", "number"),
        GridColumn("±", "number"),
    ]
    return grid(
        [*columns, GridColumn("Unit"), GridColumn("Clause")],
        [
            (Entry(each.label), Entry(each.symbol), *figure_entries(each), Entry(each.unit), Entry(each.clause))
            for each in figures
        ],
        title=title,
        note=coverage_statement(figures),
    )


def _of_one_kind(periods: Iterable[PeriodResult]) -> list[list[PeriodResult]]:
    """Periods that have most of their quantities in common share a table."""
    kinds: list[list[PeriodResult]] = []
    for period in (each for each in periods if each.values):
        for kind in kinds:
            ours, theirs = period.values.keys(), kind[0].values.keys()
            if len(ours & theirs) >= 0.7 * len(ours | theirs):
                kind.append(period)
                break
        else:
            kinds.append([period])
    return kinds


def _period_values(periods: list[PeriodResult], *, of: int) -> Grid:
    # A quantity that has another unit or meaning in another period gets a row of its own.
    lines: dict[tuple[str, str, str], dict[str, Value]] = {}
    for period in periods:
        for name, figure in period.values.items():
            lines.setdefault((name, figure.label, figure.unit), {})[period.name] = figure
    keys = [GridColumn("Quantity", "prose"), GridColumn("Symbol"), GridColumn("Clause"), GridColumn("Unit")]
    table = grid(
        [*keys, *(GridColumn(period.name, "number") for period in periods)],
        [row for line in lines.values() for row in _period_rows([line.get(period.name) for period in periods])],
        title="Results of each period"
        if len(periods) == of
        else f"Results of {len(periods)} periods, from “{periods[0].name}”",
        note=coverage_statement(figure for line in lines.values() for figure in line.values()),
    )
    return replace(table, key_columns=len(table.columns) - len(periods))


def _period_rows(figures: list[Value | None]) -> Iterator[Row]:
    first = next(figure for figure in figures if figure)
    values, spreads = zip(*(figure_entries(each) if each else (Entry(), Entry()) for each in figures), strict=True)
    yield Entry(first.label), Entry(first.symbol), Entry(first.clause), Entry(first.unit), *values
    if any(spread.text for spread in spreads):
        yield Entry(f"{first.label}, uncertainty"), Entry("±"), Entry(), Entry(first.unit), *spreads


def _table(table: Table, steps: Sequence[dict[str, int]]) -> Grid:
    rows = table.rows[:_MOST_ROWS]
    headings = [each for each in table.columns if any(row.get(each.name) is not None for row in rows)]
    cells = [[row.get(heading.name) for row in rows] for heading in headings]
    cut = f"This table has {len(table.rows):,} rows in result.json." if len(rows) < len(table.rows) else ""
    entries = list(map(_entries, headings, cells))
    for heading, column in zip(headings, entries, strict=True):
        for place, row in enumerate(steps[:_MOST_ROWS]):
            column[place] = replace(column[place], step=row.get(heading.name))
    return Grid(
        title=f"{table.title} ({table.clause})" if table.clause else table.title,
        columns=tuple(map(_column, headings, cells)),
        rows=tuple(zip(*entries, strict=True)),
        note=f"{table.note} {cut}".strip(),
        key_columns=1,
        listing=True,
        sheet=table.title,
    )


def _column(heading: Heading, cells: Sequence[Cell]) -> GridColumn:
    if any(map(_is_number, cells)):
        return GridColumn(heading.label, "number", heading.unit)
    longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    return GridColumn(heading.label, "prose" if longest > 20 else "word", heading.unit)


def _entries(heading: Heading, cells: Sequence[Cell]) -> list[Entry]:
    decimals = heading.decimals
    if decimals is None:
        decimals = _common_decimals([float(cell or 0) for cell in cells if _is_number(cell)])
    return [_entry(cell, decimals) for cell in cells]


def _common_decimals(values: list[float]) -> int | None:
    """Numbers of like size line up on the point; others each keep their significant digits."""
    sizes = [abs(value) for value in values if value]
    if not sizes or max(sizes) > 30 * min(sizes):
        return None
    return max(len(number(size).partition(".")[2]) for size in sizes)


def _entry(cell: Cell, decimals: int | None) -> Entry:
    if isinstance(cell, bool):
        return Entry("Yes" if cell else "No")
    return Entry(cell, _time_in(cell)) if isinstance(cell, str) else amount(cell, decimals)


def _time_in(text: str) -> datetime | None:
    """A table holds a time as text, but a spreadsheet should have it as a time."""
    try:
        return datetime.fromisoformat(text) if _TIME.fullmatch(text) else None
    except ValueError:
        return None


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)
