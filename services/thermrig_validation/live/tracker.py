"""From a rig's readings to the state of its test."""

import math
import time
from collections.abc import Awaitable, Callable, Iterator
from datetime import UTC, datetime

from msgspec.structs import replace

from thermrig.errors import InputError, UnavailableError
from thermrig.messages.batch import Batch
from thermrig.messages.dataset import Dataset
from thermrig.messages.live import LatestReading, LiveState, LiveTest, Progress, Watching
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.readings import Readings
from thermrig.store.rigs.log import Entries
from thermrig_validation.live.latest import LatestReadings
from thermrig_validation.live.window import Window
from thermrig_validation.validate import validate

AskPlugin = Callable[[Watching], Awaitable[Progress]]

# Beyond what the plugin looks back on, for a value to hold and a totaliser to be interpolated.
_MARGIN = 600.0
# A backlog is judged at least this often, in the readings' own time, so that no steady span is jumped over.
_LONGEST_STRIDE = 120.0
_TOTALISER_WAIT = 300.0
_DOUBTS_EVERY = 60.0


class Tracker:
    """`base` is the plan as acquisition read it, with no log. `state` is the one to go on from."""

    def __init__(
        self, test: LiveTest, base: Readings, description: PluginDescription, ask: AskPlugin, state: LiveState
    ) -> None:
        self._test, self._base, self._description, self._ask = test, base, description, ask
        self._quantities = {quantity.name: quantity for quantity in description.quantities}
        self.state, self.has_news, self.has_changed = state, False, False
        self.span = state.progress.look_back + _MARGIN
        self.window = Window(self.span)
        self._heard = time.monotonic()
        self._doubted_at = -math.inf
        self._latest = LatestReadings(self._quantities, state.readings)
        self._used_tags: tuple[int, set[str]] | None = None

    def hear(self, batches: list[Batch]) -> None:
        """Show new readings at once, and keep them until they are judged. With none, only the silence grows."""
        for batch in batches:
            self.window.ledger.add(batch)
            self.has_changed |= self._latest.add(batch)
            if len(batch.values):
                self._heard, self.has_news = time.monotonic(), True
        silence = time.monotonic() - self._heard
        self.state = replace(self.state, readings=self._latest.all(), updated_at=datetime.now(UTC), silent_for=silence)

    async def take(self, entries: Entries) -> None:
        """Add readings to the window, and judge them."""
        self.has_news = self.has_changed = False
        for part in self._strides(entries):
            self.window.add(part)
            await self._judge()
        self.hear([])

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
        self._latest.clear()
        last = self.state.progress
        if with_doubts := bool(last.steady_for and now - self._doubted_at >= _DOUBTS_EVERY):
            self._doubted_at = now
        try:
            dataset = self._dataset(now, with_doubts)
            now = min([now, *(each.time for each in self._latest.all() if self._is_awaited(each, now))])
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
        self.state = replace(self.state, now=now, progress=progress, readings=self._latest.all())

    def _dataset(self, now: float, with_doubts: bool) -> Dataset:
        """Once the plan's tags are known the others are left out, until a new one appears."""
        known = len(self.window.tags)
        only = self._used_tags[1] if self._used_tags and self._used_tags[0] == known else None
        logs = self.window.sheets(f'rig "{self._test.rig}"', now, only)
        dataset = validate(replace(self._base, logs=logs), self._description, flag_suspects=with_doubts)
        self._used_tags = known, {source.column for source in dataset.sources}
        self._latest.validated(dataset, logs, now)
        return replace(dataset, sources=(), flagged=dataset.flagged if with_doubts else (), assumptions=())

    def _is_awaited(self, reading: LatestReading, now: float) -> bool:
        """A span can end only where its totalisers have been read."""
        return self._quantities[reading.quantity].totaliser and now - reading.time < _TOTALISER_WAIT
