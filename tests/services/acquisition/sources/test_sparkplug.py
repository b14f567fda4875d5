import asyncio

from paho.mqtt import client as paho

from tests.support.collecting import collector_of, sources_file, stored, stored_log, until_stored
from tests.support.readings import T0, pairs
from tests.support.sparkplug import DOUBLE, births, message, metric
from tests.support.waiting import eventually

TAGS = """
    flow = { metric = "Flow", device = "boiler", scale = 0.1 }
    gas = { metric = "Gas" }
"""


def config(folder, broker, tags=TAGS, more=""):
    return sources_file(
        folder, "sparkplug", f'host = "127.0.0.1"\nport = {broker.port}\ngroup = "lab"\nnode = "edge"\n{more}', tags
    )


async def test_aliases_signs_qualities_and_deaths(lab, tmp_path, broker):
    async with collector_of(lab, config(tmp_path, broker)) as collector:
        await eventually(lambda: collector.states()[0].up)
        broker.publish(
            *births(1.5, 0xFFFF, life=4),
            message("DDATA", 2, metric(0xFFFFFFFB, alias=2)),
            message("DDATA", 3, metric(0xFFFFFFFB, alias=2, quality=500)),
            message("DDATA", 4, metric(20, alias=2, quality=192), metric(10, alias=2, seconds_ago=5)),
            message("NDEATH", None, metric(3, name="bdSeq")),
            *(message("NDATA", seq % 256) for seq in range(5, 257)),
            message("DDEATH", 1),
            message("NDATA", 2, metric(2.5, alias=1)),
            message("NDATA", 4),
            message("NDATA", 5, metric(3.5, alias=1)),
            message("NDEATH", None, metric(4, name="bdSeq")),
        )
        assert await until_stored(lab, "gas", 3.5, None) == [1.5, 2.5, None, 3.5, None]
        assert await stored(lab, "flow") == [1, -0.1, -0.5, None, 2, None]


async def test_after_a_restart_it_waits_for_a_birth_and_never_asks_for_one(lab, tmp_path, broker):
    async with collector_of(lab, config(tmp_path, broker)) as collector:
        await eventually(lambda: collector.states()[0].up)
        broker.publish(*births(1.5, 10))
        await until_stored(lab, "flow", 1)
        broker.stop()
        await eventually(lambda: not collector.states()[0].up)
        broker.start()
        heard, spy = [], paho.Client(paho.CallbackAPIVersion.VERSION2)
        spy.on_message = lambda _client, _data, each: heard.append(each.topic.split("/")[2])
        spy.connect("127.0.0.1", broker.port)
        spy.subscribe("#")
        await eventually(lambda: collector.states()[0].up)
        broker.publish(message("NDATA", 9, metric(9.5, alias=1)))
        await eventually(lambda: "no birth has come. Have it reborn" in collector.states()[0].tag_faults["gas"])
        broker.publish(*births(2.5, 20))
        assert await until_stored(lab, "gas", 2.5) == [1.5, None, 2.5]
        await eventually(lambda: spy.loop(0.01) == 0 and "DBIRTH" in heard)
        spy.disconnect()
    assert heard == ["NDATA", "NBIRTH", "DBIRTH"]


async def test_without_a_live_birth_a_kept_one_or_the_settings_give_the_aliases(lab, tmp_path, broker):
    topic, birth = births(99.0, 0)[0]
    broker.publish((f"$sparkplug/certificates/{topic}", birth), retain=True)
    tags = TAGS.replace("scale = 0.1", 'alias = 2, type = "int16"')
    async with collector_of(lab, config(tmp_path, broker, tags)) as collector:
        await eventually(lambda: collector.states()[0].up)
        broker.publish(message("NDATA", 7, metric(1.5, alias=1)), message("DDATA", 8, metric(0xFFFE, alias=2)))
        assert (await until_stored(lab, "flow", -2), await stored(lab, "gas")) == ([-2], [1.5])


async def born(lab, collector, broker, gas=1.5):
    await eventually(lambda: collector.states()[0].up)
    broker.publish(*births(gas, 10))
    await until_stored(lab, "flow", 1)


async def test_of_two_messages_that_arrive_swapped_the_later_holds(lab, tmp_path, broker, clock):
    async with collector_of(lab, config(tmp_path, broker)) as collector:
        await born(lab, collector, broker)
        await clock.run_until(5, collector)
        older = message("NDATA", 2, metric(2.5, alias=1))
        await clock.run_until(6, collector)
        broker.publish(message("NDATA", 3, metric(3.5, alias=1)), older, message("DDATA", 4, metric(20, alias=2)))
        await until_stored(lab, "flow", 2)
        log = await stored_log(lab)
        assert (pairs(log, "gas"), pairs(log, "flow")) == ([(0, 1.5), (5, 2.5), (6, 3.5)], [(0, 1), (6, 2)])

        # Beyond the window it still lands at its own time, and is not the value that holds.
        await clock.run_until(7, collector)
        late = message("NDATA", 5, metric(4.5, alias=1))
        await clock.run_until(8, collector)
        broker.publish(message("NDATA", 6, metric(5.5, alias=1)))
        await eventually(lambda: clock.move(0.1) or collector.feeds[0].tags["gas"].value == 5.5)
        broker.publish(late)
        await until_stored(lab, "gas", 4.5, 5.5)
        await clock.run_until(100, collector)
        assert pairs(await stored_log(lab), "gas")[-2:] == [(7, 4.5), (8, 5.5)]


async def test_historical_values_hold_at_their_own_times_across_a_will(lab, tmp_path, broker, clock):
    async with collector_of(lab, config(tmp_path, broker)) as collector:
        await born(lab, collector, broker)
        await clock.run_until(30, collector)
        broker.publish(message("NDEATH", None, metric(0, name="bdSeq")))
        await until_stored(lab, "gas", None)
        await clock.run_until(180, collector)
        kept = [metric(value, alias=1, seconds_ago=180 - at) for at, value in [(20, 2.5), (64, 3.5), (150, 4.5)]]
        broker.publish(*births(4.5, 10, life=1), message("NDATA", 2, *kept), message("DDATA", 3, metric(20, alias=2)))
        await until_stored(lab, "flow", 2)
        await clock.run_until(200, collector)
        await until_stored(lab, "gas", 4.5, 4.5)
        assert pairs(await stored_log(lab), "gas") == [(0, 1.5), (20, 2.5), (64, 3.5), (150, 4.5), (180, 4.5)]


async def test_a_rebirth_with_times_of_last_change_keeps_the_past_and_flags_no_clock(lab, tmp_path, broker, clock):
    async with collector_of(lab, config(tmp_path, broker)) as collector:
        await born(lab, collector, broker)
        await clock.run_until(300, collector)
        old = metric(1.5, name="Gas", alias=1, datatype=DOUBLE, changed=T0)
        broker.publish(message("NBIRTH", 0, metric(0, name="bdSeq"), old), births(0, 20)[1])
        await until_stored(lab, "flow", 2)
        await clock.run_until(400, collector)
        await until_stored(lab, "gas", 1.5)
        assert (pairs(await stored_log(lab), "gas"), collector.states()[0].clock_offset) == (
            [(0, 1.5), (300, 1.5)],
            None,
        )


async def test_a_node_that_never_answers_is_asked_for_a_rebirth_only_every_30_s(lab, tmp_path, broker, clock):
    asked, spy = [], paho.Client(paho.CallbackAPIVersion.VERSION2)
    spy.on_message = lambda *_: asked.append(clock.now)
    spy.connect("127.0.0.1", broker.port)
    spy.subscribe("spBv1.0/lab/NCMD/edge")
    async with collector_of(lab, config(tmp_path, broker, more="rebirth = true")) as collector:
        await eventually(lambda: collector.feeds[0].is_up)
        while len(asked) < 2:
            clock.move(2)
            broker.publish(message("NDATA", int(clock.now) % 256, metric(1.5, alias=1)))
            await asyncio.sleep(0.02)
            spy.loop(0.01)
    spy.disconnect()
    assert 26 <= asked[1] - asked[0] <= 60
