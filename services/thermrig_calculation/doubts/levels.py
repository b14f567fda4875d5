"""Readings that do not hold their level through a period, and sensors that disagree with their fellows."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import TIME_SLACK, Alternative, Period, Suspicion
from thermrig.plugin.alterations import with_sensors
from thermrig_calculation.doubts.cells import Cells
from thermrig_calculation.doubts.changes import Change, Mask, change_in, ends_of
from thermrig_calculation.doubts.evidence import Sensor

_REMEDY = "Find out what happened. Leave faulty readings out in [[exclusions]], or move the period to a steady time"


def changes_of_level(sensor: Sensor, period: Period[Any]) -> Iterator[Suspicion]:
    cells = Cells.of_readings(sensor.series, period.start, period.end)
    if change := _change_of(sensor, cells):
        yield _drift(sensor, period, cells) if change.kind == "drift" else _leap(sensor, period, cells, change)
    elif len(cells.values):
        yield from _displaced(sensor, period, float(cells.values.mean()))


def _change_of(sensor: Sensor, cells: Cells) -> Change | None:
    if not len(cells.values):
        return None
    wander = sensor.quantity.wander_at(float(cells.values.mean()))
    return change_in(cells.values, wander=wander, digit=sensor.facts.digit)


def disagreement(sensor: Sensor, period: Period[Any]) -> Iterator[Suspicion]:
    """Of two sensors either may be wrong, so the first speaks for both."""
    quantity, evidence = sensor.quantity, sensor.evidence
    if quantity.adds_up or not sensor.fellows:
        return
    sensors = evidence.dataset.channels[quantity.name].sensors
    means = {name: mean for name, each in sensors.items() if np.isfinite(mean := each.mean(period.start, period.end))}
    if len(means) < 2 or sensor.name not in means:
        return
    offs = {name: abs(mean - float(np.median(list(means.values())))) for name, mean in means.items()}
    if sensor.name != (next(iter(means)) if len(means) == 2 else max(offs, key=offs.__getitem__)):
        return
    others = [name for name in means if name != sensor.name]
    rest = float(np.mean([means[name] for name in others]))
    apart, wander = abs(means[sensor.name] - rest), quantity.wander_at(rest)
    if apart <= 1.5 * wander:
        return

    def without(name: str) -> Alternative:
        kept = {other: each for other, each in sensors.items() if other != name}
        test = evidence.test.with_dataset(with_sensors(evidence.dataset, quantity, kept))
        return Alternative(f"Without {name}", test, verdict="any" if apart > 3 * wander else "none")

    yield Suspicion(
        kind="disagreement",
        seen=f"The sensors disagree: {sensor.words} reads {sensor.amount(means[sensor.name])} on average, and "
        f"{others[0] if len(others) == 1 else 'the others'} {sensor.amount(rest)}",
        remedy="Check the sensors. Remove a faulty one from [channels]",
        quantities=(quantity,),
        subject=sensor.subject if len(means) > 2 else None,
        period=period,
        alternatives=map(without, means if len(means) == 2 else [sensor.name]),
        routine=apart <= 3 * wander,
    )


def trusting(
    words: str, sensor: Sensor, period: Period[Any], cells: Cells, trusted: Mask, *, plain: bool
) -> Alternative:
    """A sensor may have followed a real change of the rig. It did not, if the trusted time gives other figures."""
    return Alternative(
        words,
        sensor.reading(cells.levelled(sensor, trusted)),
        verdict="any" if plain else "none",
        control=partial(cells.all_levelled, sensor.evidence, period, trusted),
    )


def _leap(sensor: Sensor, period: Period[Any], cells: Cells, change: Change) -> Suspicion:
    odd, rest, times = cells.level_of(change.odd), cells.level_of(~change.odd), cells.span_of(change.odd)
    dropped = abs(odd) < 0.05 * abs(rest)

    def alternatives() -> Iterator[Alternative]:
        yield trusting("Without those readings", sensor, period, cells, ~change.odd, plain=change.plain)
        if change.odd.mean() > 0.25 or _was_there_before(sensor, period, change, odd, abs(odd - rest) / 3):
            yield trusting("If only those readings are true", sensor, period, cells, change.odd, plain=change.plain)
        if change.kind == "step":
            yield from _wrong_ever_since(
                sensor, period, cells, change.odd == change.odd[0], change.odd != change.odd[0]
            )

    return Suspicion(
        kind="dropout" if dropped else change.kind,
        seen=f"{sensor.opening_words} {'drops to' if dropped else 'reads'} {sensor.amount(odd)} "
        f"{sensor.evidence.when(*times)}, and is steady at {sensor.amount(rest)} in the rest of the period",
        remedy=_REMEDY,
        quantities=(sensor.quantity,),
        subject=sensor.subject,
        period=period,
        times=times,
        alternatives=alternatives(),
        # Validation has a finding of its own for a spike.
        routine=change.kind == "spike" or not change.plain,
    )


def _was_there_before(sensor: Sensor, period: Period[Any], change: Change, level: float, near: float) -> bool:
    """Then a few readings at that level may be the only sound ones of the period."""
    before = Cells.of_readings(sensor.series, period.start - period.duration, period.start - 1).values
    if not len(before):
        return change.kind == "step" and bool(change.odd[0])
    return bool((np.abs(before - level) < near).mean() >= 1 / 3)


def _drift(sensor: Sensor, period: Period[Any], cells: Cells) -> Suspicion:
    first, last = ends_of(len(cells.values))

    def alternatives() -> Iterator[Alternative]:
        yield trusting("At its first readings", sensor, period, cells, first, plain=False)
        yield trusting("At its last readings", sensor, period, cells, last, plain=False)
        yield from _wrong_ever_since(sensor, period, cells, first, last)

    return Suspicion(
        kind="drift",
        seen=f"{sensor.opening_words} drifts from {sensor.amount(cells.level_of(first))} to "
        f"{sensor.amount(cells.level_of(last))} during the period, so it is not steady",
        remedy="Check the sensor. If the rig was still settling, use a later period",
        quantities=(sensor.quantity,),
        subject=sensor.subject,
        period=period,
        alternatives=alternatives(),
        routine=True,
    )


def _wrong_ever_since(
    sensor: Sensor, period: Period[Any], cells: Cells, early: Mask, late: Mask
) -> Iterator[Alternative]:
    """A sensor that moves while all the others hold still may carry its error into every later period."""
    before, after = cells.level_of(early), cells.level_of(late)
    if (
        period is sensor.evidence.test.periods[-1]
        or abs(after - before) <= 1.5 * sensor.quantity.wander_at(before)
        or not after
    ):
        return
    others = (each for each in sensor.evidence.sensors_in(period) if each is not sensor and not each.quantity.totaliser)
    if any(_change_of(each, Cells.of_readings(each.series, period.start, period.end)) for each in others):
        return
    series = cells.levelled(sensor, early)
    mended = series.values - (after - before) if sensor.quantity.unit == "°C" else series.values * before / after
    series = replace(series, values=np.where(series.times > period.end + TIME_SLACK, mended, series.values))
    yield Alternative("If it has been wrong by that much ever since", sensor.reading(series), verdict="none")


def _displaced(sensor: Sensor, period: Period[Any], level: float) -> Iterator[Suspicion]:
    """An episode that covers the whole period: this sensor alone reads otherwise before it and after it."""
    before, after = _levels_around(sensor, period)
    outside, wander = (before + after) / 2, sensor.quantity.wander_at(level)
    if not abs(level - outside) > max(2 * wander, 4 * abs(before - after), 2.5 * sensor.facts.digit):
        return
    for other in sensor.evidence.sensors_in(period):
        own = other.series.mean(period.start, period.end)
        moved = any(abs(each - own) > 2 * other.quantity.wander_at(own) for each in _levels_around(other, period))
        if moved and other is not sensor and not (other.quantity.totaliser or other.quantity.fluctuates):
            return
    share = 1 if sensor.quantity.adds_up else 1 + len(sensor.fellows)
    mean = period.mean(sensor.quantity) + (outside - level) / share
    yield Suspicion(
        kind="episode",
        seen=f"{sensor.opening_words} reads {sensor.amount(level)} in the period, but {sensor.amount(outside)} both "
        "before and after it. No other reading changes with it",
        remedy=_REMEDY,
        quantities=(sensor.quantity,),
        subject=sensor.subject,
        period=period,
        alternatives=[Alternative("At that level", sensor.evidence.test.with_value(period, sensor.quantity, mean))],
    )


def _levels_around(sensor: Sensor, period: Period[Any]) -> tuple[float, float]:
    """At the far ends of the time that is within one period's length of it. NaN where nothing was read."""
    times, values = sensor.series.times, sensor.series.values
    edges = (period.start - period.duration, period.start - 1, period.end + 1, period.end + period.duration)
    earliest, before, after, latest = times.searchsorted(edges).tolist()
    if before - earliest < 3 or latest - after < 3:
        return np.nan, np.nan
    return sorted(values[earliest : earliest + 3].tolist())[1], sorted(values[latest - 3 : latest].tolist())[1]
