"""What a rig's exported file says of held values, outages, flags and clocks."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from thermrig.messages.batch import AT_LIMIT, FLAGS, FORCED, WRONG_UNIT
from thermrig.messages.codec import Floats
from thermrig.messages.flagged import Flagged
from thermrig.messages.readings import Column, Readings
from thermrig.messages.rig_columns import CLOCK_OFFSET, HELD
from thermrig.messages.series import TIME_SLACK, Series
from thermrig_validation.binding import LoggedColumn
from thermrig_validation.remarks import Remarks

# A flag ends before the next reading, which does not bear it.
_JUST_BEFORE = 3 * TIME_SLACK
_REMEDIES = {
    FORCED: "Release the value at its source. Leave these readings out in [[exclusions]], or move the period",
    AT_LIMIT: "Widen the instrument's range. Leave these readings out in [[exclusions]], or move the period",
    WRONG_UNIT: "Find out which unit is right. Give it in [channels] and in the sources file, and say so in an answer",
}


def with_held_columns(readings: Readings) -> Readings:
    """Each column that has a `:held` or a flag beside it, with what those say."""
    logs = []
    for log in readings.logs:
        beside = {each.name: each.values for each in log.columns if ":" in each.name}
        logs.append(replace(log, columns=tuple(_described(each, beside) for each in log.columns)) if beside else log)
    return replace(readings, logs=tuple(logs))


def _described(column: Column, beside: dict[str, Floats]) -> Column:
    if (held := beside.get(column.name + HELD)) is not None:
        column = replace(column, on_change=column.on_change or bool((held == 1).any()), held=held)
    flags = {flag: rows for flag in FLAGS if (rows := beside.get(f"{column.name}:{flag}")) is not None}
    return replace(column, flags=flags) if flags else column


def flagged_by_source(series: Series, parts: tuple[LoggedColumn, ...], subject: str) -> Iterator[Flagged]:
    """Such readings stay in. A flag on a held value lasts for as long as the value does."""
    for flag, reason in FLAGS.items():
        marked = [part.times[part.column.flags[flag] == 1] for part in parts if flag in part.column.flags]
        if not marked:
            continue
        times, ends = series.times[np.isin(series.times, np.concatenate(marked))], None
        if series.on_change:
            stops = np.unique(np.r_[series.times, series.breaks, np.inf])
            ends = stops[stops.searchsorted(times, side="right")] - _JUST_BEFORE
            ends = np.clip(ends, times, max(part.times.max(initial=-np.inf) for part in parts))
        remedy = _REMEDIES.get(flag, "")
        yield Flagged(subject=subject, kind=flag, reason=reason, left_out=False, times=times, ends=ends, remedy=remedy)


def with_breaks(
    series: Series, parts: tuple[LoggedColumn, ...], silences: Floats, subject: str, remarks: Remarks
) -> Series:
    """In any log, a cell that is marked as bad ends a held value too, and so does each of the `silences`."""
    breaks = [part.times[part.column.held == 0] for part in parts if part.column.held is not None]
    if not (breaks or series.on_change):
        return series
    times = np.unique(np.concatenate([silences, *breaks]))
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
