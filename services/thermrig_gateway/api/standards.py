"""The standards that the lab's workers offer."""

from typing import Any

from litestar import get
from msgspec import field

from thermrig.messages.codec import Record
from thermrig.messages.plugin_description import PluginDescription
from thermrig.plan.parse import plan_schema
from thermrig_gateway.plugin_descriptions import description_of
from thermrig_gateway.web.bodies import NameInPath, OptionalNameInQuery
from thermrig_gateway.web.guard import TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, page_of


class Standard(Record, frozen=True, kw_only=True):
    """`plan_schema` is the JSON Schema of a whole plan: the common keys and the standard's own."""

    # The API keeps the name that version 0.1.0 gave it.
    description: PluginDescription = field(name="declaration")
    plan_schema: dict[str, Any]


@get("/standards", needs="viewer")
async def list_standards(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[Standard]:
    """The active version of each standard. A newly started plugin is here at once."""
    active = sorted((await lab.plugins.active_versions()).items())
    page = page_of(active, lambda each: each[0], limit, after)
    return Page(items=[_standard(await lab.plugins.description(*each)) for each in page.items], next=page.next)


@get("/standards/{standard:str}", needs="viewer")
async def get_standard(lab: TheLab, standard: NameInPath, version: OptionalNameInQuery = None) -> Standard:
    """Its active version, or the one asked for."""
    return _standard(await description_of(lab, standard, version))


def _standard(description: PluginDescription) -> Standard:
    return Standard(description=description, plan_schema=plan_schema(description))


ROUTES = [list_standards, get_standard]
