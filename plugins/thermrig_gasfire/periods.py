"""Finding the test period in the log."""

from collections.abc import Iterator

import numpy as np

from thermrig.plugin import Floats, FoundPeriods, InputError, NoPeriodError, NoSettings, first_meeting, spans
from thermrig_gasfire import quantities as q
from thermrig_gasfire.conditions import WARM_UP, clearance, lit_at, period_conditions
from thermrig_gasfire.gases import gas_burnt
from thermrig_gasfire.measurement import meter_of
from thermrig_gasfire.plan import FirePeriod, FireTest

LENGTH = 600.0
SHORTEST = 120.0
_SEARCHED = 12 * 3600.0
SETTLED_WITHIN = 2.0
_RULE = (
    "The earliest 10 minutes (or the rest of a log that ends sooner), between two readings at which the gas count "
    "moved, that start an hour or more after lighting and meet the conditions of 5.3 and 5.5. {settled} "
    "The spillage and the efficiency play no part."
)
_SETTLED = "the flue temperature of its halves agrees within 2 K and the flue's CO2, where 5.4 can be checked, meets it"


def find_periods(test: FireTest) -> FoundPeriods[NoSettings]:
    gas_burnt(test.settings.gas)  # A fault in the plan is not to be blamed on the log.
    candidates = [test.period("test", start, end, NoSettings()) for start, end in _spans(test)]

    def first_of(periods: Iterator[FirePeriod]) -> tuple[FirePeriod]:
        return (first_meeting(test, periods, lambda each: period_conditions(test, each), wanted="10-minute period"),)

    try:
        rule = _RULE.format(settled=f"In addition, {_SETTLED}.")
        return FoundPeriods(rule=rule, periods=first_of(filter(_settled, candidates)))
    except NoPeriodError:
        rule = _RULE.format(settled=f"The log has no such period in which {_SETTLED}.")
        return FoundPeriods(rule=rule, periods=first_of(iter(candidates)))


def _spans(test: FireTest) -> Iterator[tuple[float, float]]:
    times = _moments_of_counting(test)
    if len(times) < 2:
        return
    warm = times[np.searchsorted(times, lit_at(test) + WARM_UP - 1e-5) :]
    left = float(warm[-1] - warm[0]) if len(warm) else 0.0
    if left >= SHORTEST:
        for start, end in spans(warm, duration=min(LENGTH, left)):
            if start > warm[0] + _SEARCHED:
                return
            yield start, end
    elif len(early := times[times <= times[-1] - LENGTH]):
        # The log ends too soon, and its last stretch shows by how much.
        yield float(early[-1]), float(times[-1])


def _moments_of_counting(test: FireTest) -> Floats:
    """Between these a coarse meter is exact, so its rounding cannot bring some span within 5.3 by luck."""
    whole = test.period("test", 0.0, 0.0, NoSettings())
    meter = meter_of(test.settings.gas, whole)
    log = whole.log(meter)
    if log is None:
        cause = f"none is given, but {meter.name} is a constant: the amount for a period. Give that period's times."
        raise InputError(cause, "[[periods]]")
    moved = np.diff(log.values) != 0
    return log.times[np.r_[moved[0], moved]] if moved.any() else log.times


def flue_drift(period: FirePeriod) -> float:
    """Between the means of the period's halves, K."""
    middle = (period.start + period.end) / 2
    first = period.window(period.start, middle).mean(q.FLUE_TEMPERATURE)
    return abs(period.window(middle, period.end).mean(q.FLUE_TEMPERATURE) - first)


def _settled(period: FirePeriod) -> bool:
    """The fire is at equilibrium (clause 3), and the valve has had its last opening (5.4)."""
    try:
        return flue_drift(period) <= SETTLED_WITHIN and clearance(period).status != "advisory"
    except InputError:
        return False
