"""Readings that cannot be right."""

import numpy as np
from msgspec.structs import replace

from thermrig.declaration import Quantity
from thermrig.engineering.series import Series
from thermrig.errors import InputError
from thermrig.figures import number, with_unit
from thermrig_validation.remarks import Remarks


def in_time_order(parts: list[Series], subject: str, remarks: Remarks) -> Series:
    """One sensor's readings from all its files, with one reading for each time."""
    series = parts[0]
    if len(parts) > 1:
        times, values = np.concatenate([part.times for part in parts]), np.concatenate([part.values for part in parts])
        series = replace(series, times=times, values=values)
    if (np.diff(series.times) > 0).all():
        return series
    times, first = np.unique(series.times, return_index=True)
    repeated = np.delete(series.times, first)
    remarks.found(subject, repeated, kind="duplicate", reason="A second reading at the same time", left_out=True)
    return replace(series, times=times, values=series.values[first])


def within_plausible(series: Series, quantity: Quantity, subject: str, remarks: Remarks) -> Series:
    if quantity.plausible is None:
        return series
    low, high = quantity.plausible
    plausible = (series.values >= low) & (series.values <= high)
    if plausible.all():
        return series
    limits = with_unit(f"{number(low)} to {number(high)}", quantity.unit)
    if not plausible.any():
        raise InputError(f"every reading of {subject} is outside the plausible {limits}. Check the column's unit.")
    reason = f"Outside the plausible {limits}"
    remarks.found(subject, series.times[~plausible], kind="implausible", reason=reason, left_out=True)
    return replace(series, times=series.times[plausible], values=series.values[plausible])
