"""Payloads are encoded here by hand, from the field numbers of the Sparkplug B specification."""

import struct
import time

from paho.mqtt import client as paho

from tests.support.collecting import collector_of, sources_file, stored, until_stored
from tests.support.waiting import eventually

INT16, INT32, DOUBLE = 2, 3, 10
TAGS = """
    flow = { metric = "Flow", device = "boiler", scale = 0.1 }
    gas = { metric = "Gas" }
"""


def varint(number):
    return bytes([number & 127 | 128]) + varint(number >> 7) if number > 127 else bytes([number])


def field(number, value):
    if isinstance(value, float):
        return varint(number << 3 | 1) + struct.pack("<d", value)
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def metric(value, *, name=None, alias=None, datatype=None, quality=None, seconds_ago=None):
    fields = {1: name and name.encode(), 2: alias, 4: datatype, 13 if isinstance(value, float) else 10: value}
    if quality is not None:
        fields[9] = field(1, b"Quality") + field(2, field(1, INT32) + field(3, quality))
    if seconds_ago:
        fields |= {3: int((time.time() - seconds_ago) * 1000), 5: 1}
    return field(2, b"".join(field(number, each) for number, each in fields.items() if each is not None))


def message(kind, seq, *metrics):
    topic = f"spBv1.0/lab/{kind}/edge" + ("/boiler" if kind[0] == "D" else "")
    return topic, field(1, int(time.time() * 1000)) + b"".join(metrics) + (b"" if seq is None else field(3, seq))


def births(gas, flow, life=0):
    own = metric(life, name="bdSeq"), metric(gas, name="Gas", alias=1, datatype=DOUBLE)
    return message("NBIRTH", 0, *own), message("DBIRTH", 1, metric(flow, name="Flow", alias=2, datatype=INT16))


def config(folder, broker, tags=TAGS):
    return sources_file(
        folder, "sparkplug", f'host = "127.0.0.1"\nport = {broker.port}\ngroup = "lab"\nnode = "edge"', tags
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
