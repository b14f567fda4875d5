"""The readings of a lab's rigs, on `readings.<rig>`."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace
from nats.aio.client import Client
from nats.aio.subscription import Subscription

from thermrig.bus.connection import subscribed
from thermrig.bus.layout import READINGS
from thermrig.bus.outages import ignoring_outages
from thermrig.bus.stream import TIMEOUT, Stored, Stream
from thermrig.bus.subjects import text_of, token
from thermrig.errors import InputError, suggest
from thermrig.messages.batch import Batch
from thermrig.messages.codec import UnreadableMessageError, decode, sha256
from thermrig.store.rigs.index import KnownRig, RigIndex
from thermrig.store.rigs.log import Ledger, RigLog
from thermrig.store.rigs.writer import deliver, parcels, readings_subject

_LOOK_AGAIN = 1.0
_LOOK_BACK = 120.0
_PAGE_MESSAGES = 1000
_PAGE_BYTES = 8 << 20


class UnknownRigError(InputError):
    pass


class Arrival(NamedTuple):
    """Batches in the order in which they were stored, and the `position` to go on from."""

    position: int
    batches: list[Batch]


class RigReadings:
    """Any rig may publish anything on its subject, so a message that is no batch is counted and passed over."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._stream = Stream(client, READINGS)
        self._index = RigIndex(client)

    async def append(self, rig: str, batch: Batch) -> int:
        """Returns the position of the batch, once it is stored. Appending it again changes no log."""
        return max([await deliver(self._client, parcel) for parcel in parcels(rig, batch)])

    async def names(self) -> list[str]:
        info = await self._client.jetstream(timeout=TIMEOUT).stream_info(READINGS, subjects_filter="readings.*")
        tokens = (subject.partition(".")[2] for subject in info.state.subjects or ())
        return sorted(name for each in tokens if (name := text_of(each)) and token(name) == each and name.isprintable())

    async def rigs(self) -> list[KnownRig]:
        return [await self.rig(name) for name in await self.names()]

    async def rig(self, name: str) -> KnownRig:
        """Its tags and their times, up to this moment."""
        rig = await self._indexed(name)
        async for page in self._pages(name, rig.position):
            rig = _advanced(rig, page, _batches(page))
        if not rig.position:
            raise UnknownRigError(f'no rig "{name}" has sent readings. {suggest(name, await self.names())}')
        return rig

    async def read(self, name: str, start: float, end: float) -> RigLog:
        """What the rig read from `start` to `end`, both included."""
        return await asyncio.to_thread((await self.ledger(name, start, end)).log, start, end)

    async def ledger(self, name: str, start: float, end: float) -> Ledger:
        """All that a log of this span needs, to which `follow` from its position adds what comes later."""
        rig, indexed = await self.rig(name), await self._indexed(name)
        held = [known for known in rig.tags.values() if known.tag.on_change and known.first < start]
        look_back = _LOOK_BACK + max((known.tag.expires or 0 for known in held), default=0)
        while True:
            ledger = await self._ledger(indexed, start - look_back, end)
            known_then = ledger.names_before(start)
            lacking = [each for each in held if not each.tag.expires and each.tag.name not in known_then]
            if not lacking or start - look_back < min(each.first for each in lacking):
                return ledger
            look_back *= 4

    async def follow(self, name: str, after: int = 0) -> AsyncGenerator[Arrival, None]:
        """Whatever is stored after a position, for ever and through outages.

        It yields at least every second while the server answers, with no batches if none came.
        """
        subject = f"stored.{readings_subject(name)}"
        async with subscribed(self._client, subject, pending_bytes_limit=_PAGE_BYTES) as announcements:
            while True:
                with ignoring_outages():
                    async for page in self._pages(name, after):
                        after = page[-1].sequence
                        yield Arrival(after, _batches(page))
                yield Arrival(after, [])
                while page := await _announced(announcements, after):
                    after = page[-1].sequence
                    yield Arrival(after, _batches(page))

    async def index(self, name: str) -> tuple[KnownRig, KnownRig]:
        """Bring the rig's index up to date. Returns the rig as the index knew it before, and as it does now."""
        before = rig = await self._indexed(name)
        async for page in self._pages(name, rig.position):
            batches, after = _batches(page), rig.position
            rig = _advanced(rig, page, batches)
            await self._index.extend(rig, after, batches)
        return before, rig

    async def _indexed(self, name: str) -> KnownRig:
        """An index is believed only if it is of this very stream: a copy of a stream counts its positions anew."""
        rig = await self._index.rig(name)
        if rig.position:
            stored = await self._stream.at(rig.position)
            if stored is None or (stored.subject, sha256(stored.data)) != (readings_subject(name), rig.digest):
                return KnownRig(name=name)
        return rig

    async def _ledger(self, rig: KnownRig, start: float, end: float) -> Ledger:
        ledger = Ledger(since=start)
        ledger.position = rig.position
        for after, until in [*await self._index.ranges(rig, start, end), (rig.position, None)]:
            async for page in self._pages(rig.name, after, until):
                ledger.position = max(ledger.position, page[-1].sequence)
                for batch in _batches(page):
                    if batch.gaps or (len(batch.times) and batch.times.max() >= start and batch.times.min() <= end + 1):
                        ledger.add(batch)
        return ledger

    async def _pages(self, name: str, after: int, until: int | None = None) -> AsyncIterator[list[Stored]]:
        """Up to `until`, or else to what the leader holds now, even if the replica that answers is behind."""
        subject, deadline = readings_subject(name), time.monotonic() + TIMEOUT
        if until is None:
            last = await self._stream.last(subject)
            until = last.sequence if last else 0
        page, size = list[Stored](), 0
        while after < until:
            async for stored in self._stream.read(subject, after):
                after, size, deadline = stored.sequence, size + len(stored.data), time.monotonic() + TIMEOUT
                if after <= until:
                    page.append(stored)
                if page and (after >= until or len(page) >= _PAGE_MESSAGES or size >= _PAGE_BYTES):
                    yield page
                    page, size = [], 0
                if after >= until:
                    return
            if time.monotonic() > deadline:
                raise TimeoutError(f"no replica has reached position {until}")
            await asyncio.sleep(0.05)


def _batches(page: list[Stored]) -> list[Batch]:
    """Even one of a newer format is passed over, or one stray message would close the rig's whole history."""
    batches = []
    for stored in page:
        with suppress(UnreadableMessageError):
            batches.append(decode(stored.data, Batch))
    return batches


def _advanced(rig: KnownRig, page: list[Stored], batches: list[Batch]) -> KnownRig:
    malformed = rig.malformed + len(page) - len(batches)
    return replace(
        rig.with_batches(batches), position=page[-1].sequence, digest=sha256(page[-1].data), malformed=malformed
    )


async def _announced(announcements: Subscription, after: int) -> list[Stored]:
    """The announced messages that follow `after` with none missed. Empty when the stream itself must be asked."""
    page: list[Stored] = []
    with suppress(TimeoutError, KeyError, ValueError):
        while not page or announcements.pending_msgs:
            message = await announcements.next_msg(_LOOK_AGAIN)
            headers = message.headers or {}
            position, previous = int(headers["Nats-Sequence"]), int(headers["Nats-Last-Sequence"])
            if position > after:
                if previous != after:
                    break
                after = position
                page.append(Stored(position, message.subject, message.data, headers))
    return page
