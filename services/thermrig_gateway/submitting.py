"""A draft becoming a run, once however often it is sent."""

from collections.abc import Awaitable, Callable
from contextlib import suppress

from litestar import Response
from msgspec.structs import replace

from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig.store.runs import UnknownRunError
from thermrig_gateway.access.roles import Caller
from thermrig_gateway.drafts import Draft, checked
from thermrig_gateway.idempotency import Submission
from thermrig_gateway.run_views import RunView, run_view


async def submitted(lab: Lab, caller: Caller, draft: Draft, key: str | None) -> Response[RunView]:
    async def prepare() -> Run:
        plan = await checked(lab, draft)
        await plan.store_files(lab)
        return await plan.prepared(lab, caller.by)

    return await started_once(lab, Submission(lab, caller, key, ("run", draft)), prepare)


async def started_once(lab: Lab, submission: Submission, prepare: Callable[[], Awaitable[Run]]) -> Response[RunView]:
    if earlier := await submission.earlier_id():
        with suppress(UnknownRunError):
            return Response(await run_view(lab, await lab.runs.get(earlier)), status_code=200)
    prepared = await prepare()
    run_id, first = await submission.claim()
    run = await lab.start(replace(prepared, id=run_id))
    headers = {"Location": f"/api/v1/runs/{run.id}"}
    return Response(await run_view(lab, run), status_code=201 if first else 200, headers=headers)
