"""Readings that the plan leaves out, each for a stated reason."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.readings import Readings
from thermrig.messages.series import TIME_SLACK, Series
from thermrig.plan.moments import seconds_at
from thermrig.plan.schema import place
from thermrig_validation.periods import row_times
from thermrig_validation.remarks import Remarks


@dataclass(frozen=True)
class ExcludedSpan:
    start: float
    end: float
    quantities: tuple[str, ...]


def read_exclusions(readings: Readings, remarks: Remarks) -> list[ExcludedSpan]:
    spans = []
    times = np.unique(row_times(readings)) if readings.plan.exclusions else np.empty(0)
    for index, entry in enumerate(readings.plan.exclusions):
        moments = [moment for moment in (entry.time, entry.start, entry.end) if moment is not None]
        start, end = (seconds_at(moments[at], readings.clock, ("exclusions", index)) for at in (0, -1))
        if entry.time is not None and not entry.time.microsecond:
            # A time written to the second names the reading within that second.
            end += 1 - 3 * TIME_SLACK
        excluded = times[(times >= start - TIME_SLACK) & (times <= end + TIME_SLACK)]
        if not len(excluded):
            nearest = readings.clock.text(times[np.argmin(np.abs(times - start))])
            raise InputError(f"there is no reading then. The nearest is at {nearest}.", place(("exclusions", index)))
        subject = ", ".join(entry.quantities) or "All quantities"
        remarks.found(subject, excluded, kind="excluded", reason=entry.reason, left_out=True)
        spans.append(ExcludedSpan(start, end, entry.quantities))
    return spans


def without_excluded(series: Series, quantity: str, exclusions: list[ExcludedSpan]) -> Series:
    spans = tuple((each.start, each.end) for each in exclusions if quantity in each.quantities or not each.quantities)
    if not spans:
        return series
    kept = np.ones(len(series), dtype=bool)
    for start, end in spans:
        kept &= (series.times < start - TIME_SLACK) | (series.times > end + TIME_SLACK)
    return replace(series.only(kept), excluded=spans)


def excluded_readings(whole: Series, kept: Series, quantity: Quantity) -> Series:
    """The plausible readings that were left out, so that the test can be calculated with them too."""
    left_out = np.zeros(len(whole), dtype=bool)
    for start, end in kept.excluded:
        left_out |= (whole.times >= start - TIME_SLACK) & (whole.times <= end + TIME_SLACK)
    low, high = quantity.plausible or (-np.inf, np.inf)
    readings = whole.only(left_out & (whole.values >= low) & (whole.values <= high))
    if not (quantity.totaliser and len(kept)):
        return readings
    # A count that was unwound may start from another zero without them.
    before = kept.times[np.maximum(np.searchsorted(kept.times, readings.times) - 1, 0)]
    return replace(readings, values=readings.values + kept.interpolated_at(before) - whole.interpolated_at(before))
