"""Moving readings from their stream into segments.

A round first records how far it will go. Each later step follows from that and from the stream, and can be repeated.
So any worker finishes the round of one that was killed, and two at once store the same segments only once.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from functools import partial

from nats.aio.client import Client
from nats.js.errors import NotFoundError

from thermrig.bus import layout
from thermrig.bus.blobs import Blobs, DamagedBlobError
from thermrig.bus.hub_copy import since_last_contact
from thermrig.bus.stream import TIMEOUT, Stored
from thermrig.messages.codec import decode, encode, sha256
from thermrig.store.rigs.index import KnownRig, RigIndex
from thermrig.store.rigs.raw import RawReadings, advanced, sorted_out
from thermrig.store.rigs.segment_file import DaySorter, Unpacked
from thermrig.store.rigs.segments import Round, Segment, Segments

PACKED_AFTER = 6 * 3600.0
_WORTH_PACKING = 1 << 20
# These bound the memory that packing and reading take.
_SEGMENT_READINGS = 1_000_000
_SEGMENT_SOURCE_BYTES = 64 << 20
_REPLACING = "packing.replacing"
_TIME_TO_REPLACE = 20.0
_CLAIM_LASTS = 2 * _TIME_TO_REPLACE
_TIME_TO_SETTLE = 0.5
_IN_CONTACT = 5.0


class _Share:
    """The messages of one rig that are packed together."""

    def __init__(self, rig: KnownRig) -> None:
        self.rig, self.after = rig, rig.position
        self._sorter, self._unreadable, self._bytes = DaySorter(), list[bytes](), 0

    def add(self, page: list[Stored]) -> None:
        batches, unreadable = sorted_out(page)
        self._sorter.add(batches)
        self._unreadable += unreadable
        self._bytes += sum(len(stored.data) for stored in page)
        self.rig = advanced(self.rig, page, batches)

    @property
    def full(self) -> bool:
        return self._sorter.readings >= _SEGMENT_READINGS or self._bytes >= _SEGMENT_SOURCE_BYTES

    def days(self, today: float) -> Iterator[Unpacked]:
        yield from self._sorter.days()
        if self._unreadable:
            yield Unpacked(today, today, unreadable=tuple(self._unreadable))

    def segment(self, key: str, day: Unpacked) -> tuple[Segment, bytes]:
        content = encode(day.packed(f"readings.{key} after {self.after} until {self.rig.position}"))
        segment = Segment(
            rig=key,
            blob=sha256(content),
            size=len(content),
            readings=sum(len(column.times) for column in day.columns),
            start=day.start,
            end=day.end,
            until=self.rig.position,
        )
        return segment, content


class Packer:
    """Once a round is done, nothing shows that a message of it was missing. So `look_for_losses` comes first."""

    def __init__(self, client: Client, look_for_losses: Callable[[], Awaitable[object]] | None = None) -> None:
        self._look_for_losses = look_for_losses or partial(asyncio.sleep, 0)
        self._js = client.jetstream(timeout=TIMEOUT)
        self._raw, self._segments = RawReadings(client), Segments(client)
        self._blobs, self._index = Blobs(client), RigIndex(client)

    async def is_due(self) -> bool:
        """When the oldest message is old enough, when room runs short, or when a round was left unfinished."""
        info, account = await self._raw.stream.info(), await self._js.account_info()
        if _is_closed(info.config.subjects) or await self._unfinished_round():
            return True
        oldest = await self._raw.stream.time_at(info.state.first_seq) if info.state.messages else None
        if oldest is None:
            return False
        size, limit = info.state.bytes * (info.config.num_replicas or 1), account.limits.max_storage
        short_of_room = limit > 0 and size > max(limit - account.storage, _WORTH_PACKING)
        left_over = not info.config.deny_purge and info.state.first_seq <= await layout.packed_until(self._js)
        return short_of_room or left_over or time.time() - oldest > PACKED_AFTER

    async def pack(self) -> None:
        """Pack all that is stored now, and remove the originals."""
        await self._pack_all()
        if (await self._raw.stream.info()).config.deny_purge:
            await self._replace_the_stream()
        else:
            await self._remove_originals()

    async def foreseen(self, before: float) -> list[Segment]:
        """The segments that packing would make now, if they end before this time. Nothing is stored."""
        segments = []
        for key in await self._raw.keys():
            rig, more = (await self._segments.packed(key)).rig, True
            while more:
                share = await self._next_share(key, rig, None)
                segments += [share.segment(key, day)[0] for day in share.days(time.time()) if day.end < before]
                rig, more = share.rig, share.full
        return segments

    async def follow_the_original(self) -> None:
        """In a hub's copy, remove the originals whose segments have arrived. A mirror does not hear of a purge."""
        info, packed = await self._raw.stream.info(), await layout.packed_until(self._js)
        if not (info.mirror and info.state.messages and info.state.first_seq <= packed <= info.state.last_seq):
            return
        for segment in await self._segments.all():
            if segment.until >= info.state.first_seq and not (segment.dropped or await self._blobs.has(segment.blob)):
                return
        if not info.config.deny_purge:
            await self._raw.stream.purge_until(packed)
        elif (since_last_contact([info]) or 0) < _IN_CONTACT:
            # Release 0.1.0 made this mirror. A new one fetches what is not packed.
            await self._js.delete_stream(layout.READINGS)
            await layout.provide(self._js, info.config.num_replicas or 1)

    async def _remove_originals(self) -> None:
        done = await self._segments.last_round()
        if done and await self._raw.holds(done.until, done.digest):
            await self._index.forget(done.until)
            await self._raw.stream.purge_until(done.until)

    async def _pack_all(self) -> None:
        await self._look_for_losses()
        if unfinished := await self._unfinished_round():
            await self._finish(*unfinished)
        records = self._segments.stream
        begun, done = await records.last(layout.PACKING_BEGUN), await self._segments.last_round()
        last = await self._raw.stream.last("readings.*")
        if last and not (done and (done.until, done.digest) == (last.sequence, sha256(last.data))):
            wanted = Round(until=last.sequence, digest=sha256(last.data), began=time.time())
            if not await self._unfinished_round():
                await records.append_after(begun.sequence if begun else 0, layout.PACKING_BEGUN, encode(wanted))
            if unfinished := await self._unfinished_round():
                await self._finish(*unfinished)

    async def _unfinished_round(self) -> tuple[Round, int] | None:
        """With the place of the last round that was done. A round is void if its stream has been lost."""
        records = self._segments.stream
        done, begun = await records.last(layout.PACKING_DONE), await records.last(layout.PACKING_BEGUN)
        if begun is None or (done and done.data == begun.data):
            return None
        wanted = decode(begun.data, Round)
        return (wanted, done.sequence if done else 0) if await self._raw.holds(wanted.until, wanted.digest) else None

    async def _finish(self, wanted: Round, last_done: int) -> None:
        for key in await self._raw.keys():
            while not await self._pack_rig(key, wanted):
                pass
        # The server may have started again, with a damaged store, while the round was under way.
        await self._look_for_losses()
        await self._segments.stream.append_after(last_done, layout.PACKING_DONE, encode(wanted))

    async def _pack_rig(self, key: str, wanted: Round) -> bool:
        """Pack the rig's next share. True if none is left."""
        rig, revision = await self._segments.packed(key)
        share = await self._next_share(key, rig, wanted.until)
        if share.rig.position == share.after:
            return True
        # If another worker was faster, some of the messages may have gone while they were read.
        if await self._segments.revision(key) == revision:
            days = share.days(wanted.began)
            while day := await asyncio.to_thread(next, days, None):
                await self._store(key, day, share)
            return await self._segments.advance(key, share.rig, revision) and not share.full
        return False

    async def _next_share(self, key: str, rig: KnownRig, until: int | None) -> _Share:
        share = _Share(await self._raw.continued_from(rig))
        async for page in self._raw.pages(key, share.after, until):
            await asyncio.to_thread(share.add, page)
            if share.full:
                break
        return share

    async def _store(self, key: str, day: Unpacked, share: _Share) -> None:
        segment, content = await asyncio.to_thread(share.segment, key, day)
        await self._blobs.put(content)
        if not await asyncio.to_thread(day.is_all_in, await self._segments.file(segment)):
            raise DamagedBlobError(f"the segment {segment.blob} does not give its readings back, so they stay unpacked")
        await self._segments.enter(segment)

    async def _replace_the_stream(self) -> None:
        """Release 0.1.0 made a stream from which nothing can be removed, and NATS lets nobody change that.

        So it is closed, packed to its end and made again. Senders wait meanwhile, as they do in any outage.
        """
        records = self._segments.stream
        claim = await records.last(_REPLACING)
        # Only one worker may be at this, or a slow one would delete the new stream.
        if claim and time.time() - (await records.time_at(claim.sequence) or 0) < _CLAIM_LASTS:
            return
        config = (await self._raw.stream.info()).config
        if not config.deny_purge:
            return
        if not _is_closed(config.subjects):
            await self._pack_all()
            await self._js.update_stream(config, subjects=["readings.closed.*"])
        try:
            await asyncio.sleep(_TIME_TO_SETTLE)
            await self._pack_all()
        except Exception:
            # A fault in packing must not keep new readings out.
            await self._js.update_stream(config, subjects=layout.configuration(layout.READINGS).subjects)
            raise
        if not await records.append_after(claim.sequence if claim else 0, _REPLACING, b""):
            return
        async with asyncio.timeout(_TIME_TO_REPLACE):
            done, info = await self._segments.last_round(), await self._raw.stream.info()
            if done and info.config.deny_purge and (done.until == info.state.last_seq or not info.state.messages):
                await self._index.forget(done.until)
                with suppress(NotFoundError):
                    await self._js.delete_stream(layout.READINGS)
        await layout.provide(self._js, config.num_replicas or 1)


def _is_closed(subjects: list[str] | None) -> bool:
    return subjects != layout.configuration(layout.READINGS).subjects
