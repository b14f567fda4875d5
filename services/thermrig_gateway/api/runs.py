"""Submitting runs, and all that is kept of one."""

import asyncio
import time
from contextlib import aclosing
from datetime import UTC, date, datetime
from functools import partial
from typing import Annotated, Literal

from litestar import Response, get, post
from litestar.params import FromPath, FromQuery, JSONBody, QueryParameter
from msgspec import Meta

from thermrig.messages.codec import Record, decode
from thermrig.messages.dataset import Dataset
from thermrig.messages.plan import DoubtAnswer
from thermrig.messages.result import Result
from thermrig.messages.run import Run
from thermrig.plan.parse import PlanText
from thermrig.store.lab import Lab
from thermrig.workflows import finding, issuing
from thermrig.workflows.archives import transfer
from thermrig.workflows.comparison import Pair, side_by_side
from thermrig.workflows.doubt_answers import answered_run
from thermrig.workflows.explaining import Explanation, explanation
from thermrig.workflows.history import Step, steps
from thermrig_gateway.drafts import Draft, DraftView, view_of
from thermrig_gateway.idempotency import IdempotencyKey, Submission
from thermrig_gateway.run_views import RunView, run_view, run_views
from thermrig_gateway.submitting import started_once, submitted
from thermrig_gateway.web.bodies import (
    Body,
    NameInPath,
    OptionalNameInQuery,
    Words,
)
from thermrig_gateway.web.downloads import BYTES, download, report_file, stored
from thermrig_gateway.web.guard import TheCaller, TheGateway, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, numbered_page_of
from thermrig_gateway.web.problems import conflict, not_found

Outcome = Literal["pass", "rated", "fail", "invalid", "error"]
Instant = Annotated[datetime | None, QueryParameter(description="Of the submission. Without an offset, it is UTC")]
Day = Annotated[date | None, QueryParameter(description="Of the test itself, on its own clock")]
StepNumber = Annotated[int, QueryParameter(ge=0, description="A figure's `step`, or that of one of its inputs")]
Wait = Annotated[float, QueryParameter(ge=0, le=60, description="Wait for about so many seconds for the run to end")]


class Comparison(Record, frozen=True, kw_only=True):
    first: RunView
    second: RunView
    pairs: list[Pair]


class Answer(Body, frozen=True, kw_only=True):
    """`doubt` is the id of an open doubt. The report prints the `reason`."""

    doubt: Annotated[str, Meta(max_length=1000)]
    reason: Annotated[str, Meta(max_length=4000)]


class Answers(Body, frozen=True, kw_only=True):
    answers: Annotated[list[Answer], Meta(min_length=1, max_length=100)]


@post("/runs", needs="engineer", also_answers=[200])
async def submit_run(
    lab: TheLab, caller: TheCaller, data: JSONBody[Draft], key: IdempotencyKey = None
) -> Response[RunView]:
    """Start a run. The same key and draft again give the same run, with 200; the same key with another is 409."""
    return await submitted(lab, caller, data, key)


@get("/runs", needs="viewer")
async def list_runs(
    lab: TheLab,
    text: Words = "",
    standard: OptionalNameInQuery = None,
    verdict: FromQuery[Outcome | None] = None,
    tested_since: Day = None,
    tested_until: Day = None,
    since: Instant = None,
    until: Instant = None,
    limit: Limit = USUAL,
    after: After = None,
) -> Page[RunView]:
    """Newest first. `text` is looked for in the title, particulars, file names, submitter, id and report numbers."""
    wanted = finding.RunFilter(
        standard=standard or None,
        verdict=verdict,
        since=_zoned(since),
        until=_zoned(until),
        tested_since=tested_since,
        tested_until=tested_until,
        text=text,
    )
    page = await finding.list_runs(lab, wanted, limit=limit, after=after)
    return Page(items=await run_views(lab, page.runs), next=page.next)


@get("/runs/{run_id:str}", needs="viewer")
async def get_run(gateway: TheGateway, lab: TheLab, run_id: NameInPath, wait: Wait = 0) -> RunView:
    """How a run stands."""
    run = await lab.runs.get(run_id)
    if wait and not run.ended:
        deadline, stopping = time.monotonic() + wait, gateway.runtime.stopping
        async with aclosing(lab.runs.follow(run.id)) as updates:
            async for update in updates:
                run = update or run
                if stopping.is_set() or time.monotonic() > deadline:
                    break
    return await run_view(lab, run)


@get("/runs/{run_id:str}/result", needs="viewer")
async def get_result(lab: TheLab, run_id: NameInPath) -> Result:
    """As `thermrig runs show --json` prints it. 409 if the run has none."""
    return await _result(lab, await lab.runs.get(run_id))


@get("/runs/{run_id:str}/working", needs="viewer")
async def get_working(lab: TheLab, run_id: NameInPath, step: StepNumber = 0) -> Explanation:
    """One step of the result's working, laid out for people, with its inputs or its readings."""
    run = await lab.runs.get(run_id)
    result = await _result(lab, run)
    if step >= len(result.working.steps):
        raise not_found(f"The working of run {run.id} has no step {step}.")
    dataset = None
    if result.working.steps[step].readings and run.dataset:
        dataset = await asyncio.to_thread(decode, await lab.blobs.get(run.dataset), Dataset)
    return await asyncio.to_thread(explanation, result, step, dataset)


@get("/runs/{run_id:str}/history", needs="viewer")
async def get_history(lab: TheLab, run_id: NameInPath, limit: Limit = USUAL, after: After = None) -> Page[Step]:
    """What happened to a run and who did it, oldest first."""
    return numbered_page_of(await steps(lab, (await lab.runs.get(run_id)).id), limit, after)


@get("/runs/{run_id:str}/draft", needs="viewer")
async def draft_from_run(lab: TheLab, run_id: NameInPath) -> DraftView:
    """A run's plan with its files, to change and submit again. Nothing need be uploaded."""
    run = await lab.runs.get(run_id)
    plan = await lab.plan_of(run)
    as_written = PlanText(plan.name, plan.content)
    # The log of a rig's run is only a copy of the span, and other periods may need another.
    source = as_written.document().get("readings")
    of_rig = isinstance(source, dict) and "rig" in source
    return view_of(as_written if of_rig else plan, run.files)


@get("/runs/{run_id:str}/plan", needs="viewer", gives=BYTES)
async def download_plan(lab: TheLab, run_id: NameInPath) -> Response[bytes]:
    """The plan file as it was submitted."""
    run = await lab.runs.get(run_id)
    return download(await lab.blobs.get(run.plan), run.plan_name)


@get("/runs/{run_id:str}/files/{name:str}", needs="viewer", gives=BYTES)
async def download_file(lab: TheLab, run_id: NameInPath, name: FromPath[str]) -> Response[bytes]:
    """One of the run's `files`."""
    return download(await stored(lab, (await lab.runs.get(run_id)).files, name), name)


@get("/runs/{run_id:str}/reports/{name:str}", needs="viewer", gives="*/*")
async def download_draft_report(lab: TheLab, run_id: NameInPath, name: FromPath[str]) -> Response[bytes]:
    """One of the run's `reports`, such as report.pdf."""
    run = await lab.runs.get(run_id)
    return await report_file(lab, run.reports, name, f"draft-{run.id}")


@get("/runs/{run_id:str}/archive", needs="viewer", gives="application/zip")
async def export_run(lab: TheLab, run_id: NameInPath) -> Response[bytes]:
    """The archive that `thermrig verify` checks. The header `Thermrig-Signed` is `no` if nothing could sign it."""
    run = await lab.runs.get(run_id)
    if not run.ended:
        raise conflict(f"Run {run.id} is still under way. Export it once it has ended.")
    obstacles: list[str] = []
    answer = download(await transfer.export_run(lab, run, obstacles.append), f"{run.id}.zip", "application/zip")
    answer.set_header("thermrig-signed", "no" if obstacles else "yes")
    return answer


@get("/runs/{run_id:str}/compare/{other_id:str}", needs="viewer")
async def compare_runs(
    lab: TheLab, run_id: NameInPath, other_id: NameInPath, descriptions: FromQuery[bool] = False
) -> Comparison:
    """Two results side by side. With `descriptions`, their wording and notes too."""
    first, second = await lab.runs.get(run_id), await lab.runs.get(other_id)
    results = await _result(lab, first), await _result(lab, second)
    pairs = await asyncio.to_thread(side_by_side, *results, descriptions=descriptions)
    return Comparison(first=await run_view(lab, first), second=await run_view(lab, second), pairs=pairs)


@post("/runs/{run_id:str}/render", needs="engineer", status_code=202)
async def render_again(lab: TheLab, caller: TheCaller, run_id: NameInPath) -> RunView:
    """Ask for a new draft report of the stored result. It is there once the run has ended again."""
    return await run_view(lab, await issuing.render_again(lab, await lab.runs.get(run_id), by=caller.by))


@post("/runs/{run_id:str}/answers", needs="engineer", also_answers=[200])
async def answer_doubts(
    lab: TheLab, caller: TheCaller, run_id: NameInPath, data: JSONBody[Answers], key: IdempotencyKey = None
) -> Response[RunView]:
    """Start a new run of the same files and plan, with these answers added to the plan. This run stays as it is."""
    run = await lab.runs.get(run_id)
    await _result(lab, run)
    answers = [DoubtAnswer(doubt=each.doubt, reason=each.reason.strip()) for each in data.answers]
    submission = Submission(lab, caller, key, ("answers", run.id, data))
    return await started_once(lab, submission, partial(answered_run, lab, run, answers, by=caller.by))


async def _result(lab: Lab, run: Run) -> Result:
    if not run.result:
        raise conflict(f"Run {run.id} has no result{f': {run.failure}' if run.failure else ' yet.'}")
    return await lab.result_of(run)


def _zoned(moment: datetime | None) -> datetime | None:
    return moment.replace(tzinfo=UTC) if moment and moment.tzinfo is None else moment


ROUTES = [
    submit_run,
    list_runs,
    get_run,
    get_result,
    get_working,
    get_history,
    draft_from_run,
    download_plan,
    download_file,
    download_draft_report,
    export_run,
    compare_runs,
    render_again,
    answer_doubts,
]
