"""Services, sources, storage and the versions of plugins."""

from collections.abc import Awaitable
from contextlib import aclosing
from typing import Annotated

from litestar import get, post
from litestar.params import QueryParameter

from thermrig.bus.questions import NoWorkerError
from thermrig.errors import InputError
from thermrig.store.instances import Instance
from thermrig.store.lab import Lab
from thermrig.store.plugin_versions import VersionEvent
from thermrig.store.source_states import SourceState
from thermrig.store.storage import Storage, StorageGauge
from thermrig.workflows import swapping
from thermrig.workflows.swapping import Replay, VersionState
from thermrig_gateway.plugin_descriptions import description_of
from thermrig_gateway.web.bodies import NameInPath, OptionalNameInQuery
from thermrig_gateway.web.guard import TheCaller, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, numbered_page_of, page_of
from thermrig_gateway.web.problems import conflict

Replays = Annotated[int, QueryParameter(ge=1, le=50, description="The most runs to replay for this page")]


@get("/services", needs="viewer")
async def list_services(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[Instance]:
    """The lab's processes that answer now."""
    alive = sorted(await lab.instances.alive(), key=lambda each: (each.name, each.id))
    return page_of(alive, lambda each: each.id, limit, after)


@get("/sources", needs="viewer")
async def list_sources(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[SourceState]:
    """How each live source stands. Times are seconds since 1970."""
    return numbered_page_of(await lab.sources.all(), limit, after)


@get("/storage", needs="viewer")
async def show_storage(lab: TheLab) -> Storage:
    """What takes the lab's room, in bytes, and how many days the room lasts at this rate."""
    return await StorageGauge(lab.client).read()


@get("/plugins", needs="viewer")
async def list_versions(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[VersionState]:
    """Each version that a worker has offered: active, standby, retiring or retired."""
    return page_of(await swapping.version_states(lab), lambda each: f"{each.standard} {each.version}", limit, after)


@get("/plugins/history", needs="viewer")
async def list_version_changes(
    lab: TheLab, standard: OptionalNameInQuery = None, limit: Limit = USUAL, after: After = None
) -> Page[VersionEvent]:
    """Who activated, rolled back and retired which version, oldest first."""
    return numbered_page_of(await lab.plugins.history(standard or None), limit, after)


@post("/plugins/{standard:str}/versions/{version:str}/compare", needs="engineer", status_code=200)
async def compare_version(
    lab: TheLab, standard: NameInPath, version: NameInPath, limit: Replays = 10, after: After = None
) -> Page[Replay]:
    """Replay stored runs on this version, newest first, and say what would change. Nothing is stored."""
    await description_of(lab, standard, version)
    found: list[Replay] = []
    async with aclosing(swapping.replays(lab, standard, version, after=after)) as replays:
        async for replay in replays:
            if len(found) == limit:
                return Page(items=found, next=found[-1].run_id)
            found.append(replay)
    return Page(items=found, next=None)


@post("/plugins/{standard:str}/versions/{version:str}/activate", needs="admin", status_code=200)
async def activate_version(lab: TheLab, caller: TheCaller, standard: NameInPath, version: NameInPath) -> VersionState:
    """Send new runs to this version. It needs a live worker, and must pass its own reference cases."""
    await description_of(lab, standard, version)
    return await _changed(lab, standard, version, swapping.activate(lab, standard, version, caller.by))


@post("/plugins/{standard:str}/versions/{version:str}/retire", needs="admin", status_code=200)
async def retire_version(lab: TheLab, caller: TheCaller, standard: NameInPath, version: NameInPath) -> VersionState:
    """Give this version no new run. Its workers finish what is under way, and stop."""
    await description_of(lab, standard, version)
    return await _changed(lab, standard, version, swapping.retire(lab, standard, version, caller.by))


@post("/plugins/{standard:str}/rollback", needs="admin", status_code=200)
async def roll_back(lab: TheLab, caller: TheCaller, standard: NameInPath) -> VersionState:
    """Send new runs to the version that was active before."""
    await description_of(lab, standard)
    return await _changed(lab, standard, None, swapping.roll_back(lab, standard, caller.by))


async def _changed(lab: Lab, standard: str, version: str | None, change: Awaitable[str | None]) -> VersionState:
    try:
        version = await change or version
    except (InputError, NoWorkerError) as error:
        raise conflict(str(error)) from None
    states = await swapping.version_states(lab)
    return next(each for each in states if (each.standard, each.version) == (standard, version))


ROUTES = [
    list_services,
    list_sources,
    show_storage,
    list_versions,
    list_version_changes,
    compare_version,
    activate_version,
    retire_version,
    roll_back,
]
