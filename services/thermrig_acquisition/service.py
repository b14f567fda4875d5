"""Acquisition on the bus."""

import asyncio
import dataclasses
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from msgspec.structs import replace

from thermrig.errors import located
from thermrig.messages.previews import INSTRUMENTS_SUBJECT, SUMMARY_SUBJECT, TABLE_SUBJECT, SummaryWanted, TableWanted
from thermrig.messages.run import Run
from thermrig.runtime.answering import answering
from thermrig.runtime.child_process import ChildProcess, OffLoop
from thermrig.runtime.service import Runtime
from thermrig.runtime.stage import Stage
from thermrig.runtime.tasks import in_background
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import stage_subject
from thermrig_acquisition.reading_jobs import readings_or_span, tables
from thermrig_acquisition.recognising import store_instrument_sheet, store_summary, store_table_drawing
from thermrig_acquisition.rigs.indexing import keep_indexed
from thermrig_acquisition.rigs.span import RigSpan
from thermrig_acquisition.rigs.upkeep import keep_packed

_TIME_LIMIT = 3600.0


async def _acquire(off_loop: OffLoop, lab: Lab, run: Run) -> dict[str, Any]:
    description = await lab.plugins.description(run.standard, run.plugin_version)
    made = await off_loop(readings_or_span, await lab.plan_of(run), description, await lab.contents(run.files))
    if isinstance(made, RigSpan):
        return await _acquire(off_loop, lab, await _with_span_as_file(off_loop, lab, run, made))
    return {"readings": await lab.blobs.put(made), "files": run.files, "replacement_log": run.replacement_log}


async def _with_span_as_file(off_loop: OffLoop, lab: Lab, run: Run, span: RigSpan) -> Run:
    """From here on the run is like any other, and can be calculated again from its own files."""
    with located(run.plan_name, "[readings] rig"):
        content = await span.file(lab, "parquet", off_loop)
    name = span.file_name("parquet")
    while name in run.files:
        name = f"rig-{name}"
    return replace(run, files=run.files | {name: await lab.blobs.put(content)}, replacement_log=name)


async def _tables(off_loop: OffLoop, lab: Lab, run: Run) -> dict[str, str]:
    """For a live test, whose log is yet to come."""
    description = await lab.plugins.description(run.standard, run.plugin_version)
    readings = await off_loop(tables, await lab.plan_of(run), description, await lab.contents(run.files))
    return {"readings": await lab.blobs.put(readings)}


STAGE = Stage(name="acquisition", takes="submitted", gives="acquired", work=partial(_acquire, asyncio.to_thread))


async def serve(runtime: Runtime) -> None:
    """A long run must not hold up someone who waits for a preview, so each has a reading process of its own."""
    lab = runtime.lab
    with _reader() as for_runs, _reader() as for_questions:
        asked = dataclasses.replace(STAGE, work=partial(_acquire, for_questions))
        asked_for_tables = dataclasses.replace(STAGE, work=partial(_tables, for_questions))
        async with (
            in_background(keep_indexed(runtime)),
            in_background(keep_packed(lab)),
            asked.answering_dry_runs(runtime, stage_subject(STAGE.name)),
            asked_for_tables.answering_dry_runs(runtime, stage_subject(STAGE.name, "tables")),
            answering(runtime, SUMMARY_SUBJECT, SummaryWanted, partial(store_summary, lab, for_questions)),
            answering(runtime, TABLE_SUBJECT, TableWanted, partial(store_table_drawing, lab, for_questions)),
            answering(runtime, INSTRUMENTS_SUBJECT, SummaryWanted, partial(store_instrument_sheet, lab, for_questions)),
        ):
            await dataclasses.replace(STAGE, work=partial(_acquire, for_runs)).take_runs(runtime)


@contextmanager
def _reader() -> Iterator[OffLoop]:
    reader = ChildProcess("the reader", _TIME_LIMIT)
    try:
        # polars hangs in a fork of a process that has used it.
        yield asyncio.to_thread if "polars" in sys.modules else reader.call
    finally:
        reader.stop()
