"""A rig's recent readings in a fixed number of slots, so that an update costs the same in every hour."""

import math
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.batch import Quality, Tag
from thermrig.messages.readings import Column, Sheet
from thermrig.store.rigs.log import Entries, Ledger

_SLOTS = 720
_NEVER = -np.inf


class Window:
    """Each slot keeps a tag's latest entry within its few seconds, in whatever order they arrive.

    The window only thins. Its `ledger` says what the entries and gaps mean, as it does for a run.
    """

    def __init__(self, span: float) -> None:
        self._step = math.ceil(span / _SLOTS)
        self._span = span
        self.ledger = Ledger()
        self.tags: dict[str, Tag] = {}
        # A tag has two rows, so that a confirmation never displaces a reading.
        self._rows: dict[str, int] = {}
        self._row_of_form = np.empty(0, np.intp)
        # The last column keeps the newest entry that has left the window, for a value that still holds.
        self._kept = _empty_rows(0)

    def add(self, entries: Entries) -> None:
        """`entries` are in order of time."""
        if not len(entries.times):
            return
        self._add_new_tags()
        kept_times = self._kept.times
        # A clock that once jumped far ahead must not hold its slots for ever.
        kept_times[kept_times > max(time.time(), entries.times[-1]) + self._span] = _NEVER
        rows, slots = self._places(entries)
        there = Entries(*(each[rows, slots] for each in _parts(self._kept)))
        lapped = (np.abs(entries.times - there.times) > self._step) & (there.times > _NEVER)
        newer = entries.times > there.times
        for left in (there.only(lapped & newer), entries.only(lapped & ~newer)) if lapped.any() else ():
            self._keep(left.only(left.times.argsort(kind="stable")), in_last_column=True)
        self._keep(entries)

    def newest(self) -> float | None:
        """When most tags were last heard of. One with a wild clock, or one that is dead, does not move it."""
        latest = self._kept.times.reshape(len(self.tags), 2 * (_SLOTS + 1)).max(axis=1)
        sampled = latest[[not tag.on_change for tag in self.tags.values()]]
        heard = latest[latest > _NEVER]
        if (sampled > _NEVER).any():
            heard = sampled[sampled > _NEVER]
            return float(np.sort(heard)[len(heard) // 2])
        return float(heard.max()) if len(heard) else None

    def sheets(self, file: str, now: float, only: set[str] | None) -> tuple[Sheet, ...]:
        """The span up to `now` as a log, with a sheet for each tag."""
        wanted = (tag for tag in self.tags.values() if only is None or tag.name in only)
        return tuple(self._sheet(file, tag, now) for tag in wanted)

    def _sheet(self, file: str, tag: Tag, now: float) -> Sheet:
        entries = self._entries_of(tag, now)
        start = now - self._span
        if len(entries.times) and tag.on_change:
            start = min(start, entries.times[0])
        end = max(now, entries.times[-1]) if len(entries.times) else now
        log = self.ledger.tag_log(tag.name, entries, start, end, self._step)
        tag, times, values = (log.tag, log.times, log.values) if log else (tag, np.empty(0), np.empty(0))
        flags = {flag: rows.astype(float) for flag, rows in log.flags.items()} if log else {}
        if tag.on_change and len(times) and now > times[-1] and np.isfinite(values[-1]):
            times, values = np.append(times, now), np.append(values, values[-1])
            flags = {flag: np.append(rows, rows[-1]) for flag, rows in flags.items()}
        held = np.isfinite(values).astype(float) if tag.on_change else None
        column = Column(name=tag.name, unit=tag.unit, values=values, on_change=tag.on_change, held=held, flags=flags)
        return Sheet(file=file, times=times, columns=(column,))

    def _entries_of(self, tag: Tag, now: float) -> Entries:
        """In order of time. Of those before the span, only what could still hold at its start."""
        row = self._rows[tag.name]
        entries = Entries(*(each[row : row + 1 + tag.on_change].ravel() for each in _parts(self._kept)))
        order = entries.times.argsort(kind="stable")
        times = entries.times[order]
        first, last = times.searchsorted((now - self._span, now + self._span))
        if tag.on_change and first and times[first - 1] > _NEVER:
            first -= 1
        return entries.only(order[first:last])

    def _places(self, entries: Entries) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        rows = self._row_of_form[entries.forms] + (entries.quality == Quality.CONFIRMED)
        return rows, (entries.times // self._step).astype(np.intp) % _SLOTS

    def _keep(self, entries: Entries, *, in_last_column: bool = False) -> None:
        rows, slots = self._places(entries)
        slots = np.full_like(slots, _SLOTS) if in_last_column else slots
        newer = entries.times > self._kept.times[rows, slots]
        for kept, new in zip(_parts(self._kept), entries.only(newer), strict=True):
            kept[rows[newer], slots[newer]] = new

    def _add_new_tags(self) -> None:
        if len(self._row_of_form) < len(self.ledger.forms):
            self._row_of_form = np.r_[self._row_of_form, list(self._rows_of_new_forms())]
            added = _empty_rows(2 * len(self._rows) - len(self._kept.times))
            self._kept = Entries(*map(np.vstack, zip(_parts(self._kept), _parts(added), strict=True)))

    def _rows_of_new_forms(self) -> Iterator[int]:
        for tag in islice(self.ledger.forms, len(self._row_of_form), None):
            self.tags[tag.name] = tag
            yield self._rows.setdefault(tag.name, 2 * len(self._rows))


def _parts(entries: Entries) -> tuple[NDArray[Any], ...]:
    return entries


def _empty_rows(count: int) -> Entries:
    shape = count, _SLOTS + 1
    return Entries(np.zeros(shape, np.intp), np.full(shape, _NEVER), np.zeros(shape), np.zeros(shape, np.uint8))
