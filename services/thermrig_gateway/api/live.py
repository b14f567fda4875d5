"""Tests on a rig's live readings."""

import time
from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from datetime import datetime

import msgspec
from litestar import Response, get, post
from litestar.params import FromQuery, JSONBody
from litestar.response import ServerSentEvent, ServerSentEventMessage

from thermrig.bus.outages import is_outage
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Record
from thermrig.messages.live import LiveState, LiveTest
from thermrig.store.lab import Lab
from thermrig.store.live_tests import UnknownLiveTestError
from thermrig.workflows.starting_live import start_live_test
from thermrig_gateway.drafts import Draft, DraftView, checked, view_of
from thermrig_gateway.faults import FaultsError, fault_of
from thermrig_gateway.idempotency import IdempotencyKey, Submission
from thermrig_gateway.web.bodies import NameInPath
from thermrig_gateway.web.guard import AnyRequest, NotSignedInError, TheCaller, TheLab, gateway_of, identify
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, page_of

CHECK_ACCESS_EVERY = 2.0
_RETRY_MILLISECONDS = 1000


class LiveTestView(Record, frozen=True, kw_only=True):
    """Once `ended`, it is the run of the same id. Readings count from `start`, in seconds since 1970."""

    id: str
    title: str
    standard: str
    plugin_version: str
    rig: str
    start: float
    started_at: datetime
    started_by: str
    ended: bool
    state: LiveState | None


@post("/live", needs="engineer", also_answers=[200])
async def start_test(
    lab: TheLab, caller: TheCaller, data: JSONBody[Draft], key: IdempotencyKey = None
) -> Response[LiveTestView]:
    """The plan names a rig, and no periods. The key works as for a run."""
    submission = Submission(lab, caller, key, ("live", data))
    if earlier := await submission.earlier_id():
        with suppress(UnknownLiveTestError):
            return Response(await _view(lab, await lab.live.get(earlier)), status_code=200)
    plan = await checked(lab, data)
    contents, (test_id, first) = await plan.contents(lab), await submission.claim()
    try:
        test = await start_live_test(lab, plan.text, contents, plan.description, by=caller.by, test_id=test_id)
    except InputError as error:
        await submission.release()
        raise FaultsError([fault_of(error, document=plan.text.document())]) from None
    return Response(await _view(lab, test), status_code=201 if first else 200)


@get("/live", needs="viewer")
async def list_tests(
    lab: TheLab, ended: FromQuery[bool | None] = None, limit: Limit = USUAL, after: After = None
) -> Page[LiveTestView]:
    """Newest first. Here `state` may be half a minute old."""
    tests = [each.test for each in await lab.live.all() if ended in (None, each.ended) or each.test.id == after]
    page = page_of(tests, lambda test: test.id, limit, after)
    return Page(items=[await _view(lab, test) for test in page.items], next=page.next)


@get("/live/{test_id:str}", needs="viewer")
async def get_test(lab: TheLab, test_id: NameInPath) -> LiveTestView:
    """Here `state` may be half a minute old."""
    return await _view(lab, await lab.live.get(test_id))


@get("/live/{test_id:str}/draft", needs="viewer")
async def draft_from_test(lab: TheLab, test_id: NameInPath) -> DraftView:
    """The plan that it was started with, whose `channels` name the tags to chart."""
    run = (await lab.live.get(test_id)).run
    return view_of(await lab.plan_of(run), run.files)


@post("/live/{test_id:str}/end", needs="engineer", status_code=202)
async def end_test(lab: TheLab, caller: TheCaller, test_id: NameInPath) -> LiveTestView:
    """End it before its time. It becomes a run, with what it has."""
    await lab.live.ask_to_end(test_id, caller.by)
    return await _view(lab, await lab.live.get(test_id))


@get("/live/{test_id:str}/events", needs="viewer", gives="text/event-stream")
async def follow_test(request: AnyRequest, lab: TheLab, test_id: NameInPath) -> ServerSentEvent:
    """A `state` event at once and for each change, else a `ping` every 3 s. The last state has the phase `ended`."""
    await lab.live.get(test_id)
    return ServerSentEvent(_events(request, lab, test_id), headers={"x-accel-buffering": "no"})


async def _events(request: AnyRequest, lab: Lab, test_id: str) -> AsyncGenerator[ServerSentEventMessage, None]:
    """It ends when the caller's access does, or the bus is away, or the gateway stops. A browser then asks again."""
    sent, checked_at, stopping = None, time.monotonic(), gateway_of(request).runtime.stopping
    try:
        async with aclosing(lab.live.follow(test_id)) as states:
            async for state in states:
                if stopping.is_set():
                    return
                if time.monotonic() - checked_at > CHECK_ACCESS_EVERY:
                    await identify(request)
                    checked_at = time.monotonic()
                yield _event("state", state) if state != sent else _event("ping", {"time": time.time()})
                sent = state
    except Exception as error:
        if not (isinstance(error, NotSignedInError | UnavailableError) or is_outage(error)):
            raise


def _event(name: str, content: object) -> ServerSentEventMessage:
    return ServerSentEventMessage(event=name, data=msgspec.json.encode(content).decode(), retry=_RETRY_MILLISECONDS)


async def _view(lab: Lab, test: LiveTest) -> LiveTestView:
    state = await lab.live.kept_state(test.id)
    return LiveTestView(
        id=test.id,
        title=test.run.title,
        standard=test.run.standard,
        plugin_version=test.run.plugin_version,
        rig=test.rig,
        start=test.start,
        started_at=test.run.submitted_at,
        started_by=test.run.submitted_by,
        ended=bool(state and state.phase == "ended"),
        state=state,
    )


ROUTES = [start_test, list_tests, get_test, draft_from_test, end_test, follow_test]
