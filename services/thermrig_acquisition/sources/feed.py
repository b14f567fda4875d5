"""What a source reports to. It turns readings and faults into batches, gaps and a state."""

import asyncio
import math
import time as clock
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from thermrig.messages.batch import LATEST_TIME, Batch, BatchBuilder, Gap, Quality, Tag
from thermrig_acquisition.readings_metrics import REJECTED
from thermrig_acquisition.sources.interface import Source, TagSettings
from thermrig_acquisition.sources.source_clock import SourceClock

CONFIRM_EVERY = 10.0
_EXPIRES = 4 * CONFIRM_EVERY
# The year 2000. An earlier time comes from a clock that was never set.
_EARLIEST_TIME = 946_684_800.0
_JUST_AFTER = 1e-5


@dataclass(slots=True)
class TagState:
    """`time` is the last reading's and `stamped` the last confirmation's. `arrived` is by our own clock."""

    tag: Tag
    settings: TagSettings
    value: float = math.nan
    quality: Quality | None = None
    why: str = ""
    time: float = 0.0
    stamped: float = 0.0
    arrived: float = 0.0
    gap: Gap | None = None


class Feed:
    """`memory` is the source's own JSON, which is saved together with its readings and outlasts a restart.

    With `once`, this is only a check: nothing is kept, and the source must leave no session behind.
    """

    def __init__(
        self, source: Source[Any, Any], memory: dict[str, Any], hurry: asyncio.Event, *, once: bool = False
    ) -> None:
        self.source, self.memory, self.once = source, memory, once
        # A replay's clock runs at its own pace, so ours can neither time, confirm nor judge its readings.
        self._replay = source.settings.timestamps == "replay"
        self.tags = {name: TagState(self._tag(name, own), own) for name, own in source.tags.items()}
        self.clock = SourceClock(source.settings.clock_tolerance)
        self.is_up, self.why, self.since = False, "not yet connected", clock.time()
        self.last_reading: float | None = None
        self._own_times = source.settings.timestamps != "arrival"
        self._builder, self._hurry = BatchBuilder(), hurry
        self._waiters: list[asyncio.Future[None]] = []
        self._open_gaps: set[Gap] = set()
        self._alive = 0.0
        if "alive" in memory:
            self._open(Gap(start=memory["alive"], tags=tuple(self.tags), reason="the collector was not running"))

    def up(self) -> None:
        self.is_up, self.why, self.since = True, "", clock.time()
        self.clock.expect_backlog()
        self.alive()

    def alive(self, seconds_ago: float = 0.0) -> None:
        """The connection is known to have worked until now, so held values held until now. A reading says so too."""
        self._alive = max(self._alive, clock.time() - seconds_ago)

    def clock_shows(self, time: float) -> None:
        if self._own_times and not self._replay:
            self.clock.showed(time, clock.time())
            self.clock.judge()

    def reading(
        self, name: str, value: float, time: float | None = None, quality: Quality = Quality.GOOD, why: str = ""
    ) -> None:
        """A reading as it comes; without a `time`, it is of now. One that a later one has overtaken is only stored."""
        state, now = self.tags[name], clock.time()
        if self._replay:
            if time is None or not self._plausible(state, time):
                return
        elif time is None or not self._own_times:
            time = self._stamp(state, now)
        elif not self._plausible(state, time):
            return
        else:
            self.clock.timed(time, now)
        self._accept(state, value, time, quality, why, now)

    def polled(self, name: str, value: float, time: float, quality: Quality = Quality.GOOD, why: str = "") -> None:
        """A reading that was asked for at `time` by our own clock."""
        self._accept(self.tags[name], value, time, quality, why, clock.time())

    def change(self, name: str, value: float, time: float | None, quality: Quality, why: str = "") -> None:
        """The tag's state from now on, from a source that keeps order. Its time gives way where it says otherwise."""
        if self._replay:
            self.reading(name, value, time, quality, why)
            return
        state, now = self.tags[name], clock.time()
        # The first value of a connection bears the time of its last change, but is known to hold only from now.
        first = state.quality is None or state.gap is not None
        if first or time is None or not self._own_times or not _EARLIEST_TIME <= time < LATEST_TIME:
            self.reading(name, value, None, quality, why)
            return
        self.clock.showed(time, now)
        if time <= state.time:
            far_behind = state.time - time > self.clock.tolerance
            time = state.time = now if far_behind else state.time + _JUST_AFTER
        self._accept(state, value, time, quality, why, now)

    def past(self, name: str, value: float, time: float, quality: Quality = Quality.GOOD) -> None:
        """A reading from the source's own store, which says nothing of the present."""
        state = self.tags[name]
        if self._own_times and self._plausible(state, time):
            self._builder.add(state.tag, time, *_scaled(state, value, quality))

    def unreadable(self, name: str, why: str, time: float | None = None) -> None:
        REJECTED.labels("unreadable").inc()
        self.reading(name, math.nan, time, Quality.BAD, why)

    def unit_is(self, name: str, unit: str | None) -> None:
        """The unit that the source itself states. It counts unless the settings give one, or change the value."""
        state = self.tags[name]
        if (state.settings.unit, state.settings.scale, state.settings.offset) == (None, 1, 0):
            state.tag = self._tag(name, replace(state.settings, unit=unit))

    def note(self, name: str, why: str) -> None:
        """Why a tag has no value yet."""
        if self.tags[name].quality != Quality.GOOD or self.tags[name].gap:
            self.tags[name].why = why

    def lost(self, names: Iterable[str], why: str, *, since_heard: bool = False) -> None:
        """These tags have a gap, from when the connection was last known to work or since each was last heard."""
        starts, now = dict[float, list[str]](), clock.time()
        for name in names:
            state = self.tags[name]
            state.why = why
            if state.gap is None and (state.time or not self._replay):
                alive, heard = self._alive_by_its_clock(now), self._latest(state, now)
                starts.setdefault(heard if since_heard and heard else max(alive, heard), []).append(name)
        for start, tags in starts.items():
            self._open(Gap(start=start, tags=tuple(tags), reason=f"{self.source.name}: {why}"))

    async def kept(self) -> None:
        """Wait until all that was fed so far is safe on disk."""
        if not self.once:
            self._waiters.append(waiter := asyncio.get_running_loop().create_future())
            await waiter

    def hurry(self) -> None:
        """Keep what was fed at once, rather than a few times a second."""
        self._hurry.set()

    def down(self, why: str) -> None:
        self.since = clock.time() if self.is_up else self.since
        self.is_up, self.why = False, why
        self.clock.expect_backlog()
        self.lost(self.tags, why)

    def take(self) -> tuple[Batch | None, list[asyncio.Future[None]]]:
        """What has come since the last call, and who waits for it to be kept."""
        self.clock.judge()
        self._watch_silence()
        self._confirm_held()
        waiters, self._waiters = self._waiters, []
        if not self._builder:
            return None, waiters
        if self._alive and self._alive_by_its_clock(self._alive):
            latest = (self._latest(state, self._alive) for state in self.tags.values())
            self.memory["alive"] = max(self._alive_by_its_clock(self._alive), *latest)
        return self._builder.take(self.source.name, self.clock.offset), waiters

    def _accept(self, state: TagState, value: float, time: float, quality: Quality, why: str, now: float) -> None:
        value, judged = _scaled(state, value, quality)
        self._builder.add(state.tag, time, value, judged)
        self.last_reading = self._alive = now
        if time >= self._latest(state, now):
            state.value, state.quality, state.why = value, judged, why if judged == quality else "not a finite number"
            state.time, state.stamped, state.arrived = time, time, now
            if state.gap:
                self._close(state, time)

    def _plausible(self, state: TagState, time: float) -> bool:
        if not (plausible := _EARLIEST_TIME <= time < LATEST_TIME):
            REJECTED.labels("bad_time").inc()
            self.lost([state.tag.name], f"its time, {time:g} s since 1970, cannot be right")
        return plausible

    def _alive_by_its_clock(self, now: float) -> float:
        if self._replay:
            return max(state.time for state in self.tags.values())
        return (self._alive or now) + (self.clock.offset or 0)

    def _its_time(self, state: TagState, our_time: float) -> float:
        """On the clock that times this tag's readings."""
        by_source, by_tag = our_time + (self.clock.offset or 0), state.time + our_time - state.arrived
        return max(by_source, by_tag) if state.arrived and not self._is_wild(by_tag, our_time) else by_source

    def _stamp(self, state: TagState, now: float) -> float:
        return max(self._its_time(state, now), self._latest(state, now) + _JUST_AFTER)

    def _latest(self, state: TagState, now: float) -> float:
        """The time of the tag's present state. One far in the future must not outrank all that follow."""
        latest = max(state.time, state.gap.start if state.gap else 0.0)
        return 0.0 if self._is_wild(latest, now) else latest

    def _is_wild(self, time: float, now: float) -> bool:
        return time - now > max(self.clock.offset or 0, 0) + self.clock.tolerance

    def _open(self, gap: Gap) -> None:
        if gap.tags:
            self._builder.gaps.append(gap)
            self._open_gaps.add(gap)
        for name in gap.tags:
            self.tags[name].gap = gap

    def _close(self, state: TagState, time: float) -> None:
        """A gap's end is when the first of its tags is back."""
        gap, state.gap = state.gap, None
        if gap in self._open_gaps:
            self._open_gaps.remove(gap)
            self._builder.gaps.append(replace(gap, end=max(time, gap.start)))

    def _watch_silence(self) -> None:
        if self.is_up and (limit := self.source.settings.silence):
            long_ago = clock.time() - limit
            silent = [
                name for name, each in self.tags.items() if not each.gap and max(each.arrived, self.since) < long_ago
            ]
            self.lost(silent, f"not heard for {limit:g} s", since_heard=True)

    def _confirm_held(self) -> None:
        for state in self.tags.values():
            if state.tag.expires and state.quality == Quality.GOOD and state.gap is None:
                time = self._its_time(state, self._alive)
                if time - state.stamped >= CONFIRM_EVERY:
                    # A confirmation cannot revive a value that has expired.
                    quality = Quality.GOOD if time - state.stamped >= _EXPIRES else Quality.CONFIRMED
                    self._builder.add(state.tag, time, state.value, quality)
                    state.stamped = time

    def _tag(self, name: str, settings: TagSettings) -> Tag:
        expires = _EXPIRES if settings.holds and not self._replay else None
        return Tag(name=name, unit=settings.unit, on_change=settings.holds, expires=expires)


def _scaled(state: TagState, value: float, quality: Quality) -> tuple[float, Quality]:
    value = value * state.settings.scale + state.settings.offset
    return value, Quality.BAD if quality == Quality.GOOD and not math.isfinite(value) else quality
