"""Reporting on the bus."""

import asyncio

from thermrig.bus.lab import Lab
from thermrig.run import Run
from thermrig.runtime.stage import Stage
from thermrig_reporting.render import render


async def _report(lab: Lab, run: Run) -> dict[str, dict[str, str]]:
    reports = await asyncio.to_thread(render, await lab.result_of(run))
    return {"reports": {name: await lab.blobs.put(content) for name, content in reports.items()}}


STAGE = Stage(name="reporting", takes="calculated", gives="reported", work=_report)
