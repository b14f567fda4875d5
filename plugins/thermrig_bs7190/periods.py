"""Finding the periods in a log. The rule never looks at whether the efficiency is high or low."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thermrig.plugin import (
    TIME_SLACK,
    Check,
    Floats,
    FoundPeriods,
    InputError,
    NoPeriodError,
    first_meeting,
    in_words,
    number,
    spans,
)
from thermrig_bs7190 import quantities as q
from thermrig_bs7190 import steadiness, supplies
from thermrig_bs7190.conditions import agreement, output_check, period_conditions, steady_output
from thermrig_bs7190.direct import measure, performance
from thermrig_bs7190.plan import BoilerPeriod, BoilerTest, Firing
from thermrig_bs7190.targets import FOUR_HOURS, HALF_HOUR, Target, cyclic_period, least_duration, listed_targets
from thermrig_bs7190.trend import Trend

RULE = (
    "At each output, the earliest spans of the least length allowed that meet a period's own conditions (1.2, 5.2.2, "
    "7, 8 and 10.1.3), preferring those whose steady state the log shows in full. They go on, as the test would, to "
    "the first two in a row that agree (9). Whether the efficiency is high or low plays no part."
)
# In % of the output. The trend only estimates, so a span this close to its limits is still tried.
_MARGIN = 0.25
_WAIVED_BAND = (80.0, 120.0)
# A plateau that fails for another reason, such as a slow analyser, fails alike from minute to minute.
_EVERY_START, _THEN_EVERY = 60, 10
_CLOSEST = 30
_MOST_PERIODS = 24


@dataclass(frozen=True)
class _Candidates:
    """Spans at one output. `excess` estimates how far each is past clauses 7 and 8, in % of the output."""

    target: Target
    starts: Floats
    ends: Floats
    excess: Floats
    shown_steady: NDArray[np.bool_]

    def period(self, test: BoilerTest, index: int, name: str = "candidate") -> BoilerPeriod:
        firing = Firing(target_output=None if self.target.rated else self.target.output)
        return test.period(name, float(self.starts[index]), float(self.ends[index]), firing)


def find_periods(test: BoilerTest) -> FoundPeriods[Firing]:
    whole = _whole_log(test)
    trend, times = Trend(test.settings, whole), _reading_times(whole)
    found: list[BoilerPeriod] = []
    misses = []
    for target in listed_targets(test.settings):
        try:
            found += _periods_at(test, target, trend, times, taken=found)
        except NoPeriodError as error:
            misses.append(error)
    if not found:
        raise misses[0]
    said = [in_words(error.cause[0].upper() + error.cause[1:], q.WORDS) for error in misses]
    return FoundPeriods(rule=" ".join([RULE, *said]), periods=tuple(found))


def _whole_log(test: BoilerTest) -> BoilerPeriod:
    """The stretch that the meters cover, or else that of the whole log."""
    anywhere = test.period("log", -np.inf, np.inf, Firing())
    totals = (q.WATER_MASS, q.SERVICE_WATER_MASS, q.FUEL_METER)
    for total in totals:
        if anywhere.constant(total) is not None:
            raise InputError(f"{total.name} is the amount for one period, so give that period.", "[[periods]]")
    for supply in (q.BLEED, q.FUEL):
        supplies.meter_of(anywhere, supply)
    if counts := [log for each in totals if (log := test.log(each)) and not log.on_change]:
        return anywhere.window(max(log.times[0] for log in counts), min(log.times[-1] for log in counts))
    if logs := [log for each in q.QUANTITIES if (log := test.log(each))]:
        return anywhere.window(min(log.times[0] for log in logs), max(log.times[-1] for log in logs))
    raise NoPeriodError("nothing is logged to find a period from.", "[[periods]]")


def _reading_times(whole: BoilerPeriod) -> Floats:
    """Those of the totaliser that was read least, so that its amounts are read and not interpolated."""
    for quantities in ((q.WATER_MASS, q.FUEL_METER), (q.FLOW_TEMPERATURE,)):
        if logs := [log for each in quantities if (log := whole.readings(each)) and not log.on_change]:
            return min(logs, key=len).times
    return np.arange(whole.start, whole.end + TIME_SLACK, 60.0)


def _periods_at(
    test: BoilerTest, target: Target, trend: Trend, times: Floats, taken: list[BoilerPeriod]
) -> list[BoilerPeriod]:
    for duration in _durations(test, target):
        candidates = _candidates(test, target, trend, times, duration, taken)
        likely = candidates.excess <= _MARGIN
        chosen = _until_two_agree(test, candidates, likely & candidates.shown_steady)
        if len(chosen) < 2 and (likely & ~candidates.shown_steady).any():
            chosen = max(chosen, _until_two_agree(test, candidates, likely), key=len)
        if chosen:
            return [candidates.period(test, index, _name(target, count)) for count, index in enumerate(chosen, 1)]
    nearest = np.argsort(candidates.excess, kind="stable")[:_CLOSEST]
    tried = (candidates.period(test, index, _name(target, 1)) for index in nearest)
    wanted = f"{number(duration / 60)} minutes at {target}"
    return [first_meeting(test, tried, lambda period: _conditions(test, period), wanted=wanted)]


def _durations(test: BoilerTest, target: Target) -> tuple[float, ...]:
    """Solid fuel at turndown has no least length: it gets that of full load, or failing that half an hour."""
    least = least_duration(test.settings, target) or cyclic_period(test.settings)
    return (least,) if least else (FOUR_HOURS, HALF_HOUR)


def _name(target: Target, count: int) -> str:
    return f"full-{count}" if target.rated else f"{number(target.output)}kW-{count}"


def _candidates(
    test: BoilerTest, target: Target, trend: Trend, times: Floats, duration: float, taken: list[BoilerPeriod]
) -> _Candidates:
    starts, ends = np.array(list(spans(times, duration=duration))).reshape(-1, 2).T
    for period in taken:
        free = (ends <= period.start + TIME_SLACK) | (starts >= period.end - TIME_SLACK)
        starts, ends = starts[free], ends[free]
    outputs = trend.outputs(starts, ends)
    lower, upper = target.allowed if test.is_unmet(output_check(target, 0.0)) else _WAIVED_BAND
    percent = 100 * outputs / target.output
    excess = np.maximum(np.maximum(lower - percent, percent - upper), 0.0)
    shown = np.ones(len(starts), dtype=bool)
    if cyclic_period(test.settings) is None and test.is_unmet(steady_output(2 * steadiness.LIMIT)):
        windows = np.array([trend.window_outputs(starts + offset) for offset in steadiness.window_ends(duration)])
        changes = 100 * np.abs(windows - outputs) / np.maximum(outputs, target.output / 2)
        shown = np.asarray(np.isfinite(changes).all(axis=0))
        excess += np.maximum(np.nan_to_num(changes).max(axis=0) - steadiness.LIMIT, 0.0)
    return _Candidates(target, starts, ends, np.nan_to_num(excess, nan=np.inf), shown)


def _until_two_agree(test: BoilerTest, candidates: _Candidates, likely: NDArray[np.bool_]) -> list[int]:
    """Where no two in a row agree, the earliest two show by how much they differ."""
    chosen: list[int] = []
    while len(chosen) < _MOST_PERIODS:
        after = candidates.ends[chosen[-1]] - TIME_SLACK if chosen else -np.inf
        indices = _worth_trying(np.flatnonzero(likely & (candidates.starts >= after)))
        index = next((each for each in indices if _meets(test, candidates.period(test, each))), None)
        if index is None:
            break
        chosen.append(index)
        if len(chosen) > 1 and _agree(test, candidates, chosen[-2:]):
            return chosen
    return chosen[:2]


def _agree(test: BoilerTest, candidates: _Candidates, pair: list[int]) -> bool:
    figures = [performance(measure(test.settings, candidates.period(test, index))) for index in pair]
    return not any(
        map(test.is_unmet, agreement(test.settings, f"the last two periods at {candidates.target}", figures))
    )


def _worth_trying(indices: NDArray[np.intp]) -> Iterator[int]:
    for plateau in np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1):
        yield from map(int, plateau[:_EVERY_START])
        yield from map(int, plateau[_EVERY_START:][::-_THEN_EVERY][::-1])


def _meets(test: BoilerTest, period: BoilerPeriod) -> bool:
    try:
        return not any(map(test.is_unmet, _conditions(test, period)))
    except InputError:
        return False


def _conditions(test: BoilerTest, period: BoilerPeriod) -> Iterator[Check]:
    """A span also needs fuel to have been counted, however much."""
    supplies.positive_rate(period, supplies.meter_of(period, q.FUEL))
    return period_conditions(test, period)
