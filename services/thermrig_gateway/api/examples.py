"""The example tests, to submit as they are or to start a draft from."""

import asyncio
from pathlib import Path

from litestar import Response, get, post

from thermrig.errors import suggest
from thermrig.messages.codec import Record
from thermrig.plan.parse import PlanText
from thermrig.store.lab import Lab
from thermrig_gateway.drafts import Draft, DraftView, view_of
from thermrig_gateway.gateway import Gateway
from thermrig_gateway.idempotency import IdempotencyKey
from thermrig_gateway.run_views import RunView
from thermrig_gateway.submitting import submitted
from thermrig_gateway.uploads import keep
from thermrig_gateway.web.bodies import NameInPath
from thermrig_gateway.web.guard import TheCaller, TheGateway, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, page_of
from thermrig_gateway.web.problems import not_found


class Example(Record, frozen=True, kw_only=True):
    name: str
    standard: str
    title: str


@get("/examples", needs="viewer")
async def list_examples(gateway: TheGateway, lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[Example]:
    """The example tests whose standard is active."""
    active, examples = await lab.plugins.active_versions(), []
    for name, path in gateway.settings.examples.items():
        document = _plan(path).document()
        if document["standard"] in active:
            examples.append(Example(name=name, standard=document["standard"], title=document.get("title", name)))
    return page_of(examples, lambda example: example.name, limit, after)


@post("/examples/{name:str}/draft", needs="engineer", status_code=200)
async def draft_from_example(gateway: TheGateway, lab: TheLab, name: NameInPath) -> DraftView:
    """An example as a draft to change, with its files uploaded."""
    return view_of(*await _uploaded(gateway, lab, name))


@post("/examples/{name:str}/runs", needs="engineer", also_answers=[200])
async def submit_example(
    gateway: TheGateway, lab: TheLab, caller: TheCaller, name: NameInPath, key: IdempotencyKey = None
) -> Response[RunView]:
    """Submit an example as it is."""
    plan, files = await _uploaded(gateway, lab, name)
    return await submitted(lab, caller, Draft(name=plan.name, toml=plan.text(), files=files), key)


async def _uploaded(gateway: Gateway, lab: Lab, name: str) -> tuple[PlanText, dict[str, str]]:
    examples = gateway.settings.examples
    if name not in examples:
        raise not_found(f'There is no example "{name}". {suggest(name, examples)}')
    plan, folder = _plan(examples[name]), examples[name].parent
    named = plan.named_files(await lab.plugins.for_plan(plan))
    return plan, {each: await keep(lab, await asyncio.to_thread((folder / each).read_bytes)) for each in named}


def _plan(path: Path) -> PlanText:
    return PlanText(path.name, path.read_bytes())


ROUTES = [list_examples, draft_from_example, submit_example]
