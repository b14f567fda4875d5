"""A rig's recent readings in a fixed number of slots, so that an update costs the same in every hour."""

import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.batch import Batch, Quality, Tag
from thermrig.messages.codec import Floats
from thermrig.messages.readings import Column, Sheet
from thermrig.store.rigs.log import RigLog

_SLOTS = 720
_NEVER = -np.inf


class Entries(NamedTuple):
    """Readings in order of time. `rows` are the window's own for their tags; NaN begins an outage or bad quality."""

    rows: NDArray[np.intp]
    times: Floats
    values: Floats

    def part(self, which: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Entries":
        return Entries(self.rows[which], self.times[which], self.values[which])


class Window:
    """Each slot keeps a tag's latest reading within its few seconds, in whatever order they arrive."""

    def __init__(self, span: float) -> None:
        self._step = math.ceil(span / _SLOTS)
        self._span = span
        self._rows: dict[str, int] = {}
        self.tags: list[Tag] = []
        # The last column keeps the newest reading that has left the window, for a value that still holds.
        self._times = np.full((0, _SLOTS + 1), _NEVER)
        self._values = np.zeros((0, _SLOTS + 1))

    def entries_of_batches(self, batches: list[Batch]) -> Entries:
        parts = []
        for batch in batches:
            rows = np.array([self._row(tag) for tag in batch.tags], np.intp)[batch.tag_of_each()]
            entries = Entries(rows, batch.time_of_each(), batch.values)
            if batch.quality:
                bad = np.isin(batch.quality_of_each(), (Quality.UNCERTAIN, Quality.BAD))
                entries = entries._replace(values=np.where(bad, np.nan, batch.values)).part(
                    bad | np.isfinite(batch.values)
                )
            else:
                entries = entries.part(np.isfinite(batch.values))
            parts.append(entries)
            for gap in batch.gaps:
                rows = np.array([row for name, row in self._rows.items() if name in gap.tags or not gap.tags], np.intp)
                parts.append(Entries(rows, np.full(len(rows), gap.start + 1e-6), np.full(len(rows), np.nan)))
        return _in_order(parts)

    def entries_of_log(self, log: RigLog) -> Entries:
        parts = []
        for each in log.tags.values():
            times, values = each.times, each.values
            if each.tag.on_change:
                times, values = np.r_[times, log.end], np.r_[values, values[-1]]
            parts.append(Entries(np.full(len(times), self._row(each.tag), np.intp), times, values))
        return _in_order(parts)

    def add(self, entries: Entries) -> None:
        if not len(entries.times):
            return
        # A clock that once jumped far ahead must not hold its slots for ever.
        self._times[self._times > max(time.time(), entries.times[-1]) + self._span] = _NEVER
        slots = (entries.times // self._step).astype(np.intp) % _SLOTS
        there = Entries(entries.rows, self._times[entries.rows, slots], self._values[entries.rows, slots])
        lapped = np.abs(entries.times - there.times) > self._step
        newer = entries.times > there.times
        left = _in_order([there.part(lapped & newer), entries.part(lapped & ~newer)])
        left = left.part(left.times > self._times[left.rows, _SLOTS])
        self._times[left.rows, _SLOTS], self._values[left.rows, _SLOTS] = left.times, left.values
        entries, slots = entries.part(newer), slots[newer]
        self._times[entries.rows, slots], self._values[entries.rows, slots] = entries.times, entries.values

    def newest(self) -> float | None:
        """When most tags were last heard of. One with a wild clock, or one that is dead, does not move it."""
        latest = self._times.max(axis=1)
        sampled = latest[[not tag.on_change for tag in self.tags]]
        heard = latest[latest > _NEVER]
        if (sampled > _NEVER).any():
            heard = sampled[sampled > _NEVER]
            return float(np.sort(heard)[len(heard) // 2])
        return float(heard.max()) if len(heard) else None

    def sheets(self, file: str, now: float, only: set[str] | None) -> tuple[Sheet, ...]:
        """The span up to `now` as a log, with a sheet for each tag."""
        wanted = (tag for tag in self.tags if only is None or tag.name in only)
        return tuple(self._sheet(file, tag, now) for tag in wanted)

    def _sheet(self, file: str, tag: Tag, now: float) -> Sheet:
        row = self._rows[tag.name]
        order = self._times[row].argsort(kind="stable")
        times, values = self._times[row, order], self._values[row, order]
        first, last = times.searchsorted((now - self._span, now + self._span))
        if tag.on_change and first and times[first - 1] > _NEVER:
            first -= 1
        times, values = times[first:last], values[first:last]
        if tag.on_change and len(times):
            expired = tag.expires and now - times[-1] > tag.expires
            if expired or now > times[-1]:
                times = np.append(times, times[-1] + 1e-6 if expired else now)
                values = np.append(values, np.nan if expired else values[-1])
        held = np.isfinite(values).astype(float) if tag.on_change else None
        column = Column(name=tag.name, unit=tag.unit, values=values, on_change=tag.on_change, held=held)
        return Sheet(file=file, times=times, columns=(column,))

    def _row(self, tag: Tag) -> int:
        row = self._rows.setdefault(tag.name, len(self._rows))
        if row == len(self.tags):
            self.tags.append(tag)
            self._times = np.vstack([self._times, np.full(_SLOTS + 1, _NEVER)])
            self._values = np.vstack([self._values, np.zeros(_SLOTS + 1)])
        elif tag.unit != self.tags[row].unit:
            self._times[row] = _NEVER
        self.tags[row] = tag
        return row


def _in_order(parts: list[Entries]) -> Entries:
    entries = Entries(
        *map(np.concatenate, zip(Entries(np.empty(0, np.intp), np.empty(0), np.empty(0)), *parts, strict=True))
    )
    return entries.part(entries.times.argsort(kind="stable"))
