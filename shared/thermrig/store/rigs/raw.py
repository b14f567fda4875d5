"""The stream of readings as the rigs sent them. It holds those that are not packed yet."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress

from msgspec.structs import replace
from nats.aio.client import Client
from nats.aio.msg import Msg

from thermrig.bus.layout import READINGS, packed_until
from thermrig.bus.stream import TIMEOUT, Stored, Stream
from thermrig.errors import UnavailableError
from thermrig.messages.batch import Batch
from thermrig.messages.codec import UnreadableMessageError, decode, sha256
from thermrig.store.rigs.index import KnownRig

# Longer than the second between a rig's usual messages.
_LOOK_AGAIN = 2.0
_PAGE_MESSAGES = 1000
PAGE_BYTES = 8 << 20


class RawReadings:
    """A rig's `key` is its part of the subject."""

    def __init__(self, client: Client) -> None:
        self.stream = Stream(client, READINGS)

    async def keys(self) -> list[str]:
        return [subject.partition(".")[2] for subject in await self.stream.subjects("readings.*")]

    async def holds(self, position: int, digest: str) -> bool:
        stored = await self.stream.at(position) if position else None
        return stored is not None and sha256(stored.data) == digest

    async def continued_from(self, rig: KnownRig) -> KnownRig:
        """A stream that was lost and made again counts its positions anew, and then all of it is still to be read."""
        if not rig.position:
            return rig
        if stored := await self.stream.at(rig.position):
            same_stream = sha256(stored.data) == rig.digest
        else:
            same_stream = (await self.stream.info()).state.last_seq >= rig.position
        return rig if same_stream else replace(rig, position=0, digest="")

    async def refuse_a_copy_that_is_behind(self) -> None:
        """A hub's mirror skips messages that were packed while the link was down. Their segments may come later."""
        info = await self.stream.info()
        if info.mirror and (packed := await packed_until(self.stream.client.jetstream())) < info.state.last_seq:
            first = await anext(self.stream.read("readings.*", packed), None)
            if not first or int(first.headers["Nats-Num-Pending"]) + 1 < info.state.last_seq - packed:
                raise UnavailableError("The hub's copy of this lab has not caught up yet: packed readings are missing.")

    async def pages(self, key: str, after: int, until: int | None = None) -> AsyncIterator[list[Stored]]:
        """Up to `until`, or else to what the leader holds now, even if the replica that answers is behind."""
        subject, deadline = f"readings.{key}", time.monotonic() + TIMEOUT
        page, size = list[Stored](), 0
        last = await self.stream.last(subject)
        until = min(last.sequence, last.sequence if until is None else until) if last else 0
        while after < until:
            async for stored in self.stream.read(subject, after):
                after, size, deadline = stored.sequence, size + len(stored.data), time.monotonic() + TIMEOUT
                if after <= until:
                    page.append(stored)
                if page and (after >= until or len(page) >= _PAGE_MESSAGES or size >= PAGE_BYTES):
                    yield page
                    page, size = [], 0
                if after >= until:
                    return
            if await self.stream.last(subject) is None:
                # They have been packed meanwhile. The caller sees that from the segments.
                return
            if time.monotonic() > deadline:
                raise TimeoutError(f"no replica has reached position {until}")
            await asyncio.sleep(0.05)


class Announcements:
    """A rig's messages as the server announces them, once they are stored.

    nats-py's `next_msg` would make two tasks for each, which counts with a thousand rigs.
    """

    def __init__(self) -> None:
        self._heard: list[Msg] = []
        self._size = 0
        self._any = asyncio.Event()

    async def hear(self, message: Msg) -> None:
        # What does not fit is missed, and is then read from the stream.
        if self._size < PAGE_BYTES:
            self._heard.append(message)
            self._size += len(message.data) + 1
        self._any.set()

    async def after(self, position: int) -> list[Stored]:
        """Those that follow the position with none missed. Empty when the stream itself must be asked."""
        page: list[Stored] = []
        with suppress(TimeoutError, KeyError, ValueError):
            while not page:
                async with asyncio.timeout(_LOOK_AGAIN):
                    await self._any.wait()
                self._any.clear()
                heard, self._heard, self._size = self._heard, [], 0
                for message in heard:
                    headers = message.headers or {}
                    if (sequence := int(headers["Nats-Sequence"])) > position:
                        if int(headers["Nats-Last-Sequence"]) != position:
                            return []
                        position = sequence
                        page.append(Stored(position, message.subject, message.data, headers))
        return page


def sorted_out(page: list[Stored]) -> tuple[list[Batch], list[bytes]]:
    """The batches, and the messages that are none.

    One of a newer format counts as none, or one stray message would close the rig's whole history.
    """
    batches, unreadable = [], []
    for stored in page:
        try:
            batches.append(decode(stored.data, Batch))
        except UnreadableMessageError:
            unreadable.append(stored.data)
    return batches, unreadable


def advanced(rig: KnownRig, page: list[Stored], batches: list[Batch]) -> KnownRig:
    malformed = rig.malformed + len(page) - len(batches)
    return replace(
        rig.with_batches(batches), position=page[-1].sequence, digest=sha256(page[-1].data), malformed=malformed
    )
