"""Keeps every source running, and their readings on disk, whether or not the bus is there."""

import asyncio
import secrets
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import msgspec
import structlog

from thermrig.errors import InputError
from thermrig.runtime.tasks import unless_stopped
from thermrig.store.rigs.writer import Parcel, parcels, readings_subject
from thermrig.store.source_states import SourceState
from thermrig_acquisition.sources.config import Config
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import in_words
from thermrig_acquisition.sources.spool import Spool

log = structlog.get_logger()
_TICK = 0.2
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 2.0
# A full spool takes readings again once it is down to this part.
_ROOM_AGAIN = 0.8
_OWN_MEMORY = ""


class Collector:
    """A full spool keeps what it has, and stops the sources: each then has a gap, or a backlog of its own."""

    def __init__(self, config: Config, spool_folder: Path) -> None:
        for source in config.sources:
            if not source.tags:
                raise InputError("this source has no tags.", f"[sources.{source.name}.tags]")
        self.spool, self._limit = Spool(spool_folder), config.spool_bytes
        self.id: str = self.spool.memories.get(_OWN_MEMORY) or secrets.token_hex(8)
        self._hurry, self._halt, self._stopping = asyncio.Event(), asyncio.Event(), asyncio.Event()
        self.feeds = [Feed(each, self.spool.memories.get(each.name, {}), self._hurry) for each in config.sources]
        subjects = self.spool.subjects | {readings_subject(each.settings.rig) for each in config.sources}
        self.news = {subject: asyncio.Event() for subject in subjects}
        self.full = False
        self._parcels: list[Parcel] = []
        self._memories = {_OWN_MEMORY: msgspec.json.encode(self.id)}
        self._waiters: list[asyncio.Future[None]] = []
        self._flagged: set[str] = set()

    async def __aenter__(self) -> Self:
        self._reading = asyncio.gather(*map(self._keep_reading, self.feeds))
        self.writing = asyncio.create_task(self._keep_writing())
        return self

    async def __aexit__(self, *_: object) -> None:
        try:
            await self.stop()
            await self._write()
        finally:
            self.spool.close()

    async def stop(self) -> None:
        """End the sources, and spool their last readings and gaps."""
        self._stopping.set()
        self._halt.set()
        await self._reading
        self._hurry.set()
        await self.writing

    def states(self) -> tuple[SourceState, ...]:
        return tuple(
            SourceState(
                name=feed.source.name,
                rig=feed.source.settings.rig,
                kind=feed.source.settings.kind,
                up=feed.is_up,
                why=feed.why,
                since=feed.since,
                last_reading=feed.last_reading,
                clock_offset=feed.clock.offset,
                tag_faults={name: each.why for name, each in feed.tags.items() if each.why and feed.is_up},
                spool_readings=self.spool.readings,
                spool_full=self.full,
            )
            for feed in self.feeds
        )

    async def _keep_reading(self, feed: Feed) -> None:
        source, pause = feed.source, _FIRST_PAUSE
        while not self._stopping.is_set():
            started, why = time.monotonic(), "the spool is full"
            try:
                if not self.full:
                    await unless_stopped(source.kind.read(source, feed), self._halt)
                    why = why if self.full else "it ended"
            except Exception as error:
                why = in_words(error, source)
            why = "the collector was stopped" if self._stopping.is_set() else why
            if why != feed.why:
                log.warning("source down", source=source.name, rig=source.settings.rig, why=why)
            feed.down(why)
            pause = min(2 * pause, _LONGEST_PAUSE) if time.monotonic() - started < _LONGEST_PAUSE else _FIRST_PAUSE
            await unless_stopped(asyncio.sleep(pause), self._stopping)

    async def _keep_writing(self) -> None:
        last = False
        while not last:
            with suppress(TimeoutError):
                async with asyncio.timeout(_TICK):
                    await self._hurry.wait()
            self._hurry.clear()
            last = self._reading.done()
            fault = await self._write()
            self._judge_room(fault)

    async def _write(self) -> str | None:
        """What the disk refuses stays in memory for the next try."""
        for feed in self.feeds:
            batch, waiters = feed.take()
            self._waiters += waiters
            self._parcels += parcels(feed.source.settings.rig, batch) if batch else ()
            if batch or waiters:
                self._memories[feed.source.name] = msgspec.json.encode(feed.memory)
            self._watch_clock(feed)
        try:
            await self.spool.write(self._parcels, self._memories)
        except sqlite3.Error as error:
            return str(error)
        for parcel in self._parcels:
            self.news[parcel.subject].set()
        for waiter in self._waiters:
            if not waiter.done():
                waiter.set_result(None)
        self._parcels, self._memories, self._waiters = [], {}, []
        return None

    def _judge_room(self, fault: str | None) -> None:
        full = bool(fault) or self.spool.size >= self._limit * (_ROOM_AGAIN if self.full else 1)
        if full and not self.full:
            log.error("the spool is full, so the sources are stopped", bytes=self.spool.size, fault=fault)
            self._halt.set()
        elif self.full and not full and not self._stopping.is_set():
            log.info("the spool has room again")
            self._halt = asyncio.Event()
        self.full = full

    def _watch_clock(self, feed: Feed) -> None:
        if feed.clock.offset is None:
            self._flagged.discard(feed.source.name)
        elif feed.source.name not in self._flagged:
            self._flagged.add(feed.source.name)
            log.warning("a source's clock is off", source=feed.source.name, seconds_ahead=round(feed.clock.offset, 1))
