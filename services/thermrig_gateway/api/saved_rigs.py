"""The lab's saved rigs."""

from typing import Annotated, Any

from litestar import Response, delete, get, post
from litestar.params import JSONBody
from msgspec import Meta
from msgspec.structs import asdict

from thermrig.messages.equipment import SavedRig
from thermrig.plan.documents import as_json
from thermrig.plan.saved_rig import read_rig, rig_from_plan
from thermrig.store.equipment import SavedRigs
from thermrig.workflows.equipment import rigs
from thermrig_gateway.drafts import Draft, description_for, text_of
from thermrig_gateway.web.bodies import Body, Name, NameInPath, NameInQuery
from thermrig_gateway.web.downloads import BYTES, download
from thermrig_gateway.web.guard import AnyRequest, TheCaller, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, numbered_page_of, page_of


class RigWanted(Body, frozen=True, kw_only=True):
    """`columns` are those that `/uploads/recognise` gave. `keep` names further tables of the plan, such as `fuel`.

    With `replaces`, that must be the rig's latest revision; 0 says that the rig is new.
    """

    name: Name
    draft: Draft
    columns: tuple[str, ...] = ()
    keep: tuple[Name, ...] = ()
    replaces: Annotated[int, Meta(ge=0)] | None = None


class SavedRigView(SavedRig, frozen=True, kw_only=True):
    """`content` is the rig file as a document."""

    content: dict[str, Any]


@get("/saved-rigs", needs="viewer")
async def list_saved_rigs(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[SavedRig]:
    """The latest revision of each, by name."""
    return page_of(await SavedRigs(lab.client).all(), lambda rig: rig.name, limit, after)


@post("/saved-rigs", needs="engineer", status_code=200)
async def save_rig(lab: TheLab, caller: TheCaller, data: JSONBody[RigWanted]) -> SavedRigView:
    """Keep the part of a draft that stays the same from test to test. If nothing has changed, nothing is stored."""
    text = await text_of(lab, data.draft)
    description = await description_for(lab, text)
    rig = rig_from_plan(text.document(), description, name=data.name, columns=data.columns, keep=data.keep)
    return _view(await rigs.save_rig(lab, rig, by=caller.by, replaces=data.replaces))


@post("/saved-rigs/import", needs="engineer", status_code=200, takes=BYTES)
async def import_rig(
    request: AnyRequest, lab: TheLab, caller: TheCaller, name: NameInQuery = "rig.toml"
) -> SavedRigView:
    """The body is a rig file. It becomes the next revision of the rig that it names."""
    return _view(await rigs.save_rig(lab, read_rig(name, await request.body()), by=caller.by))


@get("/saved-rigs/{name:str}", needs="viewer")
async def get_saved_rig(lab: TheLab, name: NameInPath) -> SavedRigView:
    """Its latest revision."""
    return _view(await SavedRigs(lab.client).get(name))


@get("/saved-rigs/{name:str}/history", needs="viewer")
async def get_rig_history(lab: TheLab, name: NameInPath, limit: Limit = USUAL, after: After = None) -> Page[SavedRig]:
    """Each revision, with what it changed and who made it. Oldest first."""
    saved = SavedRigs(lab.client)
    return numbered_page_of(await saved.history((await saved.get(name)).name), limit, after)


@get("/saved-rigs/{name:str}/file", needs="viewer", gives=BYTES)
async def download_rig(lab: TheLab, name: NameInPath) -> Response[bytes]:
    """The rig file with its instruments' records, for `thermrig evaluate --rig`."""
    saved = await SavedRigs(lab.client).get(name)
    return download(await rigs.rig_file(lab, saved), f"{saved.name.replace('/', '-')}.toml")


@delete("/saved-rigs/{name:str}", needs="engineer")
async def retire_rig(lab: TheLab, caller: TheCaller, name: NameInPath) -> None:
    """It is no longer recognised, and no plan can name it. Its history stays."""
    await rigs.retire_rig(lab, name, by=caller.by)


def _view(saved: SavedRig) -> SavedRigView:
    return SavedRigView(**asdict(saved), content=as_json(rigs.document_of(saved)))


ROUTES = [list_saved_rigs, save_rig, import_rig, get_saved_rig, get_rig_history, download_rig, retire_rig]
