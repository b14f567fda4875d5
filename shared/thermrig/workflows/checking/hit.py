"""Which runs, reports and spans of readings a loss has hit."""

from collections import defaultdict
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from typing import NamedTuple, get_args

from thermrig.bus import layout
from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.bucket import Bucket
from thermrig.bus.stream import Stored, Stream, readable
from thermrig.bus.subjects import text_of, token
from thermrig.messages.batch import Batch
from thermrig.messages.codec import UnreadableMessageError, decode, sha256
from thermrig.messages.loss import LostSpan
from thermrig.messages.run import Event, State
from thermrig.store.lab import Lab
from thermrig.store.rigs.index import KnownRig, RigIndex
from thermrig.store.rigs.segments import Segment
from thermrig.store.tally import StreamTally
from thermrig.workflows.checking.streams import Missing, holds

_STAGES = get_args(State)[:-1]


class HitRuns(NamedTuple):
    """`rescued` are last events that only the index of runs still has."""

    ids: set[str]
    rescued: list[Stored]


async def runs_hit(lab: Lab) -> HitRuns:
    """Those whose history lacks a step, or an event that the index or the register knows of."""
    indexed = await Stream(lab.client, layout.bucket_stream(layout.RUN_INDEX)).read_all(">")
    reports = await lab.register.entries()
    kinds, states, digests = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set), set[str]()
    async for stored in Stream(lab.client, layout.RUNS).read(">"):
        digests.add(sha256(stored.data))
        for event in readable([stored], Event):
            kinds[event.run.id].add(event.kind)
            states[event.run.id].add(event.run.state)
    ids = {run_id for run_id, own in states.items() if _lacks_a_step(own, kinds[run_id])}
    ids |= {each.run_id for each in reports if not each.imported and not {"issued", "amended"} & kinds[each.run_id]}
    rescued = []
    for stored in indexed:
        for event in readable([stored], Event) if sha256(stored.data) not in digests else ():
            ids.add(event.run.id)
            rescued.append(stored._replace(subject=f"runs.{token(event.run.id)}.{token(event.kind)}"))
    return HitRuns(ids, rescued)


def _lacks_a_step(states: set[str], kinds: set[str]) -> bool:
    """Any event that is left, or was put back, shows how far the run has come."""
    steps = _STAGES[: 1 + max((_STAGES.index(state) for state in states if state in _STAGES), default=0)]
    return "imported" not in kinds and not kinds.issuperset(steps)


async def reports_hit(lab: Lab, last_report: str) -> dict[str, str]:
    """The numbers that a run or the tally knows, and the register does not. Each with its run, if that is known."""
    issued = {last_report: ""} | {number: run.id for run in await lab.runs.all() for number in run.issued}
    entered = {each.number for each in await lab.register.entries()}
    return {number: run_id for number, run_id in issued.items() if number and number not in entered}


async def spans_hit(lab: Lab, missing: Missing, before: StreamTally, *, is_final: bool) -> list[LostSpan]:
    """Each reaches from the rig's last reading that was stored before the lost messages to its first one after them."""
    fewer = {_rig_of(subject): count - missing.kept.get(subject, 0) for subject, count in before.subjects.items()}
    rigs = {rig for rig, lost in fewer.items() if lost > 0}
    more_may_have_followed = not is_final and holds(missing.positions, before.end)
    if more_may_have_followed or sum(fewer[rig] for rig in rigs) < missing.total:
        # The tally does not say whose they all were.
        indexed = await Bucket(lab.client, layout.RIGS, KnownRig).values()
        rigs |= {*fewer, *await lab.readings.names(), *(each.name for each in indexed)}
    return list(dict.fromkeys([span for rig in sorted(rigs - {""}) async for span in _spans_of(lab, rig, missing)]))


async def _spans_of(lab: Lab, rig: str, missing: Missing) -> AsyncIterator[LostSpan]:
    is_raw, waiting = missing.stream == layout.READINGS, list(missing.positions)
    start = (await RigIndex(lab.client).rig(rig)).first or 0.0
    with suppress(UnreadableMessageError, DamagedBlobError):
        packed = (await lab.readings.segments.packed(token(rig))).rig
        start = (packed.last if is_raw else packed.first) or start
    earliest = start
    subject = f"readings.{token(rig)}" if is_raw else f"segments.{token(rig)}.*"
    async for stored in Stream(lab.client, missing.stream).read(subject):
        for first, last in _times_in(stored):
            if waiting and stored.sequence >= waiting[0][0] and first <= start:
                # It was sent late or again, so it does not show where the loss ends.
                earliest = min(earliest, first)
                continue
            while waiting and stored.sequence >= waiting[0][0]:
                waiting.pop(0)
                yield LostSpan(rig=rig, start=earliest, end=first)
            start = earliest = last
        if not waiting:
            return
    yield LostSpan(rig=rig, start=earliest)


def _times_in(stored: Stored) -> Iterator[tuple[float, float]]:
    with suppress(UnreadableMessageError):
        if stored.subject.startswith("segments."):
            yield (segment := decode(stored.data, Segment)).start, segment.end
        elif len(times := decode(stored.data, Batch).times):
            yield float(times.min()), float(times.max())


def _rig_of(subject: str) -> str:
    return text_of(subject.partition(".")[2])
