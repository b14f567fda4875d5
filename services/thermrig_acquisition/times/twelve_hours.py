"""Twelve-hour times that were saved without their AM or PM."""

import numpy as np

from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig_acquisition.grid import CellGrid, Rows
from thermrig_acquisition.times.written import Written

_HOUR = 3600
_HALF_DAY = 12 * _HOUR


def with_halves_of_the_day(written: Written, stated: str | None, grid: CellGrid) -> Floats:
    """The seconds since midnight. `stated` is the half of the day in which the log begins.

    Where the hours go from 11 to 12, it is noon if the date stays, and midnight if it changes.
    """
    clock = written.clock
    if written.twelve_hour or (clock < _HOUR).any() or (clock >= 13 * _HOUR).any():
        return clock
    rows = np.flatnonzero(np.isfinite(clock))
    steps = np.diff(clock[rows])
    rows = rows[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows
    within, new_day = clock[rows] % _HALF_DAY, np.diff(written.date_index[rows]) != 0
    one_after_twelve = (np.diff(clock[rows]) < -9 * _HOUR) & ~new_day & (clock[rows][:-1] >= _HALF_DAY)
    turns = np.diff(within) < -3 * _HOUR
    midnights = new_day & (np.diff(clock[rows]) > 0) & (np.diff(within) < _HOUR / 2 - _HALF_DAY)
    if not (stated or one_after_twelve.any() or midnights.any()):
        return clock
    halves = _halves(turns, new_day, stated) if written.dates else _undated_halves(turns, stated)
    if halves is None:
        turn = int(np.argmax(one_after_twelve | midnights))
        raise InputError(
            "one o'clock stands next to twelve, with no AM or PM. Say when the log begins with half_of_day = "
            '"am" or "pm" in [readings] (--half-of-day on the command line), or save it with 24-hour times.',
            grid.place(int(rows[turn : turn + 2].max())),
        )
    clock = clock.copy()
    clock[rows] = within + _HALF_DAY * halves
    begins = "afternoon" if halves[:1].any() else "morning"
    grid.notes.append(f"its times have no AM or PM, and were read as twelve-hour times that begin in the {begins}.")
    return clock


def _undated_halves(turns: np.ndarray, stated: str | None) -> Rows | None:
    return None if stated is None else (np.r_[0, np.cumsum(turns)] + (stated == "pm")) % 2


def _halves(turns: np.ndarray, new_day: np.ndarray, stated: str | None) -> Rows | None:
    """0 for each row of a morning, and 1 for each of an afternoon. None if some day does not show which it is."""
    halves = np.zeros(len(turns) + 1, dtype=np.int64)
    starts = [0, *(np.flatnonzero(new_day) + 1)]
    for start, end in zip(starts, [*starts[1:], len(halves)], strict=True):
        noons = np.flatnonzero(turns[start : end - 1])
        if len(noons) == 1:
            halves[start + noons[0] + 1 : end] = 1
        elif len(noons) or not ((start and turns[start - 1]) or (end < len(halves) and turns[end - 1]) or stated):
            return None
        elif start == 0:
            halves[:end] = stated == "pm" if stated else 1
        elif not turns[start - 1]:
            return None
    return halves
