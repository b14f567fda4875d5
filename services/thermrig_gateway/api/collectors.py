"""Setting up live sources. The collector itself connects to them, and keeps their settings and secrets."""

from typing import Annotated, Any, Literal

from litestar import get, post
from litestar.params import JSONBody
from msgspec import Meta

from thermrig.bus.questions import ask
from thermrig.messages.codec import MessageT, Record
from thermrig.messages.source_setup import (
    Checked,
    CheckedSource,
    Offer,
    Setup,
    SetupQuestion,
    SourceDraft,
    setup_subject,
)
from thermrig.store.lab import Lab
from thermrig_gateway.web.bodies import Body, Name, NameInPath
from thermrig_gateway.web.guard import TheCaller, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, page_of
from thermrig_gateway.web.problems import not_found


class CollectorView(Record, frozen=True, kw_only=True):
    id: str
    host: str
    standby: bool


class SourceNamed(Body, frozen=True, kw_only=True):
    name: Name


class SourceWanted(SourceNamed, frozen=True, kw_only=True):
    """`settings` and `tags` have the keys of a sources file. `files` has certificates and keys, as base64.

    A password or a file that is left out stays as it was saved, unless the server or the user has changed.
    """

    settings: dict[str, Any]
    tags: dict[Name, dict[str, Any]] = {}
    password: Annotated[str, Meta(max_length=1000)] | None = None
    files: dict[Name, Annotated[bytes, Meta(max_length=50_000)]] = {}


class BranchWanted(SourceWanted, frozen=True, kw_only=True):
    under: Annotated[str, Meta(max_length=1000)] | None = None


@get("/collectors", needs="admin")
async def list_collectors(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[CollectorView]:
    """The lab's collectors that are running."""
    return page_of(await _running(lab), lambda each: each.id, limit, after)


@get("/collectors/{collector:str}", needs="admin")
async def get_collector(lab: TheLab, collector: NameInPath) -> Setup:
    """The kinds of source that it can add, and the sources that were added. Secrets are only named."""
    return await _ask(lab, collector, SetupQuestion(action="describe"), Setup)


@post("/collectors/{collector:str}/browse", needs="admin", status_code=200)
async def browse_source(lab: TheLab, collector: NameInPath, data: JSONBody[BranchWanted]) -> Offer:
    """Connect once, and list the tags that the source offers. Nothing is kept."""
    return await _ask(lab, collector, _question("browse", data, under=data.under or None), Offer)


@post("/collectors/{collector:str}/check", needs="admin", status_code=200)
async def check_source(lab: TheLab, collector: NameInPath, data: JSONBody[SourceWanted]) -> CheckedSource:
    """Connect once, and give each tag's value, unit and quality. Nothing is kept."""
    return (await _ask(lab, collector, _question("check", data), Checked)).source


@post("/collectors/{collector:str}/save", needs="admin", status_code=200)
async def save_source(lab: TheLab, caller: TheCaller, collector: NameInPath, data: JSONBody[SourceWanted]) -> Setup:
    """Add the source, or replace the added one of that name. The collector takes it up within two seconds."""
    return await _ask(lab, collector, _question("save", data, by=caller.by), Setup)


@post("/collectors/{collector:str}/remove", needs="admin", status_code=200)
async def remove_source(lab: TheLab, caller: TheCaller, collector: NameInPath, data: JSONBody[SourceNamed]) -> Setup:
    """Stop collecting from an added source, and delete its secrets. Its readings stay."""
    question = SetupQuestion(action="remove", source=SourceDraft(name=data.name), by=caller.by)
    return await _ask(lab, collector, question, Setup)


def _question(action: Literal["browse", "check", "save"], data: SourceWanted, **more: Any) -> SetupQuestion:
    draft = SourceDraft(
        name=data.name, settings=data.settings, tags=data.tags, password=data.password, files=data.files
    )
    return SetupQuestion(action=action, source=draft, **more)


async def _running(lab: Lab) -> list[CollectorView]:
    running = (each for each in await lab.sources.reports() if each.collector and each.is_recent and not each.stopped)
    views = (CollectorView(id=each.collector, host=each.host, standby=each.standby) for each in running)
    return sorted(views, key=lambda each: (each.standby, each.id))


async def _ask(lab: Lab, collector: str, question: SetupQuestion, kind: type[MessageT]) -> MessageT:
    if all(each.id != collector for each in await _running(lab)):
        raise not_found("No such collector is running.")
    return await ask(lab.client, setup_subject(collector), question, kind, of="The collector")


ROUTES = [list_collectors, get_collector, browse_source, check_source, save_source, remove_source]
