"""Starting a test on a rig's live readings."""

import asyncio
import time
from collections.abc import Mapping

from thermrig.bus.layout import READINGS
from thermrig.bus.stream import Stream
from thermrig.errors import InputError, located
from thermrig.messages.codec import decode
from thermrig.messages.live import LiveTest
from thermrig.messages.plan import Plan
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.readings import Readings
from thermrig.messages.run import Run
from thermrig.plan.moments import seconds_at
from thermrig.plan.parse import PlanText, parse_plan
from thermrig.store.lab import Lab
from thermrig.store.rigs.readings import UnknownRigError
from thermrig.store.rigs.writer import readings_subject
from thermrig.workflows.dry_run import ScratchRun, ask_stage, dry_run

_FIRST_READING_WAIT = 10.0
# A rig that has sent nothing for this many seconds has stopped, and its last reading no longer shows its clock.
_SILENT_AFTER = 300.0


async def start_live_test(
    lab: Lab,
    text: PlanText,
    files: Mapping[str, bytes],
    description: PluginDescription,
    *,
    by: str,
    test_id: str | None = None,
) -> LiveTest:
    """Readings count from the rig's present time, or `[readings] start`. A `test_id` that exists starts no second."""
    plan = parse_plan(text, description)
    rig = _rig_to_watch(plan, description)
    with located(plan.name, "[readings] rig"):
        await _until_it_has_readings(lab, rig)
    run = await lab.prepare(text, files, description, by=by, run_id=test_id)
    clock = (await without_log(lab, run)).clock
    with located(plan.name):
        given = plan.readings.start
        start = seconds_at(given, clock, ("readings", "start")) if given else await _now_on(lab, rig)
    await lab.live.begin(LiveTest(run=run, rig=rig, start=start))
    return await lab.live.get(run.id)


async def without_log(lab: Lab, run: Run) -> Readings:
    """What acquisition makes of a rig's plan before there is any log: its clock, and the tables that it names."""
    async with dry_run(lab) as trial:
        read = await ask_stage(lab, "acquisition", ScratchRun(space=trial.space, run=run), question="tables")
        return decode(await trial.lab.blobs.get(read.run.readings), Readings)


async def _now_on(lab: Lab, rig: str) -> float:
    """A rig's readings bear the times of its own clock, which may be far from ours, as a fast simulator's is."""
    now, last = time.time(), (await lab.readings.rig(rig)).last
    heard = await Stream(lab.client, READINGS).last_stored_at(readings_subject(rig))
    is_on_another_clock = last and heard and now - heard < _SILENT_AFTER and abs(heard - last) > _SILENT_AFTER
    return float(int(last if last and is_on_another_clock else now))


async def _until_it_has_readings(lab: Lab, rig: str) -> None:
    """A collector that has only just started gets a moment for its first."""
    deadline = time.monotonic() + _FIRST_READING_WAIT
    while True:
        try:
            await lab.readings.rig(rig)
            return
        except UnknownRigError:
            if time.monotonic() > deadline or all(each.rig != rig for each in await lab.sources.all()):
                raise
        await asyncio.sleep(0.25)


def _rig_to_watch(plan: Plan, description: PluginDescription) -> str:
    if plan.readings.rig is None:
        raise InputError('a live test needs a rig, not a log: rig = "rig-1".', "[readings]", plan.name)
    if not description.live:
        cause = f"{plan.standard} has no live test. Submit a plan that names the rig and its periods afterwards."
        raise InputError(cause, "standard", plan.name)
    if plan.periods:
        raise InputError("a live test finds its own. To evaluate these, use submit.", "[[periods]]", plan.name)
    if plan.readings.end:
        raise InputError(
            "a live test ends by itself. To evaluate a past span, use submit.", "[readings] end", plan.name
        )
    return plan.readings.rig
