"""Issuing and amending reports, and rendering a draft again.

A request is an event of its run, so it outlives whoever made it. The reporting service renders the report under the
next number and only then enters it in the register.
"""

import secrets
from contextlib import aclosing
from datetime import date
from functools import partial

from msgspec.structs import replace

from thermrig.errors import InputError, UnavailableError
from thermrig.messages.report_issue import IssuedReport, IssueRequest
from thermrig.messages.result import Result
from thermrig.messages.run import Run, failure_of
from thermrig.store.lab import Lab
from thermrig.text.typed import checked_text
from thermrig.workflows.finding import with_standing
from thermrig.workflows.numbering import next_number, numbering_of
from thermrig.workflows.review.rule import refuse_unless_approvable

REQUESTED = "issue-requested"
_LONGEST = {"authoriser": 200, "role": 200, "reason": 4000}


async def issue(lab: Lab, run: Run, *, authoriser: str, role: str = "", by: str) -> IssuedReport:
    """Waits for the reporting service. Asking again, with the same authoriser, gives the same report."""
    return await _obtain(lab, run, _request(by, authoriser, role))


async def amend(
    lab: Lab, old: IssuedReport, run: Run | None = None, *, reason: str, authoriser: str, role: str = "", by: str
) -> IssuedReport:
    """As `issue`, for a report that replaces `old`. It is made from `run`, or else from the old one's run."""
    request = _request(by, authoriser, role, old.number, reason)
    return await _obtain(lab, run or await lab.runs.get(old.run_id), request)


async def render_again(lab: Lab, run: Run, *, by: str) -> Run:
    """Ask for a new draft of the stored result, without waiting for it. Issued reports are not touched."""
    _require_result(run)

    def unreported(now: Run) -> Run | None:
        return replace(now, state="calculated", failure=None) if now.ended else None

    return await lab.runs.update(run.id, "calculated", by, unreported)


def refuse_if_in_doubt(result: Result) -> None:
    """No report is issued, and none is amended, from a result with an open doubt."""
    if result.doubts:
        raise InputError(
            f"Run {result.run_id} is in doubt, so its report cannot be issued. "
            f"Open: {', '.join(doubt.id for doubt in result.doubts)}. "
            "Mend the plan, or answer each doubt with a reason, and then issue the report of the new run."
        )


async def existing_answer(lab: Lab, run_id: str, request: IssueRequest) -> IssuedReport | None:
    """The report that already is what the request asks for. Raises `InputError` if the register rules it out."""
    own = [await with_standing(lab, each) for each in await lab.register.entries(run_id)]
    if same := next((each for each in own if _answers(each, request)), None):
        return same
    if request.replaces:
        old = await lab.register.numbered(request.replaces)
        if old and (successor := (await with_standing(lab, old)).superseded_by):
            raise InputError(f"Report {old.number} is already superseded by {successor}. Amend that one.")
        own = [] if old and old.run_id == run_id else [each for each in own if not each.superseded_by]
    if own:
        raise InputError(
            f"Run {run_id} is already issued, as report {own[-1].number}, authorised by {own[-1].issue.authoriser}. "
            "`thermrig reports amend` replaces a report."
        )
    return None


async def enter_in_history(lab: Lab, report: IssuedReport) -> None:
    """Say in the runs' histories what the register already holds. Doing so again changes nothing."""
    number, amendment = report.number, report.issue.amendment

    def superseded(old: str, run: Run) -> Run | None:
        return None if old in run.superseded else replace(run, superseded=run.superseded | {old: number})

    def issued(run: Run) -> Run | None:
        answered = run.issuing is not None and _answers(report, run.issuing)
        if number in run.issued and not answered:
            return None
        numbers = tuple(dict.fromkeys((*run.issued, number)))
        waited = run.review and run.review.state == "waiting"
        review = replace(run.review, state="issued") if run.review and waited else run.review
        return replace(run, issued=numbers, issuing=None if answered else run.issuing, review=review)

    note = f"Report {number}, authorised by {report.issue.authoriser}"
    if amendment:
        note += f", replaces {amendment.replaces}: {amendment.reason}"
        if old := await lab.register.numbered(amendment.replaces):
            words = f"Report {old.number} is replaced by {number}"
            await lab.runs.update(old.run_id, "superseded", report.by, partial(superseded, old.number), note=words)
    await lab.runs.update(report.run_id, "amended" if amendment else "issued", report.by, issued, note=note)


async def give_up(lab: Lab, run_id: str, request: IssueRequest, cause: str) -> None:
    def withdrawn(run: Run) -> Run | None:
        return replace(run, issuing=None) if run.issuing == request else None

    await lab.runs.update(run_id, "issue-failed", "reporting", withdrawn, note=cause)


async def _obtain(lab: Lab, run: Run, request: IssueRequest) -> IssuedReport:
    _require_result(run)
    asked = False
    while True:
        before = await _when_no_request_waits(lab, run.id)
        if report := await existing_answer(lab, run.id, request):
            if report.superseded_by and not asked:
                raise InputError(f"That was issued as {report.number}, since superseded by {report.superseded_by}.")
            return report
        if asked:
            causes = [event.note for event in await lab.runs.history(run.id) if event.kind == "issue-failed"]
            if not causes:
                raise UnavailableError("The request has gone, and no report answers it. Run `thermrig check`.")
            raise UnavailableError(f"No report was issued, and no number was used: {causes[-1]}")
        # The reporting service refuses too, but one of version 0.1.0 knows none of these rules.
        refuse_if_in_doubt(await lab.result_of(run))
        await refuse_unless_approvable(lab, before, request)
        await next_number(lab, await numbering_of(lab), request.date.year)
        note = f"To be authorised by {request.authoriser}"
        now = await lab.runs.update(run.id, REQUESTED, request.by, partial(_requesting, request, before), note=note)
        asked = now.issuing == request


def _requesting(request: IssueRequest, seen: Run, run: Run) -> Run | None:
    return replace(run, issuing=request) if run == seen else None


async def _when_no_request_waits(lab: Lab, run_id: str) -> Run:
    async with aclosing(lab.runs.follow(run_id, until=lambda run: run.issuing is None)) as updates:
        return [run async for run in updates if run and not run.issuing][-1]


def _request(by: str, authoriser: str, role: str, replaces: str | None = None, reason: str = "") -> IssueRequest:
    given = {"authoriser": authoriser, "role": role, "reason": reason}
    texts = {name: checked_text(text, name, _LONGEST[name]) for name, text in given.items()}
    if not texts["authoriser"]:
        raise InputError("name the person who authorises the report.", "authoriser")
    if replaces and not texts["reason"]:
        raise InputError("say why the report is amended.", "reason")
    return IssueRequest(id=secrets.token_hex(8), by=by, date=date.today(), replaces=replaces, **texts)


def _answers(report: IssuedReport, request: IssueRequest) -> bool:
    given, reason = report.issue, report.issue.amendment.reason if report.issue.amendment else ""
    asked = (request.authoriser, request.role, request.replaces, request.reason)
    return (given.authoriser, given.role, report.replaces, reason) == asked


def _require_result(run: Run) -> None:
    if not run.result:
        why = f": {failure_of(run)}" if run.failure else " yet."
        raise InputError(f"Run {run.id} has no result to report{why}")
