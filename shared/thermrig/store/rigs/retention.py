"""Dropping packed readings that are older than a lab wants to keep."""

import asyncio
import time
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.blobs import Blobs
from thermrig.bus.stream import readable
from thermrig.bus.subjects import token
from thermrig.messages.batch import Batch, BatchBuilder, Gap, Quality
from thermrig.messages.codec import Message, decode, encode
from thermrig.store.rigs.packing import Packer
from thermrig.store.rigs.segment_file import DAY, SegmentFile
from thermrig.store.rigs.segments import Segment, Segments

DROPPED = "removed under the lab's retention rule"
# Whoever has just seen a segment listed, such as a backup, can still read it for this long.
GRACE = 600.0
_RULE = "retention"


class RetentionRule(Message, frozen=True, kw_only=True):
    """Readings are kept for so many `days`, or for good if that is None."""

    days: int | None
    at: datetime
    by: str


class UsedSpan(NamedTuple):
    rig: str
    start: float
    end: float


class Expired(NamedTuple):
    """Segments that are old enough to go: those that do, and those that stay because a test used them."""

    going: list[Segment]
    used: list[Segment]


class Retention:
    def __init__(self, client: Client) -> None:
        self._segments, self._blobs, self._packer = Segments(client), Blobs(client), Packer(client)

    async def days(self) -> int | None:
        stored = await self._segments.stream.last(_RULE)
        return decode(stored.data, RetentionRule).days if stored else None

    async def history(self) -> list[RetentionRule]:
        return readable(await self._segments.stream.read_all(_RULE), RetentionRule)

    async def set(self, rule: RetentionRule) -> None:
        await self._segments.stream.append(_RULE, encode(rule))

    async def older_than(self, days: int, *, unpacked_too: bool = False) -> list[Segment]:
        oldest = time.time() - days * DAY
        packed = [each for each in await self._segments.all() if each.end < oldest and not each.dropped]
        return packed + (await self._packer.foreseen(oldest) if unpacked_too else [])

    async def drop(self, segment: Segment) -> None:
        """The blob stays until `reclaim`."""
        remains = await asyncio.to_thread(_remains, segment, await self._segments.file(segment))
        await self._segments.enter(replace(segment, dropped=time.time(), remains=encode(remains)))

    async def reclaim(self, grace: float = GRACE) -> None:
        """Free the room of dropped segments, and of the parts of blobs that were never finished."""
        dropped = (each for each in await self._segments.all() if each.dropped and time.time() - each.dropped >= grace)
        await self._blobs.reclaim({each.blob for each in dropped})


def sort_expired(old: Iterable[Segment], used: Iterable[UsedSpan]) -> Expired:
    spans: dict[str, list[UsedSpan]] = {}
    for span in used:
        spans.setdefault(token(span.rig), []).append(span)
    expired = Expired([], [])
    for each in old:
        is_used = any(span.start <= each.end and each.start <= span.end for span in spans.get(each.rig, ()))
        (expired.used if is_used else expired.going).append(each)
    return expired


def _remains(segment: Segment, file: SegmentFile) -> Batch:
    """A gap, so that no earlier value seems to hold through it, and the values that still hold after it."""
    remains, names = BatchBuilder(), []
    for column in file.columns():
        names.append(file.forms[column.forms[0]].name)
        read = column.only(
            (column.quality != Quality.CONFIRMED) & (~np.isnan(column.values) | (column.quality != Quality.GOOD))
        )
        if len(read.times):
            form, moment, value, quality = (part[read.times.argmax()] for part in read)
            if (tag := file.forms[form]).on_change and not tag.expires:
                remains.add(tag, moment, value, quality)
    if names:
        # A gap at the very time of a reading would come after it.
        remains.gaps.append(Gap(start=max(segment.start - 2e-6, 0), end=segment.end, tags=tuple(names), reason=DROPPED))
    remains.gaps += {gap.tags: gap for gap in sorted(file.gaps, key=lambda gap: gap.start)}.values()
    return remains.take()
