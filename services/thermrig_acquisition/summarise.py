"""What the reader sees in a file, without a plan."""

from collections.abc import Mapping
from datetime import datetime

import msgspec
import numpy as np

from thermrig.errors import located
from thermrig.messages.clock import Clock
from thermrig.messages.codec import Floats
from thermrig.messages.log_summary import ColumnSummary, LogSummary
from thermrig.messages.plan import ReadingsSource
from thermrig.messages.readings import Column
from thermrig.plan.parse import PlanText
from thermrig.plan.schema import conform, schema_of
from thermrig_acquisition.logs import Log, assumptions_of, read_logs
from thermrig_acquisition.placing import common_clock, on_clock
from thermrig_acquisition.repeats import with_repeats_settled
from thermrig_acquisition.times.zones import named_clock

_TREND_POINTS = 24


def summarise(file: str, content: bytes, options: ReadingsSource) -> LogSummary:
    """`file` only names the content in messages. `options` are the keys of a plan's `[readings]`."""
    with located(file):
        named = named_clock(options.timezone)
        logs = read_logs(file, content, options)
        clock, placed = _times(logs, named)
    in_words = clock.text if clock else "{:g} s".format
    for index, own in placed.items():
        logs[index] = with_repeats_settled(logs[index], own, options.repeats, in_words)
    each = list(placed.values())
    times = each[0] if len(each) == 1 else np.unique(np.concatenate([np.empty(0), *each]))
    ends = [float(end(times)) for end in (np.min, np.max)] if len(times) else []
    first, last = [end if clock is None else clock.wall(end) for end in ends] or (None, None)
    sheets = tuple(dict.fromkeys(log.sheet for log in logs if log.sheet))
    return LogSummary(
        file=file,
        rows=sum(max(log.rows for log in logs if log.sheet == sheet) for sheet in {log.sheet for log in logs}),
        first_time=first,
        last_time=last,
        started=next((log.stamps.started for log in logs if log.stamps and clock is None), None),
        interval=round(float(np.median(np.diff(times))), 6) if len(times) > 1 else None,
        time_columns=tuple(dict.fromkeys(name for log in logs for name in log.time_columns)),
        sheets=tuple(dict.fromkeys(name for log in logs if log.sheet for name in (log.sheet, *log.later_sheets))),
        columns=tuple(
            _summary(column, log.sheet if len(sheets) > 1 else None) for log in logs for column in log.columns
        ),
        assumptions=assumptions_of(logs),
    )


def _times(logs: list[Log], named: Clock) -> tuple[Clock | None, dict[int, Floats]]:
    """Of the logs with dates by their index, and their clock. If none has dates, the bare seconds of the others."""
    timed = {index: log.stamps for index, log in enumerate(logs) if log.stamps}
    dated = {index: stamps for index, stamps in timed.items() if stamps.kind == "dated"}
    if not dated:
        return None, {index: stamps.seconds for index, stamps in timed.items()}
    clock = common_clock(named, list(dated.values()))
    return clock, {index: on_clock(stamps, clock, (), logs[index].notes) for index, stamps in dated.items()}


def log_span(plan: PlanText, files: Mapping[str, bytes]) -> tuple[datetime, datetime] | None:
    """When the plan's logs begin and end, by their own clock. None if they have no dates."""
    source = conform(plan.document().get("readings", {}), schema_of(ReadingsSource), ("readings",))
    options = msgspec.convert(source, ReadingsSource)
    summaries = [summarise(name, files[name], options) for name in options.file_names if name in files]
    ends = [end for each in summaries for end in (each.first_time, each.last_time)]
    dated = [end.replace(tzinfo=None) for end in ends if isinstance(end, datetime)]
    return (min(dated), max(dated)) if dated else None


def _trend(read: Floats) -> tuple[float, ...]:
    parts = np.array_split(read, min(len(read), _TREND_POINTS)) if len(read) else []
    return tuple(float(f"{part.mean():.7g}") for part in parts)


def _summary(column: Column, sheet: str | None) -> ColumnSummary:
    read = column.values[np.isfinite(column.values)]
    mean, minimum, maximum = (float(figure(read)) if len(read) else None for figure in (np.mean, np.min, np.max))
    return ColumnSummary(
        name=column.name,
        unit=column.unit,
        count=len(read),
        mean=mean,
        minimum=minimum,
        maximum=maximum,
        trend=_trend(read),
        aliases=column.aliases,
        sheet=sheet,
        on_change=column.on_change,
        dropped={each.reason: len(each.rows) for each in column.dropped},
        unreadable=column.unreadable,
    )
