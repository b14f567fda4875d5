"""Validation on the bus."""

import asyncio
import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from thermrig.messages.codec import decode, encode
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.readings import Readings
from thermrig.messages.run import Run
from thermrig.runtime.child_process import ChildProcess, OffLoop
from thermrig.runtime.service import Runtime
from thermrig.runtime.stage import Stage
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import stage_subject
from thermrig_validation.validate import validate

_TIME_LIMIT = 3600.0


async def _validate(off_loop: OffLoop, lab: Lab, run: Run) -> dict[str, str]:
    description = await lab.plugins.description(run.standard, run.plugin_version)
    dataset = await off_loop(_dataset, await lab.blobs.get(run.readings), description)
    return {"dataset": await lab.blobs.put(dataset)}


def _dataset(readings: bytes, description: PluginDescription) -> bytes:
    return encode(validate(decode(readings, Readings), description))


async def _hand_to_its_plugin(lab: Lab, run: Run) -> None:
    await lab.runs.queue_calculation(run)


STAGE = Stage(
    name="validation",
    takes="acquired",
    gives="validated",
    work=partial(_validate, asyncio.to_thread),
    then=_hand_to_its_plugin,
)


async def serve(runtime: Runtime) -> None:
    """A long run must not hold up someone who waits for a preview, so each has a process of its own."""
    with _stage_in_a_child() as for_runs, _stage_in_a_child() as for_questions:
        async with for_questions.answering_dry_runs(runtime, stage_subject(STAGE.name)):
            await for_runs.take_runs(runtime)


@contextmanager
def _stage_in_a_child() -> Iterator[Stage]:
    child = ChildProcess("validation", _TIME_LIMIT)
    try:
        yield dataclasses.replace(STAGE, work=partial(_validate, child.call))
    finally:
        child.stop()
