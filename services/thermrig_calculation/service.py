"""One version of one plugin on the bus."""

import asyncio
from functools import partial
from typing import Any

from thermrig.bus.bucket import token
from thermrig.bus.lab import Lab
from thermrig.bus.layout import CALCULATIONS
from thermrig.bus.runs import calculation_subject
from thermrig.codec import decode, to_json
from thermrig.dataset import Dataset
from thermrig.plugin import Plugin
from thermrig.run import Run
from thermrig.runtime.consumer import Queue
from thermrig.runtime.service import Runtime
from thermrig.runtime.stage import Stage
from thermrig_calculation.calculate import calculate


async def serve(plugin: Plugin[Any, Any], runtime: Runtime) -> None:
    name = f"calculation-{token(plugin.standard)}-{token(plugin.version)}"
    queue = Queue(name, CALCULATIONS, calculation_subject(plugin.standard, plugin.version))
    stage = Stage(name="calculation", takes="validated", gives="calculated", work=partial(_work, plugin), queue=queue)
    await runtime.through_outages(lambda: runtime.lab.plugins.publish(plugin.declaration, runtime.instance.name))
    await stage.serve(runtime)


async def _work(plugin: Plugin[Any, Any], lab: Lab, run: Run) -> dict[str, str]:
    dataset = await lab.blobs.get(run.dataset)
    result = await asyncio.to_thread(lambda: calculate(decode(dataset, Dataset), plugin))
    return {"result": await lab.blobs.put(to_json(result)), "verdict": result.verdict}
