"""Times that repeat or go backwards."""

import numpy as np
from msgspec.structs import replace

from thermrig.messages.series import Series
from thermrig_validation.remarks import Remarks


def in_time_order(parts: list[Series], subject: str, remarks: Remarks) -> Series:
    """One sensor's readings from all its files, with one reading for each time: the first."""
    series = parts[0]
    if len(parts) > 1:
        times, values = np.concatenate([part.times for part in parts]), np.concatenate([part.values for part in parts])
        series = replace(series, times=times, values=values)
    if (series.times[1:] > series.times[:-1]).all():
        return series
    for part in parts:
        _flag_unordered(part, subject, remarks)
    if (series.times[1:] < series.times[:-1]).any():
        order = np.argsort(series.times, kind="stable")
        series = replace(series, times=series.times[order], values=series.values[order])
    first = np.r_[True, series.times[1:] > series.times[:-1]]
    reason = "A further reading with the same time; the first was used"
    remarks.found(subject, series.times[~first], kind="duplicate", reason=reason, left_out=True)
    return series.only(first)


def _flag_unordered(part: Series, subject: str, remarks: Remarks) -> None:
    """A file may run from its newest row to its oldest; only a row against the file's own direction is suspect."""
    back, on = part.times[1:] < part.times[:-1], part.times[1:] > part.times[:-1]
    against = on if np.count_nonzero(back) > np.count_nonzero(on) else back
    reason = "A row out of time order; it was put in its place"
    remarks.found(subject, part.times[1:][against], kind="unordered", reason=reason, left_out=False)
