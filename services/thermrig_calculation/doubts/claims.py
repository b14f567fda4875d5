"""The plan is a claim. Its constants, exclusions and waivers are held against the log."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from dataclasses import replace as with_fields
from typing import Any

import numpy as np
from msgspec.structs import replace

from thermrig.messages.dataset import Constant
from thermrig.plugin import Alternative, Check, InputError, Period, Quantity, RigTest, Series, Suspicion, listed
from thermrig.plugin.alterations import with_readings
from thermrig_calculation.doubts.changes import CLEAN_SPLIT
from thermrig_calculation.doubts.evidence import Evidence, Sensor

_Span = tuple[float, float]
_NEIGHBOURS = 10
# More readings than this in a row, or more exclusions than this in a fifth of a period, are not isolated.
_ISOLATED = 2
_MOST_EXCUSED = 20


def wide_waivers(evidence: Evidence, checks: Iterable[Check]) -> Iterator[Suspicion]:
    waived = [check for check in checks if check.waived]
    deviations = evidence.dataset.plan.deviations
    for clause in dict.fromkeys(each.clause for each in deviations if not each.condition.strip()):
        named = [each for each in deviations if each.condition.strip()]
        covered = {
            check.name: check.message.partition(". Agreed by")[0]
            for check in waived
            if check.clause == clause and not any(each.covers(clause, check.name) for each in named)
        }
        if len(covered) > 1:
            plan = replace(
                evidence.dataset.plan, deviations=tuple(each for each in deviations if each.clause != clause)
            )
            test = evidence.test.with_dataset(replace(evidence.dataset, plan=plan))
            yield Suspicion(
                kind="waiver",
                subject=clause,
                seen=f"The agreed deviation names only clause {clause}, and so waives {len(covered)} conditions: "
                + "; ".join(covered.values()),
                remedy="Give one entry of [[deviations]], with its condition, for each that the parties agreed to",
                clause=clause,
                alternatives=[Alternative("Without it", test)],
            )


def shared_amounts(evidence: Evidence) -> Iterator[Suspicion]:
    dataset = evidence.dataset
    for quantity in evidence.quantities:
        sharing = [span.name for span in dataset.periods if quantity.name not in span.constants]
        if quantity.totaliser and quantity.name in dataset.constants and len(sharing) > 1:
            yield Suspicion(
                kind="one-amount",
                seen=f"The plan gives one constant amount of {quantity.words}, and the same amount is used for each of "
                f"{', '.join(sharing)}. It cannot have been measured in all of them",
                remedy="Give each period its own amount, in its constants",
                quantities=(quantity,),
            )


def contradicted_constants(
    evidence: Evidence, looks_faulty: Callable[[Sensor, Period[Any]], bool]
) -> Iterator[Suspicion]:
    """A constant is the remedy for a faulty column. Against a column that looks sound, it is suspect."""
    dataset = evidence.dataset
    for quantity in evidence.quantities:
        channel = dataset.overridden.get(quantity.name) or dataset.channels.get(quantity.name)
        if channel is None or all(period.constant(quantity) is None for period in evidence.test.periods):
            continue

        def others(constants: dict[str, Constant], name: str = quantity.name) -> dict[str, Constant]:
            return {other: each for other, each in constants.items() if other != name}

        unclaimed = replace(
            dataset,
            channels=dataset.channels | {quantity.name: channel},
            constants=others(dataset.constants),
            periods=tuple(replace(span, constants=others(span.constants)) for span in dataset.periods),
        )
        logged = with_fields(evidence, test=evidence.test.with_dataset(unclaimed), dataset=unclaimed)
        sensors = [each for each in logged.sensors if each.quantity is quantity]
        for claimed, period in zip(evidence.test.periods, logged.test.periods, strict=True):
            if period.has(quantity) and not any(looks_faulty(each, period) for each in sensors):
                with suppress(InputError):
                    yield from _contradicted(evidence, sensors[0], claimed, period)


def _contradicted(evidence: Evidence, sensor: Sensor, claimed: Period[Any], period: Period[Any]) -> Iterator[Suspicion]:
    quantity = sensor.quantity
    given, units = claimed.constant(quantity), {claimed.unit(quantity), period.unit(quantity)} - {None}
    if given is None or len(units) > 1:
        return
    read = period.amount(quantity) if quantity.totaliser else period.mean(quantity)
    if abs(read - given) > quantity.wander_at(given) / 4 + sensor.facts.digit:
        yield Suspicion(
            kind="constant",
            seen=f"The plan gives {sensor.amount(given)} for the {quantity.words}, but its column looks sound and "
            f"gives {sensor.amount(read)}",
            remedy="Remove the constant, or correct it. If the column is the wrong one, say why in an answer",
            quantities=(quantity,),
            period=claimed,
            alternatives=[Alternative("With the column", evidence.test.with_value(claimed, quantity, read))],
        )


@dataclass(frozen=True)
class _Excluded:
    """One exclusion. A `glitch` is a plain fault: a reading or two that leap, or a sensor that drops out.

    An `outlier` is a longer stretch in which one quantity alone stands clear of its other readings.
    """

    span: _Span
    readings: dict[Sensor, Series]
    glitch: bool
    outlier: bool

    @property
    def count(self) -> int:
        return max(map(len, self.readings.values()))


def exclusions(
    evidence: Evidence, excusing: Collection[str], failed_in: Callable[[RigTest[Any, Any]], set[str]]
) -> Iterator[Suspicion]:
    """`failed_in` gives the clauses that a test fails. Rows that fail one of the `excusing` may be left out."""
    excluded = _excluded(evidence)
    crowded = _is_crowded(evidence, excluded)
    repeated = sum(each.glitch and not each.outlier for each in excluded) > 1
    suspect = [each for each in excluded if crowded or not each.glitch or (repeated and not each.outlier)]
    if excusing and len(suspect) <= _MOST_EXCUSED:
        whole_rows = [each for each in suspect if all(each.span in it.series.excluded for it in evidence.sensors)]
        excused = [each.span for each in whole_rows if failed_in(_put_back(evidence, [each])) & set(excusing)]
        suspect = [each for each in suspect if each.span not in excused]
    if not suspect:
        return

    def alternatives() -> Iterator[Alternative]:
        sound = [each for each in suspect if crowded or not (each.outlier or each.glitch)]
        if sound:
            yield Alternative("With those readings", _put_back(evidence, sound), verdict="from_valid")
        if len(sound) < len(suspect):
            yield Alternative("With those readings", _put_back(evidence, suspect), "pass_to_fail", figures=False)

    quantities = tuple(dict.fromkeys(sensor.quantity for each in suspect for sensor in each.readings))
    count, times = sum(each.count for each in suspect), (suspect[0].span[0], suspect[-1].span[1])
    yield Suspicion(
        kind="exclusions",
        subject="",
        seen=f"The plan excludes {count} reading{'s' * (count > 1)} of {_named(quantities)} {evidence.when(*times)} "
        "with no plain sign of an isolated fault",
        remedy="Remove these exclusions, or say in an answer what shows that the readings were faulty",
        quantities=quantities,
        times=times,
        alternatives=alternatives(),
        routine=True,
    )


def _named(quantities: tuple[Quantity, ...]) -> str:
    return f"the {listed(each.label for each in quantities)}" if len(quantities) <= 3 else "several quantities"


def _excluded(evidence: Evidence) -> list[_Excluded]:
    by_span: dict[_Span, dict[Sensor, Series]] = defaultdict(dict)
    for sensor in evidence.sensors:
        for span in sensor.series.excluded if sensor.facts.excluded else ():
            if sensor.facts.excluded and len(
                readings := replace(sensor.facts.excluded, on_change=False).between(*span)
            ):
                by_span[span][sensor] = readings
    found = []
    for span, each in sorted(by_span.items()):
        odd = {sensor: readings for sensor, readings in each.items() if _stands_clear(sensor, readings)}
        alone = len({sensor.quantity for sensor in odd}) == 1
        # Several quantities that move together are the rig's own doing, unless it is for a single reading.
        glitch = bool(odd) and all(
            sensor.quantity.totaliser or len(readings) <= (_ISOLATED if alone else 1) or _is_dead(sensor, readings)
            for sensor, readings in odd.items()
        )
        found.append(_Excluded(span, each, glitch, alone))
    return found


def _neighbours(sensor: Sensor, readings: Series) -> tuple[Any, Any]:
    cut, values = int(np.searchsorted(sensor.series.times, readings.times[0])), sensor.series.values
    return values[max(cut - _NEIGHBOURS, 0) : cut], values[cut : cut + _NEIGHBOURS]


def _stands_clear(sensor: Sensor, readings: Series) -> bool:
    before, after = _neighbours(sensor, readings)
    if sensor.quantity.totaliser:
        # A count that goes back is faulty, and so is one that stands still and then catches up.
        rises = np.diff(np.r_[before[-1:], readings.values, after[:1]])
        return bool(
            (rises < -2 * sensor.facts.digit).any() or rises.max(initial=0) > rises.sum() / 2 > 0 == rises.min()
        )
    around = np.r_[before, after]
    if len(around) < 3 or (sensor.quantity.fluctuates and len(readings) > _ISOLATED):
        return False
    level = float(np.median(around))
    scatter = 1.5 * float(np.median(np.abs(around - level)))
    off = np.abs(readings.values - level) > max(CLEAN_SPLIT * scatter, 2 * sensor.quantity.wander_at(level))
    # An engineer cuts generously, so the edges of an exclusion may be sound.
    return bool(off.mean() >= 1 / 3 or (len(readings) >= 9 and np.ptp(readings.values) == 0 < scatter))


def _is_dead(sensor: Sensor, readings: Series) -> bool:
    level = float(np.median(np.r_[_neighbours(sensor, readings)]))
    return bool((np.abs(readings.values) < 0.05 * abs(level)).mean() >= 1 / 3)


def _is_crowded(evidence: Evidence, excluded: list[_Excluded]) -> bool:
    """Many single exclusions are a choice of readings, whatever each one looks like."""
    for period in evidence.test.periods:
        inside = [each for each in excluded if period.start <= each.span[1] and each.span[0] <= period.end]
        if len(inside) > _ISOLATED:
            kept = len(next(iter(inside[0].readings)).series.between(period.start, period.end))
            if 4 * sum(each.count for each in inside) > kept:
                return True
    return False


def _put_back(evidence: Evidence, excluded: list[_Excluded]) -> RigTest[Any, Any]:
    changes: dict[Sensor, Series] = {}
    for each in excluded:
        for sensor, readings in each.readings.items():
            series = with_readings(changes.get(sensor, sensor.series), readings.times, readings.values)
            changes[sensor] = replace(series, excluded=tuple(span for span in series.excluded if span != each.span))
    return evidence.changed(changes)
