"""Acquisition on the bus."""

import asyncio
import dataclasses
from functools import partial
from typing import Any

from msgspec.structs import replace

from thermrig.errors import located
from thermrig.messages.codec import encode
from thermrig.messages.plan import Plan
from thermrig.messages.previews import INSTRUMENTS_SUBJECT, SUMMARY_SUBJECT, SummaryWanted
from thermrig.messages.run import Run
from thermrig.plan.parse import parse_plan
from thermrig.runtime.answering import answering
from thermrig.runtime.service import Runtime
from thermrig.runtime.stage import Stage
from thermrig.runtime.tasks import in_background
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import stage_subject
from thermrig_acquisition.acquire import acquire, with_tables
from thermrig_acquisition.recognising import store_instrument_sheet, store_summary
from thermrig_acquisition.rigs.file import FileFormat
from thermrig_acquisition.rigs.indexing import keep_indexed
from thermrig_acquisition.rigs.span import rig_clock, span_of
from thermrig_acquisition.rigs.upkeep import keep_packed
from thermrig_acquisition.summarise import log_span

_KEPT_AS: FileFormat = "parquet"


async def _acquire(lab: Lab, run: Run) -> dict[str, Any]:
    description = await lab.plugins.description(run.standard, run.plugin_version)
    text, files = await lab.plan_of(run), await lab.contents(run.files)
    plan = await asyncio.to_thread(parse_plan, text, description, partial(log_span, text, files))
    if plan.readings.rig is not None:
        run = await _with_span_as_file(lab, run, plan)
        text, files = await lab.plan_of(run), await lab.contents(run.files)
        plan = await asyncio.to_thread(parse_plan, text, description, partial(log_span, text, files))
    readings = await asyncio.to_thread(lambda: encode(acquire(plan, files)))
    return {"readings": await lab.blobs.put(readings), "files": run.files, "replacement_log": run.replacement_log}


async def _with_span_as_file(lab: Lab, run: Run, plan: Plan) -> Run:
    """From here on the run is like any other, and can be calculated again from its own files."""
    span = span_of(plan)
    with located(plan.name, "[readings] rig"):
        content = await span.file(lab, _KEPT_AS)
    name = span.file_name(_KEPT_AS)
    while name in run.files:
        name = f"rig-{name}"
    return replace(run, files=run.files | {name: await lab.blobs.put(content)}, replacement_log=name)


async def _tables(lab: Lab, run: Run) -> dict[str, str]:
    """For a live test, whose log is yet to come."""
    description = await lab.plugins.description(run.standard, run.plugin_version)
    plan, files = parse_plan(await lab.plan_of(run), description), await lab.contents(run.files)
    readings = await asyncio.to_thread(with_tables, plan, files, rig_clock(plan))
    return {"readings": await lab.blobs.put(encode(readings))}


STAGE = Stage(name="acquisition", takes="submitted", gives="acquired", work=_acquire)


async def serve(runtime: Runtime) -> None:
    async with (
        in_background(keep_indexed(runtime)),
        in_background(keep_packed(runtime.lab)),
        dataclasses.replace(STAGE, work=_tables).answering_dry_runs(runtime, stage_subject(STAGE.name, "tables")),
        answering(runtime, SUMMARY_SUBJECT, SummaryWanted, partial(store_summary, runtime.lab)),
        answering(runtime, INSTRUMENTS_SUBJECT, SummaryWanted, partial(store_instrument_sheet, runtime.lab)),
    ):
        await STAGE.serve(runtime)
