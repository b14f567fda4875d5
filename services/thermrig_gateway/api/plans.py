"""Drafts of a plan: converted, checked and tried out. None of this is stored."""

from litestar import post
from litestar.params import JSONBody

from thermrig.messages.codec import Record
from thermrig.plan.parse import PlanText
from thermrig_gateway.drafts import Draft, DraftView, checked, text_of, view_of
from thermrig_gateway.faults import Fault, FaultsError
from thermrig_gateway.previews import Preview, preview
from thermrig_gateway.web.bodies import NameInQuery, Points
from thermrig_gateway.web.downloads import BYTES
from thermrig_gateway.web.guard import AnyRequest, TheLab


class Checking(Record, frozen=True, kw_only=True):
    errors: tuple[Fault, ...] = ()


@post("/plans/read", needs="viewer", status_code=200, takes=BYTES)
async def read_plan(request: AnyRequest, name: NameInQuery = "plan.toml") -> DraftView:
    """A plan file, in whatever encoding it was saved, as a draft."""
    return view_of(PlanText(name, await request.body()), {})


@post("/plans/convert", needs="viewer", status_code=200)
async def convert_plan(lab: TheLab, data: JSONBody[Draft]) -> DraftView:
    """A draft as both a document and TOML. It need not be complete."""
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


ROUTES = [read_plan, convert_plan, check_plan, preview_plan]
