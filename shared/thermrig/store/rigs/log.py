"""Batches as one log: in the order of time, each reading once, however late or often it came."""

import math
from dataclasses import dataclass, field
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
    `flags` says, for each flag that occurs, which readings bear it.
    """

    tag: Tag
    times: Floats
    values: Floats
    flags: dict[str, NDArray[np.bool_]] = field(default_factory=dict)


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


class Entries(NamedTuple):
    """Readings as they were sent, at whole microseconds. `forms` are places in a ledger's `forms`."""

    forms: NDArray[np.intp]
    times: Floats
    values: Floats
    quality: NDArray[np.uint8]

    def only(self, which: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Entries":
        return Entries(self.forms[which], self.times[which], self.values[which], self.quality[which])


def joined(parts: list[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


_NO_ENTRIES = Entries(np.empty(0, np.intp), np.empty(0), np.empty(0), np.empty(0, np.uint8))


class Ledger:
    """Takes a rig's batches in the order in which they were stored. Of two readings at one time, the first counts.

    `position` is how far along the stream it has read, for `Lab.readings.follow`. It ignores readings from before
    `since`: with only some of those, it would take an old value for the one that then held.
    """

    def __init__(self, since: float = 0.0) -> None:
        self.position, self._since = 0, since
        # Every form of a tag that was seen, and its place.
        self.forms: dict[Tag, int] = {}
        self._forms_of: dict[str, dict[int, Tag]] = {}
        self._parts = [_NO_ENTRIES]
        self._gaps: dict[tuple[float, tuple[str, ...]], Gap] = {}
        self._gap_starts: dict[str | None, list[float]] = {}
        self._clock_flags: dict[tuple[str, int], ClockFlag] = {}

    def add(self, batch: Batch) -> None:
        places = np.array([self._place(tag) for tag in batch.tags], np.intp)
        entries = Entries(places[batch.tag_of_each()], batch.time_of_each(), batch.values, batch.quality_of_each())
        self._parts.append(entries)
        if len(self._parts) > _PARTS_BEFORE_JOINING:
            self._entries()
        for gap in batch.gaps:
            if is_new := (gap.start, gap.tags) not in self._gaps:
                for name in gap.tags or (None,):
                    self._gap_starts.setdefault(name, []).append(gap.start)
            if is_new or gap.end is not None:
                self._gaps[gap.start, gap.tags] = gap
        if batch.clock_offset is not None and len(batch.times):
            self._flag(ClockFlag(batch.source, batch.times.min(), batch.times.max(), batch.clock_offset))

    def hand_over(self) -> Entries:
        """The readings in order of time, for a caller that keeps them itself. The tags and gaps stay here.

        Of two at one time, the one that counts comes last, so that it overwrites the other.
        """
        entries, self._parts = self._entries().only(slice(None, None, -1)), [_NO_ENTRIES]
        return entries.only(entries.times.argsort(kind="stable"))

    def names_before(self, time: float) -> set[str]:
        """The tags whose state at `time` is known."""
        entries = self._entries()
        places = set(np.unique(entries.forms[entries.times <= time]).tolist())
        return {tag.name for tag, place in self.forms.items() if place in places}

    def log(self, start: float, end: float) -> RigLog:
        start, end, entries = float(_whole(start)), float(_whole(end)), self._entries()
        logs = (
            self.tag_log(name, entries.only(np.isin(entries.forms, list(forms))), start, end)
            for name, forms in sorted(self._forms_of.items())
        )
        inside = entries.only(entries.times <= end)
        known = (self._closed(gap, inside) for gap in self._gaps.values())
        gaps = (gap for gap in known if gap.start <= end and (gap.end or math.inf) >= start)
        flags = (flag for flag in self._clock_flags.values() if flag.start <= end and flag.end >= start)
        return RigLog(
            start=start,
            end=end,
            tags={log.tag.name: log for log in logs if log},
            gaps=tuple(sorted(gaps, key=lambda gap: gap.start)),
            clock_flags=tuple(flags),
        )

    def tag_log(self, name: str, entries: Entries, start: float, end: float, step: float = 0.0) -> TagLog | None:
        """The one place that says what qualities, gaps and confirmations mean for a tag's `entries`.

        A caller that has kept only the last entry of every few seconds gives those seconds as `step`.
        """
        forms, everything = self._forms_of[name], entries
        if len(entries.times) and entries.times.max() > end:
            entries = entries.only(entries.times <= end)
        if not len(entries.times):
            return None
        tag = forms[int(entries.forms[entries.times.argmax()])]
        starts = [*self._gap_starts.get(name, ()), *self._gap_starts.get(None, ())]
        breaks = _whole(np.array(starts)) if starts else _NO_ENTRIES.times
        if len(forms) > 1:
            entries = entries._replace(values=_in_unit_of(tag, forms, entries))
        if spare := [place for place, form in forms.items() if form.from_standby]:
            entries = _without_doubles(entries, np.isin(entries.forms, spare), breaks)
        if tag.on_change and tag.expires:
            breaks = np.r_[breaks, _expiries(entries.times, tag.expires + step, end)]
            if recalled := [place for place, form in forms.items() if form.from_history]:
                history = np.unique(everything.times[np.isin(everything.forms, recalled)])
                breaks = breaks[~_within(history, tag.expires + step, breaks)]
                # While the source was cut off, the collector may have confirmed a value that had already changed.
                guessed = (entries.quality == Quality.CONFIRMED) & ~np.isin(entries.forms, recalled)
                entries = entries.only(~(guessed & _within(history, tag.expires + step, entries.times)))
        readings = _from(start, _broken(_readings(entries), breaks[breaks <= end]), held=tag.on_change)
        readings = readings.only(slice(readings.times.searchsorted(end, side="right")))
        if not len(readings.times):
            return None
        plain = replace(tag, flags=(), from_history=False, from_standby=False)
        return TagLog(plain, readings.times, readings.values, _flags(forms, readings))

    def _place(self, tag: Tag) -> int:
        if (place := self.forms.get(tag)) is None:
            place = self.forms[tag] = len(self.forms)
            self._forms_of.setdefault(tag.name, {})[place] = tag
        return place

    def _entries(self) -> Entries:
        if len(self._parts) > 1:
            entries = joined(self._parts)
            read = ~np.isnan(entries.values) | (entries.quality != Quality.GOOD)
            entries = entries.only(read & (entries.times >= self._since))
            self._parts = [entries._replace(times=_whole(entries.times))]
        return self._parts[0]

    def _closed(self, gap: Gap, entries: Entries) -> Gap:
        """Where nobody recorded its end, a gap ends with the first reading of one of its tags."""
        if gap.end is not None:
            return gap
        places = [place for tag, place in self.forms.items() if tag.name in gap.tags or not gap.tags]
        later = (entries.times > _whole(gap.start)) & (entries.quality != Quality.CONFIRMED)
        later &= np.isin(entries.forms, places)
        return replace(gap, end=float(entries.times[later].min())) if later.any() else gap

    def _flag(self, flag: ClockFlag) -> None:
        key = flag.source, int(flag.start // 3600)
        known = self._clock_flags.get(key, flag)
        self._clock_flags[key] = flag._replace(start=min(known.start, flag.start), end=max(known.end, flag.end))


def _whole(times: Floats | float) -> Floats:
    return np.asarray(np.rint(np.multiply(times, 1e6)) / 1e6)


def _in_unit_of(tag: Tag, forms: dict[int, Tag], entries: Entries) -> Floats:
    """A reading whose unit cannot be converted to the tag's latest is as good as bad."""
    values = entries.values.copy()
    for place, form in forms.items():
        if form.unit != tag.unit:
            own = entries.forms == place
            try:
                values[own] = units.convert(values[own], form.unit, tag.unit) if form.unit and tag.unit else np.nan
            except InputError:
                values[own] = np.nan
    return values


def _readings(entries: Entries) -> Entries:
    """In order and each once, with NaN for a value that is not good.

    A confirmation can overtake the change that ends it, so it gives a value only before any reading is known.
    """
    all_good = not entries.quality.any()
    if not all_good:
        read = entries.quality != Quality.CONFIRMED
        entries = entries.only(read | (entries.times < entries.times[read].min(initial=math.inf)))
    if not (entries.times[1:] > entries.times[:-1]).all():
        entries = entries.only(np.unique(entries.times, return_index=True)[1])
    if all_good and np.isfinite(entries.values).all():
        return entries
    confirmed = entries.quality == Quality.CONFIRMED
    usable = (confirmed | (entries.quality == Quality.GOOD)) & np.isfinite(entries.values)
    values = np.where(usable, entries.values, np.nan)
    return entries._replace(values=values).only(~(confirmed & _after(values[1:] == values[:-1])))


def _expiries(times: Floats, expires: float, end: float) -> Floats:
    heard = np.unique(times)
    return heard[np.diff(heard, append=end) > expires]


def _within(history: Floats, longest_step: float, times: Floats) -> NDArray[np.bool_]:
    """Whether each of `times` lies between two entries of one unbroken stretch of history."""
    edges, after = np.r_[-np.inf, history, np.inf], history.searchsorted(times, side="right")
    return np.asarray(edges[after + 1] - edges[after] <= longest_step)


def _without_doubles(entries: Entries, spare: NDArray[np.bool_], breaks: Floats) -> Entries:
    """A collector that was only cut off from the bus went on reading, at its usual pace and with no gap."""
    own = np.unique(entries.times[~spare])
    if len(own) < 2:
        return entries
    doubled = _within(own, 2.5 * float(np.median(np.diff(own))), entries.times)
    unbroken = ~np.isin(own.searchsorted(entries.times, side="right"), own.searchsorted(breaks, side="right"))
    return entries.only(~(spare & doubled & unbroken))


def _broken(readings: Entries, breaks: Floats) -> Entries:
    """A break at the very time of a reading comes just after it. Of breaks in a row, only the first is kept."""
    if len(breaks):
        breaks = np.where(np.isin(breaks, readings.times), _whole(breaks + _MICROSECOND), breaks)
        nothing = np.full(len(breaks), np.nan)
        added = Entries(np.zeros(len(breaks), np.intp), breaks, nothing, np.zeros(len(breaks), np.uint8))
        readings = joined([readings, added])
        readings = readings.only(np.unique(readings.times, return_index=True)[1])
    missing = np.isnan(readings.values)
    return readings.only(~(missing & _after(missing[:-1]))) if missing.any() else readings


def _after(of_the_one_before: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return np.concatenate(([False], of_the_one_before))


def _from(start: float, readings: Entries, *, held: bool) -> Entries:
    first = int(readings.times.searchsorted(start))
    if held and first and not np.isnan(readings.values[first - 1]) and start not in readings.times[first : first + 1]:
        return readings.only(slice(first - 1, None))._replace(times=np.r_[start, readings.times[first:]])
    return readings.only(slice(first, None))


def _flags(forms: dict[int, Tag], readings: Entries) -> dict[str, NDArray[np.bool_]]:
    places: dict[str, list[int]] = {}
    for place, form in forms.items():
        for flag in form.flags:
            places.setdefault(flag, []).append(place)
    flagged = {flag: np.isin(readings.forms, own) & ~np.isnan(readings.values) for flag, own in places.items()}
    return {flag: which for flag, which in flagged.items() if which.any()}
