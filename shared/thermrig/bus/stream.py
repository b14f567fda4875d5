"""Reading and writing one stream without a consumer. Every call has a time-out."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from typing import NamedTuple, TypeVar

import msgspec
from nats.aio.client import Client
from nats.errors import NoRespondersError
from nats.js.api import RawStreamMsg, StreamInfo
from nats.js.errors import APIError, NotFoundError

from thermrig.bus.connection import subscribed
from thermrig.messages.codec import MessageT, NewerFormatError, UnreadableMessageError, decode

T = TypeVar("T")

TIMEOUT = 10.0
_UNHEARD = 5.0
_WRONG_LAST_SEQUENCE = 10071
_ANOTHER_UNDER_WAY = 10164
# Sent again with its headers, such a message is refused. So one that bears this is no copy.
_IN_TURN = "Thermrig-In-Turn"
_BATCH = {"batch": 1000, "max_bytes": 8 << 20}


class Stored(NamedTuple):
    sequence: int
    subject: str
    data: bytes
    headers: dict[str, str]

    @property
    def in_turn(self) -> bool:
        """Whether `append_after` stored it."""
        return _IN_TURN in self.headers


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

    async def last(self, subject: str) -> Stored | None:
        """From the stream's leader, so it is never stale."""
        return await _found(self.client.jetstream(timeout=TIMEOUT).get_last_msg(self.name, subject))

    async def last_stored_at(self, subject: str) -> float | None:
        """When the last message on `subject` arrived, in seconds since 1970."""
        with suppress(NotFoundError):
            stored = (await self.client.jetstream(timeout=TIMEOUT).get_last_msg(self.name, subject)).time
            return stored.timestamp() if stored else None
        return None

    async def at(self, sequence: int) -> Stored | None:
        return await _found(self.client.jetstream(timeout=TIMEOUT).get_msg(self.name, sequence))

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
        more = True
        while more:
            batch, more = await once_heard(partial(self._batch, subject, after))
            for stored in batch:
                after = stored.sequence
                yield stored

    async def read_all(self, subject: str, after: int = 0) -> list[Stored]:
        """As `read`, up to at least what the leader held when it was called."""
        found: list[Stored] = []
        while last := await self.last(subject):
            found += [stored async for stored in self.read(subject, after)]
            after = found[-1].sequence if found else after
            if after >= last.sequence:
                break
            await asyncio.sleep(0.05)
        return found

    async def _batch(self, subject: str, after: int) -> tuple[list[Stored], bool]:
        batch: list[Stored] = []
        async with subscribed(self.client, self.client.new_inbox()) as inbox:
            request = msgspec.json.encode(_BATCH | {"seq": after + 1, "next_by_subj": subject})
            await self.client.publish(f"$JS.API.DIRECT.GET.{self.name}", request, reply=inbox.subject)
            while True:
                reply = await inbox.next_msg(TIMEOUT)
                headers = reply.headers or {}
                if status := headers.get("Status"):
                    if status not in ("204", "404"):
                        raise NoRespondersError
                    return batch, int(headers.get("Nats-Num-Pending", 0)) > 0
                batch.append(Stored(int(headers["Nats-Sequence"]), headers["Nats-Subject"], reply.data, headers))


async def _found(request: Awaitable[RawStreamMsg]) -> Stored | None:
    try:
        found = await request
    except NotFoundError:
        return None
    return Stored(found.seq or 0, found.subject or "", found.data or b"", dict(found.headers or {}))
