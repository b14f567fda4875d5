"""The stream of readings as the rigs sent them. It holds those that are not packed yet."""

import asyncio
import time
from collections.abc import AsyncIterator

from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.layout import READINGS, packed_until
from thermrig.bus.stream import TIMEOUT, Stored, Stream
from thermrig.errors import UnavailableError
from thermrig.messages.batch import Batch
from thermrig.messages.codec import UnreadableMessageError, decode, sha256
from thermrig.store.rigs.index import KnownRig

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
