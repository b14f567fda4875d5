"""Batches as one log: in the order of time, each reading once, however late or often it came."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.batch import Batch, Gap, Quality, Tag
from thermrig.messages.codec import Floats

_MICROSECOND = 1e-6
_PARTS_BEFORE_JOINING = 5000


@dataclass(frozen=True)
class TagLog:
    """Rising `times`, in whole microseconds. A NaN in `values` is a break: no value until the next reading.

    Bad quality, a gap and a held value that expired are all breaks. A value held from before the span is at its start.
    """

    tag: Tag
    times: Floats
    values: Floats


class ClockFlag(NamedTuple):
    """From `start` to `end`, the clock of `source` was `offset` seconds ahead."""

    source: str
    start: float
    end: float
    offset: float


@dataclass(frozen=True)
class RigLog:
    """A rig from `start` to `end`, both included. `tags` are by name, in the order of their names."""

    start: float
    end: float
    tags: dict[str, TagLog]
    gaps: tuple[Gap, ...]
    clock_flags: tuple[ClockFlag, ...]


class _Entries(NamedTuple):
    """`tags` are places among every form of a tag that was seen."""

    tags: NDArray[np.intp]
    times: Floats
    values: Floats
    quality: NDArray[np.uint8]

    def only(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> "_Entries":
        return _Entries(self.tags[which], self.times[which], self.values[which], self.quality[which])


_NO_ENTRIES = _Entries(np.empty(0, np.intp), np.empty(0), np.empty(0), np.empty(0, np.uint8))


class Ledger:
    """Takes a rig's batches in the order in which they were stored. Of two readings at one time, the first counts.

    `position` is how far along the stream it has read, for `Lab.readings.follow`. It ignores readings from before
    `since`: with only some of those, it would take an old value for the one that then held.
    """

    def __init__(self, since: float = 0.0) -> None:
        self.position, self._since = 0, since
        self._tags: dict[Tag, int] = {}
        self._parts = [_NO_ENTRIES]
        self._gaps: dict[tuple[float, tuple[str, ...]], Gap] = {}
        self._clock_flags: dict[tuple[str, int], ClockFlag] = {}

    def add(self, batch: Batch) -> None:
        places = np.array([self._tags.setdefault(tag, len(self._tags)) for tag in batch.tags], np.intp)
        entries = _Entries(places[batch.tag_of_each()], batch.time_of_each(), batch.values, batch.quality_of_each())
        self._parts.append(entries)
        if len(self._parts) > _PARTS_BEFORE_JOINING:
            self._entries()
        for gap in batch.gaps:
            if gap.end is not None or (gap.start, gap.tags) not in self._gaps:
                self._gaps[gap.start, gap.tags] = gap
        if batch.clock_offset is not None and len(batch.times):
            self._flag(ClockFlag(batch.source, batch.times.min(), batch.times.max(), batch.clock_offset))

    def names_before(self, time: float) -> set[str]:
        """The tags whose state at `time` is known."""
        entries = self._entries()
        places = set(np.unique(entries.tags[entries.times <= time]).tolist())
        return {tag.name for tag, place in self._tags.items() if place in places}

    def log(self, start: float, end: float) -> RigLog:
        start, end, entries = float(_whole(start)), float(_whole(end)), self._entries()
        entries = entries.only(_whole(entries.times) <= end)
        logs = (self._tag_log(name, entries, start, end) for name in sorted({tag.name for tag in self._tags}))
        known = (self._closed(gap, entries) for gap in self._gaps.values())
        gaps = (gap for gap in known if gap.start <= end and (gap.end or math.inf) >= start)
        flags = (flag for flag in self._clock_flags.values() if flag.start <= end and flag.end >= start)
        return RigLog(
            start=start,
            end=end,
            tags={log.tag.name: log for log in logs if log},
            gaps=tuple(sorted(gaps, key=lambda gap: gap.start)),
            clock_flags=tuple(flags),
        )

    def _entries(self) -> _Entries:
        if len(self._parts) > 1:
            entries = _Entries(*map(np.concatenate, zip(*self._parts, strict=True)))
            read = ~np.isnan(entries.values) | (entries.quality != Quality.GOOD)
            self._parts = [entries.only(read & (entries.times >= self._since))]
        return self._parts[0]

    def _closed(self, gap: Gap, entries: _Entries) -> Gap:
        """Where nobody recorded its end, a gap ends with the first reading of one of its tags."""
        if gap.end is not None:
            return gap
        places = [place for tag, place in self._tags.items() if tag.name in gap.tags or not gap.tags]
        later = (entries.times > gap.start) & (entries.quality != Quality.CONFIRMED) & np.isin(entries.tags, places)
        return replace(gap, end=float(entries.times[later].min())) if later.any() else gap

    def _flag(self, flag: ClockFlag) -> None:
        key = flag.source, int(flag.start // 3600)
        known = self._clock_flags.get(key, flag)
        self._clock_flags[key] = flag._replace(start=min(known.start, flag.start), end=max(known.end, flag.end))

    def _tag_log(self, name: str, entries: _Entries, start: float, end: float) -> TagLog | None:
        forms = {place: tag for tag, place in self._tags.items() if tag.name == name}
        entries = entries.only(np.isin(entries.tags, list(forms)))
        if not len(entries.times):
            return None
        tag = forms[int(entries.tags[entries.times.argmax()])]
        entries = entries._replace(times=_whole(entries.times), values=_in_unit_of(tag, forms, entries))
        times, values = _readings(entries)
        breaks = [gap.start for gap in self._gaps.values() if (name in gap.tags or not gap.tags) and gap.start <= end]
        if tag.on_change and tag.expires:
            breaks += _expiries(entries.times, tag.expires, end)
        times, values = _from(start, *_broken(times, values, _whole(np.array(breaks))), held=tag.on_change)
        inside = times <= end
        return TagLog(tag, times[inside], values[inside]) if inside.any() else None


def _whole(times: Floats | float) -> Floats:
    return np.asarray(np.rint(np.multiply(times, 1e6)) / 1e6)


def _in_unit_of(tag: Tag, forms: dict[int, Tag], entries: _Entries) -> Floats:
    """A reading whose unit cannot be converted to the tag's latest is as good as bad."""
    values = entries.values.copy()
    for place, form in forms.items():
        if form.unit != tag.unit:
            own = entries.tags == place
            try:
                values[own] = units.convert(values[own], form.unit, tag.unit) if form.unit and tag.unit else np.nan
            except InputError:
                values[own] = np.nan
    return values


def _readings(entries: _Entries) -> tuple[Floats, Floats]:
    """A confirmation can overtake the change that ends it, so it gives a value only before any reading is known."""
    read = entries.quality != Quality.CONFIRMED
    counted = entries.only(read | (entries.times < entries.times[read].min(initial=math.inf)))
    times, first = np.unique(counted.times, return_index=True)
    confirmed = counted.quality[first] == Quality.CONFIRMED
    usable = (confirmed | (counted.quality[first] == Quality.GOOD)) & np.isfinite(counted.values[first])
    values = np.where(usable, counted.values[first], np.nan)
    repeated = confirmed & np.r_[False, values[1:] == values[:-1]]
    return times[~repeated], values[~repeated]


def _expiries(times: Floats, expires: float, end: float) -> list[float]:
    heard = np.unique(times)
    return [float(time) for time in heard[np.diff(np.r_[heard, end]) > expires]]


def _broken(times: Floats, values: Floats, breaks: Floats) -> tuple[Floats, Floats]:
    """A break at the very time of a reading comes just after it. Of breaks in a row, only the first is kept."""
    breaks = np.where(np.isin(breaks, times), _whole(breaks + _MICROSECOND), breaks)
    times, first = np.unique(np.r_[times, breaks], return_index=True)
    values = np.r_[values, np.full(len(breaks), np.nan)][first]
    missing = np.isnan(values)
    kept = ~(missing & np.r_[False, missing[:-1]])
    return times[kept], values[kept]


def _from(start: float, times: Floats, values: Floats, *, held: bool) -> tuple[Floats, Floats]:
    first = int(np.searchsorted(times, start))
    if held and first and not np.isnan(values[first - 1]) and start not in times[first : first + 1]:
        return np.r_[start, times[first:]], values[first - 1 :]
    return times[first:], values[first:]
