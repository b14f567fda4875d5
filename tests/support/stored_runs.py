"""Kettle runs put into a lab as the services would leave them, without the wait."""

import asyncio
from functools import partial

from msgspec.structs import replace

from tests.support import kettle
from tests.support.services import serving
from thermrig.messages.codec import encode, to_json
from thermrig.plan.parse import parse_plan
from thermrig.wording.verdicts import caveats_of
from thermrig_acquisition.acquire import acquire
from thermrig_calculation.calculate import calculate
from thermrig_reporting.service import serve_drafts_and_issues
from thermrig_validation.validate import validate

ENGINEER, MANAGER = "Test engineer", "Quality manager"


def dataset_of(plan, files):
    description = kettle.PLUGIN.description
    return validate(acquire(parse_plan(plan, description), files), description)


def result_of(plan, files):
    return calculate(dataset_of(plan, files), kettle.PLUGIN)


async def stored_run(lab, plan=None, files=None, *, run_id=None, **changes):
    """A run that has ended, with a line of text in the place of its draft. `changes` are made to its result."""
    plan, files = plan or kettle.plan(), {"log.csv": kettle.LOG} | (files or {})
    result = replace(result_of(plan, files), **changes)
    contents = (encode(dataset_of(plan, files)), to_json(result), b"A draft")
    dataset, stored, draft = await asyncio.gather(*map(lab.blobs.put, contents))
    ended = {"dataset": dataset, "result": stored, "verdict": result.verdict, "reports": {"report.html": draft}}
    ended["caveats"] = caveats_of(result)
    run = await lab.start(await lab.prepare(plan, files, kettle.PLUGIN.description, by=ENGINEER, run_id=run_id))
    return await lab.runs.update(
        run.id, "calculated", "calculation", lambda run: replace(run, state="reported", **ended)
    )


def reporting(lab, keys=None):
    """It signs only if it is given a `KeyFolder`."""
    return serving(lab, partial(serve_drafts_and_issues, signing_keys=keys and keys.path), "reporting")
