"""Issued reports."""

import asyncio
from collections.abc import Awaitable

from litestar import Response, get, post
from litestar.params import FromPath, JSONBody

from thermrig.errors import UnavailableError
from thermrig.messages.codec import Record
from thermrig.messages.report_issue import IssuedReport
from thermrig.store.lab import Lab
from thermrig.workflows import finding, issuing
from thermrig.workflows.report_view import Report, report_view, report_views
from thermrig.workflows.same_test import signs_against
from thermrig_gateway.access.roles import Caller
from thermrig_gateway.web.bodies import (
    Body,
    Name,
    NameInPath,
    OptionalNameInQuery,
    Words,
)
from thermrig_gateway.web.conflicts import state_as_conflict
from thermrig_gateway.web.downloads import report_file
from thermrig_gateway.web.guard import TheCaller, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page
from thermrig_gateway.web.problems import conflict, not_found

PATIENCE = 60.0


class Authorisation(Body, frozen=True, kw_only=True):
    """Without an `authoriser`, it is the signed-in user. `role` is that person's function in the laboratory."""

    authoriser: str | None = None
    role: str = ""


class AmendmentWanted(Authorisation, frozen=True, kw_only=True):
    """`run_id` is the run with the corrected result. By default it is the old report's own.

    With `same_test_only`, a run that seems to be of another test is refused, with 409.
    """

    reason: str
    run_id: Name | None = None
    same_test_only: bool = False


class Likeness(Record, frozen=True, kw_only=True):
    """Each of the `signs` is a sentence that says why the run does not seem to be the report's test."""

    same_test: bool
    signs: list[str]


@get("/reports", needs="viewer")
async def list_reports(
    lab: TheLab, run_id: OptionalNameInQuery = None, text: Words = "", limit: Limit = USUAL, after: After = None
) -> Page[Report]:
    """Newest first. `text` is looked for in the number, title, authoriser and run id."""
    page = await finding.list_reports(lab, run_id=run_id or None, text=text, limit=limit, after=after)
    return Page(items=await report_views(lab, page.reports), next=page.next)


@get("/reports/{number:str}", needs="viewer")
async def get_report(lab: TheLab, number: NameInPath) -> Report:
    """How an issued report stands."""
    return await report_view(lab, await _numbered(lab, number))


@get("/reports/{number:str}/files/{name:str}", needs="viewer", gives="*/*")
async def download_report(lab: TheLab, number: NameInPath, name: FromPath[str]) -> Response[bytes]:
    """One of its `files`, as it was issued."""
    return await report_file(lab, (await _numbered(lab, number)).files, name, number)


@post("/runs/{run_id:str}/issue", needs="approver", status_code=200)
async def issue_report(lab: TheLab, caller: TheCaller, run_id: NameInPath, data: JSONBody[Authorisation]) -> Report:
    """Give a run's report its number. The same request again gives the same report. 409 if the run is in doubt."""
    run, authoriser = await lab.runs.get(run_id), _authoriser(data, caller)
    return await _obtained(lab, issuing.issue(lab, run, authoriser=authoriser, role=data.role, by=caller.by))


@post("/reports/{number:str}/amend", needs="approver", status_code=200)
async def amend_report(lab: TheLab, caller: TheCaller, number: NameInPath, data: JSONBody[AmendmentWanted]) -> Report:
    """Issue a report that replaces this one. The same request again gives the same report."""
    old, run = await _numbered(lab, number), await lab.runs.get(data.run_id) if data.run_id else None
    if run and data.same_test_only and (signs := await signs_against(lab, old, run)):
        raise conflict(" ".join([f"Run {run.id} does not seem to be the test of {old.number}.", *signs]))
    authoriser = _authoriser(data, caller)
    amending = issuing.amend(lab, old, run, reason=data.reason, authoriser=authoriser, role=data.role, by=caller.by)
    return await _obtained(lab, amending)


@get("/reports/{number:str}/likeness/{run_id:str}", needs="viewer")
async def get_likeness(lab: TheLab, number: NameInPath, run_id: NameInPath) -> Likeness:
    """Whether a run seems to be of the test that the report is about. Ask this before an amendment."""
    signs = await signs_against(lab, await _numbered(lab, number), await lab.runs.get(run_id))
    return Likeness(same_test=not signs, signs=signs)


async def _obtained(lab: Lab, issuing_it: Awaitable[IssuedReport]) -> Report:
    try:
        async with asyncio.timeout(PATIENCE):
            with state_as_conflict():
                return await report_view(lab, await issuing_it)
    except TimeoutError:
        raise UnavailableError(
            "Reporting has not answered yet. The request may still be carried out; the same again gives its report."
        ) from None


async def _numbered(lab: Lab, number: str) -> IssuedReport:
    if report := await lab.register.numbered(number):
        return await finding.with_standing(lab, report)
    raise not_found(f'There is no report "{number}".')


def _authoriser(given: Authorisation, caller: Caller) -> str:
    return caller.name if given.authoriser is None and caller.kind == "user" else given.authoriser or ""


ROUTES = [list_reports, get_report, download_report, issue_report, amend_report, get_likeness]
