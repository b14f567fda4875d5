"""What a source reports to. It turns readings and faults into batches, gaps and a state."""

import asyncio
import math
import time as clock
from collections.abc import Iterable, Sequence
from typing import Any

from msgspec.structs import replace

from thermrig.messages.batch import FLAGS, LATEST_TIME, Batch, BatchBuilder, Gap, Quality, Tag
from thermrig_acquisition.readings_metrics import REJECTED
from thermrig_acquisition.sources.interface import Source, TagSettings
from thermrig_acquisition.sources.source_clock import SourceClock
from thermrig_acquisition.sources.stated_units import unit_conflict
from thermrig_acquisition.sources.tag_state import CONFIRM_EVERY, EXPIRES, JUST_AFTER, Sample, TagState

__all__ = ["CONFIRM_EVERY", "Feed", "Sample", "TagState"]

Flags = tuple[str, ...]

# The year 2000. An earlier time comes from a clock that was never set.
_EARLIEST_TIME = 946_684_800.0
# A source that is connected may be without any value for this long, and still count as up.
_GRACE = 5.0


class Feed:
    """`memory` is the source's own JSON, which is saved together with its readings and outlasts a restart.

    With `once`, this is only a check: nothing is kept, and the source must leave no session behind.
    `absence` is the reason for the gap since the time that `memory` knows of. A `standby` has no such gap, since
    another collector may have been reading. A reading's `flags` are among `thermrig.messages.batch.FLAGS`.
    """

    def __init__(
        self,
        source: Source[Any, Any],
        memory: dict[str, Any],
        hurry: asyncio.Event,
        *,
        once: bool = False,
        standby: bool = False,
        absence: str = "the collector was not running",
    ) -> None:
        self.source, self.memory, self.once, self._standby = source, memory, once, standby
        # A replay's clock runs at its own pace, so ours can neither time, confirm nor judge its readings.
        self._replay = source.settings.timestamps == "replay"
        self._own_times = source.settings.timestamps != "arrival"
        self._builder, self._hurry = BatchBuilder(), hurry
        self.last_reading: float | None = None
        # The state of the rig's live test as JSON, for a source that is asked to publish it.
        self.test_state: bytes | None = None
        self._waiters: list[asyncio.Future[None]] = []
        self._begin("not yet connected")
        if "alive" in memory and not standby:
            own = memory.get("tags_alive", {})
            self._open({name: own.get(name, memory["alive"]) for name in self.tags}, absence)

    def _begin(self, why: str) -> None:
        source = self.source
        self.clock = SourceClock(source.settings.clock_tolerance, source.tags)
        self.tags = {
            name: TagState(self._tag(name, own), own, self.clock, self._builder) for name, own in source.tags.items()
        }
        self.is_up, self.why, self.since = False, why, clock.time()
        self._open_gaps: set[Gap] = set()
        self._handover: Gap | None = None
        self._alive = self._last_value = 0.0
        # For each tag, the time of its last change as the source gave it, and whether ours had to replace that.
        self._changed: dict[str, float] = {}
        self._restamped: set[str] = set()

    def up(self) -> None:
        self.is_up, self.why, self.since = True, "", clock.time()
        for each in self.clock.tags.values():
            each.expect_backlog()
        self.alive()

    def alive(self, seconds_ago: float = 0.0) -> None:
        """The connection is known to have worked until now, so held values held until now. A reading says so too."""
        self._alive = max(self._alive, clock.time() - seconds_ago)

    def clock_shows(self, time: float) -> None:
        """The server's own clock, which stands in for that of a tag until the tag's times have shown it."""
        if self._own_times and not self._replay:
            self.clock.server.showed(time, clock.time())

    def reading(
        self,
        name: str,
        value: float,
        time: float | None = None,
        quality: Quality = Quality.GOOD,
        why: str = "",
        *,
        flags: Flags = (),
    ) -> None:
        """A reading as it comes; without a `time`, it is of now. One that a later one has overtaken is only stored."""
        state, now = self.tags[name], clock.time()
        if self._replay:
            if time is None or not self._plausible(state, time):
                return
        elif time is None or not self._own_times:
            time = state.stamp(now)
        elif not self._plausible(state, time):
            return
        else:
            self.clock.tags[name].timed(time, now)
        self._accept(state, Sample(time, value, quality, flags), why, now)

    def polled(self, name: str, value: float, time: float, quality: Quality = Quality.GOOD, why: str = "") -> None:
        """A reading that was asked for at `time` by our own clock."""
        self._accept(self.tags[name], Sample(time, value, quality), why, clock.time())

    def change(
        self, name: str, value: float, time: float | None, quality: Quality, why: str = "", *, flags: Flags = ()
    ) -> None:
        """The tag's state from now on, from a source that keeps order. Its time gives way where it says otherwise."""
        state, now = self.tags[name], clock.time()
        if time is None or not self._is_usable(time):
            self.reading(name, value, time if self._replay else None, quality, why, flags=flags)
            return
        sample = Sample(time, value, quality, flags)
        if state.quality is None or state.gap:
            self._resume(state, sample, why, known_after=state.time or self._listening_since(state))
            return
        start, end = state.last_outage
        if start < time < min(end, self._changed.get(name, 0.0)) and state.its_time(now) - end < CONFIRM_EVERY:
            # It was kept through the outage, and the present value came ahead of it.
            state.recall(sample, now)
            return
        self._changed[name], tolerance = time, self.clock.tolerance
        self.clock.tags[name].timed(time, now)
        if state.time - time > tolerance or (name in self._restamped and now - time > tolerance):
            self._restamped.add(name)
            time = state.stamp(now) if state.offset > 0 else max(now, state.latest(now) + JUST_AFTER)
        else:
            self._restamped.discard(name)
            time = max(time, state.time + JUST_AFTER)
        self._accept(state, sample._replace(time=time), why, now, in_order=True)

    def present(
        self, name: str, value: float, changed: float | None, quality: Quality, why: str = "", *, flags: Flags = ()
    ) -> None:
        """The value that the tag has now, as after connecting. `changed` is its last change, which may be long ago."""
        state = self.tags[name]
        if changed is None or not self._is_usable(changed):
            self.reading(name, value, changed if self._replay else None, quality, why, flags=flags)
        else:
            known_after = state.latest(clock.time()) or self._listening_since(state)
            self._resume(state, Sample(changed, value, quality, flags), why, known_after)

    def past(self, name: str, value: float, time: float, quality: Quality = Quality.GOOD, *, flags: Flags = ()) -> None:
        """A reading from the source's own store, which says nothing of the present."""
        state = self.tags[name]
        if self._own_times and self._plausible(state, time):
            state.store(Sample(time, value, quality, flags))

    def recalled(self, name: str, sample: Sample) -> None:
        """The next of the changes that the source kept while it could not send. Each holds until the one after it."""
        state = self.tags[name]
        if self._own_times and self._plausible(state, sample.time):
            state.recall(sample, clock.time())

    def history(self, name: str, samples: Sequence[Sample], until: float | None = None) -> None:
        """Every change of a stretch, in order. Each holds until the next, and the last until `until`."""
        if self._own_times:
            self.tags[name].store_history([each for each in samples if _is_a_time(each.time)], until)

    def unreadable(self, name: str, why: str, time: float | None = None) -> None:
        REJECTED.labels("unreadable").inc()
        self.reading(name, math.nan, time, Quality.BAD, why)

    def unit_is(self, name: str, unit: str | None) -> None:
        """The unit that the source itself states. It counts unless the settings give one, or change the value.

        If the settings give another, the tag's readings are flagged.
        """
        state = self.tags[name]
        state.unit_conflict = unit_conflict(unit, state.settings)
        if state.settings.unit is None and not state.settings.changes_value:
            state.tag = self._tag(name, replace(state.settings, unit=unit))

    def note(self, name: str, why: str) -> None:
        """Why a tag has no value yet."""
        if not self.tags[name].has_value:
            self.tags[name].why = why

    def lost(self, names: Iterable[str], why: str, *, since_heard: bool = False, since: float | None = None) -> None:
        """These tags have a gap, from when the connection was last known to work.

        It begins instead when each was last heard, or at `since` by our own clock, if one of those is asked for.
        """
        starts, now = dict[str, float](), clock.time()
        for name in names:
            state = self.tags[name]
            state.why, heard = why, state.latest(now)
            if state.gap is not None or (self._replay and not state.time):
                continue
            if since_heard and heard:
                starts[name] = heard
            elif since is not None and not self._replay:
                starts[name] = max(since + state.offset, heard)
            else:
                starts[name] = self._known_until(state, now)
        self._open(starts, f"{self.source.name}: {why}")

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
        self.lost(self.tags, why)

    def stand_by(self) -> None:
        """Another collector reads this source now. No gap is recorded, since it would break that one's values."""
        self._begin("it stands by for another collector")

    def take_over(self, since: float) -> None:
        """Another collector read this source until `since`.

        The gap is recorded only once this one reads. The other may just be cut off from the bus, and still reading.
        """
        self._handover = Gap(start=since, tags=tuple(self.tags), reason="another collector took over")
        self._open_gaps.add(self._handover)
        self.why = "not yet connected"
        for state in self.tags.values():
            state.break_off(self._handover)

    def problem(self) -> str:
        """Why the source is not up. One that is connected, but stores no value, is not."""
        idle = self.tags and clock.time() - max(self.since, self._last_value) > _GRACE
        if not (self.is_up and idle) or any(state.has_value for state in self.tags.values()):
            return self.why
        cause = next((state.why for state in self.tags.values() if state.why), "no reading has come")
        return f"it is connected, but stores nothing: {cause}"

    def remark_on(self, name: str) -> str:
        """What is wrong with a tag, or nothing."""
        state, own_clock = self.tags[name], self.clock.tags[name].offset
        flags = (FLAGS.get(flag, flag) for flag in state.flags if state.has_value)
        remarks = [state.why, state.unit_conflict, *(text[0].lower() + text[1:] for text in flags)]
        if own_clock and not self.clock.server.offset:
            remarks.append(f"its clock is {abs(own_clock):.0f} s {'ahead' if own_clock > 0 else 'behind'}")
        return "; ".join(filter(None, remarks))

    def take(self) -> tuple[Batch | None, list[asyncio.Future[None]]]:
        """What has come since the last call, and who waits for it to be kept."""
        now = clock.time()
        self.clock.forget_old(now)
        self._watch_silence(now)
        for state in self.tags.values():
            state.confirm(self._alive, now)
        waiters, self._waiters = self._waiters, []
        if not self._builder:
            return None, waiters
        self._remember_alive()
        return self._builder.take(self.source.name, self.clock.offset), waiters

    def _resume(self, state: TagState, sample: Sample, why: str, known_after: float) -> None:
        """A value that changed before `known_after` is known to hold only from now."""
        now, self._changed[state.tag.name] = clock.time(), sample.time
        # When the other collector returns, it will record a gap from a time that we do not know.
        taking_over = state.gap is not None and state.gap is self._handover
        if sample.time <= known_after or state.is_wild(sample.time, now) or taking_over:
            sample = sample._replace(time=state.stamp(now))
        self._accept(state, sample, why, now, in_order=True)

    def _accept(self, state: TagState, sample: Sample, why: str, now: float, *, in_order: bool = False) -> None:
        self.last_reading = self._alive = now
        if not in_order and sample.time < state.latest(now):
            state.store(sample)
            return
        state.become(sample, why, now, in_order=in_order)
        if state.quality == Quality.GOOD:
            self._last_value = now
        if state.gap:
            self._close(state, sample.time)

    def _is_usable(self, time: float) -> bool:
        return self._own_times and not self._replay and _is_a_time(time)

    def _plausible(self, state: TagState, time: float) -> bool:
        if not (plausible := _is_a_time(time)):
            REJECTED.labels("bad_time").inc()
            self.lost([state.tag.name], f"its time, {time:g} s since 1970, cannot be right")
        return plausible

    def _listening_since(self, state: TagState) -> float:
        return state.gap.start if state.gap else self.since + state.offset - self.clock.tolerance

    def _known_until(self, state: TagState, now: float) -> float:
        """What was confirmed stays."""
        if self._replay:
            return max(each.time for each in self.tags.values())
        return max((self._alive or now) + state.offset, state.latest(now), state.confirmed_until(now))

    def _remember_alive(self) -> None:
        """Where the gap begins if the collector is killed. A tag whose clock is off has a time of its own."""
        if not (self._alive and self.tags):
            return
        if self._replay:
            if latest := max(state.time for state in self.tags.values()):
                self.memory["alive"] = latest
            return
        times = {name: self._known_until(state, self._alive) for name, state in self.tags.items()}
        self.memory["alive"] = usual = self._alive + (self.clock.server.offset or 0)
        self.memory["tags_alive"] = {name: time for name, time in times.items() if time != usual}

    def _open(self, starts: dict[str, float], reason: str) -> None:
        together: dict[float, list[str]] = {}
        for name, start in starts.items():
            together.setdefault(start, []).append(name)
        for start, names in together.items():
            self._builder.gaps.append(gap := Gap(start=start, tags=tuple(names), reason=reason))
            self._open_gaps.add(gap)
            for name in names:
                self.tags[name].break_off(gap)

    def _close(self, state: TagState, time: float) -> None:
        """A gap's end is when the first of its tags is back."""
        gap, state.gap = state.gap, None
        if gap in self._open_gaps:
            self._open_gaps.remove(gap)
            # After a long handover, the other collector's values have expired, unless it went on confirming them.
            if gap is not self._handover or clock.time() - gap.start < EXPIRES:
                self._builder.gaps.append(replace(gap, end=max(time, gap.start)))

    def _watch_silence(self, now: float) -> None:
        if self.is_up and (limit := self.source.settings.silence):
            silent = [
                name for name, each in self.tags.items() if not each.gap and max(each.arrived, self.since) < now - limit
            ]
            self.lost(silent, f"not heard for {limit:g} s", since_heard=True)

    def _tag(self, name: str, settings: TagSettings) -> Tag:
        expires = EXPIRES if settings.holds and not self._replay else None
        spare = self._standby and not settings.holds
        return Tag(name=name, unit=settings.unit, on_change=settings.holds, expires=expires, from_standby=spare)


def _is_a_time(time: float) -> bool:
    return _EARLIEST_TIME <= time < LATEST_TIME
