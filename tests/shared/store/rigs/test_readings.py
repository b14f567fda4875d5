import asyncio
from contextlib import aclosing
from datetime import UTC, datetime

import pytest

from tests.support.readings import FLOW, T0, VALVE, batch, pairs
from tests.support.waiting import PATIENCE
from thermrig.bus import layout
from thermrig.client import AsyncRigClient, RigClient
from thermrig.errors import InputError, UnavailableError
from thermrig.store.rigs.readings import UnknownRigError

DAY = 86400


def client(kind, server, **options):
    address = server.address
    return kind("rig-1", [FLOW, VALVE], server=address.server, credentials=address.credentials, **options)


async def test_rigs_are_listed_with_their_tags(lab):
    await lab.readings.append("Prüfstand 2.a_*", batch(FLOW, (5, 70), (1, 69)))
    await lab.client.jetstream().publish("readings.rig-1", b"no batch")
    first, second = await lab.readings.rigs()
    assert (first.name, first.tags["flow"].tag, first.first, first.last) == ("Prüfstand 2.a_*", FLOW, T0 + 1, T0 + 5)
    assert (second.name, second.malformed, second.tags) == ("rig-1", 1, {})
    with pytest.raises(UnknownRigError, match='Did you mean "rig-1"'):
        await lab.readings.read("rig1", T0, T0 + 1)


async def test_a_span_is_found_without_reading_other_days(lab):
    for day in range(10):
        for second in range(3):
            await lab.readings.append("rig-1", batch(FLOW, (day * DAY + second, day)))
        await lab.readings.index("rig-1")
    await lab.readings.append("rig-1", batch(FLOW, (9 * DAY + 0.5, 1), (9 * DAY, 9)))
    await lab.readings.index("rig-1")
    await lab.readings.append("rig-1", batch(FLOW, (9 * DAY + 1.5, 2)))
    sent = await lab.client.subscribe("_INBOX.>")
    log = await lab.readings.read("rig-1", T0 + 9 * DAY, T0 + 9 * DAY + 9)
    assert [value for _, value in pairs(log, "flow")] == [9, 1, 9, 2, 9]
    replies = [await sent.next_msg() for _ in range(sent.pending_msgs)]
    assert 5 <= sum((reply.headers or {}).get("Nats-Subject") == "readings.rig-1" for reply in replies) <= 7


async def test_a_value_held_for_days_is_found(lab):
    for each in batch(VALVE, (-9 * DAY, 40), (-5 * DAY, 50)), batch(VALVE, (10, 60)):
        await lab.readings.append("rig-1", each)
        await lab.readings.index("rig-1")
    assert pairs(await lab.readings.read("rig-1", T0, T0 + 20), "valve") == [(0, 50), (10, 60)]


async def test_an_older_value_that_came_with_the_span_is_not_taken_for_the_held_one(lab):
    for each in batch(VALVE, (-5 * DAY, 50)), batch(VALVE, (-9 * DAY, 40), (10, 60)):
        await lab.readings.append("rig-1", each)
        await lab.readings.index("rig-1")
    assert pairs(await lab.readings.read("rig-1", T0, T0 + 20), "valve") == [(0, 50), (10, 60)]


async def test_the_index_of_another_stream_is_not_believed(lab):
    await lab.readings.append("rig-1", batch(FLOW, (DAY, 1)))
    await lab.readings.index("rig-1")
    await lab.client.jetstream().delete_stream(layout.READINGS)
    await layout.provide(lab.client.jetstream())
    await lab.readings.append("rig-1", batch(FLOW, (0, 70)))
    assert pairs(await lab.readings.read("rig-1", T0, T0 + 1), "flow") == [(0, 70)]


async def test_following_misses_nothing_across_a_restart(lab, nats_server):
    async def write():
        async with client(AsyncRigClient, nats_server) as rig:
            for second in range(2, 10):
                await rig.record({"flow": second}, T0 + second)
                if second == 5:
                    nats_server.kill()
                    await asyncio.to_thread(nats_server.start)
                await rig.flush()

    position = await lab.readings.append("rig-1", batch(FLOW, (0, 0)))
    await lab.readings.append("rig-1", batch(FLOW, (1, 1)))
    writing, seen = asyncio.create_task(write()), []
    async with asyncio.timeout(PATIENCE), aclosing(lab.readings.follow("rig-1", position)) as arrivals:
        while len(seen) < 9:
            seen += [value for each in (await anext(arrivals)).batches for value in each.values]
    await writing
    assert seen == list(range(1, 10))


async def test_a_script_stores_rows_blocks_and_gaps(lab, nats_server):
    with client(RigClient, nats_server) as rig:
        rig.record({"flow": 70, "valve": 50}, datetime(2026, 3, 2, 9, tzinfo=UTC))
        rig.record({"flow": None}, T0 + 1)
        rig.store([T0 + 2, T0 + 3], {"flow": [71, 72]})
        rig.gap("logger unplugged", ["valve"], T0 + 4)
        for call, cause in [
            (lambda: rig.record({"flw": 1}), 'Did you mean "flow"'),
            (lambda: rig.record({"flow": 1}, datetime(2026, 3, 2)), "no time zone"),
            (lambda: rig.record({"flow": 1}, T0 * 1000), "not a time in seconds"),
            (lambda: rig.store([T0, T0 + 1], {"flow": [1]}), "a number for each"),
        ]:
            with pytest.raises(InputError, match=cause):
                call()
    log = await lab.readings.read("rig-1", T0, T0 + 9)
    assert pairs(log, "flow") == [(0, 70), (1, None), (2, 71), (3, 72)]
    assert pairs(log, "valve") == [(0, 50), (4, None)]


async def test_a_full_stream_refuses_and_keeps_what_it_has(lab, nats_server):
    js = lab.client.jetstream()
    config = (await js.stream_info(layout.READINGS)).config
    await js.update_stream(config, max_bytes=2000)
    async with client(AsyncRigClient, nats_server, timeout=1) as rig:
        await rig.store([T0], {"flow": [70]})
        with pytest.raises(UnavailableError, match="storage is full"):
            await rig.store(range(int(T0) + 1, int(T0) + 200), {"flow": [71] * 199})
        await js.update_stream(config, max_bytes=-1)
    assert [value for _, value in pairs(await lab.readings.read("rig-1", T0, T0 + 999), "flow")] == [70] + [71] * 199


async def test_following_a_silent_rig_does_not_fetch_its_last_message_again(lab):
    position = await lab.readings.append("rig-1", batch(FLOW, *((second, second) for second in range(10_000))))
    before = lab.client.stats["in_bytes"]
    async with aclosing(lab.readings.follow("rig-1", position)) as arrivals:
        assert await anext(arrivals) == (position, [])
    assert lab.client.stats["in_bytes"] - before < 10_000
