"""A collector as a task of the test, and what it has stored."""

import asyncio
import math
import time
from contextlib import asynccontextmanager
from functools import partial

from tests.support.readings import T0
from tests.support.services import serving
from tests.support.waiting import eventually
from thermrig.store.rigs.readings import UnknownRigError
from thermrig_acquisition.sources.collector import Collector
from thermrig_acquisition.sources.config import read_config
from thermrig_acquisition.sources.service import collecting, serve

RIG = "rig-1"


def sources_file(folder, kind, settings, tags="", name="plant"):
    path = folder / "sources.toml"
    path.write_text(f'[sources.{name}]\nkind = "{kind}"\nrig = "{RIG}"\n{settings}\n[sources.{name}.tags]\n{tags}')
    return path


@asynccontextmanager
async def collector_of(lab, path):
    collector = Collector(read_config(path), path.with_suffix(".spool"))
    async with collecting(collector), serving(lab, partial(serve, collector)):
        yield collector


async def stored_log(lab):
    return await lab.readings.read(RIG, 1e9, time.time() + 1e-3)


async def stored(lab, name):
    """The tag's values in order, with None for a break."""
    try:
        log = (await stored_log(lab)).tags.get(name)
    except UnknownRigError:
        return []
    return [None if math.isnan(value) else value for value in log.values.tolist()] if log else []


async def until_stored(lab, name, *last):
    """Waits until the tag's values end with these, and returns them all."""

    async def ends_so():
        seen[:] = await stored(lab, name)
        return seen[-len(last) :] == list(last)

    seen = []
    try:
        await eventually(ends_so, timeout=30)
    except AssertionError:
        raise AssertionError(f"{name} does not end with {last}: {seen}") from None
    return seen


def changes(values):
    """Without the repeats that polling makes."""
    return [value for at, value in enumerate(values) if not at or value != values[at - 1]]


class SteppedClock:
    """`time.time` for this process. It stands still at `now` seconds after `start`, until the test moves it."""

    def __init__(self, monkeypatch, start=T0):
        self.now = 0
        monkeypatch.setattr(time, "time", lambda: start + self.now)

    def move(self, seconds):
        self.now += seconds

    async def run_until(self, end, collector):
        """Meanwhile each connection that is up stays alive. Returns once the bus has all that this gave."""
        while self.now < end:
            self.now = min(self.now + 20, end)
            await self.let_pass(collector)
        while collector.spool.size:  # noqa: ASYNC110
            await asyncio.sleep(0.002)

    async def let_pass(self, collector):
        for feed in collector.feeds:
            if feed.is_up:
                feed.alive()
        feed.hurry()
        await feed.kept()
