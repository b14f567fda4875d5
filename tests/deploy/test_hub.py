"""The three NATS nodes of compose.hub.yaml as processes, with the services as tasks of the test."""

import asyncio
import itertools
import random
from collections import Counter
from contextlib import AsyncExitStack
from dataclasses import replace as changed

import pytest
from msgspec.structs import replace

from tests.compatibility.messages import sample
from tests.deploy.containers import Project
from tests.support.labs import SERVICES, VALIDATION, command, objects_of, opened, submit, working
from tests.support.leaf import caught_up, linked_leaf
from tests.support.readings import FLOW, T0, batch, pairs
from tests.support.services import ended
from tests.support.waiting import PATIENCE, eventually
from thermrig.bus import layout
from thermrig.bus.credentials import read_credentials
from thermrig.bus.outages import is_outage
from thermrig.messages.report_issue import IssuedReport

NODES = {"one": "nats", "two": "nats-2", "three": "nats-3"}


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("hub"), "compose.hub.yaml") as project:
        project.run("setup")
        project.start(*NODES.values())
        yield project


async def labs(hub, *arguments):
    server = read_credentials(hub.volumes["lab"] / "credentials.json").server
    done = await command("labs", *arguments, "--data", hub.volumes["site"], "--server", server)
    assert done.status == 0, done.err
    return done


async def patiently(call):
    async with asyncio.timeout(PATIENCE):
        while True:
            try:
                return await call()
            except Exception as error:
                if not is_outage(error):
                    raise
                await asyncio.sleep(0.1)


@pytest.fixture
async def connect(hub):
    async with AsyncExitStack() as connections:

        async def connect(file=hub.volumes["lab"] / "credentials.json"):
            lab = await connections.enter_async_context(opened(file, []))
            await patiently(lambda: layout.provide(lab.client.jetstream()))
            return lab

        yield connect


async def test_every_stream_has_three_replicas_and_of_racing_writers_one_wins(connect):
    writers = [await connect() for _ in range(4)]
    lab, content = writers[0], random.Random(1).randbytes(1_200_000)
    assert {stream.config.num_replicas for stream in await lab.client.jetstream().streams_info()} == {3}

    (name,) = set(await asyncio.gather(*(patiently(lambda each=each: each.blobs.put(content)) for each in writers)))
    assert [await each.blobs.get(name) for each in writers] == [content] * 4
    for number in range(20):
        runs = await asyncio.gather(*(submit(each, run_id=f"race-{number}") for each in writers))
        assert all(run == runs[0] for run in runs)

        def end(writer, state, run=runs[0]):
            return writer.runs.update(
                run.id, state, "test", lambda now: None if now.ended else replace(now, state=state)
            )

        outcomes = await asyncio.gather(*map(end, writers, itertools.cycle(["reported", "failed"])))
        assert len({outcome.state for outcome in outcomes}) == 1
        assert len(await lab.runs.history(runs[0].id)) == 2


async def test_a_lab_is_added_on_every_node_and_takes_a_restore(hub, connect, tmp_path):
    lab = await connect()
    run, report = await submit(lab), replace(sample(IssuedReport), imported=False)
    report = replace(report, run_id=run.id, files={"report.pdf": await lab.blobs.put(b"A report")})
    assert await lab.register.add(report, await lab.register.end())
    assert "took the change: 3" in (await labs(hub, "add", "north")).err
    file = hub.volumes["site"] / "labs" / "north" / "credentials.json"
    north = await connect(file)
    assert await north.runs.all() == []

    for verb, credentials in (("backup", hub.volumes["lab"] / "credentials.json"), ("restore", file)):
        done = await command(verb, tmp_path / "backup.zip", "--credentials", credentials)
        assert done.status == 0, done.err
    assert await north.runs.get(run.id) == run
    assert await north.register.entries() == [report]
    assert (await lab.register.last_own(), await north.register.last_own()) == (report, None)
    assert await north.blobs.get(run.plan) == await lab.blobs.get(run.plan)
    assert {stream.config.num_replicas for stream in await north.client.jetstream().streams_info()} == {3}


async def test_a_remote_lab_links_to_the_cluster(hub, connect, tmp_path):
    await connect()
    await labs(hub, "add", "west", "--remote")
    await labs(hub, "credentials", "west", "--link", "--out", tmp_path / "link.json")
    copy = await connect(hub.volumes["site"] / "labs" / "west" / "credentials.json")
    async with linked_leaf(tmp_path / "leaf", tmp_path / "link.json", copy) as leaf:
        run = await submit(leaf)
        await caught_up(copy, leaf)
    assert await copy.runs.all() == [run]


async def test_workers_share_the_work_and_a_node_killed_under_load_loses_nothing(hub, connect, tmp_path):
    lab, runs, readings, shares = await connect(), [], [], Counter()

    def counted(worker):
        async def work(lab, run):
            shares[worker] += 1
            return await VALIDATION.work(lab, run)

        return SERVICES | {"validation": changed(VALIDATION, work=work).serve}

    async def submit_runs():
        for number in range(40):
            runs.append(await patiently(lambda number=number: submit(lab, number, run_id=f"load-{number}")))

    async def store_readings(rig):
        while not submitting.done() and len(readings) < 2000:
            await patiently(lambda: rig.readings.append("boiler", batch(FLOW, (len(readings), float(len(readings))))))
            readings.append((len(readings), len(readings)))
            await asyncio.sleep(0.01)

    await labs(hub, "credentials", "local", "--rig", "boiler", "--out", tmp_path / "rig.json")
    async with (
        opened(tmp_path / "rig.json") as rig,
        working(await connect(), counted("first")),
        working(await connect(), counted("second")),
    ):
        submitting = asyncio.create_task(submit_runs())
        storing = asyncio.create_task(store_readings(rig))
        await eventually(lambda: len(runs) >= 15)
        hub.kill(NODES[(await lab.client.jetstream().stream_info(layout.RUNS)).cluster.leader])
        assert not submitting.done()
        await asyncio.gather(submitting, storing)
        finished = [await ended(lab, run) for run in runs]

    assert min(shares["first"], shares["second"]) > 0
    for number, run in enumerate(finished):
        kinds = [event.kind for event in await lab.runs.history(run.id)]
        assert kinds == ["submitted", "acquired", "validated", "calculated", "reported"]
        assert (await lab.result_of(run)).values["temperature"].value == pytest.approx(80 + number / 100)
        await asyncio.gather(*map(lab.blobs.get, objects_of(run)))
    assert {run.id: run for run in await lab.runs.all()}.items() >= {run.id: run for run in finished}.items()
    assert pairs(await lab.readings.read("boiler", T0, T0 + 2000), "flow") == readings
