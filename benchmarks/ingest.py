"""How fast readings are stored, beside bare nats-py on the same server, with every write synced."""

import asyncio
import json
import statistics
import tempfile
import time
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from functools import partial
from pathlib import Path

import numpy as np
import structlog
from paho.mqtt import client as paho

from benchmarks.scoreboard import Scoreboard
from tests.support.collecting import collector_of, sources_file
from tests.support.mosquitto import Mosquitto
from tests.support.server import NatsServer
from tests.support.waiting import PATIENCE, eventually
from thermrig.bus import layout
from thermrig.bus.connection import connected
from thermrig.client import AsyncRigClient
from thermrig.messages.batch import Batch, Tag
from thermrig.messages.codec import encode
from thermrig.store.lab import Lab

ROUNDS = 5
TAGS = tuple(Tag(name=f"T{number}", unit="°C") for number in range(20))
SAMPLES = 10_000
START = 1.7e9

Rate = Callable[[int], Awaitable[float]]


def block(number: int, rows: int) -> tuple[np.ndarray, np.ndarray]:
    return START + number * rows + np.arange(float(rows)), np.random.default_rng(number).normal(
        70, 1, (len(TAGS), rows)
    )


async def client_batches(server: NatsServer, rows: int, count: int, turn: int) -> float:
    blocks = [block(turn * count + number, rows) for number in range(count)]
    columns = [(times, {tag.name: own for tag, own in zip(TAGS, values, strict=True)}) for times, values in blocks]
    address = server.address
    async with AsyncRigClient("ours", TAGS, server=address.server, credentials=address.credentials) as rig:
        started = time.perf_counter()
        for times, values in columns:
            await rig.store(times, values)
        return count * rows * len(TAGS) / (time.perf_counter() - started)


async def bare_batches(lab: Lab, rows: int, count: int, turn: int) -> float:
    """The very same bytes, already encoded, each confirmed before the next as the client's are."""
    blocks = (block(turn * count + number, rows) for number in range(count))
    messages = [encode(Batch(tags=TAGS, times=times, values=values.ravel())) for times, values in blocks]
    js, started = lab.client.jetstream(), time.perf_counter()
    for message in messages:
        await js.publish("readings.bare", message)
    return count * rows * len(TAGS) / (time.perf_counter() - started)


def sample_packets(topic: str, turn: int) -> bytes:
    """MQTT 3.1.1 packets of QoS 1, made beforehand so that the publisher's speed does not count."""
    packets = [b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"]
    for count, at in enumerate(range(turn * SAMPLES, (turn + 1) * SAMPLES), start=1):
        name, sample = f"{topic}/{TAGS[at % len(TAGS)].name}", json.dumps({"v": at, "t": START + at})
        body = len(name).to_bytes(2) + name.encode() + count.to_bytes(2) + sample.encode()
        packets.append(bytes([0x32, len(body)]) + body)
    return b"".join(packets)


async def publish(broker: Mosquitto, packets: bytes) -> None:
    acknowledgements, connection = await asyncio.open_connection("127.0.0.1", broker.port)
    connection.write(packets)
    await acknowledgements.readexactly(4 * (SAMPLES + 1))
    connection.close()


async def collector_samples(lab: Lab, broker: Mosquitto, folder: Path, turn: int) -> float:
    tags = "\n".join(f'{tag.name} = {{ topic = "ours/{tag.name}", path = "v", time = "t" }}' for tag in TAGS)
    path = sources_file(folder, "mqtt", f'host = "127.0.0.1"\nport = {broker.port}', tags)
    packets, last = sample_packets("ours", turn), START + (turn + 1) * SAMPLES - 1
    async with collector_of(lab, path) as collector:
        await eventually(lambda: collector.states()[0].up)
        arrivals = lab.readings.follow("rig-1", (await lab.readings.index("rig-1"))[1].position)
        started = time.perf_counter()
        async with asyncio.timeout(PATIENCE), asyncio.TaskGroup() as group, aclosing(arrivals):
            group.create_task(publish(broker, packets))
            while not any(last in batch.times for batch in (await anext(arrivals)).batches):
                pass
            seconds = time.perf_counter() - started
    log = await lab.readings.read("rig-1", START + turn * SAMPLES, last)
    assert sum(np.isfinite(each.values).sum() for each in log.tags.values()) == SAMPLES
    return SAMPLES / seconds


async def bare_samples(lab: Lab, broker: Mosquitto, turn: int) -> float:
    """A handler that stores each message as it came, and then acknowledges it."""
    loop, inbox, subscribed = asyncio.get_running_loop(), asyncio.Queue(), asyncio.Event()
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, manual_ack=True)
    client.on_message = lambda _client, _data, message: inbox.put_nowait(message)
    client.on_subscribe = lambda *_: subscribed.set()
    client.connect("127.0.0.1", broker.port, keepalive=0)
    client.subscribe("bare/#", 1)
    loop.add_reader(client.socket(), client.loop_read)
    await subscribed.wait()
    js, packets, started = lab.client.jetstream(), sample_packets("bare", turn), time.perf_counter()
    async with asyncio.timeout(PATIENCE), asyncio.TaskGroup() as group:
        group.create_task(publish(broker, packets))
        for _ in range(SAMPLES):
            message = await inbox.get()
            await js.publish("readings.bare", message.payload)
            client.ack(message.mid, message.qos)
        seconds = time.perf_counter() - started
    loop.remove_reader(client.socket())
    client.disconnect()
    return SAMPLES / seconds


async def in_turns(ours: Rate, bare: Rate) -> tuple[float, float]:
    """The median rates. They take turns, so that a busy machine slows both alike."""
    rates = [(await ours(turn), await bare(turn)) for turn in range(ROUNDS)]
    own, other = map(statistics.median, zip(*rates, strict=True))
    return own, other


async def main(folder: Path) -> Scoreboard:
    print("Baselines: bare nats-py publishing the same bytes; a bare handler that stores a message for each sample.")
    with NatsServer(folder / "nats") as server, Mosquitto(folder / "mosquitto") as broker:
        async with connected(server.address, "benchmark") as client:
            await layout.provide(client.jetstream())
            lab, board = Lab(client), Scoreboard()
            for rows, count in (1, 1000), (1000, 200):
                ours, bare = partial(client_batches, server, rows, count), partial(bare_batches, lab, rows, count)
                rates = await in_turns(ours, bare)
                board.show(f"Client, batches of {rows} × {len(TAGS)}", *rates, "readings/s", least_ratio=0.85)
            ours, bare = partial(collector_samples, lab, broker, folder), partial(bare_samples, lab, broker)
            board.show("Single MQTT samples", *await in_turns(ours, bare), "readings/s", least_ratio=3)
    return board


if __name__ == "__main__":
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("error"))
    with tempfile.TemporaryDirectory() as temporary:
        asyncio.run(main(Path(temporary))).exit()
