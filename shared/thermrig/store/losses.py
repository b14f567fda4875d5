"""A lab's losses as events, `losses.<id>.<event>`, which are never rewritten."""

import math
from datetime import UTC, datetime

from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.layout import LOSSES
from thermrig.bus.stream import Stream, readable
from thermrig.messages.batch import Gap
from thermrig.messages.codec import encode
from thermrig.messages.loss import LOST_READINGS, Loss, LossEvent, LostSpan

_LONGEST_NOTE = 2000


class Losses:
    def __init__(self, client: Client) -> None:
        self._events = Stream(client, LOSSES)

    async def record(self, loss: Loss) -> None:
        """Whoever finds the same loss gives it the same id, so it is recorded once."""
        await self._events.append_after(0, f"losses.{loss.id}.found", encode(loss))

    async def all(self) -> list[Loss]:
        """Oldest first. One with a `count` of 0 only explains a hole."""
        stored = {each.subject: each for each in await self._events.read_all(">")}
        losses = []
        for loss in readable((each for subject, each in stored.items() if subject.endswith(".found")), Loss):
            answer = stored.get(f"losses.{loss.id}.acknowledged")
            by = next((event.by for event in readable([answer] if answer else [], LossEvent)), None)
            repaired = loss.repaired or f"losses.{loss.id}.repaired" in stored
            losses.append(replace(loss, acknowledged_by=by, repaired=repaired))
        return losses

    async def unrepaired(self) -> list[Loss]:
        return [loss for loss in await self.all() if not loss.repaired]

    async def open(self) -> list[Loss]:
        return [loss for loss in await self.all() if loss.is_open]

    async def spans_of(self, rig: str, start: float = 0, end: float = math.inf) -> list[LostSpan]:
        """Those that touch these times. One without an end reaches to the moment at which it was found."""
        return [
            span
            for loss in await self.unrepaired()
            for span in loss.spans
            if span.rig == rig
            and span.start <= end
            and start <= (span.end or max(loss.found_at.timestamp(), span.start))
        ]

    async def gaps_of(self, rig: str) -> tuple[Gap, ...]:
        spans = await self.spans_of(rig)
        return tuple(Gap(start=span.start, end=span.end, reason=LOST_READINGS) for span in spans)

    async def acknowledge(self, loss: Loss, by: str, note: str) -> None:
        await self._follow_up(loss, "acknowledged", by, note)

    async def mark_repaired(self, loss: Loss, by: str) -> None:
        await self._follow_up(loss, "repaired", by, "")

    async def _follow_up(self, loss: Loss, event: str, by: str, note: str) -> None:
        what = LossEvent(at=datetime.now(UTC), by=by, note=note[:_LONGEST_NOTE])
        await self._events.append_after(0, f"losses.{loss.id}.{event}", encode(what))
