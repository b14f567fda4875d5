"""Answers requests to issue a report: render it under the next number, then enter it in the register."""

import asyncio
import secrets
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from datetime import UTC, datetime
from functools import partial

import structlog

from thermrig.errors import cause_of
from thermrig.messages.codec import UnreadableMessageError, decode, encode, sha256, to_json
from thermrig.messages.report_issue import Amendment, IssuedReport, IssueRequest, ReportIssue
from thermrig.messages.run import Event, Run
from thermrig.runtime.attempts import attempt, must_come_again
from thermrig.store.lab import Lab
from thermrig.workflows.finding import find_report
from thermrig.workflows.issuing import enter_in_history, existing_answer, give_up, refuse_if_in_doubt
from thermrig_reporting.changes import changes
from thermrig_reporting.drafts import OffLoop, render_run

log = structlog.get_logger()
# No vowels, so that a series spells no word; and nothing that reads as another character.
_SERIES_ALPHABET = "BCDFGHJKMNPQRTVWXY"


async def answer_request(lab: Lab, message: bytes, delivery: int, off_loop: OffLoop = asyncio.to_thread) -> None:
    run = decode(message, Event).run
    if run.issuing is None:
        raise UnreadableMessageError("it holds no request")
    with structlog.contextvars.bound_contextvars(run_id=run.id):
        try:
            report = await _report_for(lab, run, run.issuing, partial(attempt, lab, message, delivery), off_loop)
        except Exception as error:
            if must_come_again(error):
                raise
            log.exception("no report issued")
            await give_up(lab, run.id, run.issuing, cause_of(error)[:2000])
            return
        if report:
            await enter_in_history(lab, report)
            log.info("issued", number=report.number)


async def _report_for(
    lab: Lab,
    run: Run,
    request: IssueRequest,
    counted: Callable[[], AbstractAsyncContextManager[None]],
    off_loop: OffLoop,
) -> IssuedReport | None:
    """None if the request has been given up. Whoever loses the race for a number renders again under the next."""
    while True:
        end = await lab.register.end()
        if report := await existing_answer(lab, run.id, request):
            return report
        if (await lab.runs.get(run.id)).issuing != request:
            return None
        async with counted():
            report = await _rendered(lab, run, request, off_loop)
        if report.letterhead == await _letterhead_hash(lab) and await lab.register.add(report, end):
            return report


async def _rendered(lab: Lab, run: Run, request: IssueRequest, off_loop: OffLoop) -> IssuedReport:
    result, letterhead, amendment = await lab.result_of(run), await _letterhead_hash(lab), None
    refuse_if_in_doubt(result)
    if request.replaces:
        old = await find_report(lab, request.replaces)
        old_result = await lab.result_of(await lab.runs.get(old.run_id))
        changed = await asyncio.to_thread(changes, old, old_result, result, request, letterhead)
        amendment = Amendment(replaces=old.number, reason=request.reason, changes=changed)
    number = await _next_number(lab, request.date.year)
    issue = ReportIssue(
        number=number, authoriser=request.authoriser, role=request.role, date=request.date, amendment=amendment
    )
    files = {"result.json": to_json(result), **await render_run(lab, run, issue, off_loop)}
    return IssuedReport(
        issue=issue,
        run_id=run.id,
        title=result.title[:300],
        files={name: await lab.blobs.put(content) for name, content in files.items()},
        letterhead=letterhead,
        at=datetime.now(UTC),
        by=request.by,
    )


async def _next_number(lab: Lab, year: int) -> str:
    """`SERIES-YEAR-COUNT`. A lab draws its series at its first issue, and another at its first after a restore."""
    if last := await lab.register.last_own():
        series, last_year, last_count = last.number.split("-")
        count = int(last_count) + 1 if int(last_year) == year else 1
    else:
        series, count = await _new_series(lab), 1
    # A request may bear the date of a year that has numbers already.
    while await lab.register.numbered(number := f"{series}-{year}-{count:04d}"):
        count += 1
    return number


async def _new_series(lab: Lab) -> str:
    known = {report.number.partition("-")[0] for report in await lab.register.entries()}
    while True:
        if (series := "".join(secrets.choice(_SERIES_ALPHABET) for _ in range(5))) not in known:
            return series


async def _letterhead_hash(lab: Lab) -> str:
    letterhead = await lab.letterhead.get()
    return sha256(encode(letterhead)) if letterhead else ""
