from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from thermrig.messages.log_summary import ColumnSummary, LogSummary
from thermrig_cli.options.log import AS_FOUND, LogOptions
from thermrig_cli.output.outcome import print_json


def inspect(file: Path, /, *, json: bool = False, options: LogOptions = AS_FOUND) -> None:
    """Show what the reader sees in a log: its times, its columns, and all that it had to infer.

    Parameters
    ----------
    file
        A log or a table, as it was saved.
    json
        Print it as JSON.
    """
    summary = options.summary(file)
    if json:
        print_json(summary)
        return
    from thermrig_cli.output.terminal import plain, print_table, terminal

    print_table(None, list(_overview(summary)))
    print()
    print_table(("Column", "Unit", "Readings", "Least", "Mean", "Greatest", ""), map(_row, summary.columns))
    for assumption in summary.assumptions:
        terminal().print(plain(f"Note: {assumption}"))


def _overview(summary: LogSummary) -> Iterator[tuple[str, str]]:
    yield "File", summary.file
    if summary.sheets:
        yield "Sheets", ", ".join(summary.sheets)
    yield "Rows", f"{summary.rows:,}"
    if summary.first_time is None:
        yield "Time", "none found"
        return
    step = f", usually every {summary.interval:g} s" if summary.interval else ""
    yield "Time", f"{_time(summary.first_time)} to {_time(summary.last_time)}{step}"
    yield "Time from", ", ".join(summary.time_columns)
    if summary.started:
        yield "Started", _time(summary.started)


def _time(time: datetime | float | None) -> str:
    return time.isoformat(" ", "seconds") if isinstance(time, datetime) else f"{time:g} s"


def _row(column: ColumnSummary) -> tuple[str, ...]:
    figures = ("" if figure is None else f"{figure:.6g}" for figure in (column.minimum, column.mean, column.maximum))
    remarks = [f"{reason}: {count:,} left out" for reason, count in column.dropped.items()]
    remarks += filter(None, (column.unreadable, "report on change" if column.on_change else None))
    name = f"{column.sheet}: {column.name}" if column.sheet else column.name
    return name, column.unit or "", f"{column.count:,}", *figures, "; ".join(remarks)
