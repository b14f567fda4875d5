"""Live tests on the bus. A test is a message that its worker holds until the test ends, so another can take it over."""

import asyncio
import math
import time
from contextlib import aclosing
from datetime import UTC, datetime
from functools import partial

import structlog
from msgspec.structs import replace
from nats.aio.msg import Msg
from prometheus_client import Gauge

from thermrig.bus.connection import subscribed
from thermrig.bus.instances import calculation_service
from thermrig.bus.lab import Lab
from thermrig.bus.layout import LIVE
from thermrig.bus.questions import ask
from thermrig.bus.rehearsal import plugin_subject
from thermrig.bus.runs import UnknownRunError
from thermrig.bus.starting_live import without_log
from thermrig.clock import Clock
from thermrig.codec import decode
from thermrig.dataset import Dataset
from thermrig.errors import InputError, UnavailableError
from thermrig.live import LiveState, LiveTest, Progress, Track, Watching
from thermrig.rig.batch import LATEST_TIME
from thermrig.runtime.consumer import Queue, hold
from thermrig.runtime.service import Runtime
from thermrig_validation.live.closing import close_if_satisfied, close_now
from thermrig_validation.live.monitor import Monitor

log = structlog.get_logger()
TESTS = Gauge("thermrig_live_tests", "Live tests that this worker follows")

# A test that starts, or is taken over, holds hours of unthinned readings for a moment.
_CATCHING_UP_AT_ONCE = 3
_KEEP_EVERY = 30.0
_PLUGIN_PATIENCE = 10.0
_SHORTEST_PAUSE = 0.25
# A full evaluation that objected is repeated after this many more seconds of readings.
_TRY_AGAIN_AFTER = 60.0


async def serve(runtime: Runtime) -> None:
    follow = partial(_follow, runtime.lab, asyncio.Semaphore(_CATCHING_UP_AT_ONCE))
    await hold(runtime, Queue("live", LIVE, "live.*.started"), follow)


async def _follow(lab: Lab, catching_up: asyncio.Semaphore, message: bytes, _delivery: int) -> None:
    test = decode(message, LiveTest)
    with structlog.contextvars.bound_contextvars(run_id=test.id), TESTS.track_inprogress():
        state = await lab.live.kept_state(test.id) or LiveState(id=test.id, updated_at=datetime.now(UTC))
        if not await _is_a_run(lab, test):
            log.info("following", rig=test.rig)
            state = await _until_it_is_a_run(lab, test, state, catching_up)
        await lab.live.finish(replace(state, phase="ended", updated_at=datetime.now(UTC)))
        log.info("ended")


async def _is_a_run(lab: Lab, test: LiveTest) -> bool:
    try:
        await lab.runs.get(test.id)
    except UnknownRunError:
        return False
    return True


async def _until_it_is_a_run(lab: Lab, test: LiveTest, state: LiveState, catching_up: asyncio.Semaphore) -> LiveState:
    try:
        base = await without_log(lab, test.run)
        nothing = Dataset(plan=base.plan, clock=base.clock, channels={}, constants={}, periods=())
        first = await _ask_plugin(lab, test, Watching(dataset=nothing, track=Track(), start=test.start, now=test.start))
    except (InputError, UnavailableError) as error:
        await lab.live.report(replace(state, progress=replace(state.progress, problem=str(error))), keep=True)
        if isinstance(error, UnavailableError) or await lab.live.ended_by(test.id) is None:
            raise
        # Nothing can be judged, but the operator must still be able to end it. The run will say why it has no result.
        await lab.runs.begin(test.run)
        return state
    state = state if state.now else replace(state, progress=first)
    declaration = await lab.plugins.declaration(test.run.standard, test.run.plugin_version)
    monitor = Monitor(test, base, declaration, partial(_ask_plugin, lab, test), state)
    session = _Session(lab, test, base.clock, monitor)
    async with catching_up:
        position = await session.catch_up()
    await session.run(position)
    return monitor.state


async def _ask_plugin(lab: Lab, test: LiveTest, watching: Watching) -> Progress:
    standard, version = test.run.standard, test.run.plugin_version
    subject, worker = plugin_subject(standard, version, "progress"), f"{calculation_service(standard)} {version}"
    return await ask(lab.client, subject, watching, Progress, of=worker, patience=_PLUGIN_PATIENCE)


class _Session:
    def __init__(self, lab: Lab, test: LiveTest, clock: Clock, monitor: Monitor) -> None:
        self._lab, self._test, self._clock, self._monitor = lab, test, clock, monitor
        self._kept: tuple[float, object] = (-math.inf, None)
        self._tried_at = -math.inf
        self._may_be_ending = True

    async def run(self, position: int) -> None:
        lab, monitor = self._lab, self._monitor
        async with (
            subscribed(lab.client, lab.live.ending_announcement(self._test.id), cb=self._announced),
            aclosing(lab.readings.follow(self._test.rig, position)) as arrivals,
        ):
            async for arrival in arrivals:
                began = time.monotonic()
                await monitor.take(monitor.window.entries_of_batches(arrival.batches))
                await self._report()
                if await self._closed():
                    return
                if len(arrival.batches) < 100:
                    # Readings that come faster than anyone can read the state are judged together.
                    await asyncio.sleep(max(_SHORTEST_PAUSE - (time.monotonic() - began), 0))

    async def catch_up(self) -> int:
        """Returns the position in the rig's readings to go on from."""
        monitor, readings = self._monitor, self._lab.readings
        start = (monitor.state.now or self._test.start) - monitor.span
        ledger = await readings.ledger(self._test.rig, start, LATEST_TIME)
        # Asked after the ledger, so that the span covers every reading up to the ledger's position.
        end = max((await readings.rig(self._test.rig)).last or start, start)
        await monitor.take(monitor.window.entries_of_log(await asyncio.to_thread(ledger.log, start, end)))
        return ledger.position

    async def _announced(self, _: Msg) -> None:
        self._may_be_ending = True

    async def _report(self) -> None:
        state = self._monitor.state
        keep = time.monotonic() - self._kept[0] > _KEEP_EVERY or state.progress.track.done != self._kept[1]
        await self._lab.live.report(state, keep=keep)
        if keep:
            # An announcement can be missed while the server is away.
            self._kept, self._may_be_ending = (time.monotonic(), state.progress.track.done), True

    async def _closed(self) -> bool:
        lab, test, state = self._lab, self._test, self._monitor.state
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
        self._monitor.state = replace(state, objection=objection)
        return objection is None
