"""Live tests on the bus. A test is a message that its worker holds until the test ends, so another can take it over."""

import asyncio
from collections import defaultdict
from datetime import UTC, datetime
from functools import partial

import structlog
from msgspec.structs import replace
from prometheus_client import Gauge

from thermrig.bus.layout import LIVE
from thermrig.bus.questions import ask
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import decode
from thermrig.messages.dataset import Dataset
from thermrig.messages.live import LiveState, LiveTest, Progress, Track, Watching
from thermrig.runtime.consumer import Queue, hold
from thermrig.runtime.service import Runtime
from thermrig.store.instances import calculation_service
from thermrig.store.lab import Lab
from thermrig.store.runs import UnknownRunError
from thermrig.workflows.dry_run import plugin_subject
from thermrig.workflows.starting_live import without_log
from thermrig_validation.live.session import Session, Turns
from thermrig_validation.live.tracker import Tracker

log = structlog.get_logger()
TESTS = Gauge("thermrig_live_tests", "Live tests that this worker follows")

# A test that starts, or is taken over, holds hours of unthinned readings for a moment.
_CATCHING_UP_AT_ONCE = 3
_PLUGIN_PATIENCE = 10.0


class _Lines:
    """Each version of a plugin has its own, so that one which hangs holds up only its own tests."""

    def __init__(self) -> None:
        self.catching_up = asyncio.Semaphore(_CATCHING_UP_AT_ONCE)
        self.judging = defaultdict[tuple[str, str], Turns](Turns)


async def serve(runtime: Runtime) -> None:
    follow = partial(_follow, runtime.lab, _Lines())
    await hold(runtime, Queue("live", LIVE, "live.*.started"), follow)


async def _follow(lab: Lab, lines: _Lines, message: bytes, _delivery: int) -> None:
    test = decode(message, LiveTest)
    with structlog.contextvars.bound_contextvars(run_id=test.id), TESTS.track_inprogress():
        state = await lab.live.kept_state(test.id) or LiveState(id=test.id, updated_at=datetime.now(UTC))
        if not await _is_a_run(lab, test):
            log.info("following", rig=test.rig)
            state = await _until_it_is_a_run(lab, test, state, lines)
        await lab.live.finish(replace(state, phase="ended", updated_at=datetime.now(UTC)))
        log.info("ended")


async def _is_a_run(lab: Lab, test: LiveTest) -> bool:
    try:
        await lab.runs.get(test.id)
    except UnknownRunError:
        return False
    return True


async def _until_it_is_a_run(lab: Lab, test: LiveTest, state: LiveState, lines: _Lines) -> LiveState:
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
    description = await lab.plugins.description(test.run.standard, test.run.plugin_version)
    tracker = Tracker(test, base, description, partial(_ask_plugin, lab, test), state)
    session = Session(lab, test, base.clock, tracker, lines.judging[test.run.standard, test.run.plugin_version])
    async with lines.catching_up:
        position = await session.catch_up()
    await session.run(position)
    return tracker.state


async def _ask_plugin(lab: Lab, test: LiveTest, watching: Watching) -> Progress:
    standard, version = test.run.standard, test.run.plugin_version
    subject, worker = plugin_subject(standard, version, "progress"), f"{calculation_service(standard)} {version}"
    return await ask(lab.client, subject, watching, Progress, of=worker, patience=_PLUGIN_PATIENCE)
