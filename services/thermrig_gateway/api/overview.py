"""Several labs in one list, read only. Without the right to that, a list has only the caller's own lab."""

from datetime import date
from functools import partial
from typing import Annotated, Literal

from litestar import Response, get
from litestar.params import FromPath, FromQuery, QueryParameter

from thermrig.messages.equipment import InstrumentStanding
from thermrig.store.equipment import DUE_WITHIN_DAYS
from thermrig.store.lab import Lab
from thermrig.workflows import overview
from thermrig.workflows.finding import RunFilter
from thermrig.workflows.overview import ListedRun, Overview
from thermrig.workflows.report_view import Report
from thermrig_gateway.access.grants import created_at
from thermrig_gateway.access.roles import Caller
from thermrig_gateway.gateway import Gateway
from thermrig_gateway.web.bodies import NameInPath, OptionalNameInQuery, Words
from thermrig_gateway.web.downloads import report_file
from thermrig_gateway.web.guard import TheCaller, TheGateway, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit
from thermrig_gateway.web.problems import not_found

Days = Annotated[int, QueryParameter(ge=0, le=3650, description="List what falls due within so many days")]


@get("/overview/runs", needs="viewer")
async def runs_of_all_labs(
    gateway: TheGateway,
    caller: TheCaller,
    lab: TheLab,
    text: Words = "",
    standard: OptionalNameInQuery = None,
    verdict: FromQuery[Literal["pass", "rated", "fail", "invalid", "error"] | None] = None,
    tested_since: FromQuery[date | None] = None,
    tested_until: FromQuery[date | None] = None,
    limit: Limit = USUAL,
    after: After = None,
) -> Overview[ListedRun]:
    """Newest first. `labs` says which labs the list covers, and whether any is left out or behind."""
    wanted = RunFilter(
        standard=standard or None, verdict=verdict, tested_since=tested_since, tested_until=tested_until, text=text
    )
    return await overview.runs_of(await _visible(gateway, caller, lab), wanted, limit, after)


@get("/overview/reports", needs="viewer")
async def reports_of_all_labs(
    gateway: TheGateway, caller: TheCaller, lab: TheLab, text: Words = "", limit: Limit = USUAL, after: After = None
) -> Overview[Report]:
    """Newest first."""
    return await overview.reports_of(await _visible(gateway, caller, lab), text, limit, after)


@get("/overview/calibrations", needs="viewer")
async def calibrations_of_all_labs(
    gateway: TheGateway,
    caller: TheCaller,
    lab: TheLab,
    within_days: Days = DUE_WITHIN_DAYS,
    limit: Limit = USUAL,
    after: After = None,
) -> Overview[InstrumentStanding]:
    """The instruments that have no valid calibration, or soon will have none."""
    return await overview.due_calibrations_of(await _visible(gateway, caller, lab), within_days, limit, after)


@get("/overview/labs/{lab_name:str}/reports/{number:str}/files/{name:str}", needs="viewer", gives="*/*")
async def download_report_of_a_lab(
    gateway: TheGateway, caller: TheCaller, lab: TheLab, lab_name: NameInPath, number: NameInPath, name: FromPath[str]
) -> Response[bytes]:
    """One of an issued report's `files`."""
    other = await _named(gateway, caller, lab, lab_name)
    if (report := await other.register.numbered(number)) is None:
        raise not_found(f'There is no report "{number}".')
    return await report_file(other, report.files, name, number)


@get("/overview/labs/{lab_name:str}/runs/{run_id:str}/reports/{name:str}", needs="viewer", gives="*/*")
async def download_draft_of_a_lab(
    gateway: TheGateway, caller: TheCaller, lab: TheLab, lab_name: NameInPath, run_id: NameInPath, name: FromPath[str]
) -> Response[bytes]:
    """One of a run's `reports`."""
    other = await _named(gateway, caller, lab, lab_name)
    return await report_file(other, (await other.runs.get(run_id)).reports, name, f"draft-{run_id}")


async def _visible(gateway: Gateway, caller: Caller, own: Lab) -> overview.Labs:
    """Looked up for each request, so that a right which is taken away ends at once."""

    async def the_own() -> Lab:
        return own

    grant = gateway.labs.grant_of(caller)
    holds = grant and grant.created_at == await created_at(own, caller.name, caller.kind)
    others = grant.labs.items() if grant and holds else ()
    return {name: partial(gateway.labs.to_read, address) for name, address in others} | {caller.lab: the_own}


async def _named(gateway: Gateway, caller: Caller, own: Lab, name: str) -> Lab:
    if reach := (await _visible(gateway, caller, own)).get(name):
        return await reach()
    raise not_found(f'There is no lab "{name}" among those that you may see.')


ROUTES = [
    runs_of_all_labs,
    reports_of_all_labs,
    calibrations_of_all_labs,
    download_report_of_a_lab,
    download_draft_of_a_lab,
]
