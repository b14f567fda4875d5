"""Finding the test period in the log."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thermrig.plugin import (
    TIME_SLACK,
    Check,
    Floats,
    FoundPeriods,
    InputError,
    NoPeriodError,
    NoSettings,
    first_meeting,
    holds,
)
from thermrig_en13741 import quantities as q
from thermrig_en13741.assessment import compare, curves_of
from thermrig_en13741.conditions import (
    FEWEST_HOURS,
    FEWEST_READINGS,
    MOST_HOURS,
    period_conditions,
    reading_conditions,
    wind_conditions,
)
from thermrig_en13741.curves.surface import Curves
from thermrig_en13741.plan import TowerPeriod, TowerTest
from thermrig_en13741.readings import air_quantities
from thermrig_en13741.sampling import BLOCK, rows_of
from thermrig_en13741.steadiness import HOUR, windy_times

_LONGEST_GAP = 1800.0
# So many starts, spread over the log, are tried in full even when hopeless, so that the closest can be named.
_TRIED_IN_FULL = 150
_RULE = (
    "The earliest hour of the log (longer where 10 readings need it) that meets the conditions of 4.2, 6.3.3, 6.3.4, "
    "6.3.6 and 6.3.7, if possible with no spell of wind in it. It is lengthened by hours and then by 5 minutes for as "
    "long as it still meets them, and never into a spell of wind or across a break in the log. The deviation from the "
    "curves plays no part."
)


def find_periods(test: TowerTest) -> FoundPeriods[NoSettings]:
    wind = test.log(q.WIND_SPEED)
    judged = wind and test.is_unmet(holds("6.3.3", "Mean wind speed", False, ""))
    search = _Search(test, curves_of(test), _unbroken_runs(test), windy_times(wind) if wind and judged else np.empty(0))
    wanted = "hour with 10 readings"
    try:
        shortest = first_meeting(test, filter(search.is_calm, search.candidates()), search.conditions, wanted=wanted)
    except NoPeriodError:
        if not len(search.windy):
            raise
        shortest = first_meeting(test, search.candidates(), search.conditions, wanted=wanted)
    return FoundPeriods(rule=_RULE, periods=(search.lengthened(shortest),))


@dataclass(frozen=True)
class _Search:
    """`runs` are the times of the log's rows, split at its breaks. `windy` are the times in spells of wind."""

    test: TowerTest
    curves: Curves | None
    runs: list[Floats]
    windy: Floats

    def is_calm(self, period: TowerPeriod) -> bool:
        return not np.diff(np.searchsorted(self.windy, (period.start, period.end + TIME_SLACK))).any()

    def conditions(self, period: TowerPeriod) -> Iterator[Check]:
        return period_conditions(self.test, compare(self.test, period, self.curves), self.curves)

    def candidates(self) -> Iterator[TowerPeriod]:
        """In order of time, but runs that are too short come last: they serve only where 6.3.6 is waived."""
        spans = [_shortest_spans(rows) for rows in self.runs]
        stride, hopeless_until = sum(map(len, spans)) // _TRIED_IN_FULL + 1, -np.inf
        for index, (start, tail, end) in enumerate(np.concatenate(spans).tolist()):
            period = self._period(start, end)
            if index % stride == 0:
                yield period
            elif start > hopeless_until:
                if self._has_a_bad_reading(self._period(tail, end)):
                    hopeless_until = tail
                elif not any(map(self.test.is_unmet, wind_conditions(period))):
                    yield period
        short = [rows for rows, each in zip(self.runs, spans, strict=True) if len(rows) > 1 and not len(each)]
        yield from (self._period(rows[0], rows[-1]) for rows in short[:_TRIED_IN_FULL])

    def lengthened(self, period: TowerPeriod) -> TowerPeriod:
        rows = next(rows for rows in self.runs if rows[-1] >= period.end)
        rows = rows[: np.searchsorted(rows, period.start + MOST_HOURS * HOUR + TIME_SLACK)]
        rows = rows[rows < self.windy[self.windy > period.end].min(initial=np.inf)]
        for step in (HOUR, BLOCK):
            while period.end < rows[-1]:
                longer = period.window(period.start, float(_row_from(rows, np.array([period.end + step]))[0]))
                if self._fails(longer):
                    break
                period = longer
        return period

    def _period(self, start: float, end: float) -> TowerPeriod:
        return self.test.period("test", float(start), float(end), NoSettings())

    def _fails(self, period: TowerPeriod) -> bool:
        try:
            return any(map(self.test.is_unmet, self.conditions(period)))
        except InputError:
            return True

    def _has_a_bad_reading(self, tail: TowerPeriod) -> bool:
        """One such reading spoils every span that holds it, so a long log can be passed over an hour at a time."""
        try:
            comparison = compare(self.test, tail, self.curves)
        except InputError:
            return True
        return any(map(self.test.is_unmet, reading_conditions(self.test, comparison, self.curves)))


def _unbroken_runs(test: TowerTest) -> list[Floats]:
    logs = [log for quantity in q.QUANTITIES if (log := test.log(quantity))]
    if not logs:
        raise InputError("nothing is logged to find a period from.", "[[periods]]")
    whole = test.period("test", min(log.times[0] for log in logs), max(log.times[-1] for log in logs), NoSettings())
    rows, _ = rows_of(whole, (q.HOT_WATER, q.COLD_WATER, *air_quantities(whole)))
    if len(rows) < 2:
        return [rows]
    steps = np.diff(rows)
    return np.split(rows, np.flatnonzero(steps > max(_LONGEST_GAP, 3 * float(np.median(steps)))) + 1)


def _shortest_spans(rows: Floats) -> Floats:
    """For each start: it, the start of the span's last two readings, and the end."""
    if len(rows) < FEWEST_READINGS:
        return np.empty((0, 3))
    starts = np.unique(_row_from(rows, np.arange(rows[0], rows[-1], BLOCK)))
    first = np.searchsorted(rows, starts)
    last = np.maximum(np.searchsorted(rows, starts + FEWEST_HOURS * HOUR - TIME_SLACK), first + FEWEST_READINGS - 1)
    starts, last = starts[last < len(rows)], last[last < len(rows)]
    before_gaps = np.minimum(rows[last - 1] - BLOCK, rows[last] - 2 * BLOCK)
    tails = rows[np.maximum(np.searchsorted(rows, before_gaps + TIME_SLACK) - 1, 0)]
    return np.column_stack((starts, tails, rows[last]))


def _row_from(rows: Floats, times: Floats) -> Floats:
    """The first row at or after each time, or else the last. A row stamped a few seconds early still counts."""
    early = min(0.02 * BLOCK, float(rows[-1] - rows[0]) / len(rows) / 2)
    return rows[np.minimum(np.searchsorted(rows, times - early), len(rows) - 1)]
