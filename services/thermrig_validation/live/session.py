"""Following one live test, from catching up with its rig until it is closed."""

import asyncio
import math
import time
from contextlib import aclosing

from msgspec.structs import replace
from nats.aio.msg import Msg

from thermrig.bus.connection import subscribed
from thermrig.errors import UnavailableError
from thermrig.messages.batch import LATEST_TIME
from thermrig.messages.clock import Clock
from thermrig.messages.live import LiveTest
from thermrig.runtime.tasks import in_background
from thermrig.store.lab import Lab
from thermrig_validation.live.closing import close_if_satisfied, close_now
from thermrig_validation.live.tracker import Tracker

_KEEP_EVERY = 30.0
_SHORTEST_PAUSE = 0.25
# A full evaluation that objected is repeated after this many more seconds of readings.
_TRY_AGAIN_AFTER = 60.0
# With more, steady tests would take every core, and slow the storing of readings.
_JUDGED_AT_ONCE = 1


class Turns:
    """Tests whose readings have changed wait in a line of their own, so that steady ones do not hold them up."""

    def __init__(self) -> None:
        self.steady, self.changed = asyncio.Semaphore(_JUDGED_AT_ONCE), asyncio.Semaphore()


class Session:
    """Each reading is shown as it arrives. Judging the window costs far more, so the tests of a worker take `turns`.

    A worker with time to spare thus judges every reading, and a busy one judges all that has come since the last turn.
    """

    def __init__(self, lab: Lab, test: LiveTest, clock: Clock, tracker: Tracker, turns: Turns) -> None:
        self._lab, self._test, self._clock, self._tracker, self._turns = lab, test, clock, tracker, turns
        self._kept: tuple[float, object] = (-math.inf, None)
        self._tried_at = -math.inf
        self._may_be_ending = True
        self._heard, self._changed, self._judging = asyncio.Event(), asyncio.Event(), asyncio.Lock()

    async def run(self, position: int) -> None:
        lab = self._lab
        async with (
            subscribed(lab.client, lab.live.ending_announcement(self._test.id), cb=self._announced),
            in_background(self._show_arrivals(position)) as showing,
            in_background(self._judge_until_closed()) as judging,
            in_background(self._judge_changes()) as hurrying,
        ):
            ended, _ = await asyncio.wait([showing, judging, hurrying], return_when=asyncio.FIRST_COMPLETED)
            for task in ended:
                task.result()

    async def _show_arrivals(self, position: int) -> None:
        tracker = self._tracker
        async with aclosing(self._lab.readings.follow(self._test.rig, position)) as arrivals:
            async for arrival in arrivals:
                tracker.hear(arrival.batches)
                if tracker.state.now is None:
                    times = [float(batch.times.max()) for batch in arrival.batches if len(batch.times)]
                    if times and max(times) < self._test.start:
                        tracker.note_early(max(times))
                await self._lab.live.report(tracker.state, keep=False)
                self._heard.set()
                if tracker.has_changed:
                    self._changed.set()
                if len(arrival.batches) < 100:
                    # Readings that come faster than anyone can read the state are shown together.
                    await asyncio.sleep(_SHORTEST_PAUSE)

    async def _judge_until_closed(self) -> None:
        tracker = self._tracker
        while True:
            await self._heard.wait()
            judged = tracker.has_news and await self._judge_in_turn(self._turns.steady)
            if not tracker.has_news:
                self._heard.clear()
            await self._report(judged)
            if await self._closed():
                return

    async def _judge_changes(self) -> None:
        while True:
            await self._changed.wait()
            self._changed.clear()
            if self._tracker.has_changed and await self._judge_in_turn(self._turns.changed):
                await self._lab.live.report(self._tracker.state, keep=False)
                self._heard.set()

    async def _judge_in_turn(self, line: asyncio.Semaphore) -> bool:
        """False if the news was judged meanwhile, from the other line."""
        async with line, self._judging:
            if judged := self._tracker.has_news:
                await self._tracker.take(self._tracker.window.ledger.hand_over())
            return judged

    async def catch_up(self) -> int:
        """Returns the position in the rig's readings to go on from."""
        tracker, readings = self._tracker, self._lab.readings
        start = (tracker.state.now or self._test.start) - tracker.span
        ledger = tracker.window.ledger = await readings.ledger(self._test.rig, start, LATEST_TIME)
        await tracker.take(await asyncio.to_thread(ledger.hand_over))
        return ledger.position

    async def _announced(self, _: Msg) -> None:
        self._may_be_ending = True
        self._heard.set()

    async def _report(self, judged: bool) -> None:
        state = self._tracker.state
        keep = time.monotonic() - self._kept[0] > _KEEP_EVERY or state.progress.track.done != self._kept[1]
        if keep or judged:
            await self._lab.live.report(state, keep=keep)
        if keep:
            # An announcement can be missed while the server is away.
            self._kept, self._may_be_ending = (time.monotonic(), state.progress.track.done), True

    async def _closed(self) -> bool:
        lab, test, state = self._lab, self._test, self._tracker.state
        now = state.now or test.start
        try:
            if self._may_be_ending:
                self._may_be_ending = False
                if (by := await lab.live.ended_by(test.id)) is not None:
                    self._may_be_ending = True
                    await close_now(lab, test, self._clock, now, state.progress.periods, by)
                    return True
            if state.progress.still_needed != 0 or now < self._tried_at + _TRY_AGAIN_AFTER:
                return False
            objection = await close_if_satisfied(lab, test, self._clock, now)
            self._tried_at = now
        except UnavailableError as error:
            objection = str(error)
        self._tracker.state = replace(self._tracker.state, objection=objection)
        return objection is None
