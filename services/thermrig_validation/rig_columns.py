"""What a rig's exported file says of held values, outages and clocks."""

import numpy as np
from msgspec.structs import replace

from thermrig.messages.flagged import Flagged
from thermrig.messages.readings import Readings
from thermrig.messages.rig_columns import CLOCK_OFFSET, HELD
from thermrig.messages.series import Series
from thermrig_validation.binding import LoggedColumn
from thermrig_validation.remarks import Remarks


def with_held_columns(readings: Readings) -> Readings:
    """Each column that has a `:held` beside it, with what that says."""
    logs = []
    for log in readings.logs:
        held = {each.name.removesuffix(HELD): each.values for each in log.columns if each.name.endswith(HELD)}
        columns = tuple(
            replace(column, on_change=column.on_change or bool((held[column.name] == 1).any()), held=held[column.name])
            if column.name in held
            else column
            for column in log.columns
        )
        logs.append(replace(log, columns=columns))
    return replace(readings, logs=tuple(logs))


def with_breaks(series: Series, parts: tuple[LoggedColumn, ...], subject: str, remarks: Remarks) -> Series:
    """In any log, a cell that is marked as bad ends a held value too."""
    breaks = [part.times[part.column.held == 0] for part in parts if part.column.held is not None]
    times = np.unique(np.concatenate([[], *breaks]))
    reason = "An outage or bad quality: no value from then until the next reading"
    ends = np.r_[series.times, np.inf][np.searchsorted(series.times, times)] if len(times) else times
    ends = np.clip(ends, times, max(part.times.max(initial=-np.inf) for part in parts))
    remarks.flag(Flagged(subject=subject, kind="outage", reason=reason, left_out=True, times=times, ends=ends))
    if series.on_change:
        dropped = [part.times_of(each) for part in parts for each in part.column.dropped]
        times = np.unique(np.concatenate([times, *dropped]))
    return replace(series, breaks=tuple(times.tolist()))


def remark_on_clocks(readings: Readings, remarks: Remarks) -> None:
    for log in readings.logs:
        for column in log.columns:
            flagged = np.isfinite(column.values) if column.name.endswith(CLOCK_OFFSET) else np.zeros(0, bool)
            if log.times is not None and flagged.any():
                offset = max(column.values[flagged], key=abs)
                reason = f"Its clock was up to {abs(offset):.0f} s {'ahead' if offset > 0 else 'behind'}"
                subject = f"Source {column.name.removesuffix(CLOCK_OFFSET)}"
                remarks.found(subject, log.times[flagged], kind="clock_off", reason=reason, left_out=False)
