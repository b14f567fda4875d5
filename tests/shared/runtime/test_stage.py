import asyncio

from tests.support import kettle
from tests.support.services import ended, serving
from tests.support.waiting import eventually
from thermrig.errors import InputError
from thermrig.messages.codec import encode
from thermrig.runtime.attempts import CRASHES
from thermrig.runtime.stage import Stage


def stage(work):
    return Stage(name="only", takes="submitted", gives="reported", work=work).serve


async def submit(lab, run_id):
    return await lab.start(await lab.prepare(kettle.plan(), {}, kettle.PLUGIN.description, by="test", run_id=run_id))


async def succeed(lab, run):
    return {"result": await lab.blobs.put(b"made")}


async def test_bad_input_ends_its_run_at_once_with_the_cause(lab):
    calls = []

    async def work(lab, run):
        calls.append(run.id)
        raise InputError("no such column.", "[channels] x", "plan.toml")

    async with serving(lab, stage(work)):
        run = await ended(lab, await submit(lab, "bad"))
    assert (calls, run.failure.bad_input) == (["bad"], True)
    assert str(run.failure) == "plan.toml: [channels] x: no such column."


async def test_a_crash_is_retried_then_ends_its_run_and_blocks_no_other(lab):
    calls = []

    async def work(lab, run):
        calls.append(run.id)
        return {"result": str(1 // (run.id != "crash"))}

    runs = [await submit(lab, "crash"), await submit(lab, "good")]
    async with serving(lab, stage(work)):
        crashed, good = [await ended(lab, run) for run in runs]
    assert (good.state, crashed.state, crashed.failure.bad_input) == ("reported", "failed", False)
    assert "ZeroDivisionError" in crashed.failure.cause
    assert calls.count("crash") == CRASHES
    assert calls[-1] == "crash"


async def test_a_passing_crash_costs_nothing(lab):
    faults = [OSError("once")]

    async def work(lab, run):
        if faults:
            raise faults.pop()
        return await succeed(lab, run)

    async with serving(lab, stage(work)):
        assert (await ended(lab, await submit(lab, "run"))).state == "reported"


async def test_duplicate_and_malformed_messages_change_nothing(lab):
    js, calls = lab.client.jetstream(), []

    async def work(lab, run):
        calls.append(run.id)
        return await succeed(lab, run)

    await submit(lab, "run")
    await js.publish("runs.copy.submitted", encode((await lab.runs.history("run"))[0]))
    await js.publish("runs.junk.submitted", b"\xc1junk")

    async def all_settled():
        consumer = await js.consumer_info("RUNS", "only")
        return consumer.num_pending == consumer.num_ack_pending == 0

    async with serving(lab, stage(work)):
        await eventually(all_settled)
    assert calls == ["run"]
    assert [event.kind for event in await lab.runs.history("run")] == ["submitted", "reported"]


async def test_a_stopping_service_finishes_its_run_and_takes_no_other(lab):
    started, proceed = asyncio.Event(), asyncio.Event()

    async def work(lab, run):
        started.set()
        await proceed.wait()
        return await succeed(lab, run)

    runs = [await submit(lab, "first"), await submit(lab, "second")]
    async with serving(lab, stage(work)) as runtime:
        await started.wait()
        runtime.stopping.set()
        proceed.set()
    assert [(await lab.runs.get(run.id)).state for run in runs] == ["reported", "submitted"]


async def test_a_run_outlasts_the_server_being_killed_under_it(lab, nats_server):
    async def work(lab, run):
        if lab.client.stats["reconnects"] == 0:
            nats_server.kill()
            await asyncio.to_thread(nats_server.start)
            await eventually(lambda: lab.client.stats["reconnects"] and lab.client.is_connected)
        return await succeed(lab, run)

    run = await submit(lab, "run")
    async with serving(lab, stage(work)):
        await eventually(lambda: lab.client.stats["reconnects"])
        assert await lab.blobs.get((await ended(lab, run)).result) == b"made"
