"""A run must not pay for an outage, a full store or a stray message."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager

import pytest
from msgspec.structs import replace
from nats.js.errors import APIError

from tests.support import kettle
from tests.support.labs import SERVICES, command, submit, working
from tests.support.services import ended, serving
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.questions import NotNowError
from thermrig.bus.stream import Stream
from thermrig.runtime.attempts import CRASHES, DEATHS
from thermrig.runtime.consumer import Queue, open_queue
from thermrig.runtime.stage import Stage
from thermrig.store.instances import wait_of
from thermrig.store.lab import Lab
from thermrig.workflows.dry_run import ScratchRun, ask_stage
from thermrig_stack.labs.changing import change_labs

FULL = "room in the lab's storage, which is full"


def stage(work):
    return Stage(name="acquisition", takes="submitted", gives="reported", work=work)


async def succeed(lab, run):
    return {"result": await lab.blobs.put(b"made" * 1000)}


async def used(lab):
    return (await lab.client.jetstream().account_info()).storage


@asynccontextmanager
async def storage_limited(server, size):
    def limit(size):
        return change_labs(server.folder, server.address.server, lambda labs: setattr(labs.labs[0], "storage", size))

    await limit(size)
    yield
    await limit(10**8)


async def test_deliveries_that_never_reached_a_worker_are_no_attempts(lab):
    run = await submit(lab)
    async with serving(lab, lambda runtime: runtime.ready()) as runtime:
        queue = await open_queue(runtime, Queue("acquisition", layout.RUNS, "runs.*.submitted"))
    for _ in range(CRASHES + DEATHS):
        await (await queue.fetch(1, timeout=60))[0].nak()
    async with serving(lab, stage(succeed).serve):
        assert (await ended(lab, run)).state == "reported"


class Death(BaseException):
    """As with SIGKILL, no handler of errors runs."""


@pytest.mark.parametrize(("deaths", "state"), [(DEATHS, "reported"), (DEATHS + 1, "failed")])
async def test_a_run_outlives_several_workers_but_not_every_one(lab, deaths, state):
    async def die(lab, run):
        raise Death

    run = await submit(lab)
    message = (await Stream(lab.client, layout.RUNS).last(">")).data
    for delivery in range(1, deaths + 1):
        with pytest.raises(Death):
            await stage(die)._handle(lab, message, delivery)
    await stage(succeed)._handle(lab, message, deaths + 1)
    run = await lab.runs.get(run.id)
    assert run.state == state
    assert state == "reported" or "stopped 10 times" in run.failure.cause


async def test_a_run_waits_for_room_says_so_and_then_finishes(lab, nats_server):
    run, tries = await submit(lab), []

    async def work(lab, run):
        tries.append(run.id)
        return await succeed(lab, run)

    async with AsyncExitStack() as running:
        async with storage_limited(nats_server, await used(lab) + 2000):
            await running.enter_async_context(serving(lab, stage(work).serve, "acquisition"))
            await eventually(lambda: len(tries) > CRASHES)
            waiting, alive = await lab.runs.get(run.id), await lab.instances.alive()
            assert wait_of(waiting, alive) == (FULL, True)
            assert wait_of(waiting, []).held_up
            assert not wait_of(waiting, [replace(each, lacks_room=False) for each in alive]).held_up
            assert "storage is full" in (await command("status", *nats_server.flags)).out
        assert (await ended(lab, run)).state == "reported"


async def test_a_worker_that_starts_on_a_full_store_is_seen_and_goes_on(lab, nats_server):
    name = "calculation-kettle"

    async def seen():
        return [each.name for each in await lab.instances.alive() if each.lacks_room]

    async def work():
        async with working(lab, {name: SERVICES[name]}):
            return await lab.plugins.descriptions()

    await lab.blobs.put(b"The server takes a first message whatever the limit.")
    async with storage_limited(nats_server, 1):
        worker = asyncio.create_task(work())
        assert await eventually(seen) == [name]
    assert await worker == [kettle.PLUGIN.description]


async def test_an_answer_tells_a_full_store_from_a_fault_of_what_was_asked(lab, nats_server):
    async with working(lab):
        run = await lab.prepare(kettle.plan(), {"log.csv": kettle.LOG}, kettle.PLUGIN.description, by="test")
        async with storage_limited(nats_server, await used(lab)):
            with pytest.raises(NotNowError, match="storage is full"):
                await ask_stage(lab, "acquisition", ScratchRun(space="a", run=run))


async def test_an_object_whose_last_message_is_refused_takes_no_room(lab, nats_server):
    async with storage_limited(nats_server, 1150):
        with pytest.raises(APIError):
            await lab.blobs.put(bytes(1000))
        assert await used(lab) == 0


@pytest.mark.parametrize("stray", ["copy", "noise", "another run's"])
async def test_a_stray_message_neither_hides_a_run_nor_takes_it_back(lab, stray):
    events = Stream(lab.client, layout.RUNS)
    async with serving(lab, stage(succeed).serve):
        run, _ = [await ended(lab, await submit(lab, run_id=run_id)) for run_id in ("own", "other")]
    own, other = [(await events.last(f"runs.{run_id}.submitted")).data for run_id in ("own", "other")]
    data = {"copy": own, "noise": b"\xc1", "another run's": other}[stray]
    await events.append("runs.own.submitted", data)

    async def indexed():
        entry = await Stream(lab.client, "KV_runs").last("$KV.runs.own")
        return entry and entry.data == data

    await eventually(indexed)
    assert await lab.runs.get("own") == run
    assert [event.kind for event in await lab.runs.history("own")] == ["submitted", "reported"]
    listed = await Lab(lab.client).runs.all()
    assert {each.id: each.state for each in listed} == {
        "own": "reported",
        "other": "reported",
    }
