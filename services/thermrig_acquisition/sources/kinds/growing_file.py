"""A text file that a logger appends to. It is open only while it is read, so the logger can always rename it."""

import asyncio
import glob
import math
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, NamedTuple, TypeAlias

import msgspec
import numpy as np
import structlog

from thermrig.errors import InputError, suggest
from thermrig.messages.batch import Quality
from thermrig.messages.clock import Clock
from thermrig.messages.codec import Floats
from thermrig.messages.plan import DateOrder, DecimalMark, ReadingsSource
from thermrig.messages.plan_keys import key
from thermrig.messages.readings import Column
from thermrig.text.letter_case import folded
from thermrig_acquisition.logs import Log
from thermrig_acquisition.placing import on_clock
from thermrig_acquisition.readings_metrics import REJECTED
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import Source, SourceError, SourceKind, SourceSettings, TagSettings
from thermrig_acquisition.sources.kinds.file_tail import Bookmark, FileTail, Piece
from thermrig_acquisition.times.zones import named_clock

_log = structlog.get_logger()
_FILES_REMEMBERED = 50
_FRESH = 5.0
_REPEATED_HOUR = 3600.0


class FileSettings(SourceSettings, frozen=True, kw_only=True):
    path: Annotated[str, key("The file, or a pattern such as logs/*.csv")]
    interval: Annotated[float, key("Between two looks at it", unit="s", ge=0.01)] = 1.0
    timezone: Annotated[str, key("The zone of times that have none")] | None = None
    time: Annotated[str, key("The column that holds the time")] | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None

    def __post_init__(self) -> None:
        named_clock(self.timezone)


class ColumnSettings(TagSettings, frozen=True, kw_only=True):
    column: Annotated[str, key("Its name without its unit; by default the tag's")] | None = None


FileSource: TypeAlias = Source[FileSettings, ColumnSettings]


class _Version(NamedTuple):
    changed: float
    size: int


class _Cell(NamedTuple):
    time: float
    value: float
    why: str

    @property
    def quality(self) -> Quality:
        return Quality.BAD if self.why else Quality.GOOD


class _Follower:
    def __init__(self, source: FileSource, feed: Feed) -> None:
        self._source, self._settings, self._feed = source, source.settings, feed
        self._bookmarks = msgspec.convert(feed.memory.get("places", []), list[Bookmark])
        self._options = msgspec.convert(source.settings, ReadingsSource, from_attributes=True)
        self._clock = named_clock(source.settings.timezone)
        self._only_end = feed.once or source.settings.timestamps == "arrival"
        self._reached = 0.0
        self._read_at: dict[Path, _Version] = {}

    async def look(self) -> None:
        """Of the files that match, the newest is read whole, and so is any that changes after our very first look."""
        path = self._source.path(self._settings.path)
        named, others = await asyncio.to_thread(_files, path)
        since, files = self._feed.memory.setdefault("since", time.time()), others | named
        newest = max(named, key=lambda each: (named[each], each), default=None)
        for each in sorted(files, key=lambda each: (files[each], each in named)):
            changed = files[each].changed
            try:
                if self._read_at.get(each) != files[each]:
                    await self._catch_up(each, changed, adopt=each == newest or (each in named and changed >= since))
            except InputError as error:
                if each == newest:
                    raise
                REJECTED.labels("unreadable").inc()
                _log.warning("an earlier file cannot be read", source=self._source.name, error=str(error))
        self._read_at = files
        if not named:
            raise SourceError(f"there is no file {path}")
        self._be_up()

    async def _catch_up(self, path: Path, changed: float, *, adopt: bool) -> None:
        def next_piece() -> Piece | None:
            return FileTail(path, self._options).next_piece(self._bookmarks, adopt=adopt, only_end=self._only_end)

        newest: Piece | None = None
        while piece := await asyncio.to_thread(next_piece):
            self._be_up()
            newest = piece if piece.logs else newest
            if not self._only_end:
                self._report(piece, changed)
            REJECTED.labels("unreadable").inc(len(piece.faults))
            others = [bookmark for bookmark in self._bookmarks if bookmark.digest != piece.bookmark.digest]
            self._bookmarks = [*others, piece.bookmark][-_FILES_REMEMBERED:]
            self._feed.memory["places"] = msgspec.to_builtins(self._bookmarks)
            self._feed.hurry()
            await self._feed.kept()
        if newest and self._only_end:
            self._report(newest, changed)

    def _be_up(self) -> None:
        if not self._feed.is_up:
            self._feed.up()
        self._feed.alive()

    def _report(self, piece: Piece, changed: float) -> None:
        timed = [(log, self._times(log, changed)) for log in piece.logs]
        columns = [(column, times) for log, times in timed for column in log.columns]
        for name, tag in self._source.tags.items():
            wanted = tag.column or name
            own = [(column, times) for column, times in columns if _is_called(column, wanted)]
            own = [(column, times) for column, times in own if folded(column.name) == folded(wanted)] or own
            if len(rivals := dict.fromkeys(column.name for column, _ in own)) > 1:
                self._feed.note(name, f'"{wanted}" may be any of several columns. Choose from: {", ".join(rivals)}.')
                continue
            for column, times in own:
                self._feed.unit_is(name, column.unit)
                self._report_column(name, _cells(column, times), age=time.time() - changed)
            if columns and not own:
                advice = suggest(wanted, (column.name for column, _ in columns))
                self._feed.note(name, f'the file has no column "{wanted}". {advice}')

    def _report_column(self, name: str, cells: list[_Cell], age: float) -> None:
        feed = self._feed
        if not cells:
            return
        if feed.once:
            feed.polled(
                name, cells[-1].value, time.time(), cells[-1].quality, cells[-1].why or f"written {age:.0f} s ago"
            )
        elif self._only_end and age < _FRESH + 2 * self._settings.interval:
            feed.reading(name, cells[-1].value, None, cells[-1].quality, cells[-1].why)
        elif not self._only_end:
            # A piece repeats one line of the piece before it.
            ends = feed.memory.setdefault("ends", {})
            new = [cell for cell in cells if cell.time not in ends.get(name, ())]
            ends[name] = [cells[0].time, cells[-1].time]
            for cell in new[:-1]:
                feed.past(name, cell.value, cell.time, cell.quality)
            for cell in new[-1:]:
                feed.reading(name, cell.value, cell.time, cell.quality, cell.why)

    def _times(self, log: Log, changed: float) -> Floats:
        stamps, doubts = log.stamps, list[str]()
        if stamps is None or self._settings.timestamps == "arrival":
            return np.full(log.rows, np.nan)
        if stamps.kind != "dated":
            raise SourceError('its times have no date. To time each new line as it appears, say timestamps = "arrival"')
        if stamps.offsets is None and not self._clock.knows_utc:
            raise SourceError('its times have no zone. Give the logger\'s, such as timezone = "Europe/London"')
        times = on_clock(stamps, self._clock, (), doubts)
        if doubts:
            # Lines from the hour that the clocks repeat do not say which it is. The file's own time does, or else
            # the lines before them.
            near = changed if changed - times[-1] < _REPEATED_HOUR * 2 else self._reached
            choices = (self._clock.instants(Clock().wall(wall)) for wall in stamps.seconds)
            times = np.array([min(instants, key=lambda instant: abs(instant - near)) for instants in choices])
        self._reached = float(times[-1])
        return times


def _files(path: Path) -> tuple[dict[Path, _Version], dict[Path, _Version]]:
    """Those that `path` names, and those that may be one of them under a new name."""
    if path.exists() or not glob.has_magic(path.name):
        return _versions([path]), _versions(path.parent.glob(f"{glob.escape(path.stem)}*"))
    return _versions(path.parent.glob(path.name)), _versions(path.parent.glob(f"{path.stem.rstrip('*')}*"))


def _versions(paths: Iterable[Path]) -> dict[Path, _Version]:
    stats = {path: path.stat() for path in paths if path.is_file()}
    return {path: _Version(stat.st_mtime, stat.st_size) for path, stat in stats.items()}


def _is_called(column: Column, name: str) -> bool:
    return folded(name) in map(folded, (column.name, *column.aliases))


def _cells(column: Column, times: Floats) -> list[_Cell]:
    """Those that are not empty."""
    faults = {int(row): each.reason for each in column.dropped for row in each.rows}
    whys = (column.unreadable or faults.get(row, "") for row in range(len(times)))
    cells = map(_Cell, times.tolist(), column.values.tolist(), whys)
    return [cell for cell in cells if cell.why or math.isfinite(cell.value)]


async def read(source: FileSource, feed: Feed) -> None:
    follower = _Follower(source, feed)
    while True:
        await follower.look()
        await asyncio.sleep(source.settings.interval)


KIND = SourceKind(settings=FileSettings, tag=ColumnSettings, read=read)
