"""Work that lasts, such as live tests, among several workers."""

import asyncio

from tests.support.services import serving
from tests.support.waiting import eventually
from thermrig.bus.layout import LIVE
from thermrig.bus.stream import Stream
from thermrig.runtime import consumer


async def test_a_worker_that_starts_later_gets_its_share_and_gives_it_back_when_it_stops(lab, monkeypatch):
    def worker(held):
        async def handle(message, _):
            held.add(message)
            try:
                await asyncio.Event().wait()
            finally:
                held.discard(message)

        async def work(runtime):
            await consumer.hold(runtime, consumer.Queue("test", LIVE, "live.*.*"), handle)
            await lab.instances.withdraw(runtime.instance)

        return serving(lab, work)

    monkeypatch.setattr(consumer, "_COUNT_WORKERS_EVERY", 0)
    monkeypatch.setattr(consumer, "_FETCH_WAIT", 0.2)
    for number in range(10):
        await Stream(lab.client, LIVE).append(f"live.{number}.started", b"%d" % number)
    first, second = set(), set()
    async with worker(first):
        await eventually(lambda: len(first) == 10)
        async with worker(second):
            await eventually(lambda: len(first | second) == 10 and len(second) >= 4)
            assert not first & second
        await eventually(lambda: len(first) == 10)
