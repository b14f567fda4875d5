"""From a rig's readings to the state of its test."""

import time
from collections.abc import Awaitable, Callable, Iterator
from datetime import UTC, datetime

import numpy as np
from msgspec.structs import replace

from thermrig import units
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.dataset import Dataset
from thermrig.messages.live import LatestReading, LiveState, LiveTest, Progress, Watching
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.readings import Readings
from thermrig.store.rigs.log import Entries
from thermrig_validation.live.window import Window
from thermrig_validation.validate import validate

AskPlugin = Callable[[Watching], Awaitable[Progress]]

# Beyond what the plugin looks back on, for a value to hold and a totaliser to be interpolated.
_MARGIN = 600.0
# A backlog is judged at least this often, in the readings' own time, so that no steady span is jumped over.
_LONGEST_STRIDE = 120.0
_TOTALISER_WAIT = 300.0
_STALE_AFTER = 60.0
_DOUBTS_EVERY = 60.0


class Tracker:
    """`base` is the plan as acquisition read it, with no log. `state` is the one to go on from."""

    def __init__(
        self, test: LiveTest, base: Readings, description: PluginDescription, ask: AskPlugin, state: LiveState
    ) -> None:
        self._test, self._base, self._description, self._ask = test, base, description, ask
        self._quantities = {quantity.name: quantity for quantity in description.quantities}
        self.state = state
        self.span = state.progress.look_back + _MARGIN
        self.window = Window(self.span)
        self._heard = time.monotonic()
        self._doubted_at = -np.inf
        self._rig_units: dict[str, str] = {}
        self._used_tags: tuple[int, set[str]] | None = None

    async def take(self, entries: Entries) -> None:
        """Add readings and judge them. With none, only the silence grows."""
        if len(entries.times):
            self._heard = time.monotonic()
        for part in self._strides(entries):
            self.window.add(part)
            await self._judge()
        self.state = replace(self.state, updated_at=datetime.now(UTC), silent_for=time.monotonic() - self._heard)

    def note_early(self, newest: float) -> None:
        """Readings arrive, but from long before the start. The test would otherwise wait for ever, and not say why."""
        start, then = map(self._base.clock.text, (self._test.start, newest))
        problem = (
            f"Readings count from {start}, but the rig's newest is of {then}. "
            "If its clock is behind, end this test and start another."
        )
        self._heard = time.monotonic()
        self.state = replace(self.state, progress=replace(self.state.progress, problem=problem), silent_for=0.0)

    def _strides(self, entries: Entries) -> Iterator[Entries]:
        first, judged = 0, self.state.now or self._test.start
        while first < len(entries.times):
            last = int(entries.times.searchsorted(max(entries.times[first], judged) + _LONGEST_STRIDE, side="right"))
            yield entries.only(slice(first, last))
            first = last

    async def _judge(self) -> None:
        now = self.window.newest()
        if now is None:
            return
        readings: tuple[LatestReading, ...] = ()
        last = self.state.progress
        if with_doubts := bool(last.steady_for and now - self._doubted_at >= _DOUBTS_EVERY):
            self._doubted_at = now
        try:
            dataset = self._dataset(now, with_doubts)
            readings = tuple(self._latest(dataset, now))
            now = min([now, *(each.time for each in readings if self._is_awaited(each, now))])
            question = Watching(
                dataset=dataset,
                track=last.track,
                start=self._test.start,
                now=now,
                doubts=last.doubts,
                with_doubts=with_doubts,
            )
            progress = await self._ask(question)
        except (InputError, UnavailableError) as error:
            progress = replace(self.state.progress, problem=str(error), values={}, checks=(), steady_for=0.0)
        self.state = replace(self.state, now=now, progress=progress, readings=readings)

    def _dataset(self, now: float, with_doubts: bool) -> Dataset:
        """Once the plan's tags are known the others are left out, until a new one appears."""
        known = len(self.window.tags)
        only = self._used_tags[1] if self._used_tags and self._used_tags[0] == known else None
        logs = self.window.sheets(f'rig "{self._test.rig}"', now, only)
        dataset = validate(replace(self._base, logs=logs), self._description, flag_suspects=with_doubts)
        self._used_tags = known, {source.column for source in dataset.sources}
        self._rig_units = {source.quantity: source.unit for source in reversed(dataset.sources)}
        return replace(dataset, sources=(), flagged=dataset.flagged if with_doubts else (), assumptions=())

    def _is_awaited(self, reading: LatestReading, now: float) -> bool:
        """A span can end only where its totalisers have been read."""
        return self._quantities[reading.quantity].totaliser and now - reading.time < _TOTALISER_WAIT

    def _latest(self, dataset: Dataset, now: float) -> Iterator[LatestReading]:
        for name, channel in dataset.channels.items():
            series, quantity = channel.series, self._quantities[name]
            if len(series):
                last = float(series.times[-1])
                usual = (last - float(series.times[0])) / max(len(series) - 1, 1)
                broken = bool(np.isnan(series.held_at(np.array([max(now, last)]))[0])) if series.breaks else False
                value, rig_unit = float(series.values[-1]), self._rig_units.get(name, "")
                yield LatestReading(
                    quantity=name,
                    label=quantity.label,
                    unit=channel.unit or "",
                    value=value,
                    time=last,
                    stale=broken or now - last > max(_STALE_AFTER, 3 * usual),
                    rig_value=_in_rig_unit(value, channel.unit, rig_unit),
                    rig_unit=rig_unit,
                )


def _in_rig_unit(value: float, unit: str | None, rig_unit: str) -> float:
    """The reverse of the conversion that validation made."""
    if not unit or not rig_unit:
        return value
    zero, one = (units.convert(each, rig_unit, unit) for each in (0.0, 1.0))
    return (value - zero) / (one - zero)
