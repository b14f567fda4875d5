"""Where in the stream a rig's readings of each day lie.

The stream is in the order of arrival, and readings may come years late, so its own times cannot find a span. The
index is only a short cut: what it has not reached is read from the stream, and it can be built again from there.
"""

import math
from collections.abc import Iterable

import numpy as np
from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import READINGS_INDEX, RIGS
from thermrig.bus.stream import Stream, readable
from thermrig.bus.subjects import token
from thermrig.messages.batch import LATEST_TIME, Batch, Tag
from thermrig.messages.codec import Message, Record, encode

_DAY = 86400


class KnownTag(Record, frozen=True, kw_only=True):
    """A tag as it was last described, with the times of its first and last readings."""

    tag: Tag
    first: float
    last: float


class KnownRig(Message, frozen=True, kw_only=True):
    """What a rig has sent up to `position` in the stream, whose message there has the SHA-256 `digest`.

    `readings` counts the values in its batches, and `malformed` the messages that were no batch.
    """

    name: str
    tags: dict[str, KnownTag] = {}
    position: int = 0
    digest: str = ""
    readings: int = 0
    malformed: int = 0

    @property
    def first(self) -> float | None:
        return min((known.first for known in self.tags.values()), default=None)

    @property
    def last(self) -> float | None:
        return max((known.last for known in self.tags.values()), default=None)

    def with_batches(self, batches: list[Batch]) -> "KnownRig":
        places: dict[Tag, int] = {}
        own = [np.array([places.setdefault(tag, len(places)) for tag in batch.tags], np.intp) for batch in batches]
        of_each = np.concatenate(
            [np.empty(0, np.intp), *(own[at][each.tag_of_each()] for at, each in enumerate(batches))]
        )
        times = np.concatenate([[], *(batch.time_of_each() for batch in batches)])
        firsts, lasts = np.full(len(places), math.inf), np.full(len(places), -math.inf)
        np.minimum.at(firsts, of_each, times)
        np.maximum.at(lasts, of_each, times)
        tags = dict(self.tags)
        for tag, first, last in zip(places, firsts.tolist(), lasts.tolist(), strict=True):
            if first <= last:
                new = KnownTag(tag=tag, first=first, last=last)
                known = tags.get(tag.name, new)
                tags[tag.name] = replace(new if last >= known.last else known, first=min(first, known.first))
        return replace(self, tags=tags, readings=self.readings + len(times))


class IndexedSpan(Message, frozen=True, kw_only=True):
    """The rig's messages `after` one position and `until` another hold times of one day, from `start` to `end`."""

    after: int
    until: int
    start: float
    end: float


class RigIndex:
    """Several workers may extend it at once: a stretch that is entered twice, or in vain, only costs a look."""

    def __init__(self, client: Client) -> None:
        self._stretches = Stream(client, READINGS_INDEX)
        self._rigs = Bucket(client, RIGS, KnownRig)

    async def rig(self, name: str) -> KnownRig:
        return await self._rigs.get(name) or KnownRig(name=name)

    async def extend(self, rig: KnownRig, after: int, batches: list[Batch]) -> None:
        """Enter the `batches` that lie between `after` and the `rig`'s position."""
        gaps = [time for batch in batches for gap in batch.gaps for time in (gap.start, gap.end or gap.start)]
        times = np.sort(np.concatenate([gaps, *(batch.times for batch in batches)]))
        for of_day in np.split(times, np.flatnonzero(np.diff(times // _DAY)) + 1) if len(times) else ():
            stretch = IndexedSpan(after=after, until=rig.position, start=float(of_day[0]), end=float(of_day[-1]))
            await self._stretches.append(_subject(rig.name, int(stretch.start // _DAY)), encode(stretch))
        await self._rigs.put(rig, rig.name)

    async def forget(self, position: int) -> None:
        """Drop the oldest entries, as far as they are only of messages up to this position."""
        last = 0
        async for stored in self._stretches.read("index.*.*"):
            if any(stretch.until > position for stretch in readable([stored], IndexedSpan)):
                break
            last = stored.sequence
        if last:
            await self._stretches.purge_until(last)

    async def ranges(self, rig: KnownRig, start: float, end: float) -> list[tuple[int, int]]:
        """The positions, after and until, that hold whatever the index knows of these times."""
        start, end = max(start, 0), min(end, LATEST_TIME)
        days = range(int(start // _DAY), int(end // _DAY) + 1)
        subjects = [_subject(rig.name, day) for day in days] if len(days) < 50 else [_subject(rig.name, "*")]
        found = [
            each for subject in subjects for each in readable(await self._stretches.read_all(subject), IndexedSpan)
        ]
        wanted = (each for each in found if each.start <= end and each.end >= start and each.after < rig.position)
        return _joined((each.after, min(each.until, rig.position)) for each in wanted)


def _subject(rig: str, day: int | str) -> str:
    return f"index.{token(rig)}.{day}"


def _joined(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for after, until in sorted(ranges):
        if joined and after <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(until, joined[-1][1])
        else:
            joined.append((after, until))
    return joined
