"""From every suspicion of a test to its doubts, its answered doubts and its harmless findings."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from dataclasses import replace as with_fields
from itertools import chain
from typing import Any

from msgspec.structs import replace

from thermrig.messages.plan import DoubtAnswer
from thermrig.messages.result import Doubt, Finding
from thermrig.plugin import InputError, Period, RigTest, Suspicion
from thermrig_calculation.doubts import claims
from thermrig_calculation.doubts.coverage import unread
from thermrig_calculation.doubts.evidence import Evidence, Sensor
from thermrig_calculation.doubts.levels import changes_of_level, disagreement
from thermrig_calculation.doubts.meters import meter_faults
from thermrig_calculation.doubts.mistakes import mended, unusual_values
from thermrig_calculation.doubts.weighing import Scales, TooManyCalculationsError, Weight

_MOST_EXPLAINED = 3


@dataclass
class Found:
    doubts: dict[str, Doubt] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def open(self, answers: Iterable[DoubtAnswer]) -> tuple[Doubt, ...]:
        answered = {answer.doubt for answer in answers}
        return tuple(doubt for doubt in self.doubts.values() if doubt.id not in answered)

    def answered(self, answers: Iterable[DoubtAnswer]) -> tuple[Doubt, ...]:
        return tuple(
            replace(self.doubts[each.doubt], reason=each.reason) for each in answers if each.doubt in self.doubts
        )

    def unused(self, answers: Iterable[DoubtAnswer]) -> tuple[DoubtAnswer, ...]:
        return tuple(answer for answer in answers if answer.doubt not in self.doubts)


def search(evidence: Evidence, scales: Scales, excusing: Collection[str] = ()) -> Found:
    found, own = Found(), list(scales.outcome.suspicions)
    try:
        for suspicion in own:
            _judge(suspicion, evidence, scales, found, among={each.id for each in own})
        for suspicion in _general(evidence, scales, excusing):
            _judge(suspicion, evidence, scales, found)
    except TooManyCalculationsError:
        message = "So many readings are suspect that not all of them could be weighed"
        remedy = "Look at the charts of the log, and mend the other doubts first"
        found.doubts["unweighed"] = Doubt(id="unweighed", message=message, remedy=remedy)
    return found


def _general(evidence: Evidence, scales: Scales, excusing: Collection[str]) -> Iterator[Suspicion]:
    """The suspicions that need no knowledge of the standard."""

    def failed_in(test: RigTest[Any, Any]) -> set[str]:
        outcome = scales.outcome_of(test)
        return {check.clause for check in outcome.checks if check.status == "fail"} if outcome else set(excusing)

    yield from unusual_values(evidence)
    yield from claims.wide_waivers(evidence, scales.outcome.checks)
    yield from claims.shared_amounts(evidence)
    yield from claims.contradicted_constants(evidence, _looks_faulty)
    yield from claims.exclusions(evidence, excusing, failed_in)
    for period in evidence.test.periods:
        yield from _flagged(evidence, period)
        for sensor in evidence.sensors_in(period):
            yield from _of_sensor(sensor, period)


def _of_sensor(sensor: Sensor, period: Period[Any]) -> Iterator[Suspicion]:
    if sensor.quantity.totaliser:
        yield from meter_faults(sensor, period)
        return
    yield from unread(sensor, period)
    if not sensor.quantity.fluctuates:
        yield from disagreement(sensor, period)
        steady = sensor.quantity not in sensor.evidence.unsteady
        yield from (each for each in changes_of_level(sensor, period) if steady or each.kind in ("dropout", "spike"))


def _looks_faulty(sensor: Sensor, period: Period[Any]) -> bool:
    flagged = (each for each in _flagged(sensor.evidence, period) if sensor.quantity in each.quantities)
    return any(each.kind not in ("resolution", "drift") for each in chain(flagged, _of_sensor(sensor, period)))


def _flagged(evidence: Evidence, period: Period[Any]) -> Iterator[Suspicion]:
    """What validation says is always a doubt, such as a value that was forced at its source."""
    for flagged in (each for each in evidence.dataset.flagged if each.remedy):
        starts, ends = flagged.spans_in(period.start, period.end)
        for sensor in evidence.sensors_in(period) if len(starts) else ():
            if (sensor.quantity.name, sensor.name) in flagged.sensors:
                times = max(float(starts[0]), period.start), min(float(ends[-1]), period.end)
                yield Suspicion(
                    kind=flagged.kind,
                    seen=f"{sensor.opening_words}, {evidence.when(*times)}: {flagged.reason}",
                    remedy=flagged.remedy,
                    quantities=(sensor.quantity,),
                    subject=sensor.subject,
                    period=period,
                    times=times,
                )


def _judge(
    suspicion: Suspicion, evidence: Evidence, scales: Scales, found: Found, among: set[str] | None = None
) -> None:
    """A plugin's own suspicion comes with the ids of all that it is `among`, so that a slip can explain it."""
    if suspicion.id in found.doubts:
        return
    weight = (
        None if suspicion.alternatives is None else scales.heaviest(suspicion.alternatives, routine=suspicion.routine)
    )
    if weight is None and suspicion.alternatives is not None:
        if not suspicion.routine:
            found.findings.append(_finding(suspicion, evidence))
        return
    kinds = {each.partition(":")[0] for each in found.doubts}
    first_of_its_kind = suspicion.kind not in kinds and len(kinds) < _MOST_EXPLAINED
    slip = _explanation(suspicion, evidence, scales, among - {*found.doubts}) if among and first_of_its_kind else None
    shown, period = slip or weight, suspicion.period
    times = suspicion.times or (period and (period.start, period.end))
    found.doubts[suspicion.id] = Doubt(
        id=suspicion.id,
        message=f"{_seen(suspicion, evidence)}. {shown}" if shown else _seen(suspicion, evidence),
        remedy=suspicion.remedy,
        clause=suspicion.clause,
        quantities=tuple(each.name for each in suspicion.quantities),
        period=period.name if period else None,
        start=evidence.dataset.clock.wall(times[0]) if times else None,
        end=evidence.dataset.clock.wall(times[1]) if times else None,
        effects=shown.effects if shown else (),
        other_verdict=shown.other_verdict if shown else None,
    )


def _seen(suspicion: Suspicion, evidence: Evidence) -> str:
    if suspicion.period is None or len(evidence.test.periods) == 1:
        return suspicion.seen
    return f"In {suspicion.period.name}: {suspicion.seen}"


def _explanation(suspicion: Suspicion, evidence: Evidence, scales: Scales, among: set[str]) -> Weight | None:
    """The first common slip that would remove this suspicion and leave only those that it is `among`."""
    for alternative in mended(evidence, suspicion.quantities):
        if (other := scales.outcome_of(alternative.test)) is None:
            continue
        try:
            left = {each.id for each in other.suspicions}
        except InputError:
            continue
        if left <= among - {suspicion.id} and (weight := scales.difference(alternative, other)).matters:
            return with_fields(weight, words=f"{weight.words}, that could explain it. In that case")
    return None


def _finding(suspicion: Suspicion, evidence: Evidence) -> Finding:
    times = suspicion.times or (suspicion.period and (suspicion.period.start, suspicion.period.end))
    log = evidence.test.log(suspicion.quantities[0]) if suspicion.quantities and times else None
    return Finding(
        subject=suspicion.quantities[0].label if suspicion.quantities else "The test",
        kind=suspicion.kind,
        reason=f"{suspicion.seen}. It cannot change the verdict, or move a main figure beyond its margin",
        left_out=False,
        count=max(len(log.between(*times)), 1) if log and times else 1,
        first=evidence.dataset.clock.wall(times[0]) if times else None,
        last=evidence.dataset.clock.wall(times[1]) if times else None,
    )
