"""What a segment holds: one rig's readings of one day, or of a part of it, as a compressed column for each tag."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thermrig.messages.batch import LATEST_TIME, Batch, Gap, Tag
from thermrig.messages.codec import Floats, Message, Record
from thermrig.store.rigs.columns import PackedFloats, pack_floats, pack_integers, unpack_floats, unpack_integers
from thermrig.store.rigs.log import ClockFlag, Entries, joined

DAY = 86400
_NOTHING = np.empty(0)


class PackedTag(Record, frozen=True, kw_only=True, array_like=True):
    """A tag's readings in the order in which they were stored. `times` and each of `forms` are places in the file's."""

    times: int
    forms: bytes
    values: PackedFloats
    quality: bytes


class SegmentFile(Message, frozen=True, kw_only=True):
    """`origin` makes each segment a blob of its own. `unreadable` are the messages that were no batch, as they came."""

    origin: str
    forms: tuple[Tag, ...] = ()
    times: tuple[PackedFloats, ...] = ()
    tags: tuple[PackedTag, ...] = ()
    gaps: tuple[Gap, ...] = ()
    clock_flags: tuple[tuple[str, float, float, float], ...] = ()
    unreadable: tuple[bytes, ...] = ()

    def columns(self) -> list[Entries]:
        times = [unpack_floats(each) for each in self.times]
        return [
            Entries(
                unpack_integers(tag.forms).astype(np.intp, copy=False),
                times[tag.times],
                unpack_floats(tag.values),
                unpack_integers(tag.quality).astype(np.uint8),
            )
            for tag in self.tags
        ]

    def batches(self, start: float = 0, end: float = LATEST_TIME) -> Iterator[Batch]:
        """Batches that mean, for these times, what the original ones did."""
        # Whether a held value had expired at the end depends on the history that follows it.
        last = end + 1 + max((form.expires or 0 for form in self.forms), default=0)
        for column in self.columns():
            yield batch_of(self.forms, column.only((column.times >= start) & (column.times <= last)))
        yield Batch(tags=(), times=_NOTHING, values=_NOTHING, gaps=self.gaps)
        for source, first, final, offset in self.clock_flags:
            if final >= start and first <= end + 1:
                yield Batch(
                    tags=(), times=np.array([first, final]), values=_NOTHING, source=source, clock_offset=offset
                )


def batch_of(forms: Sequence[Tag], entries: Entries) -> Batch:
    changes = np.flatnonzero(np.diff(entries.forms, prepend=-1))
    return Batch(
        tags=tuple(forms[place] for place in entries.forms[changes]),
        counts=tuple(np.diff(changes, append=len(entries.forms)).tolist()),
        times=entries.times,
        values=entries.values,
        quality=entries.quality.tobytes() if entries.quality.any() else b"",
    )


class Unpacked(NamedTuple):
    """One day's share of some batches, from `start` to `end`, with a column for each tag."""

    start: float
    end: float
    forms: tuple[Tag, ...] = ()
    columns: Sequence[Entries] = ()
    gaps: tuple[Gap, ...] = ()
    clock_flags: tuple[ClockFlag, ...] = ()
    unreadable: tuple[bytes, ...] = ()

    def packed(self, origin: str) -> SegmentFile:
        # Tags that are read together share their times.
        times: dict[bytes, int] = {}
        tags = tuple(
            PackedTag(
                times=times.setdefault(column.times.tobytes(), len(times)),
                forms=pack_integers(column.forms),
                values=pack_floats(column.values),
                quality=pack_integers(column.quality),
            )
            for column in self.columns
        )
        return SegmentFile(
            origin=origin,
            forms=self.forms,
            times=tuple(pack_floats(np.frombuffer(each)) for each in times),
            tags=tags,
            gaps=self.gaps,
            clock_flags=self.clock_flags,
            unreadable=self.unreadable,
        )

    def is_all_in(self, file: SegmentFile) -> bool:
        def bits(columns: Sequence[Entries]) -> list[bytes]:
            return [part.tobytes() for column in columns for part in column]

        # As text, since a NaN is not equal to itself.
        flags = repr([tuple(flag) for flag in self.clock_flags]) == repr([tuple(flag) for flag in file.clock_flags])
        others = (self.forms, self.gaps, self.unreadable) == (file.forms, file.gaps, file.unreadable)
        return flags and others and bits(self.columns) == bits(file.columns())


class DaySorter:
    """Gathers batches, and gives them back by the day, in UTC, on which their readings were taken."""

    def __init__(self) -> None:
        self.readings = 0
        self._forms: dict[Tag, int] = {}
        self._parts = [Entries(np.empty(0, np.intp), _NOTHING, _NOTHING, np.empty(0, np.uint8))]
        self._gaps: list[Gap] = []
        self._flags: list[ClockFlag] = []

    def add(self, batches: list[Batch]) -> None:
        parts = []
        for batch in batches:
            places = np.array([self._forms.setdefault(tag, len(self._forms)) for tag in batch.tags], np.intp)
            parts.append(
                Entries(places[batch.tag_of_each()], batch.time_of_each(), batch.values, batch.quality_of_each())
            )
            self.readings += len(batch.values)
            self._gaps += batch.gaps
            if batch.clock_offset is not None and len(batch.times):
                first, last = float(batch.times.min()), float(batch.times.max())
                self._flags.append(ClockFlag(batch.source, first, last, batch.clock_offset))
        if parts:
            self._parts.append(joined(parts))

    def days(self) -> Iterator[Unpacked]:
        """A gap or a clock's flag that lasts over midnight is in each of its days."""
        entries, forms = joined(self._parts), tuple(self._forms)
        name_of_form = np.unique([form.name for form in forms], return_inverse=True)[1]
        spans: list[Gap | ClockFlag] = [*self._gaps, *self._flags]
        edges = np.array([time for each in spans for time in _edges(each)])
        day_of_each = entries.times // DAY
        for day in np.union1d(day_of_each, edges // DAY):
            own = entries.only(day_of_each == day)
            names = name_of_form[own.forms]
            order = names.argsort(kind="stable")
            columns = np.split(order, np.flatnonzero(np.diff(names[order])) + 1) if len(order) else []
            times: Floats = np.r_[own.times, edges[edges // DAY == day]]
            yield Unpacked(
                start=float(times.min()),
                end=float(times.max()),
                forms=forms,
                columns=[own.only(column) for column in columns],
                gaps=tuple(gap for gap in self._gaps if _touches(gap, day)),
                clock_flags=tuple(flag for flag in self._flags if _touches(flag, day)),
            )


def _edges(span: Gap | ClockFlag) -> list[float]:
    return sorted((span.start, span.end or span.start))


def _touches(span: Gap | ClockFlag, day: float) -> bool:
    first, last = _edges(span)
    return first // DAY <= day <= last // DAY
