"""Proposes the runs of a test from the steady plateaus of its log."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thermrig.plugin import (
    TIME_SLACK,
    Check,
    Floats,
    FoundPeriods,
    NoPeriodError,
    Quantity,
    Series,
    first_meeting,
    in_words,
    spans,
)
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.conditions import steadiness
from thermrig_bs4954.plan import Kind, RigSettings, RunSettings, UnitPeriod, UnitTest
from thermrig_bs4954.readings import METER_STATE, REFERENCE_AIR, meter_flow, spaced, water_flows
from thermrig_bs4954.steadiness import MINUTES, READING_MINUTES, STEADY_FLOW, STEADY_TEMPERATURE

_RULE = (
    "A plateau is a stretch in which the flows, the inlet temperatures and the pressures stay level. Of each, this is "
    "the steadiest span that meets 5.3, or 8.4.4 and 8.4.5; of the last leakage hold, its end. Each test is a guess "
    "from what was being read, so look them over."
)
_STEP = 30.0
_GAP = 60.0 * READING_MINUTES + TIME_SLACK
# Below this part of the log's highest flow, the nozzles are blanked off or the pump is stopped.
TRICKLE = 0.05
LEAST_HOLD_PRESSURE = 50.0
LEAST_NOZZLE_PRESSURE = 10.0
LEAST_WATER_CHANGE = 0.2
CHAMBER_BAND = 1.0
_PRESSURE_BAND = 5.0
_MOST_TRIED = 30
_MOST_NAMED = 10


@dataclass(frozen=True)
class _Log:
    """A row of `signals` for each time. Each signal is in units of the swing allowed about its mean; NaN is unread."""

    times: Floats
    signals: Floats
    kinds: list[Kind | None]


def find_periods(test: UnitTest) -> FoundPeriods[RunSettings]:
    log = _log(test)
    found, misses = [], []
    for first, last in _plateaus(log):
        try:
            found += _proposal(test, log, first, last)
        except NoPeriodError as error:
            misses.append(error.cause.partition("The closest is ")[2])
    kept = _as_a_series(test, found or [_any_run(test, log)])
    counts: Counter[Kind] = Counter()
    named = []
    for period in kept:
        counts[kind := period.settings.test] += 1
        named.append(_period(test, kind, period.start, period.end, f"{kind}-{counts[kind]}"))
    return FoundPeriods(rule=" ".join((_RULE, *_remarks(named, misses))), periods=tuple(named))


def _remarks(periods: list[UnitPeriod], misses: list[str]) -> Iterator[str]:
    if misses:
        yield f"Plateaus that are long enough but give no run: {len(misses)}. Their closest spans are:"
        yield from (in_words(miss, {each.name: each.words for each in q.QUANTITIES}) for miss in misses[:_MOST_NAMED])
    if absent := [each.name for each in METER_STATE if not any(period.has(each) for period in periods)]:
        yield f"To be evaluated, the test also needs {' and '.join(absent)}, as a column or in [constants]."


def _period(test: UnitTest, kind: Kind, start: float, end: float, name: str = "proposed") -> UnitPeriod:
    return test.period(name, start, end, RunSettings(test=kind))


def _log(test: UnitTest) -> _Log:
    times = _times(test)
    whole = _period(test, "thermal", times[0], times[-1])

    def read(quantity: Quantity) -> Floats:
        constant = whole.constant(quantity)
        return _nearest(test.log(quantity), times) if constant is None else np.full(len(times), constant)

    air = _air_flows(read(q.METER_FLOW), read(q.METER_PRESSURE_DROP), test.settings.rig)
    water, pressure = _nearest(water_flows(whole), times), read(q.INLET_PRESSURE)
    blowing, running = _above_trickle(air), _above_trickle(water) | np.isnan(water)
    wet = blowing & running & (np.abs(read(q.WATER_IN) - read(q.WATER_OUT)) >= LEAST_WATER_CHANGE)
    in_chamber, holding = wet & (read(q.CHAMBER_FLOW) > air), ~blowing & (pressure >= LEAST_HOLD_PRESSURE)
    kelvins = STEADY_TEMPERATURE[test.settings.unit.duty]
    signals = (
        np.where(blowing, _percent(air) / STEADY_FLOW, np.nan),
        np.where(wet, _percent(water) / STEADY_FLOW, np.nan),
        np.where(wet, read(q.WATER_IN) / kelvins, np.nan),
        np.where(wet, read(q.AIR_TEMPERATURE) / kelvins, np.nan),
        np.where(in_chamber, read(q.CHAMBER_PRESSURE) / CHAMBER_BAND, np.nan),
        np.where(holding, _percent(pressure) / _PRESSURE_BAND, np.nan),
    )
    likely: list[Kind] = ["secondary-air", "thermal", "pressure-loss", "leakage"]
    rows = zip(in_chamber, wet, blowing, holding, strict=True)
    kinds = [next((kind for kind, seen in zip(likely, row, strict=True) if seen), None) for row in rows]
    return _Log(times, np.column_stack(signals), kinds)


def _times(test: UnitTest) -> Floats:
    meters = [log for each in (q.METER_FLOW, q.METER_PRESSURE_DROP) if (log := test.log(each))]
    if not meters:
        raise NoPeriodError("none can be proposed without a log of meter_flow or meter_pressure_drop.", "[[periods]]")
    # A meter that reports on change is silent while it holds, so then the other channels' times count too.
    logs = [log for each in q.QUANTITIES if (log := test.log(each))] if meters[0].on_change else meters
    times = np.unique(np.concatenate([log.times for log in logs]))
    return times[spaced(times, _STEP)]


def _air_flows(flows: Floats, drops: Floats, rig: RigSettings) -> Floats:
    """Near enough to find the plateaus: from a pressure drop, as if the air were of reference density."""
    filled = flows.copy()
    for row in np.flatnonzero(np.isnan(flows) & np.isfinite(drops)):
        filled[row] = meter_flow({**REFERENCE_AIR, q.METER_PRESSURE_DROP.name: drops[row]}, rig)
    return filled


def _above_trickle(flows: Floats) -> NDArray[np.bool_]:
    return np.asarray(flows > TRICKLE * np.nan_to_num(flows).max())


def _percent(values: Floats) -> Floats:
    """On a scale where a step of 1 is 1 % of the value."""
    return 100 * np.log(np.maximum(values, 1e-12))


def _nearest(log: Series | None, times: Floats) -> Floats:
    """NaN where no reading is within the longest interval that the standard allows."""
    if not log:
        return np.full(len(times), np.nan)
    if log.on_change:
        return log.held_at(times)
    nearest = np.searchsorted((log.times[1:] + log.times[:-1]) / 2, times)
    return np.where(np.abs(log.times[nearest] - times) <= _GAP, log.values[nearest], np.nan)


def _plateaus(log: _Log) -> list[tuple[int, int]]:
    """First and last rows. Each grows backwards, because a run settles slowly but ends at once."""
    found, last = [], len(log.times) - 1
    low = high = log.signals[last]
    for row in range(last - 1, -1, -1):
        low, high = np.fmin(low, log.signals[row]), np.fmax(high, log.signals[row])
        if log.kinds[row] != log.kinds[last] or log.times[row + 1] - log.times[row] > _GAP or (high - low > 2).any():
            found.append((row + 1, last))
            last, low, high = row, log.signals[row], log.signals[row]
    return [(0, last), *reversed(found)]


def _proposal(test: UnitTest, log: _Log, first: int, last: int) -> list[UnitPeriod]:
    """Empty for a plateau that is too short to be a run."""
    kind, times, signals = log.kinds[last], log.times[first : last + 1], log.signals[first : last + 1]
    if kind is None:
        return []

    def swing(span: tuple[float, float]) -> float:
        inside = signals[(times >= span[0]) & (times <= span[1])]
        return float(np.nansum(np.fmax.reduce(inside) - np.fmin.reduce(inside)))

    latest_first = list(spans(times, duration=60 * MINUTES[kind], step=_STEP))[::-1]
    ranked = latest_first if kind == "leakage" else sorted(latest_first, key=swing)
    return [_first_steady(test, kind, ranked[:_MOST_TRIED])] if ranked else []


def _first_steady(test: UnitTest, kind: Kind, candidates: list[tuple[float, float]]) -> UnitPeriod:
    def conditions(period: UnitPeriod) -> Iterator[Check]:
        return steadiness(period, test.settings)

    periods = (_period(test, kind, start, end) for start, end in candidates)
    return first_meeting(test, periods, conditions, wanted=f"{kind} run of {MINUTES[kind]} minutes")


def _any_run(test: UnitTest, log: _Log) -> UnitPeriod:
    """With no plateau to go by, this says which span came closest."""
    kind: Kind = "thermal" if "thermal" in log.kinds else "pressure-loss"
    return _first_steady(test, kind, list(spans(log.times, duration=60 * MINUTES[kind], step=300)))


def _as_a_series(test: UnitTest, found: list[UnitPeriod]) -> Iterator[UnitPeriod]:
    """A run with the nozzle tube is a test of that, and of the pressure loss too unless others were made for it."""
    air_runs = [period for period in found if period.settings.test == "pressure-loss"]
    apart = any(period.has(q.INLET_PRESSURE) and not _with_tube(period) for period in air_runs)
    holds = [period for period in found if period.settings.test == "leakage"]
    for period in found:
        if period.settings.test == "pressure-loss":
            with_tube = _with_tube(period)
            if period.has(q.INLET_PRESSURE) and not (with_tube and apart):
                yield period
            if with_tube:
                yield _period(test, "nozzle-pressure", period.start, period.end)
        elif period.settings.test != "leakage" or period is holds[-1]:
            yield period


def _with_tube(period: UnitPeriod) -> bool:
    return period.has(q.NOZZLE_PRESSURE) and period.mean(q.NOZZLE_PRESSURE) >= LEAST_NOZZLE_PRESSURE
