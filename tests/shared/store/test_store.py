import asyncio
import hashlib
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from tests.support import kettle
from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.connection import Address, connected
from thermrig.bus.stream import Stream
from thermrig.bus.subjects import token
from thermrig.errors import InputError, UnavailableError
from thermrig.plan.parse import PlanText

LARGE = random.Random(1).randbytes(12_000_000)


async def submit(lab, **options):
    return await lab.start(
        await lab.prepare(kettle.plan(), {"log.csv": kettle.LOG}, kettle.PLUGIN.description, by="test", **options)
    )


@pytest.mark.parametrize("content", [b"", LARGE], ids=["empty", "larger than a message"])
async def test_a_blob_is_named_by_its_hash_and_nats_own_client_reads_it(lab, content):
    name = await lab.blobs.put(content)
    assert name == hashlib.sha256(content).hexdigest()
    assert await lab.blobs.get(name) == content
    assert (await (await lab.client.jetstream().object_store("blobs")).get(name)).data == content


async def test_racing_writers_leave_one_whole_copy(lab):
    content = LARGE[:2_000_000]
    (name,) = set(await asyncio.gather(*(lab.blobs.put(content) for _ in range(4))))
    assert await lab.blobs.get(name) == content
    assert (await lab.client.jetstream().stream_info("OBJ_blobs")).state.bytes < 1.1 * len(content)


async def test_a_damaged_blob_is_refused(lab):
    name = await lab.blobs.put(b"readings")
    await Stream(lab.client, "OBJ_blobs").purge("$O.blobs.C.>")
    with pytest.raises(DamagedBlobError):
        await lab.blobs.get(name)


async def test_one_id_is_one_run(lab):
    first, second = await submit(lab, run_id="same"), await submit(lab, run_id="same")
    assert first == second
    assert [event.kind for event in await lab.runs.history("same")] == ["submitted"]


async def test_of_racing_outcomes_exactly_one_is_recorded(lab):
    run = await submit(lab)

    def end_as(state):
        return lab.runs.update(run.id, state, "test", lambda now: None if now.ended else replace(now, state=state))

    outcomes = await asyncio.gather(*map(end_as, ["reported", "failed"] * 3))
    assert len({outcome.state for outcome in outcomes}) == 1
    assert len(await lab.runs.history(run.id)) == 2


async def test_the_list_has_every_run_as_it_now_stands_newest_first(lab):
    runs = [await submit(lab) for _ in range(3)]
    await lab.runs.update(runs[0].id, "failed", "test", lambda run: replace(run, state="failed"))
    await lab.client.jetstream().publish("runs.stray.submitted", b"not a message")
    listed = [(run.id, run.state) for run in await lab.runs.all()]
    assert listed == [(runs[2].id, "submitted"), (runs[1].id, "submitted"), (runs[0].id, "failed")]


@pytest.mark.parametrize("run_id", ["*", ">", "a.b", "a b", ""])
async def test_a_users_text_is_never_a_wildcard(lab, run_id):
    await submit(lab)
    with pytest.raises(InputError, match="There is no run"):
        await lab.runs.get(run_id)


@given(st.text("a_.=*> é5F", max_size=4), st.text("a_.=*> é5F", max_size=4))
def test_different_texts_are_different_safe_tokens(one, other):
    assert (token(one) == token(other)) == (one == other)
    assert token(one)
    assert not set(token(one)) & set(".*> ")


async def test_a_plan_takes_the_active_version_unless_it_pins_one(lab):
    for version in ("1.0.0", "2.0.0"):
        await lab.plugins.publish(replace(kettle.PLUGIN.description, version=version))
    await lab.plugins.record("kettle", "1.0.0", "activated", "test", wanted=lambda _: True)
    pinned = PlanText("plan.toml", b'plugin_version = "2.0.0"\n' + kettle.plan().content)
    assert [(await lab.plugins.for_plan(plan)).version for plan in (kettle.plan(), pinned)] == ["1.0.0", "2.0.0"]


async def test_the_server_refuses_a_client_without_credentials(nats_server):
    with pytest.raises(UnavailableError, match="Authorization"):
        async with connected(Address(nats_server.address.server), "test"):
            pass
