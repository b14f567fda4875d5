"""Drafts of a plan: converted, checked and tried out. None of this is stored."""

import asyncio

from litestar import Response, post
from litestar.params import FromQuery, JSONBody

from thermrig.messages.codec import Record
from thermrig.plan.hand_sheet import HandSheet, hand_sheet
from thermrig.plan.parse import PlanText
from thermrig.store.lab import Lab
from thermrig.workflows.blank_sheet import SheetFormat, blank_sheet
from thermrig_gateway.drafts import Draft, DraftView, checked, description_for, text_of, view_of
from thermrig_gateway.faults import Fault, FaultsError
from thermrig_gateway.previews import Preview, preview
from thermrig_gateway.web.bodies import NameInQuery, Points
from thermrig_gateway.web.downloads import BYTES, download
from thermrig_gateway.web.guard import AnyRequest, TheLab


class Checking(Record, frozen=True, kw_only=True):
    errors: tuple[Fault, ...] = ()


@post("/plans/read", needs="viewer", status_code=200, takes=BYTES)
async def read_plan(request: AnyRequest, name: NameInQuery = "plan.toml") -> DraftView:
    """A plan file, in whatever encoding it was saved, as a draft."""
    return view_of(PlanText(name, await request.body()), {})


@post("/plans/convert", needs="viewer", status_code=200)
async def convert_plan(lab: TheLab, data: JSONBody[Draft]) -> DraftView:
    """A draft as both a document and TOML. It need not be complete. What its saved rig gives is filled in."""
    return view_of(await text_of(lab, data), data.files)


@post("/plans/check", needs="engineer", status_code=200)
async def check_plan(lab: TheLab, data: JSONBody[Draft]) -> Checking:
    """Every fault in a draft's keys. It is quick, as it reads no file."""
    try:
        await checked(lab, data)
    except FaultsError as error:
        return Checking(errors=error.faults)
    return Checking()


@post("/plans/preview", needs="engineer", status_code=200)
async def preview_plan(lab: TheLab, data: JSONBody[Draft], points: Points = 600) -> Preview:
    """A draft's errors, its quantities for a chart, the periods that the plugin finds, and the result it would give."""
    return await preview(lab, data, points)


@post("/plans/sheet", needs="engineer", status_code=200)
async def describe_sheet(lab: TheLab, data: JSONBody[Draft]) -> HandSheet:
    """The columns of a sheet for readings by hand. The draft need not be complete."""
    return await _sheet(lab, data)


@post("/plans/blank-sheet", needs="engineer", status_code=200, gives=BYTES)
async def download_sheet(lab: TheLab, data: JSONBody[Draft], kind: FromQuery[SheetFormat] = "pdf") -> Response[bytes]:
    """That sheet with no readings: a PDF to print, or a workbook to type into."""
    return download(await asyncio.to_thread(blank_sheet, await _sheet(lab, data), kind), f"blank-sheet.{kind}")


async def _sheet(lab: Lab, draft: Draft) -> HandSheet:
    text = await text_of(lab, draft)
    return hand_sheet(text.document(), await description_for(lab, text))


ROUTES = [read_plan, convert_plan, check_plan, preview_plan, describe_sheet, download_sheet]
