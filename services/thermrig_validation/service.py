"""Validation on the bus."""

import asyncio

from thermrig.messages.codec import decode, encode
from thermrig.messages.readings import Readings
from thermrig.messages.run import Run
from thermrig.runtime.stage import Stage
from thermrig.store.lab import Lab
from thermrig_validation.validate import validate


async def _validate(lab: Lab, run: Run) -> dict[str, str]:
    description = await lab.plugins.description(run.standard, run.plugin_version)
    readings = await lab.blobs.get(run.readings)
    dataset = await asyncio.to_thread(lambda: encode(validate(decode(readings, Readings), description)))
    return {"dataset": await lab.blobs.put(dataset)}


async def _hand_to_its_plugin(lab: Lab, run: Run) -> None:
    await lab.runs.queue_calculation(run)


STAGE = Stage(name="validation", takes="acquired", gives="validated", work=_validate, then=_hand_to_its_plugin)
