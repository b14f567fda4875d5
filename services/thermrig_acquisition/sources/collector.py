"""Keeps every source running, and their readings on disk, whether or not the bus is there."""

import asyncio
import secrets
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import msgspec
import structlog

from thermrig.runtime.tasks import unless_stopped
from thermrig.store.rigs.writer import Parcel, parcels, readings_subject
from thermrig.store.source_states import SourceState
from thermrig_acquisition.sources.config import Config
from thermrig_acquisition.sources.config_files import ConfigFiles
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import Source
from thermrig_acquisition.sources.reader import SourceReader
from thermrig_acquisition.sources.spool import Spool

log = structlog.get_logger()
_TICK = 0.2
_LOOK_EVERY = 0.5
# A full spool takes readings again once it is down to this part.
_ROOM_AGAIN = 0.8
_OWN_MEMORY = ""


class Collector:
    """A full spool keeps what it has, and stops the sources: each then has a gap, or a backlog of its own.

    A `standby` reads a source only while it has taken that source over from another collector.
    """

    def __init__(self, config: Config, spool_folder: Path, *, standby: bool = False) -> None:
        self.files, self.standby = ConfigFiles(config, spool_folder / "console" / "sources.toml"), standby
        self.spool = Spool(spool_folder)
        self.id: str = self.spool.memories.get(_OWN_MEMORY) or secrets.token_hex(8)
        self.news = {subject: asyncio.Event() for subject in self.spool.subjects}
        self.full = self.stopped = False
        self._hurry, self._stopping = asyncio.Event(), asyncio.Event()
        self._parcels: list[Parcel] = []
        self._memories = {_OWN_MEMORY: msgspec.json.encode(self.id)}
        self._waiters: list[asyncio.Future[None]] = []
        self._flagged: set[str] = set()
        self.readers = {each.name: self._reader(each, "the collector was not running") for each in self.files.sources}

    @property
    def feeds(self) -> list[Feed]:
        return [reader.feed for reader in self.readers.values()]

    async def __aenter__(self) -> Self:
        for reader in self.readers.values():
            reader.start()
        self._watching = asyncio.create_task(self._keep_watching_files())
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
        await self._watching
        await asyncio.gather(*(reader.end("the collector was stopped") for reader in self.readers.values()))
        self.stopped = True
        self._hurry.set()
        await self.writing

    def states(self) -> tuple[SourceState, ...]:
        return tuple(map(self._state, list(self.readers.values())))

    def _state(self, reader: SourceReader) -> SourceState:
        feed, problem = reader.feed, reader.feed.problem()
        remarks = {name: feed.remark_on(name) for name in feed.tags} if feed.is_up else {}
        return SourceState(
            name=feed.source.name,
            rig=feed.source.settings.rig,
            kind=feed.source.settings.kind,
            up=not problem,
            why=problem,
            since=feed.since,
            last_reading=feed.last_reading,
            clock_offset=feed.clock.offset,
            tag_faults={name: remark for name, remark in remarks.items() if remark},
            spool_readings=self.spool.readings,
            spool_full=self.full,
            standing_by=reader.standing_by,
            remarks=(f"its changed file is not used: {self.files.problem}",) if self.files.problem else (),
        )

    def _reader(self, source: Source[Any, Any], absence: str) -> SourceReader:
        self.news.setdefault(readings_subject(source.settings.rig), asyncio.Event())
        memory = self.spool.memories.setdefault(source.name, {})
        feed = Feed(source, memory, self._hurry, standby=self.standby, absence=absence)
        return SourceReader(feed, standing_by=self.standby, spool_full=self.full)

    async def _keep_watching_files(self) -> None:
        while not self._stopping.is_set():
            # In a thread, since a new kind of source has a large library to load.
            if await asyncio.to_thread(self.files.look):
                if self.files.problem:
                    log.error("a changed sources file is not used", why=self.files.problem)
                await self._take_up({each.name: each for each in self.files.sources})
            await unless_stopped(asyncio.sleep(_LOOK_EVERY), self._stopping)

    async def _take_up(self, wanted: dict[str, Source[Any, Any]]) -> None:
        """A source whose settings and tags are as they were goes on undisturbed."""
        why = {name: "its settings were changed" if name in wanted else "it was removed" for name in self.readers}
        outdated = [name for name, reader in self.readers.items() if reader.feed.source != wanted.get(name)]
        await asyncio.gather(*(self.readers[name].end(why[name]) for name in outdated))
        for name in outdated:
            self._gather(feed := self.readers.pop(name).feed)
            if name not in wanted or _identity(wanted[name]) != _identity(feed.source):
                self.spool.memories[name], self._memories[name] = {}, b"{}"
        for name in wanted.keys() - self.readers.keys():
            log.info("taking up a new or changed source", source=name)
            self.readers[name] = self._reader(wanted[name], f"{name}: its settings were changed")
            self.readers[name].start()

    async def _keep_writing(self) -> None:
        last = False
        while not last:
            with suppress(TimeoutError):
                async with asyncio.timeout(_TICK):
                    await self._hurry.wait()
            self._hurry.clear()
            last = self.stopped
            fault = await self._write()
            self._judge_room(fault)

    def _gather(self, feed: Feed) -> None:
        batch, waiters = feed.take()
        self._waiters += waiters
        self._parcels += parcels(feed.source.settings.rig, batch) if batch else ()
        if batch or waiters:
            self._memories[feed.source.name] = msgspec.json.encode(feed.memory)
        self._watch_clock(feed)

    async def _write(self) -> str | None:
        """What the disk refuses stays in memory for the next try."""
        for feed in self.feeds:
            self._gather(feed)
        written, memories, waiters = list(self._parcels), dict(self._memories), list(self._waiters)
        try:
            await self.spool.write(written, memories)
        except sqlite3.Error as error:
            return str(error)
        for parcel in written:
            self.news[parcel.subject].set()
        for waiter in waiters:
            if not waiter.done():
                waiter.set_result(None)
        del self._parcels[: len(written)], self._waiters[: len(waiters)]
        self._memories = {name: json for name, json in self._memories.items() if json != memories.get(name)}
        return None

    def _judge_room(self, fault: str | None) -> None:
        full = bool(fault) or self.spool.size >= self.files.own.spool_bytes * (_ROOM_AGAIN if self.full else 1)
        if full == self.full:
            return
        if full:
            log.error("the spool is full, so the sources are stopped", bytes=self.spool.size, fault=fault)
        else:
            log.info("the spool has room again")
        self.full = full
        for reader in self.readers.values():
            reader.spool_is(full=full)

    def _watch_clock(self, feed: Feed) -> None:
        if feed.clock.offset is None:
            self._flagged.discard(feed.source.name)
        elif feed.source.name not in self._flagged:
            self._flagged.add(feed.source.name)
            log.warning("a source's clock is off", source=feed.source.name, seconds_ahead=round(feed.clock.offset, 1))


def _identity(source: Source[Any, Any]) -> tuple[str, str]:
    """What a source's memory is about."""
    return source.settings.kind, source.settings.rig
