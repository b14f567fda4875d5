"""A plan's way through the services, as its submitter sees it."""

import sys
import time
from contextlib import aclosing, suppress
from pathlib import Path

import nats.errors

from thermrig.messages.codec import to_json
from thermrig.messages.result import Result
from thermrig.messages.run import Run, failure_of
from thermrig.store.instances import wait_of
from thermrig.store.lab import Lab
from thermrig.workflows.equipment.rigs import completed
from thermrig_cli.output.outcome import exit_status, print_result, write_files
from thermrig_cli.remote import user_name
from thermrig_pipeline.plan_files import read_named_files, read_plan
from thermrig_pipeline.stages import replacement_log

_PATIENCE = 5.0


async def submit_plan(lab: Lab, path: Path, readings: Path | None = None) -> Run:
    given = replacement_log(readings)
    plan = await completed(lab, read_plan(path, next(iter(given), None)))
    description = await lab.plugins.for_plan(plan)
    files = read_named_files(plan, path.parent, description, given)
    return await lab.start(await lab.prepare(plan, files, description, by=user_name()))


async def deliver(lab: Lab, run: Run, out: Path | None, *, as_json: bool = False, remark: str = "") -> int:
    """Wait for the run's result and print it. With `out`, write its reports there too. Returns the exit status."""
    result = await lab.result_of(await wait_for(lab, run, reports=False))
    print_result(result, as_json=as_json)
    if remark and not as_json:
        print(f"\n{remark}")
    if out:
        await write_run_files(lab, await wait_for(lab, run, reports=True), result, out, quiet=as_json)
    return exit_status(result)


async def wait_for(lab: Lab, run: Run, *, reports: bool) -> Run:
    """The run once it has failed, or has its result and, if asked for, its reports. A long wait says for what."""
    since, said = time.monotonic(), ""
    async with aclosing(lab.runs.follow(run.id)) as updates:
        async for update in updates:
            if update and update.state != run.state:
                since = time.monotonic()
            run = update or run
            if run.ended or (run.result and not reports):
                break
            if time.monotonic() - since > _PATIENCE and said != (reason := await _reason(lab, update)):
                said = reason
                print(f"Run {run.id} waits for {reason}.", file=sys.stderr, flush=True)
    return run


async def write_run_files(lab: Lab, run: Run, result: Result, folder: Path, *, quiet: bool = False) -> None:
    write_files(folder, {"result.json": to_json(result)}, quiet=quiet)
    if run.failure:
        raise failure_of(run)
    write_files(folder, await lab.contents(run.reports), quiet=quiet)


async def _reason(lab: Lab, run: Run | None) -> str:
    with suppress(nats.errors.Error, TimeoutError):
        if run:
            return wait_of(run, await lab.instances.alive()).reason
    return "the NATS server, which does not answer"
