"""Acquisition on the bus."""

import asyncio

from thermrig.bus.lab import Lab
from thermrig.codec import encode
from thermrig.plan.parse import parse_plan
from thermrig.run import Run
from thermrig.runtime.stage import Stage
from thermrig_acquisition.acquire import acquire


async def _acquire(lab: Lab, run: Run) -> dict[str, str]:
    declaration = await lab.plugins.declaration(run.standard, run.plugin_version)
    plan, files = await lab.plan_of(run), await lab.contents(run.files)
    readings = await asyncio.to_thread(lambda: encode(acquire(parse_plan(plan, declaration), files)))
    return {"readings": await lab.blobs.put(readings)}


STAGE = Stage(name="acquisition", takes="submitted", gives="acquired", work=_acquire)
