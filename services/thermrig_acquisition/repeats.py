"""Several different values for one column and one time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from msgspec import structs

from thermrig.messages.codec import Floats
from thermrig.messages.plan import Repeats
from thermrig.messages.readings import Column
from thermrig_acquisition.columns import measures, unreadable
from thermrig_acquisition.grid import Rows, names_in_words
from thermrig_acquisition.logs import Log

_KEYS = (
    "If the rows are from different sensors, name the column that says which as tag in [readings]. If they are from "
    'one, give repeats = "first", "last" or "mean"'
)


def with_repeats_settled(log: Log, times: Floats, rule: Repeats | None, in_words: Callable[[float], str]) -> Log:
    """Without a `rule`, the rows stay for validation, which uses the first and lists each of the others."""
    if (times[1:] > times[:-1]).all():
        return log
    order = np.argsort(times, kind="stable")
    columns, names, clashes = [], [], []
    for column in log.columns:
        rows = order[np.isfinite(column.values[order])]
        again, steps = np.diff(times[rows]) == 0, np.diff(column.values[rows])
        own = times[rows[1:][again & (steps != 0)]]
        if not len(own) and _interleaves_two_sensors(column, steps):
            why = "its rows go back in time, with values that are far apart. If they are from different sensors"
            column = unreadable(
                column, f"{why}, name the column that says which as tag in [readings], or save each part as a file"
            )
        elif len(own) and measures(column):
            if rule is None and _is_two_sensors(column.values[rows], again):
                why = f"it has values that are far apart for the same times, first at {in_words(own[0])}. {_KEYS}"
                column = unreadable(column, why)
            else:
                column = _settled(column, rows, again, rule) if rule else column
                names.append(column.name)
                clashes.append(own)
        columns.append(column)
    if names:
        moments = np.unique(np.concatenate(clashes))
        when = (f"{len(moments):,} times, beginning at " if len(moments) > 1 else "") + in_words(moments[0])
        what = f"The {rule} was used, as repeats says" if rule else f"A test uses the first. {_KEYS}"
        log.notes.append(
            f"there are different values for the same time in {names_in_words('column', names)} ({when}). {what}."
        )
    return replace(log, columns=tuple(columns))


def _interleaves_two_sensors(column: Column, steps_in_time: Floats) -> bool:
    """One sensor's block below another's is smooth in the file's order, and jumps at each row in the order of time."""
    if len(steps_in_time) < 10 or not measures(column):
        return False
    steps_in_file = np.abs(np.diff(column.values[np.isfinite(column.values)]))
    return bool(np.median(np.abs(steps_in_time)) > 5 * steps_in_file.mean())


def _is_two_sensors(values: Floats, again: np.ndarray) -> bool:
    """A clock that is too coarse also repeats its times, but its values differ no more within a time than between."""
    firsts = values[np.r_[True, ~again]]
    if again.sum() < max(3, len(firsts) / 4) or len(firsts) < 3:
        return False
    within = np.abs(np.diff(values)[again])
    return bool(np.median(within) > 0 and within.mean() > 5 * np.abs(np.diff(firsts)).mean()) or _alternate(
        values, again
    )


def _alternate(values: Floats, again: np.ndarray) -> bool:
    """Two sensors need not come in the same order at each time."""
    starts = np.flatnonzero(np.r_[True, ~again])
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    return bool(again.sum() <= 3 * len(starts) and np.median(high - low) > 10 * np.abs(np.diff(low)).mean())


def _settled(column: Column, rows: Rows, again: np.ndarray, rule: Repeats) -> Column:
    starts = np.flatnonzero(np.r_[True, ~again])
    counts, read = np.diff(np.r_[starts, len(rows)]), column.values[rows]
    chosen = {"first": read[starts], "last": read[starts + counts - 1], "mean": np.add.reduceat(read, starts) / counts}
    values = np.full(len(column.values), np.nan)
    values[rows[starts]] = chosen[rule]
    return structs.replace(column, values=values)
