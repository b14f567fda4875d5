import asyncio
import itertools
import time
from contextlib import aclosing

import pytest
from nats.aio.client import Client

from tests.support.readings import FLOW, T0, VALVE, batch, pairs
from tests.support.waiting import PATIENCE
from thermrig.bus import layout
from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.stream import Stream
from thermrig.messages.batch import Gap, Quality
from thermrig.store.rigs import packing, raw, segment_file
from thermrig.store.rigs.packing import Packer
from thermrig.store.storage import StorageGauge

DAY = 86400
FLOWS = [(0, 70.1), (1, None), (2, 70.3), (DAY, 71)]
VALVES = [(0, 50), (5, None)]


class KilledError(BaseException):
    pass


async def send(lab, rig="rig-1"):
    """Six readings, of which one repeats a time."""
    await lab.readings.append(rig, batch(VALVE, (-3 * DAY, 50), gaps=[Gap(start=T0 + 5, tags=("valve",), reason="x")]))
    await lab.readings.append(rig, batch(FLOW, (0, 70.1), (1, 70.2, Quality.BAD), (DAY, 71)))
    await lab.readings.append(rig, batch(FLOW, (2, 70.3), (0, 99)))


async def assert_whole(lab, rig="rig-1"):
    log = await lab.readings.read(rig, T0, T0 + DAY)
    assert (pairs(log, "flow"), pairs(log, "valve")) == (FLOWS, VALVES)
    assert (await lab.readings.rig(rig)).readings == 6


async def unpacked(lab):
    return (await Stream(lab.client, layout.READINGS).info()).state.messages


async def packed(lab):
    return sum(each.readings for each in await lab.readings.segments.all())


async def test_packed_readings_read_as_before_and_late_ones_still_land(lab):
    await send(lab)
    await lab.readings.index("rig-1")
    await lab.client.jetstream().publish("readings.rig-1", b"no batch")
    await Packer(lab.client).pack()
    assert (await unpacked(lab), await lab.readings.names()) == (0, ["rig-1"])
    assert not await Stream(lab.client, layout.READINGS_INDEX).read_all(">")
    await assert_whole(lab)
    files = [await lab.readings.segments.file(each) for each in await lab.readings.segments.all()]
    assert [data for file in files for data in file.unreadable] == [b"no batch"]

    await lab.readings.append("rig-1", batch(FLOW, (2, 99), (3, 70.4)))
    for step in (lambda: lab.readings.index("rig-1"), Packer(lab.client).pack):
        await step()
        assert pairs(await lab.readings.read("rig-1", T0 + 2, T0 + 9), "flow") == [(2, 70.3), (3, 70.4)]
        rig = await lab.readings.rig("rig-1")
        assert (rig.readings, rig.malformed) == (8, 1)


@pytest.mark.parametrize("released", [False, True], ids=["a new stream", "a stream of release 0.1.0"])
async def test_a_kill_after_any_write_loses_and_doubles_nothing(lab, monkeypatch, released):
    js, request = lab.client.jetstream(), Client.request
    monkeypatch.setattr(packing, "_TIME_TO_SETTLE", 0)
    monkeypatch.setattr(packing, "_CLAIM_LASTS", 0)

    def dying_after(writes):
        async def counted(client, subject, *arguments, **options):
            nonlocal writes
            answer = await request(client, subject, *arguments, **options)
            if not any(word in subject for word in (".INFO", ".GET.")) and not (writes := writes - 1):
                raise KilledError
            return answer

        return counted

    for writes in itertools.count(1):
        if released:
            await js.update_stream((await js.stream_info(layout.READINGS)).config, deny_purge=True)
        await send(lab, rig := f"rig-{writes}")
        try:
            with monkeypatch.context() as patched:
                patched.setattr(Client, "request", dying_after(writes))
                await Packer(lab.client).pack()
            break
        except KilledError:
            # As a service does when it starts.
            await layout.provide(js)
            await assert_whole(lab, rig)
        await Packer(lab.client).pack()
        await assert_whole(lab, rig)
        assert (await unpacked(lab), await packed(lab)) == (0, 6 * writes)
        assert (await js.stream_info(layout.READINGS)).state.last_seq == 3 * writes
    # A round, three segments of three writes each, the rig, the round's end and the removal.
    assert writes > 13


async def test_two_packers_a_sender_and_a_reader_at_once(lab, monkeypatch):
    monkeypatch.setattr(raw, "_PAGE_MESSAGES", 3)
    monkeypatch.setattr(packing, "_SEGMENT_READINGS", 5)
    sent = 1
    await lab.readings.append("rig-1", batch(FLOW, (0, 0)))

    async def keep_sending():
        nonlocal sent
        while sent < 200:
            await lab.readings.append("rig-1", batch(FLOW, (sent, sent)))
            sent += 1

    async def keep_packing():
        while sent < 200:
            await Packer(lab.client).pack()

    async def keep_reading():
        while (least := sent) < 200:
            values = [value for _, value in pairs(await lab.readings.read("rig-1", T0, T0 + 999), "flow")]
            assert values == list(range(max(len(values), least)))
            await lab.readings.index("rig-1")
            assert least <= (await lab.readings.rig("rig-1")).readings <= sent + 1

    await asyncio.gather(keep_sending(), keep_packing(), keep_packing(), keep_reading())
    await Packer(lab.client).pack()
    assert await packed(lab) == (await lab.readings.rig("rig-1")).readings == 200


async def test_originals_stay_if_their_segment_does_not_give_them_back(lab, monkeypatch):
    await send(lab)
    pack = segment_file.pack_floats
    monkeypatch.setattr(segment_file, "pack_floats", lambda values: pack(values.round()))
    with pytest.raises(DamagedBlobError, match="stay unpacked"):
        await Packer(lab.client).pack()
    assert await unpacked(lab) == 3
    await assert_whole(lab)


async def test_a_stream_that_counts_anew_is_not_taken_for_packed(lab):
    await send(lab)
    await Packer(lab.client).pack()
    js = lab.client.jetstream()
    await js.delete_stream(layout.READINGS)
    await js.add_stream(layout.configuration(layout.READINGS))
    for second in range(3, 7):
        await lab.readings.append("rig-1", batch(FLOW, (second, second)))
        assert len(pairs(await lab.readings.read("rig-1", T0, T0 + 9), "flow")) == second + 1
    await Packer(lab.client).pack()
    assert (await unpacked(lab), await packed(lab)) == (0, 10)


async def test_a_follower_that_is_behind_gets_what_was_packed(lab):
    position = await lab.readings.append("rig-1", batch(FLOW, (0, 0)))
    await Packer(lab.client).pack()
    await lab.readings.append("rig-1", batch(FLOW, (1, 1)))
    await Packer(lab.client).pack()
    await lab.readings.append("rig-1", batch(FLOW, (2, 2)))
    seen = []
    async with asyncio.timeout(PATIENCE), aclosing(lab.readings.follow("rig-1", position)) as arrivals:
        while 2 not in seen:
            seen += [value for each in (await anext(arrivals)).batches for value in each.values]
    assert seen == [1, 2]


async def test_packing_is_due_after_six_hours(lab, monkeypatch):
    packer, now = Packer(lab.client), time.time()
    await send(lab)
    assert not await packer.is_due()
    monkeypatch.setattr(time, "time", lambda: now + 6.1 * 3600)
    assert await packer.is_due()
    await packer.pack()
    assert not await packer.is_due()


async def test_the_parts_of_a_blob_that_was_never_finished_are_reclaimed(lab, monkeypatch):
    objects, now = Stream(lab.client, "OBJ_blobs"), time.time()
    whole = await lab.blobs.put(b"whole")
    await objects.append("$O.blobs.C.killed", b"a part")
    await lab.blobs.reclaim()
    assert await objects.last("$O.blobs.C.killed"), "its writer may still be at work"
    monkeypatch.setattr(time, "time", lambda: now + 1.1 * DAY)
    await lab.blobs.reclaim()
    assert not await objects.last("$O.blobs.C.killed")
    assert await lab.blobs.get(whole) == b"whole"


async def test_the_room_left_is_divided_by_the_growth(lab, monkeypatch):
    gauge, now = StorageGauge(lab.client), time.time()
    await send(lab)
    await Packer(lab.client).pack()
    await gauge.record(disk_free=11_000_000)
    assert (await gauge.read()).growth is None
    await lab.blobs.put(bytes(1_000_000))
    monkeypatch.setattr(time, "time", lambda: now + 2 * DAY)
    storage = await gauge.read()
    # 1 MB in two days, with 10 MB left.
    assert (storage.growth, storage.days_left) == pytest.approx((500_000, 20), rel=0.01)
    sizes = {part.name: part.size for part in storage.parts}
    assert sizes["Packed readings"] == sum(each.size for each in await lab.readings.segments.all())
    assert sizes["Logs, results and reports"] == pytest.approx(1_000_000, rel=0.01)
