"""Finding the periods of a test in its log."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig.messages.result import Check
from thermrig.messages.series import TIME_SLACK
from thermrig.plugin.period import Period, PeriodSettingsT
from thermrig.plugin.rig_test import RigTest


@dataclass(frozen=True, kw_only=True)
class FoundPeriods(Generic[PeriodSettingsT]):
    """`rule` says how they were found, for the report. It never looks at whether the result is favourable."""

    rule: str
    periods: tuple[Period[PeriodSettingsT], ...]


class NoPeriodError(InputError):
    """No span of the log meets the conditions."""


def spans(
    times: Floats, *, duration: float, after: float = -math.inf, step: float = 60.0
) -> Iterator[tuple[float, float]]:
    """Each shortest span of at least `duration` that starts and ends on a reading, with starts `step` or more apart."""
    first = int(np.searchsorted(times, after - TIME_SLACK))
    while first < len(times):
        last = int(np.searchsorted(times, times[first] + duration - TIME_SLACK))
        if last == len(times):
            return
        yield float(times[first]), float(times[last])
        first = max(first + 1, int(np.searchsorted(times, times[first] + step - TIME_SLACK)))


def first_meeting(
    test: RigTest[Any, PeriodSettingsT],
    candidates: Iterable[Period[PeriodSettingsT]],
    conditions: Callable[[Period[PeriodSettingsT]], Iterable[Check]],
    *,
    wanted: str,
) -> Period[PeriodSettingsT]:
    """The first candidate that fails no condition. If none does, `NoPeriodError` says which came closest, and where.

    `wanted` names what is sought, such as "30 minutes at 200 kW".
    """
    closest: tuple[tuple[float, float], Period[PeriodSettingsT], str] | None = None
    for period in candidates:
        try:
            unmet = [check for check in conditions(period) if test.is_unmet(check)]
        except InputError as error:
            elsewhere = error.place and error.place != period.error("").place
            distance, reason = (math.inf, 0.0), (str(error) if elsewhere else error.cause).rstrip(".")
        else:
            if not unmet:
                return period
            distance = (len(unmet), sum(map(_excess, unmet)))
            reason = "; ".join(f"{check.message} ({check.clause})" for check in unmet)
        if closest is None or distance < closest[0]:
            closest = (distance, period, reason)
    if closest is None:
        raise NoPeriodError(f"the log is too short for {wanted}.", "[[periods]]")
    _, period, reason = closest
    when = f"{test.clock.text(period.start)} to {test.clock.text(period.end)}"
    cause = f"the log has no {wanted} within the conditions. The closest is {when}: {reason}."
    raise NoPeriodError(cause, "[[periods]]")


def _excess(check: Check) -> float:
    """How far past its limit, as a part of the allowed width or of the limit."""
    limits = [limit for limit in (check.lower, check.upper) if limit is not None]
    if check.value is None or not limits:
        return 1.0
    scale = abs(limits[-1] - limits[0]) or abs(limits[0]) or 1.0
    return min(abs(check.value - limit) for limit in limits) / scale
