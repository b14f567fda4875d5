"""A plugin's view of one stretch of a test."""

import math
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import msgspec
import numpy as np

from thermrig.errors import InputError
from thermrig.messages.dataset import Channel, Constant, Dataset, Span
from thermrig.messages.plan import ChannelSource
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.series import Series

PeriodSettingsT = TypeVar("PeriodSettingsT")


@dataclass(frozen=True)
class Period(Generic[PeriodSettingsT]):
    """A period's constant wins over the test's, and that over a column. Times are seconds on the test's clock."""

    _dataset: Dataset
    _span: Span
    settings: PeriodSettingsT

    @property
    def name(self) -> str:
        return self._span.name

    @property
    def start(self) -> float:
        return self._span.start

    @property
    def end(self) -> float:
        return self._span.end

    @property
    def duration(self) -> float:
        return self.end - self.start

    def window(self, start: float, end: float) -> "Period[PeriodSettingsT]":
        """Another stretch of time, inside or outside this one, with the same name, constants and settings."""
        return replace(self, _span=msgspec.structs.replace(self._span, start=start, end=end))

    def constant(self, quantity: Quantity) -> float | None:
        constant = self._constant(quantity)
        return None if constant is None else constant.value

    def log(self, quantity: Quantity) -> Series | None:
        """The quantity's whole log, beyond the period too. None if it is a constant here, or not given."""
        channel = self._channel(quantity)
        return None if channel is None else channel.series

    def readings(self, quantity: Quantity) -> Series | None:
        """As `log`, but only within the period; it may be empty."""
        log = self.log(quantity)
        return None if log is None else log.between(self.start, self.end)

    def sensors(self, quantity: Quantity) -> tuple[Series, ...]:
        """The whole log of each sensor of a quantity."""
        channel = self._channel(quantity)
        return () if channel is None else tuple(channel.sensors.values()) or (channel.series,)

    def unit(self, quantity: Quantity) -> str | None:
        """Which of the quantity's units its numbers are in. None where it has several and nothing says which."""
        source = self._constant(quantity) or self._channel(quantity)
        return None if source is None else source.unit

    def has(self, quantity: Quantity) -> bool:
        """Whether `mean` (for a totaliser, `amount`) has readings to work from."""
        log = self.log(quantity)
        if log is None:
            return self._constant(quantity) is not None
        if quantity.totaliser:
            return bool(np.isfinite(self._at_ends(log)).all())
        return len(log.between(self.start, self.end)) > 0

    def mean(self, quantity: Quantity) -> float:
        """Arithmetic for evenly spaced readings, else weighted by time."""
        log = self.log(quantity)
        mean = self.constant(quantity) if log is None else log.mean(self.start, self.end)
        if mean is None or math.isnan(mean):
            raise self.missing(quantity)
        return mean

    def amount(self, quantity: Quantity) -> float:
        """What a totaliser counted from the start to the end. A constant is the amount itself."""
        channel = self._channel(quantity)
        if channel is None:
            return self.mean(quantity)
        if not self.has(quantity):
            raise self.error(f"the readings of {quantity.name} do not reach both of its ends.")
        self._refuse_falls(quantity, channel)
        first, last = self._at_ends(channel.series)
        return last - first

    def error(self, cause: str) -> InputError:
        """For readings of this period that make an equation meaningless."""
        return InputError(cause, f'period "{self.name}"')

    def missing(self, quantity: Quantity) -> InputError:
        if self.log(quantity) is not None:
            times = " to ".join(map(self._dataset.clock.text, (self.start, self.end)))
            return self.error(f"there is no reading of {quantity.name} from {times}.")
        return self.error(
            f"{quantity.name} ({quantity.label}) is needed. Name its column in [channels], or give it in [constants]."
        )

    def _constant(self, quantity: Quantity) -> Constant | None:
        return self._span.constants.get(quantity.name) or self._dataset.constants.get(quantity.name)

    def _channel(self, quantity: Quantity) -> Channel | None:
        return None if self._constant(quantity) else self._dataset.channels.get(quantity.name)

    def _at_ends(self, log: Series) -> list[float]:
        ends = np.array([self.start, self.end])
        counts = log.interpolated_at(ends)
        if log.on_change:
            counts = np.where(np.isnan(counts), log.held_at(ends), counts)
        return [float(count) for count in counts]

    def _refuse_falls(self, quantity: Quantity, channel: Channel) -> None:
        times = channel.series.times
        for fall in channel.falls:
            before = times[max(int(np.searchsorted(times, fall)) - 1, 0)]
            if fall > self.start and before < self.end:
                raise InputError(
                    f'this totaliser runs backwards at {self._dataset.clock.text(fall)}, in period "{self.name}". '
                    + _advice_on_falls(self._dataset.plan.channels.get(quantity.name)),
                    f"[channels] {quantity.name}",
                )


def _advice_on_falls(entry: object) -> str:
    sources = entry if isinstance(entry, tuple) else (entry,)
    if all(isinstance(source, ChannelSource) and source.resets for source in sources):
        return (
            "It goes back for most of the log, which emptying cannot explain. Either falling is set the wrong way, "
            "or the tank was read too seldom in each filling."
        )
    return "If it counts down, is emptied or rolls over, say falling = true, resets = true or rollover = N."
