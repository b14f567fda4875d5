"""Looking a lab over: find what is lost, record it, make the lab safe to go on, and take a new tally."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from msgspec.structs import replace

from thermrig.bus import layout
from thermrig.bus.stream import TIMEOUT, Stored, Stream
from thermrig.bus.subjects import text_of
from thermrig.errors import UnavailableError
from thermrig.messages.codec import sha256
from thermrig.messages.loss import Loss
from thermrig.store.lab import Lab
from thermrig.store.rigs.packing import Packer
from thermrig.store.tally import StreamTally, Tallies, Tally
from thermrig.workflows.checking import going_on
from thermrig.workflows.checking.hit import reports_hit, runs_hit, spans_hit
from thermrig.workflows.checking.objects import MOST_NAMED, damaged_objects
from thermrig.workflows.checking.streams import Missing, joined, read_through, server_of, suspects, take_stock

# `usual` compares counts, and reads the records through once after each start of the server.
# `whole` always reads them, and every object too. `final` is the last look before a stop.
Depth: TypeAlias = Literal["usual", "whole", "final"]

UNFINISHED_RESTORE = "A restore is under way, or was interrupted. If none is running, repeat `thermrig restore`."


class Findings(NamedTuple):
    """`losses` are new. `damaged` are the streams that need care, and `rescued` the events to put back into `RUNS`."""

    losses: list[Loss]
    skips: list[Loss]
    damaged: list[str]
    rescued: list[Stored]
    streams: dict[str, StreamTally]


async def notice_losses(lab: Lab, file: Path | None = None, depth: Depth = "usual") -> list[Loss]:
    """Returns the new losses. `file` is the tally's copy outside the store."""
    tallies, server = Tallies(lab.client, file), server_of(lab.client)
    tally = await tallies.get()
    if tally.restoring:
        raise UnavailableError(UNFINISHED_RESTORE)
    found = await find_losses(lab, tally, depth)
    if (await tallies.get()).taken_at != tally.taken_at:
        # Another has looked meanwhile, or a restore has begun.
        return await notice_losses(lab, file, depth) if found.damaged or found.losses else []
    for name in found.damaged:
        if name in layout.referrers_first():
            before = tally.streams.get(name, StreamTally())
            await going_on.go_on(lab, name, before, found.rescued if name == layout.RUNS else [])
        else:
            await going_on.rebuild(lab, name)
    for loss in [*found.skips, *found.losses]:
        await lab.losses.record(loss)
    if server != tally.server:
        await _queue_again(lab)
    streams = await take_stock(lab.client) if found.damaged else found.streams
    streams = {name: replace(each, unreadable=_unreadable(found, name)) for name, each in streams.items()}
    last_report = await _last_report(lab, tally, streams)
    if server != server_of(lab.client):
        raise TimeoutError("the server has started again")
    taken = Tally(streams=tally.streams | streams, server=server, final=depth == "final", last_report=last_report)
    await tallies.put(taken, after=tally)
    return found.losses


async def notice_a_cut_register(lab: Lab) -> None:
    """Before a number is given, since the monitor may not have looked yet."""
    tally, now = await Tallies(lab.client).get(), await take_stock(lab.client)
    register = {name: each for name, each in now.items() if name == layout.REPORTS}
    if await suspects(lab.client, tally, register, await lab.losses.all()):
        await notice_losses(lab)


def checking_packer(lab: Lab) -> Packer:
    """It does not rely on the monitor, which may not have looked since the server started."""

    async def look_for_losses() -> None:
        if (await Tallies(lab.client).get()).taken_at:
            await notice_losses(lab)

    return Packer(lab.client, look_for_losses)


async def find_losses(lab: Lab, tally: Tally, depth: Depth) -> Findings:
    """This only reads."""
    lab, known = Lab(lab.client), await lab.losses.all()
    thorough = depth == "whole" or tally.server != server_of(lab.client)
    index_reached = await lab.runs.index_reached() if thorough else 0
    now = await take_stock(lab.client)
    suspected = await suspects(lab.client, tally, now, known)
    found = Findings([], [], [], [], {name: _with_what_stays(each, tally, name) for name, each in now.items()})
    for name in (name for name in now if name != layout.OBJECTS and (thorough or name in suspected)):
        missing, unreadable = await read_through(lab.client, name, tally, now[name], known)
        found.streams[name] = replace(found.streams[name], unreadable=unreadable)
        if name == layout.RUNS and index_reached > now[name].end and not missing.total:
            missing = Missing(name, index_reached - now[name].end, joined([(now[name].end + 1, index_reached)]))
        found.skips.extend(_no_loss(name, each) for each in missing.skipped)
        if missing.total or (name == layout.REPORTS and thorough):
            await _add(found, lab, missing, tally, known)
    if depth == "whole" or layout.OBJECTS in suspected:
        found.losses.extend(damaged := await damaged_objects(lab, known))
        if layout.OBJECTS in suspected and damaged:
            found.damaged.append(layout.OBJECTS)
        elif layout.OBJECTS in suspected:
            # What is gone belongs to a record other than a run, a report or a segment, or to none.
            before, left = tally.streams[layout.OBJECTS], now[layout.OBJECTS]
            await _add(found, lab, Missing(layout.OBJECTS, max(before.messages - left.messages, 1)), tally, known)
    return found


async def _add(found: Findings, lab: Lab, missing: Missing, tally: Tally, known: list[Loss]) -> None:
    name, before = missing.stream, tally.streams.get(missing.stream, StreamTally())
    loss = Loss(
        id="",
        found_at=datetime.now(UTC),
        stream=name,
        count=missing.total,
        positions=missing.positions,
        holes=missing.positions if found.streams[name].end == 0 else missing.holes,
    )
    if name == layout.RUNS:
        hit = await runs_hit(lab)
        found.rescued.extend(hit.rescued)
        loss = replace(loss, runs=tuple(sorted(hit.ids))[-MOST_NAMED:])
    elif name == layout.REPORTS:
        told = {number for each in known if each.stream == name and not each.repaired for number in each.reports}
        lost = {
            number: run for number, run in (await reports_hit(lab, tally.last_report)).items() if number not in told
        }
        runs = tuple(sorted(set(lost.values()) - {""}))[-MOST_NAMED:]
        loss = replace(loss, count=max(loss.count, len(lost)), reports=tuple(sorted(lost))[-MOST_NAMED:], runs=runs)
    elif name in (layout.READINGS, layout.SEGMENTS):
        loss = replace(loss, spans=tuple(await spans_hit(lab, missing, before, is_final=tally.final))[:MOST_NAMED])
    if loss.count:
        found.damaged.append(name)
    if loss.count and name in layout.referrers_first():
        cause = name, before.end, before.last_at, loss.positions[:1] or loss.reports
        found.losses.append(replace(loss, id=sha256(repr(cause).encode())[:12]))


def _no_loss(name: str, hole: tuple[int, int]) -> Loss:
    """It is recorded only so that no later check, of the lab or of a backup, takes the hole for a loss."""
    return Loss(id=f"{name}-{hole[0]}", found_at=datetime.now(UTC), stream=name, count=0, holes=(hole,), repaired=True)


def _with_what_stays(now: StreamTally, tally: Tally, name: str) -> StreamTally:
    return replace(now, unreadable=tally.streams.get(name, StreamTally()).unreadable)


def _unreadable(found: Findings, name: str) -> int:
    was_rebuilt = name in found.damaged and name not in layout.referrers_first()
    return found.streams[name].unreadable if name in found.streams and not was_rebuilt else 0


async def _last_report(lab: Lab, tally: Tally, streams: dict[str, StreamTally]) -> str:
    if streams.get(layout.REPORTS) == tally.streams.get(layout.REPORTS):
        return tally.last_report
    last = await Stream(lab.client, layout.REPORTS).last("reports.*.*.*.*")
    return text_of(last.subject.split(".")[2]) if last else ""


async def _queue_again(lab: Lab) -> None:
    """The queue of calculations is no record, but a run that it has lost would wait for ever."""
    waiting = [run for run in await Lab(lab.client).runs.all() if run.state == "validated"]
    queue = await lab.client.jetstream(timeout=TIMEOUT).stream_info(layout.CALCULATIONS)
    for run in waiting if len(waiting) > queue.state.messages else ():
        await lab.runs.queue_calculation(run)
