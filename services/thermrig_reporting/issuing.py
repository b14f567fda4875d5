"""Answers requests to issue a report: render it under the next number, sign it, and enter it in the register."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from datetime import UTC, datetime
from functools import partial

import structlog

from thermrig.errors import InputError, cause_of
from thermrig.messages.codec import UnreadableMessageError, decode, encode, sha256, to_json
from thermrig.messages.report_issue import Amendment, IssuedReport, IssueRequest, ReportIssue, signatory
from thermrig.messages.run import Event, Run
from thermrig.runtime.attempts import attempt, must_come_again
from thermrig.store.lab import Lab
from thermrig.workflows.checking.noticing import notice_a_cut_register
from thermrig.workflows.finding import find_report
from thermrig.workflows.issuing import REQUESTED, enter_in_history, existing_answer, give_up, refuse_if_in_doubt
from thermrig.workflows.numbering import next_number, numbering_of
from thermrig.workflows.review.rule import refuse_unless_approvable
from thermrig.workflows.signatures.certificates import described
from thermrig_reporting.changes import changes
from thermrig_reporting.drafts import OffLoop, render_run
from thermrig_reporting.signing.folder import KeyFolder
from thermrig_reporting.signing.keys import SigningKey
from thermrig_reporting.signing.signatures import signed_pdf
from thermrig_reporting.signing.signer import Signer

log = structlog.get_logger()
_MAY_BE_ISSUED = (
    "This request is older than a restore or a loss of records, so its report may have been issued already. "
    "Find that out before you ask again."
)


async def answer_request(
    lab: Lab, message: bytes, delivery: int, off_loop: OffLoop = asyncio.to_thread, keys: KeyFolder | None = None
) -> None:
    run = decode(message, Event).run
    if run.issuing is None:
        raise UnreadableMessageError("it holds no request")
    with structlog.contextvars.bound_contextvars(run_id=run.id):
        try:
            report = await _report_for(
                Signer(lab, keys), run, run.issuing, partial(attempt, lab, message, delivery), off_loop
            )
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
    signer: Signer,
    run: Run,
    request: IssueRequest,
    counted: Callable[[], AbstractAsyncContextManager[None]],
    off_loop: OffLoop,
) -> IssuedReport | None:
    """None if the request has been given up. Whoever loses the race for a number renders again under the next.

    No two signings give the same bytes. So the register alone decides: its one entry for the request is the report,
    and a redelivery finds that entry before it signs anything.
    """
    lab = signer.lab
    while True:
        await notice_a_cut_register(lab)
        end = await lab.register.end()
        if report := await existing_answer(lab, run.id, request):
            return report
        if (await lab.runs.get(run.id)).issuing != request:
            return None
        if await lab.runs.is_from_before_a_break(run.id, REQUESTED):
            raise InputError(_MAY_BE_ISSUED)
        await refuse_unless_approvable(lab, run, request)
        numbering, letterhead = await numbering_of(lab), await _letterhead_hash(lab)
        async with counted():
            result, number = await lab.result_of(run), await next_number(lab, numbering, request.date.year)
            refuse_if_in_doubt(result)
            key = await signer.key_for_a_report()
            issue = _issue(request, number, await _amendment(lab, run, request, letterhead), key)
            files = await _signed(
                {"result.json": to_json(result), **await render_run(lab, run, issue, off_loop)}, issue, key
            )
        # A signed file whose number has gone to another report is not even stored.
        if (end, numbering, letterhead) != (
            await lab.register.end(),
            await numbering_of(lab),
            await _letterhead_hash(lab),
        ):
            continue
        report = IssuedReport(
            issue=issue,
            run_id=run.id,
            title=result.title[:300],
            files={name: await lab.blobs.put(content) for name, content in files.items()},
            letterhead=letterhead,
            at=datetime.now(UTC),
            by=request.by,
        )
        if await lab.register.add(report, end, by_pattern=bool(numbering and numbering.pattern)):
            return report


async def _amendment(lab: Lab, run: Run, request: IssueRequest, letterhead: str) -> Amendment | None:
    if not request.replaces:
        return None
    old = await find_report(lab, request.replaces)
    before, after = await lab.result_of(await lab.runs.get(old.run_id)), await lab.result_of(run)
    changed = await asyncio.to_thread(changes, old, before, after, request, letterhead)
    return Amendment(replaces=old.number, reason=request.reason, changes=changed)


def _issue(request: IssueRequest, number: str, amendment: Amendment | None, key: SigningKey | None) -> ReportIssue:
    certificate = described(key.certificate) if key else None
    return ReportIssue(
        number=number,
        authoriser=request.authoriser,
        role=request.role,
        date=request.date,
        amendment=amendment,
        asked_by=request.by,
        signer=certificate.name if certificate else "",
        fingerprint=certificate.fingerprint if certificate else "",
    )


async def _signed(files: dict[str, bytes], issue: ReportIssue, key: SigningKey | None) -> dict[str, bytes]:
    if key is None:
        return files
    reason = f"Report {issue.number}, authorised by {signatory(issue)}"
    return files | {"report.pdf": await asyncio.to_thread(signed_pdf, files["report.pdf"], key, reason)}


async def _letterhead_hash(lab: Lab) -> str:
    letterhead = await lab.letterhead.get()
    return sha256(encode(letterhead)) if letterhead else ""
