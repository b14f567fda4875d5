"""What the reader sees in one file: what `thermrig inspect` prints, and what a plan is drafted from."""

from datetime import datetime

from thermrig.messages.codec import Message, Record


class ColumnSummary(Record, frozen=True, kw_only=True):
    """The figures are in the file's own unit. `dropped` counts the cells that are no readings, by the reason.

    `trend` has the means of a few equal parts of its readings, for a small chart.
    """

    name: str
    unit: str | None
    count: int
    mean: float | None
    minimum: float | None
    maximum: float | None
    trend: tuple[float, ...] = ()
    aliases: tuple[str, ...] = ()
    sheet: str | None = None
    on_change: bool = False
    dropped: dict[str, int] = {}
    unreadable: str | None = None


class LogSummary(Message, frozen=True, kw_only=True):
    """The times are seconds where the log has no dates, and None for a table without times.

    `rows` counts each time once where tags have times of their own. `started` is the moment that the seconds count
    from, if the file gives it. `interval` is the usual step in seconds.
    """

    file: str
    rows: int
    first_time: datetime | float | None
    last_time: datetime | float | None
    started: datetime | None = None
    interval: float | None = None
    time_columns: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    columns: tuple[ColumnSummary, ...]
    assumptions: tuple[str, ...] = ()
