"""The record of a lab's packed readings. Nothing in it is rewritten.

`segments.<rig>.<day>` lists the segments, `packed.<rig>` says how far a rig is packed, and `packing.<step>` follows
the rounds in which the whole lab is packed.
"""

import asyncio
from typing import NamedTuple

from nats.aio.client import Client

from thermrig.bus.blobs import CHUNK, Blobs
from thermrig.bus.layout import PACKING_DONE, SEGMENTS
from thermrig.bus.stream import Stored, Stream, readable
from thermrig.bus.subjects import text_of
from thermrig.messages.batch import LATEST_TIME, Batch
from thermrig.messages.codec import Message, decode, encode
from thermrig.store.rigs.index import KnownRig
from thermrig.store.rigs.segment_file import DAY, SegmentFile

_MOST_DAYS_ASKED_SINGLY = 50


class Segment(Message, frozen=True, kw_only=True):
    """A blob of `size` bytes, with readings from `start` to `end`. They came in messages up to the position `until`.

    `rig` is the rig's part of a subject. Once retention has `dropped` the segment, at that time, its `remains` are
    read in its place.
    """

    rig: str
    blob: str
    size: int
    readings: int
    start: float
    end: float
    until: int
    dropped: float | None = None
    remains: bytes = b""


class PackedRig(Message, frozen=True, kw_only=True):
    """All that a rig's segments hold. If that is too long for a message, it is in the `blob`."""

    rig: KnownRig | None = None
    blob: str = ""


class Round(Message, frozen=True, kw_only=True):
    """Packing every message up to the position `until`, where the message has the SHA-256 `digest`."""

    until: int
    digest: str
    began: float


class Packed(NamedTuple):
    """`revision` changes whenever more of the rig is packed, and always before its messages are removed."""

    rig: KnownRig
    revision: int


class Segments:
    def __init__(self, client: Client) -> None:
        self.stream = Stream(client, SEGMENTS)
        self._blobs = Blobs(client)

    async def keys(self) -> list[str]:
        return [subject.partition(".")[2] for subject in await self.stream.subjects("packed.*")]

    async def last_round(self) -> Round | None:
        """The last that was done."""
        stored = await self.stream.last(PACKING_DONE)
        return decode(stored.data, Round) if stored else None

    async def packed(self, key: str) -> Packed:
        stored = await self.stream.last(f"packed.{key}")
        if stored is None:
            return Packed(KnownRig(name=text_of(key)), 0)
        record = decode(stored.data, PackedRig)
        return Packed(record.rig or decode(await self._blobs.get(record.blob), KnownRig), stored.sequence)

    async def revision(self, key: str) -> int:
        return stored.sequence if (stored := await self.stream.last(f"packed.{key}")) else 0

    async def advance(self, key: str, rig: KnownRig, revision: int) -> bool:
        """False if another worker has packed the rig further since that revision."""
        if len(record := encode(PackedRig(rig=rig))) > CHUNK:
            record = encode(PackedRig(blob=await self._blobs.put(encode(rig))))
        return await self.stream.append_after(revision, f"packed.{key}", record)

    async def enter(self, segment: Segment) -> None:
        """Entering it again changes nothing, and does not bring back one that was dropped."""
        subject = f"segments.{segment.rig}.{int(segment.start // DAY)}"
        while True:
            stored = await self.stream.read_all(subject)
            known = next((each for each in _latest(stored) if each.blob == segment.blob), None)
            if known and (known.dropped or not segment.dropped):
                return
            if await self.stream.append_after(stored[-1].sequence if stored else 0, subject, encode(segment)):
                return

    async def all(self, key: str = "*") -> list[Segment]:
        return _latest(await self.stream.read_all(f"segments.{key}.*"))

    async def growth_after(self, position: int) -> tuple[int, int]:
        """The position that the record has reached, and the bytes by which the segments have grown since this one."""
        stored = await self.stream.read_all("segments.*.*", position)
        sizes = (-each.size if each.dropped else each.size for each in readable(stored, Segment))
        return stored[-1].sequence if stored else position, sum(sizes)

    async def between(self, key: str, start: float, end: float) -> list[Segment]:
        """Those of one day are in the order in which their readings were stored."""
        days = range(int(max(start, 0) // DAY), int(min(end + 1, LATEST_TIME) // DAY) + 1)
        if len(days) > _MOST_DAYS_ASKED_SINGLY:
            found = await self.all(key)
        else:
            found = [each for day in days for each in _latest(await self.stream.read_all(f"segments.{key}.{day}"))]
        return [each for each in found if each.start <= end + 1 and each.end >= start]

    async def file(self, segment: Segment) -> SegmentFile:
        return decode(await self._blobs.get(segment.blob), SegmentFile)

    async def batches(self, segment: Segment, start: float = 0, end: float = LATEST_TIME) -> list[Batch]:
        if segment.dropped:
            return [decode(segment.remains, Batch)]
        file = await self.file(segment)
        return await asyncio.to_thread(lambda: list(file.batches(start, end)))


def _latest(stored: list[Stored]) -> list[Segment]:
    return list({(segment := decode(each.data, Segment)).blob: segment for each in stored}.values())
