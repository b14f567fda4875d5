"""Each stream against the tally. Nothing here writes, and no stream is known by its name except the readings."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from types import MappingProxyType
from typing import Any, NamedTuple

from nats.aio.client import Client
from nats.js.errors import NotFoundError

from thermrig.bus import layout
from thermrig.bus.snapshots import state_of, states_of_all
from thermrig.bus.stream import TIMEOUT, Stream
from thermrig.messages.loss import Loss, Ranges
from thermrig.store.tally import StreamTally, Tally

_SAME_TIME = 1e-5


class Missing(NamedTuple):
    """As in a `Loss`. `kept` counts, by subject, what is left of the messages that the tally knew.

    `skipped` are holes where nothing was ever stored. The server leaves one when a full disk refuses the first
    message of a file.
    """

    stream: str
    total: int
    positions: Ranges = ()
    holes: Ranges = ()
    kept: Mapping[str, int] = MappingProxyType({})
    skipped: Ranges = ()


async def take_stock(client: Client) -> dict[str, StreamTally]:
    states = await states_of_all(client)
    with suppress(NotFoundError):
        states[layout.READINGS] = await state_of(client, layout.READINGS, b'{"subjects_filter": ">"}')
    return {name: _tally_of(states[name]) for name in layout.watched() if name in states}


def _tally_of(state: dict[str, Any]) -> StreamTally:
    return StreamTally(
        end=state["last_seq"],
        last_at=max(seconds_of(state["last_ts"]), 0),
        messages=state["messages"],
        subjects=state.get("subjects") or {},
    )


async def suspects(client: Client, tally: Tally, now: dict[str, StreamTally], known: list[Loss]) -> list[str]:
    """The streams that lack messages, as far as that shows without reading them."""
    found = []
    for name, stream in now.items():
        before = tally.streams.get(name, StreamTally())
        is_cut = stream.end < before.end and (layout.holds_events(name) or stream.messages < before.messages)
        lacks = is_cut or _has_shrunk(tally, before, stream)
        if not lacks and tally.server != server_of(client):
            lacks = await _is_reused(Stream(client, name), before.end, before)
        if not lacks and layout.holds_events(name):
            floor = await _packed_until(client, name)
            holes = size_of(without(((floor + 1, stream.end),), _holes_in(name, known))) - stream.messages
            lacks = holes > 0
        found += [name] * lacks
    return found


async def read_through(
    client: Client, name: str, tally: Tally, now: StreamTally, known: list[Loss]
) -> tuple[Missing, int]:
    """What is missing and not known yet, and how many messages the server counts but cannot read.

    After a clean stop, the server finds a changed byte only when that message is read, and then passes over it.
    """
    stream, before = Stream(client, name), tally.streams.get(name, StreamTally())
    # New messages may have taken some or all of the lost positions.
    reused = await _is_reused(stream, min(now.end, before.end), before)
    holes, kept, reached, old_until, read = list[tuple[int, int]](), Counter[str](), 0, 0, 0
    async for stored in stream.read(">"):
        if stored.sequence > now.end:
            break
        holes += [(reached + 1, stored.sequence - 1)] if stored.sequence > reached + 1 else []
        reached, read = stored.sequence, read + 1
        is_new = reused and seconds_of(stored.headers["Nats-Time-Stamp"]) > before.last_at + _SAME_TIME
        if reached <= before.end and not is_new:
            kept[stored.subject] += 1
            old_until = reached
    holes += [(reached + 1, now.end)] if reached < now.end else []
    cut = (((old_until if reused else now.end) + 1, before.end),)
    if not layout.holds_events(name):
        info = await stream.info()
        is_still = (info.state.last_seq, info.state.messages, info.config.num_replicas) == (now.end, now.messages, 1)
        unreadable = now.messages - read if is_still else before.unreadable
        shrunk = before.messages - now.messages if _has_shrunk(tally, before, now) else 0
        cut_off = size_of(cut) if reused or now.messages < before.messages else 0
        return Missing(name, max(cut_off, shrunk, unreadable - before.unreadable)), unreadable
    explained = [(1, await _packed_until(client, name)), *_holes_in(name, known)]
    new_holes = without(holes, explained)
    for first, _ in new_holes:
        if await stream.at(first):
            raise TimeoutError(f"a replica of {name} is behind")
    skipped = await _skipped(client, name, new_holes, before) if name in tally.streams and tally.server else ()
    new_holes = without(new_holes, skipped)
    positions = joined([*new_holes, *without(cut, explained)])
    return Missing(name, size_of(positions), positions, new_holes, kept, skipped), 0


async def _skipped(client: Client, name: str, holes: Ranges, before: StreamTally) -> Ranges:
    """Single positions that the tally never counted, and that the server does not count either."""
    if not (single := [first for first, last in holes if first == last > before.end]):
        return ()
    state = await state_of(client, name, b'{"deleted_details": true}')
    return tuple((each, each) for each in single if each < state["first_seq"] or each in state.get("deleted", ()))


def server_of(client: Client) -> str:
    """An id that changes each time the server starts."""
    return str(client._server_info.get("server_id"))


def is_same_time(one: float, other: float) -> bool:
    return abs(one - other) < _SAME_TIME


def size_of(ranges: Iterable[tuple[int, int]]) -> int:
    return sum(max(last - first + 1, 0) for first, last in ranges)


def holds(ranges: Ranges, position: int) -> bool:
    return any(first <= position <= last for first, last in ranges)


def without(ranges: Iterable[tuple[int, int]], taken: Iterable[tuple[int, int]]) -> Ranges:
    left = list(ranges)
    for start, end in taken:
        parts = (((first, min(last, start - 1)), (max(first, end + 1), last)) for first, last in left)
        left = [(first, last) for both in parts for first, last in both if first <= last]
    return joined(left)


def joined(ranges: Iterable[tuple[int, int]]) -> Ranges:
    whole: list[tuple[int, int]] = []
    for first, last in sorted(each for each in ranges if each[0] <= each[1]):
        if whole and first <= whole[-1][1] + 1:
            first, last = whole[-1][0], max(last, whole.pop()[1])
        whole.append((first, last))
    return tuple(whole)


def _has_shrunk(tally: Tally, before: StreamTally, now: StreamTally) -> bool:
    """While a lab works, entries of a bucket are removed on purpose. While it is stopped, none is."""
    return tally.final and now.end == before.end and now.messages < before.messages


async def _is_reused(stream: Stream, position: int, before: StreamTally) -> bool:
    """Whether a position that the tally counted now holds a later message."""
    stored_at = await stream.time_at(position) if position and before.last_at else None
    if stored_at is None or is_same_time(stored_at, before.last_at):
        return False
    return position == before.end or stored_at > before.last_at


async def _packed_until(client: Client, name: str) -> int:
    """Ask this after the stream itself, since packing says how far it has come before it removes anything."""
    return await layout.packed_until(client.jetstream(timeout=TIMEOUT)) if name == layout.READINGS else 0


def _holes_in(name: str, known: list[Loss]) -> list[tuple[int, int]]:
    return [hole for loss in known if loss.stream == name for hole in loss.holes]


def seconds_of(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()
