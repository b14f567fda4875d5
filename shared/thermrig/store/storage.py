"""What takes a lab's room, and how long the room will last."""

import time

from nats.aio.client import Client

from thermrig.bus import layout
from thermrig.bus.bucket import Bucket
from thermrig.bus.stream import TIMEOUT, Stream
from thermrig.messages.codec import Message, Record
from thermrig.store.rigs.retention import Retention
from thermrig.store.rigs.segments import Segments

_HOUR = 3600
# Packing leaves about 3 bytes of the 39 that a reading takes at first.
_LEFT_BY_PACKING = 3 / 39


class StorageSample(Message, frozen=True, kw_only=True):
    """The bytes `used` at one time, of which some are `unpacked` readings and some `packed` ones."""

    at: float
    used: int
    unpacked: int
    packed: int
    # Of the list of segments, up to which `packed` is counted.
    position: int
    disk_free: int | None = None

    @property
    def lasting(self) -> float:
        """What will be used once the readings are packed. Unlike `used`, it does not fall with each round."""
        return self.used - self.unpacked * (1 - _LEFT_BY_PACKING)


class StoragePart(Record, frozen=True, kw_only=True):
    name: str
    size: int


class Storage(Record, frozen=True, kw_only=True):
    """Sizes are bytes, with every replica. `free` is what the lab's limit or the disk allows, whichever is less.

    `growth` is in bytes a day, over the last week. It is unknown for the first hour.
    """

    used: int
    parts: tuple[StoragePart, ...]
    free: int | None
    growth: float | None
    days_left: float | None
    retention_days: int | None


class StorageGauge:
    def __init__(self, client: Client) -> None:
        self._js = client.jetstream(timeout=TIMEOUT)
        self._samples = Bucket(client, layout.STORAGE_SAMPLES, StorageSample)
        self._segments, self._retention = Segments(client), Retention(client)
        self._objects = Stream(client, f"OBJ_{layout.BLOBS}")

    async def record(self, disk_free: int | None) -> None:
        """One sample is kept for each hour."""
        samples = await self._samples.values()
        sample, _ = await self._sample(samples[-1] if samples else None, disk_free)
        await self._samples.put(sample, str(int(sample.at // _HOUR)))

    async def read(self) -> Storage:
        samples = await self._samples.values()
        now, sizes = await self._sample(samples[-1] if samples else None, None)
        limit = (await self._js.account_info()).limits.max_storage
        rooms = [limit - now.used] if limit > 0 else []
        if samples and samples[-1].disk_free is not None:
            rooms.append(samples[-1].disk_free - (now.used - samples[-1].used))
        free, growth = max(min(rooms), 0) if rooms else None, None
        if samples and now.at - samples[0].at >= _HOUR:
            growth = (now.lasting - samples[0].lasting) * 24 * _HOUR / (now.at - samples[0].at)
        files = max(sizes.get(self._objects.name, 0) - now.packed, 0)
        parts = {
            "Readings that are not packed yet": now.unpacked,
            "Packed readings": now.packed,
            "Logs, results and reports": files,
            "Uploads and previews, kept for a day": sizes.get(layout.SCRATCH, 0),
        }
        parts["Other records"] = max(now.used - sum(parts.values()), 0)
        return Storage(
            used=now.used,
            parts=tuple(StoragePart(name=name, size=size) for name, size in parts.items()),
            free=free,
            growth=growth,
            days_left=free / growth if free is not None and growth and growth > 0 else None,
            retention_days=await self._retention.days(),
        )

    async def _sample(self, last: StorageSample | None, disk_free: int | None) -> tuple[StorageSample, dict[str, int]]:
        streams = await self._js.streams_info()
        replicas = max((each.config.num_replicas or 1 for each in streams), default=1)
        sizes = {str(each.config.name): each.state.bytes * (each.config.num_replicas or 1) for each in streams}
        position, added = await self._segments.growth_after(last.position if last else 0)
        sample = StorageSample(
            at=time.time(),
            used=sum(sizes.values()),
            unpacked=sizes.get(layout.READINGS, 0) + sizes.get(layout.READINGS_INDEX, 0),
            packed=(last.packed if last else 0) + added * replicas,
            position=position,
            disk_free=disk_free,
        )
        return sample, sizes
