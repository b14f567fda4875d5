"""A person's credentials: what each role may do, and what none may."""

import asyncio
import json

import pytest

from tests.support import kettle
from tests.support.labs import command, issued, opened, provided, submit, working
from tests.support.server import NatsServer
from tests.support.stored_runs import stored_run
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.rights import ROLES
from thermrig.bus.stream import Stream

DESTROYING = [
    "$JS.API.STREAM.DELETE.REPORTS",
    "$JS.API.STREAM.UPDATE.RUNS",
    "$JS.API.STREAM.PURGE.OBJ_blobs",
    "$JS.API.STREAM.PURGE.READINGS",
    "$JS.API.STREAM.MSG.DELETE.LIVE",
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with NatsServer(tmp_path_factory.mktemp("roles")) as running:
        yield running


@pytest.fixture
async def own(server):
    async with provided(server.folder.credentials_file) as lab:
        yield lab


async def is_refused(file, subject):
    faults = []
    async with opened(file, faults) as lab:
        await lab.client.publish(subject, reply=lab.client.new_inbox())
        await lab.client.flush()
        await lab.client.flush()
    return any("permissions violation" in str(each).lower() for each in faults)


@pytest.mark.parametrize("role", [*ROLES, None])
async def test_a_role_allows_its_own_work_and_none_destroys_a_record(server, own, role):
    file = await issued(server, "local", "--user", f"The {role}", *(["--role", role] if role else []))
    run, rank = await stored_run(own), ROLES.index(role or "admin")
    assert [subject for subject in DESTROYING if not await is_refused(file, subject)] == []
    assert (await command("runs", "show", run.id, "--credentials", file)).status == 0
    assert await is_refused(file, "runs.x.issue-requested") == (rank < ROLES.index("approver"))
    assert await is_refused(file, "$JS.API.STREAM.MSG.GET.KV_users") == (rank < ROLES.index("admin"))
    assert await is_refused(file, "ask.sources.x") == (rank < ROLES.index("admin"))

    rendered = await command("review", "send", run.id, "--credentials", file)
    token = await command("tokens", "add", f"Of {role}", "--role", "admin", "--credentials", file)
    assert [rendered.status == 0, token.status == 0] == [rank >= ROLES.index("engineer"), rank == ROLES.index("admin")]
    assert all("do not allow this" in each.err for each in (rendered, token) if each.status)
    assert (await own.runs.history(run.id))[-1].by == (f"The {role}" if rank else "calculation")


async def test_an_engineer_stores_files_and_cannot_write_over_one(server, own):
    async with opened(await issued(server, "local", "--user", "Engineer", "--role", "engineer")) as lab:
        await asyncio.gather(submit(lab, 3), submit(lab, 3))
        name, other = await lab.blobs.put(kettle.LOG), await lab.blobs.put(b"other")
        objects = Stream(lab.client, layout.OBJECTS)
        described = {json.loads(each.data)["name"]: each for each in await objects.read_all("$O.blobs.M.*")}
        await objects.append(described[name].subject, described[other].data)
        with pytest.raises(Exception, match="rollup not permitted"):
            await lab.client.jetstream().publish(described[name].subject, b"", headers={"Nats-Rollup": "all"})
    assert await own.blobs.get(name) == kettle.LOG


async def test_a_service_answers_only_to_an_inbox(own):
    async with working(own):
        heard = await own.client.subscribe("elsewhere")
        [instance, *_] = await eventually(own.instances.alive)
        await own.client.publish(f"instances.{instance.id}.ping", reply="elsewhere")
        await own.client.request(f"instances.{instance.id}.ping")
        assert heard.pending_msgs == 0
