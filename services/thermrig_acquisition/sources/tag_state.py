"""One tag of a source: where each of its samples belongs in time, and for how long its value holds."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from msgspec.structs import replace

from thermrig.messages.batch import WRONG_UNIT, BatchBuilder, Gap, Quality, Tag
from thermrig_acquisition.sources.interface import TagSettings
from thermrig_acquisition.sources.source_clock import SourceClock

CONFIRM_EVERY = 10.0
EXPIRES = 4 * CONFIRM_EVERY
JUST_AFTER = 1e-5
# Confirmations of a stretch of the past can be further apart, since none of them is ever late.
_PAST_STEP = 3 * CONFIRM_EVERY
_LONGEST_PAST = 31 * 86400.0
# A backlog has ended once none of it has come for this long.
_BACKLOG_PAUSE = 1.0


class Sample(NamedTuple):
    """As the source gave it, before scale and offset."""

    time: float
    value: float
    quality: Quality = Quality.GOOD
    flags: tuple[str, ...] = ()


class TagState:
    """`time` is the last reading's and `stamped` the last confirmation's. `arrived` is by our own clock.

    `last_outage` runs from the start of the tag's last gap to its first reading after that.
    """

    def __init__(self, tag: Tag, settings: TagSettings, clock: SourceClock, builder: BatchBuilder) -> None:
        self.tag, self.settings, self._clock, self._builder = tag, settings, clock, builder
        self.value, self.why, self.unit_conflict = math.nan, "", ""
        self.quality: Quality | None = None
        self.flags: tuple[str, ...] = ()
        self.time = self.stamped = self.arrived = 0.0
        self.gap: Gap | None = None
        self.last_outage = 0.0, 0.0
        self._sample = self._first_after_outage = self._newest_recalled = Sample(0.0, math.nan, Quality.BAD)
        self._catching_up = False
        self._recalled: Sample | None = None
        self._recalled_at = self._longest_recalled_step = 0.0

    @property
    def has_value(self) -> bool:
        return self.quality == Quality.GOOD and self.gap is None

    @property
    def offset(self) -> float:
        return self._clock.offset_of(self.tag.name)

    def its_time(self, our_time: float) -> float:
        """On the clock that times this tag's readings."""
        by_clock, by_reading = our_time + self.offset, self.time + our_time - self.arrived
        return max(by_clock, by_reading) if self.arrived and not self.is_wild(by_reading, our_time) else by_clock

    def stamp(self, now: float) -> float:
        """The time for a reading that has none of its own."""
        return max(self.its_time(now), self.latest(now) + JUST_AFTER)

    def latest(self, now: float) -> float:
        """The time of the tag's present state. One far in the future must not outrank all that follow."""
        latest = max(self.time, self.gap.start if self.gap else 0.0)
        return 0.0 if self.is_wild(latest, now) else latest

    def confirmed_until(self, now: float) -> float:
        return 0.0 if self.is_wild(self.stamped, now) else self.stamped

    def is_wild(self, time: float, now: float) -> bool:
        return time - now > max(self.offset, 0) + self._clock.tolerance

    def store(self, sample: Sample, *, from_history: bool = False) -> tuple[float, Quality]:
        """Returns the value and the quality that were stored."""
        value, quality = self._scaled(sample)
        self._builder.add(self._form(sample.flags, from_history), sample.time, value, quality)
        return value, quality

    def become(self, sample: Sample, why: str, now: float, *, in_order: bool = False) -> None:
        """Store the tag's new state. With `in_order`, the source reports every change, so a late one still holds."""
        if in_order and self.has_value and not self.offset and not self.is_wild(sample.time, now):
            self._hold_until(sample.time)
        if self.gap or self.quality is None:
            self.last_outage = self.gap.start if self.gap else 0.0, sample.time
            self._first_after_outage = sample
        overtaken = self.gap is not None and sample.time <= self.gap.start
        self.value, self.quality = self.store(sample)
        self.why, self.flags = why if self.quality == sample.quality else "not a finite number", sample.flags
        self._sample, self.time, self.stamped, self.arrived = sample, sample.time, sample.time, now
        late = self._catching_up or overtaken or now + self.offset - sample.time > CONFIRM_EVERY
        self._catching_up = in_order and late

    def break_off(self, gap: Gap) -> None:
        if self._catching_up and self.has_value:
            self._hold_until(gap.start)
        self.gap, self._catching_up, self._recalled = gap, False, None
        self._clock.tags[self.tag.name].expect_backlog()

    def store_history(self, samples: Sequence[Sample], until: float | None = None) -> None:
        """Every change in order. Each holds until the next, and the last until `until`."""
        for at, sample in enumerate(samples):
            self.store(sample, from_history=True)
            if at + 1 < len(samples):
                self._confirm_between(sample, sample.time, samples[at + 1].time, at_the_ends=False)
            elif until is not None:
                self._confirm_between(sample, sample.time, until, at_the_ends=True)

    def recall(self, sample: Sample, now: float) -> None:
        """One more sample of a history that comes piece by piece, oldest first or newest first."""
        self.store(sample, from_history=True)
        before = self._recalled
        if before:
            earlier, later = sorted((before, sample), key=lambda each: each.time)
            self._confirm_between(earlier, earlier.time, later.time, at_the_ends=False)
            self._longest_recalled_step = max(self._longest_recalled_step, later.time - earlier.time)
        else:
            self._newest_recalled, self._longest_recalled_step = sample, 0.0
        self._newest_recalled = max(self._newest_recalled, sample, key=lambda each: each.time)
        self._recalled, self._recalled_at = sample, now

    def confirm(self, alive: float, now: float) -> None:
        """The connection worked until `alive`, so a held value held until then."""
        if self._recalled and self._recalled_at and now - self._recalled_at >= _BACKLOG_PAUSE and not self.gap:
            self._join_history_to_the_present()
        if not (self.tag.expires and self.has_value):
            return
        time = self.its_time(alive)
        if self._catching_up:
            if now - self.arrived >= _BACKLOG_PAUSE:
                self._hold_until(time)
                self._catching_up = False
        elif time - self.stamped >= CONFIRM_EVERY:
            # A confirmation cannot revive a value that has expired.
            quality = Quality.GOOD if time - self.stamped >= EXPIRES else Quality.CONFIRMED
            self._builder.add(self._form(self.flags, False), time, self.value, quality)
            self.stamped = time

    def _join_history_to_the_present(self) -> None:
        """A history that stops early, and at another value than the present one, is from a device that was off."""
        last, resumed, self._recalled_at = self._newest_recalled, self._first_after_outage, 0.0
        if last.value == resumed.value or resumed.time - last.time <= max(2 * self._longest_recalled_step, EXPIRES):
            self._confirm_between(last, last.time, resumed.time, at_the_ends=True)

    def _hold_until(self, time: float) -> None:
        if self._catching_up or time - self.stamped >= _PAST_STEP:
            self._confirm_between(self._sample, self.stamped, time, at_the_ends=True)
            self.stamped = max(self.stamped, time)

    def _confirm_between(self, sample: Sample, start: float, end: float, *, at_the_ends: bool) -> None:
        value, quality = self._scaled(sample)
        if self.tag.expires and quality == Quality.GOOD and 0 < end - start < _LONGEST_PAST:
            form = self._form(sample.flags, True)
            inside = (start + step * _PAST_STEP for step in range(1, math.ceil((end - start) / _PAST_STEP)))
            for time in (start, *inside, end) if at_the_ends else inside:
                self._builder.add(form, time, value, Quality.CONFIRMED)

    def _scaled(self, sample: Sample) -> tuple[float, Quality]:
        value = sample.value * self.settings.scale + self.settings.offset
        return value, Quality.BAD if sample.quality == Quality.GOOD and not math.isfinite(value) else sample.quality

    def _form(self, flags: tuple[str, ...], from_history: bool) -> Tag:
        flags = (*flags, WRONG_UNIT) if self.unit_conflict else flags
        return _tag_with(self.tag, flags, from_history) if flags or from_history else self.tag


@lru_cache(maxsize=10_000)
def _tag_with(tag: Tag, flags: tuple[str, ...], from_history: bool) -> Tag:
    return replace(tag, flags=flags, from_history=from_history)
