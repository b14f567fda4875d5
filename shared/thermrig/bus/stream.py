"""Reading and writing one stream without a consumer. Every call has a time-out."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from heapq import merge
from http import HTTPStatus
from operator import attrgetter
from typing import NamedTuple, TypeVar

import msgspec
from nats.aio.client import Client
from nats.errors import NoRespondersError
from nats.js.api import RawStreamMsg, StreamInfo
from nats.js.errors import APIError, NotFoundError

from thermrig.bus.connection import subscribed
from thermrig.bus.link import awaiting_answer
from thermrig.messages.codec import MessageT, NewerFormatError, UnreadableMessageError, decode

T = TypeVar("T")

TIMEOUT = 10.0
_UNHEARD = 5.0
_WRONG_LAST_SEQUENCE = 10071
_ANOTHER_UNDER_WAY = 10164
# Sent again with its headers, such a message is refused. So one that bears this is no copy.
_IN_TURN = "Thermrig-In-Turn"
_FIRST_STORED = "Thermrig-First-Stored"
_MOST_MESSAGES = 1000
# A batch starts small, and grows while the link is quick.
_FEWEST_BYTES, _MOST_BYTES = 512 << 10, 8 << 20
_QUICK = 1.0
# For nats-py, where `awaiting_answer` decides.
_FOR_EVER = 3600.0


class Stored(NamedTuple):
    sequence: int
    subject: str
    data: bytes
    headers: dict[str, str]

    @property
    def in_turn(self) -> bool:
        """Whether `append_after` stored it."""
        return _IN_TURN in self.headers

    @property
    def is_put_back(self) -> bool:
        return _FIRST_STORED in self.headers

    @property
    def stored_at(self) -> datetime:
        """When it was first stored. Only a message from `read` or `read_all` knows this."""
        return datetime.fromisoformat(self.headers.get(_FIRST_STORED) or self.headers["Nats-Time-Stamp"])


def readable(stored: Iterable[Stored], kind: type[MessageT]) -> list[MessageT]:
    """One malformed message must not hide the others. One of a newer format is refused, not passed over."""
    messages = []
    for each in stored:
        try:
            messages.append(decode(each.data, kind))
        except NewerFormatError:
            raise
        except UnreadableMessageError:
            continue
    return messages


async def once_heard(request: Callable[[], Awaitable[T]]) -> T:
    """Ask again for a while if nobody listens: in a cluster, word of a new listener takes a moment to spread."""
    deadline = time.monotonic() + _UNHEARD
    while time.monotonic() < deadline:
        with suppress(NoRespondersError):
            return await request()
        await asyncio.sleep(0.05)
    return await request()


@dataclass(frozen=True)
class Stream:
    client: Client
    name: str

    async def append(self, subject: str, data: bytes) -> int:
        """Returns the message's sequence number, once it is stored."""
        return (await self.client.jetstream(timeout=TIMEOUT).publish(subject, data)).seq

    async def append_after(self, sequence: int, subject: str, data: bytes, *, among: str | None = None) -> bool:
        """Store the message only if the last on its subject, or `among` a wildcard's, is `sequence`; 0 is none."""
        headers = {"Nats-Expected-Last-Subject-Sequence": str(sequence), _IN_TURN: "1"}
        if among:
            headers["Nats-Expected-Last-Subject-Sequence-Subject"] = among
        async with asyncio.timeout(TIMEOUT):
            while True:
                try:
                    await self.client.jetstream(timeout=TIMEOUT).publish(subject, data, headers=headers)
                except APIError as error:
                    if error.err_code == _WRONG_LAST_SEQUENCE:
                        return False
                    if error.err_code != _ANOTHER_UNDER_WAY:
                        raise
                    # A cluster says this before the other message can be read, and that one may yet fail.
                    await asyncio.sleep(0.01)
                else:
                    return True

    async def put_back(self, lost: Stored) -> None:
        """Store a lost message again. It goes to the end, but `last` and `read_all` give it its old place."""
        headers = {_FIRST_STORED: lost.stored_at.isoformat()} | ({_IN_TURN: "1"} if lost.in_turn else {})
        await self.client.jetstream(timeout=TIMEOUT).publish(lost.subject, lost.data, headers=headers)

    async def last(self, subject: str) -> Stored | None:
        """From the stream's leader, so it is never stale."""
        last = await self._last_stored(subject)
        return (await self.read_all(subject))[-1] if last and last.is_put_back else last

    async def last_stored_at(self, subject: str) -> float | None:
        """When the last message on `subject` arrived, in seconds since 1970."""
        with suppress(NotFoundError):
            stored = (await self.client.jetstream(timeout=TIMEOUT).get_last_msg(self.name, subject)).time
            return stored.timestamp() if stored else None
        return None

    async def end(self, subject: str = ">") -> int:
        """The sequence of the last message, or 0."""
        last = await self._last_stored(subject)
        return last.sequence if last else 0

    async def at(self, sequence: int) -> Stored | None:
        return await self._found(self.client.jetstream(timeout=_FOR_EVER).get_msg(self.name, sequence))

    async def has_more(self, subject: str, after: int) -> bool:
        """From the stream's leader. If there is nothing more, no message is fetched to show that."""
        js = self.client.jetstream(timeout=_FOR_EVER)
        return await self._found(js.get_msg(self.name, after + 1, subject=subject, next=True)) is not None

    async def purge(self, subject: str) -> None:
        await self.client.jetstream(timeout=TIMEOUT).purge_stream(self.name, subject=subject)

    async def purge_until(self, sequence: int) -> None:
        """Remove the oldest messages, up to and with this one."""
        await self.client.jetstream(timeout=TIMEOUT).purge_stream(self.name, seq=sequence + 1)

    async def time_at(self, sequence: int) -> float | None:
        """When the server stored that message, if it is there."""
        with suppress(NotFoundError):
            stored = (await self.client.jetstream(timeout=TIMEOUT).get_msg(self.name, sequence)).time
            return stored.timestamp() if stored else None
        return None

    async def info(self) -> StreamInfo:
        return await self.client.jetstream(timeout=TIMEOUT).stream_info(self.name)

    async def subjects(self, matching: str) -> list[str]:
        """Those that have a message. The server lists them in pages, of which nats-py reads only the first."""
        found: list[str] = []
        while True:
            request = msgspec.json.encode({"subjects_filter": matching, "offset": len(found)})
            reply = await self.client.request(f"$JS.API.STREAM.INFO.{self.name}", request, timeout=TIMEOUT)
            answer = msgspec.json.decode(reply.data)
            if "error" in answer:
                if answer["error"].get("code") == HTTPStatus.NOT_FOUND:
                    return []
                raise APIError.from_error(answer["error"])
            found += (page := answer["state"].get("subjects") or ())
            if not page or len(found) >= answer.get("total", 0):
                return found

    async def read(self, subject: str, after: int = 0) -> AsyncIterator[Stored]:
        """What is stored on `subject`, oldest first. In a cluster, the replica that answers may be a moment behind."""
        more, size = True, _FEWEST_BYTES
        while more:
            asked = time.monotonic()
            batch, more = await once_heard(partial(self._batch, subject, after, size))
            size = min(4 * size, _MOST_BYTES) if time.monotonic() - asked < _QUICK else _FEWEST_BYTES
            for stored in batch:
                after = stored.sequence
                yield stored

    async def read_all(self, subject: str, after: int = 0) -> list[Stored]:
        """As `read`, up to at least what the leader held when it was called."""
        found: list[Stored] = []
        while end := await self.end(subject):
            found += [stored async for stored in self.read(subject, after)]
            after = found[-1].sequence if found else after
            if after >= end:
                break
            await asyncio.sleep(0.05)
        return _in_their_old_places(found)

    async def _last_stored(self, subject: str) -> Stored | None:
        return await self._found(self.client.jetstream(timeout=_FOR_EVER).get_last_msg(self.name, subject))

    async def _batch(self, subject: str, after: int, size: int) -> tuple[list[Stored], bool]:
        batch: list[Stored] = []
        async with subscribed(self.client, self.client.new_inbox()) as inbox:
            wanted = {"seq": after + 1, "next_by_subj": subject, "batch": _MOST_MESSAGES, "max_bytes": size}
            request = msgspec.json.encode(wanted)
            await self.client.publish(f"$JS.API.DIRECT.GET.{self.name}", request, reply=inbox.subject)
            while True:
                async with awaiting_answer(self.client, TIMEOUT):
                    reply = await inbox.next_msg(None)
                headers = reply.headers or {}
                if status := headers.get("Status"):
                    if status not in ("204", "404"):
                        raise NoRespondersError
                    return batch, int(headers.get("Nats-Num-Pending", 0)) > 0
                batch.append(Stored(int(headers["Nats-Sequence"]), headers["Nats-Subject"], reply.data, headers))

    async def _found(self, request: Awaitable[RawStreamMsg]) -> Stored | None:
        try:
            async with awaiting_answer(self.client, TIMEOUT):
                found = await request
        except NotFoundError:
            return None
        return Stored(found.seq or 0, found.subject or "", found.data or b"", dict(found.headers or {}))


def _in_their_old_places(found: list[Stored]) -> list[Stored]:
    """The sequences still rise, so the last one is what `append_after` needs."""
    if not any(each.is_put_back for each in found):
        return found
    ordered = merge(
        sorted((each for each in found if each.is_put_back), key=attrgetter("stored_at")),
        (each for each in found if not each.is_put_back),
        key=attrgetter("stored_at"),
    )
    return [each._replace(sequence=place.sequence) for each, place in zip(ordered, found, strict=True)]
