"""The readings of a lab's rigs: the packed ones, and those that are still on `readings.<rig>`."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator
from typing import NamedTuple

import numpy as np
from nats.aio.client import Client

from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.connection import subscribed
from thermrig.bus.outages import ignoring_outages
from thermrig.bus.stream import Stored
from thermrig.bus.subjects import text_of, token
from thermrig.errors import InputError, suggest
from thermrig.messages.batch import Batch, Gap
from thermrig.store.losses import Losses
from thermrig.store.rigs.index import KnownRig, RigIndex
from thermrig.store.rigs.log import Ledger, RigLog
from thermrig.store.rigs.raw import PAGE_BYTES, Announcements, RawReadings, advanced, sorted_out
from thermrig.store.rigs.segments import Segment, Segments
from thermrig.store.rigs.writer import deliver, parcels, readings_subject

_LOOK_BACK = 120.0


class UnknownRigError(InputError):
    pass


class Arrival(NamedTuple):
    """Batches in the order in which they were stored, and the `position` to go on from."""

    position: int
    batches: list[Batch]


class _Known(NamedTuple):
    """A rig as far as it is indexed. Up to the position `packed` it is in segments, as of their `revision`."""

    rig: KnownRig
    packed: int
    revision: int


class RigReadings:
    """Any rig may publish anything on its subject, so a message that is no batch is counted and passed over.

    Messages can be packed while they are being read. So a reading counts only if the segments' revision has stayed.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._raw = RawReadings(client)
        self._index = RigIndex(client)
        self.segments = Segments(client)

    async def append(self, rig: str, batch: Batch) -> int:
        """Returns the position of the batch, once it is stored. Appending it again changes no log."""
        return max([await deliver(self._client, parcel) for parcel in parcels(rig, batch)])

    async def names(self) -> list[str]:
        keys = {*await self._raw.keys(), *await self.segments.keys()}
        return sorted(name for each in keys if (name := text_of(each)) and token(name) == each and name.isprintable())

    async def rigs(self) -> list[KnownRig]:
        return [await self.rig(name) for name in await self.names()]

    async def rig(self, name: str) -> KnownRig:
        """Its tags and their times, up to this moment."""
        while True:
            rig, _, revision = await self._known(name)
            async for page in self._raw.pages(_key(name), rig.position):
                rig = advanced(rig, page, _batches(page))
            if await self.segments.revision(_key(name)) == revision:
                break
        if not (rig.position or revision):
            raise UnknownRigError(f'no rig "{name}" has sent readings. {suggest(name, await self.names())}')
        return rig

    async def read(self, name: str, start: float, end: float) -> RigLog:
        """What the rig read from `start` to `end`, both included."""
        return await asyncio.to_thread((await self.ledger(name, start, end)).log, start, end)

    async def ledger(self, name: str, start: float, end: float) -> Ledger:
        """All that a log of this span needs, to which `follow` from its position adds what comes later."""
        await self._raw.refuse_a_copy_that_is_behind()
        rig = await self.rig(name)
        end = min(end, max(rig.last or 0, time.time()) + _LOOK_BACK)
        held = [known for known in rig.tags.values() if known.tag.on_change and known.first < start]
        look_back = _LOOK_BACK + max((known.tag.expires or 0 for known in held), default=0)
        while True:
            ledger = await self._ledger(name, start - look_back, end)
            known_then = ledger.names_before(start) if held else set()
            lacking = [each for each in held if not each.tag.expires and each.tag.name not in known_then]
            if not lacking or start - look_back < min(each.first for each in lacking):
                return ledger
            look_back *= 4

    async def follow(self, name: str, after: int = 0) -> AsyncGenerator[Arrival, None]:
        """Whatever is stored after a position, for ever and through outages.

        It yields at least every two seconds while the server answers, with no batches if none came. If messages are
        packed before they were yielded, their whole segment comes, so a reading may come twice.
        """
        subject, announced = f"stored.{readings_subject(name)}", Announcements()
        async with subscribed(self._client, subject, cb=announced.hear, pending_bytes_limit=PAGE_BYTES):
            while True:
                with ignoring_outages():
                    async for arrival in self._since(name, after):
                        after = arrival.position
                        yield arrival
                yield Arrival(after, [])
                while page := await announced.after(after):
                    after = page[-1].sequence
                    yield Arrival(after, _batches(page))

    async def objects(self) -> dict[str, tuple[str, float, float]]:
        """The blob of each segment that is kept, with its rig and the times of its first and last readings."""
        kept = (each for each in await self.segments.all() if not each.dropped)
        return {each.blob: (text_of(each.rig), each.start, each.end) for each in kept}

    async def index(self, name: str) -> tuple[KnownRig, KnownRig]:
        """Bring the rig's index up to date. Returns the rig as the index knew it before, and as it does now."""
        before, _, revision = await self._known(name)
        rig = before
        async for page in self._raw.pages(_key(name), rig.position):
            if await self.segments.revision(_key(name)) != revision:
                break
            batches, after = _batches(page), rig.position
            rig = advanced(rig, page, batches)
            await self._index.extend(rig, after, batches)
        return before, rig

    async def _known(self, name: str) -> _Known:
        """An index is believed only if it is of this very stream: a copy of a stream counts its positions anew."""
        packed, revision = await self.segments.packed(_key(name))
        packed, indexed = await self._raw.continued_from(packed), await self._index.rig(name)
        is_ahead = indexed.position > packed.position and await self._raw.holds(indexed.position, indexed.digest)
        return _Known(indexed if is_ahead else packed, packed.position, revision)

    async def _ledger(self, name: str, start: float, end: float) -> Ledger:
        while True:
            rig, packed, revision = await self._known(name)
            ledger = Ledger(since=start)
            ledger.position = rig.position
            if gaps := await Losses(self._client).gaps_of(name):
                ledger.add(Batch(tags=(), times=np.empty(0), values=np.empty(0), gaps=gaps))
            for segment in await self.segments.between(_key(name), start, end) if revision else ():
                for batch in await self._unless_lost(segment, start, end, gaps):
                    ledger.add(batch)
            indexed = await self._index.ranges(rig, start, end) if rig.position > packed else []
            for after, until in [*indexed, (rig.position, None)]:
                async for page in self._raw.pages(_key(name), max(after, packed), until):
                    ledger.position = max(ledger.position, page[-1].sequence)
                    for batch in _batches(page):
                        if batch.gaps or _has_times_between(batch, start, end + 1):
                            ledger.add(batch)
            if await self.segments.revision(_key(name)) == revision:
                return ledger

    async def _unless_lost(self, segment: Segment, start: float, end: float, lost: tuple[Gap, ...]) -> list[Batch]:
        """Damage that is known reads as a gap. Any other is an error."""
        try:
            return await self.segments.batches(segment, start, end)
        except DamagedBlobError:
            if not any((gap.start, gap.end) == (segment.start, segment.end) for gap in lost):
                raise
            return []

    async def _since(self, name: str, after: int) -> AsyncIterator[Arrival]:
        key = _key(name)
        while True:
            packed, revision = await self.segments.packed(key)
            if packed.position > after and (await self._raw.continued_from(packed)).position:
                for segment in await self.segments.all(key):
                    if segment.until > after:
                        yield Arrival(after, await self.segments.batches(segment))
                yield Arrival(after := packed.position, [])
            if not await self._raw.stream.has_more(readings_subject(name), after):
                return
            async for page in self._raw.pages(key, after):
                if await self.segments.revision(key) != revision:
                    break
                yield Arrival(after := page[-1].sequence, _batches(page))
            else:
                return


def _key(name: str) -> str:
    return readings_subject(name).partition(".")[2]


def _batches(page: list[Stored]) -> list[Batch]:
    return sorted_out(page)[0]


def _has_times_between(batch: Batch, start: float, end: float) -> bool:
    return bool(len(batch.times) and batch.times.max() >= start and batch.times.min() <= end)
