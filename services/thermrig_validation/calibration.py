"""A channel's calibration: from what the instrument showed to the true value, in the column's own unit."""

from bisect import bisect_right

import numpy as np

from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig.messages.plan import Calibration, ChannelSource
from thermrig.messages.series import Series
from thermrig.plan.instruments import refuse_unusable_calibration
from thermrig.wording.figures import number
from thermrig_validation.remarks import Remarks


def refuse_unusable(source: ChannelSource) -> None:
    calibration = source.calibration
    if calibration is None:
        return
    refuse_unusable_calibration(calibration)
    if source.rollover and (calibration.table or len(calibration.polynomial) > 2):
        raise InputError("a count that rolls over can be calibrated by a gain, but not by a curve.")


def corrected(readings: Floats, calibration: Calibration | None) -> Floats:
    if calibration is None:
        return readings
    if calibration.table:
        return _from_table(readings, *np.array(sorted(calibration.table)).T)
    if calibration.polynomial:
        with np.errstate(over="ignore"):
            return np.asarray(np.polyval(calibration.polynomial[::-1], readings), dtype=float)
    if calibration.gain is None and calibration.offset is None:
        return readings
    return readings * (calibration.gain or 1.0) + (calibration.offset or 0.0)


def flag_beyond_table(logged: Series, calibration: Calibration | None, subject: str, remarks: Remarks) -> None:
    if calibration and calibration.table:
        low, high = min(calibration.table)[0], max(calibration.table)[0]
        reason = f"Beyond the calibration table's {number(low)} to {number(high)}, so its end was extended"
        beyond = logged.times[(logged.values < low) | (logged.values > high)]
        remarks.found(subject, beyond, kind="beyond_calibration", reason=reason, left_out=False)


def flag_expired(series: Series, calibration: Calibration | None, subject: str, remarks: Remarks) -> None:
    """By the day of each reading, never by today's date."""
    if calibration and calibration.due:
        first = bisect_right(series.times, calibration.due, key=lambda time: remarks.clock.wall(time).date())
        certificate = f" (certificate {calibration.certificate})" if calibration.certificate else ""
        reason = f"Its calibration{certificate} had expired: it was due on {calibration.due}"
        remarks.found(subject, series.times[first:], kind="calibration_expired", reason=reason, left_out=False)


def _from_table(readings: Floats, shown: Floats, true: Floats) -> Floats:
    """On straight lines between the points, with the first and the last line carried on."""
    values, slopes = np.interp(readings, shown, true), np.diff(true) / np.diff(shown)
    for beyond, end in ((readings < shown[0], 0), (readings > shown[-1], -1)):
        values[beyond] += slopes[end] * (readings[beyond] - shown[end])
    return values
