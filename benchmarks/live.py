"""100 simulated boilers of 20 channels at 1 Hz, each under a live test on one stack."""

import asyncio
import tempfile
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from nats.aio.msg import Msg

from benchmarks.scoreboard import Scoreboard
from benchmarks.usage import processor_seconds, resident_megabytes
from tests.support.live import Replay
from tests.support.processes import RunningStack
from tests.support.waiting import eventually
from thermrig.bus.connection import connected
from thermrig.messages.batch import Batch, Tag
from thermrig.messages.codec import Floats, decode
from thermrig.messages.live import LiveState
from thermrig.store.lab import Lab
from thermrig_stack.data_folder import DataFolder

RIGS = 100
SECONDS = 60
HOUR = 3600


class Boiler:
    """It stays at rated output, so its test, which also needs a turndown, never ends."""

    def __init__(self, name: str, history: float) -> None:
        self.replay = Replay("bs7190", "natural-gas", rig=name)
        self.began = time.time() - history
        self.replay.began = datetime.fromtimestamp(self.began, UTC)
        steady = {name: column[:120] for name, column in self.replay.columns.items()}
        steady |= {f"spare {number}": np.ones(2) for number in range(20 - len(steady))}
        self.tags = tuple(Tag(name=name, unit=self.replay.units.get(name)) for name in steady)
        counts = np.array([name in ("water_mass", "fuel_meter") for name in steady])
        self.levels = np.array([column.mean() for column in steady.values()])
        self.rates = counts * np.array([np.diff(column).mean() / 60 for column in steady.values()])
        self.noise = ~counts * np.array([column.std() for column in steady.values()])
        self.random = np.random.default_rng(0)

    def batch(self, times: Floats) -> Batch:
        scatter = self.noise[:, None] * self.random.standard_normal((len(self.tags), len(times)))
        values = self.levels[:, None] + self.rates[:, None] * (times - self.began) + scatter
        return Batch(tags=self.tags, times=times, values=values.ravel())


class Floor:
    """The boilers, and how long each of their readings took to be stored and to show in a live state."""

    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self.boilers: dict[str, Boiler] = {}
        self.unseen: dict[str, list[float]] = {}
        self.judged: set[str] = set()
        self.to_store: list[float] = []
        self.to_state: list[float] = []

    async def start(self, prefix: str, count: int, history: float) -> None:
        for number in range(count):
            boiler = Boiler(f"{prefix}-{number}", history)
            await self.lab.readings.append(boiler.replay.rig, boiler.batch(np.arange(boiler.began, time.time())))
            test = await boiler.replay.watch(self.lab)
            self.boilers[test.id], self.unseen[test.id] = boiler, []
        await eventually(lambda: self.judged >= self.boilers.keys(), timeout=300)

    async def heard(self, message: Msg) -> None:
        state = decode(message.data, LiveState)
        if state.id in self.boilers and state.now and state.progress.values:
            self.judged.add(state.id)
            self.to_state += [time.time() - read for read in self.unseen[state.id] if read <= state.now + 1e-6]
            self.unseen[state.id] = [read for read in self.unseen[state.id] if read > state.now + 1e-6]

    async def send(self, seconds: int) -> None:
        """Every reading is waited for, so a slow one cannot drop out of the figures."""

        async def keep_sending(test_id: str, phase: float) -> None:
            boiler, first = self.boilers[test_id], time.time() + phase
            for read in first + np.arange(seconds):
                await asyncio.sleep(read - time.time())
                self.unseen[test_id].append(read)
                await self.lab.readings.append(boiler.replay.rig, boiler.batch(np.array([read])))
                self.to_store.append(time.time() - read)

        self.to_store, self.to_state = [], []
        await asyncio.gather(*(keep_sending(each, at / len(self.boilers)) for at, each in enumerate(self.boilers)))
        await eventually(lambda: not any(self.unseen.values()))


@contextmanager
def fresh_stack() -> Iterator[tuple[DataFolder, tuple[int, int]]]:
    """With the processes that follow live tests."""
    with tempfile.TemporaryDirectory() as data, RunningStack(Path(data)) as stack:
        pids = stack.pids()
        yield DataFolder(Path(data)), (pids["live"], pids["calculation-bs7190"])


async def floor_of(lab: Lab, count: int, history: float) -> Floor:
    floor = Floor(lab)
    await lab.client.subscribe("progress.*", cb=floor.heard)
    await floor.start("boiler", count, history)
    await floor.send(10)
    return floor


async def many_rigs(board: Scoreboard, folder: DataFolder, pids: tuple[int, int]) -> None:
    async with connected(folder.address(), "benchmark") as client:
        # Past the two hours that a boiler's window holds, so that it is full.
        floor = await floor_of(Lab(client), RIGS, 2 * HOUR)
        memory = resident_megabytes(*pids)
        await floor.send(SECONDS)
        for name, percentile, target in (("median", 50, {}), ("99th percentile", 99, {"most": 2000})):
            figures = (1000 * np.percentile(each, percentile) for each in (floor.to_state, floor.to_store))
            board.show(f"{RIGS} rigs, reading to live state, {name}", *figures, "ms", **target)
        board.show(f"Memory after {SECONDS * RIGS:,} updates", resident_megabytes(*pids), memory, "MB", most_ratio=1.03)


async def update_costs(stacks: dict[float, tuple[DataFolder, tuple[int, int]]]) -> list[float]:
    """Processor ms for each update, after so many hours. The stacks work at once, so a slow spell falls on all."""
    async with AsyncExitStack() as clients:
        labs = [
            Lab(await clients.enter_async_context(connected(each.address(), "benchmark")))
            for each, _ in stacks.values()
        ]
        floors = await asyncio.gather(
            *(floor_of(lab, 15, hours * HOUR) for lab, hours in zip(labs, stacks, strict=True))
        )
        before = [processor_seconds(*pids) for _, pids in stacks.values()]
        await asyncio.gather(*(floor.send(SECONDS // 2) for floor in floors))
        spent = np.array([processor_seconds(*pids) for _, pids in stacks.values()]) - before
        return list(1000 * spent / [len(floor.to_state) for floor in floors])


def main() -> None:
    board = Scoreboard()
    print("Baselines: the time to store the same reading; the memory before; an update in an earlier hour.")
    with fresh_stack() as stack:
        asyncio.run(many_rigs(board, *stack))
    with fresh_stack() as one, fresh_stack() as two, fresh_stack() as three:
        first, third, eighth = asyncio.run(update_costs({0.9: one, 2.5: two, 7.9: three}))
    # Two runs of the same case differ by up to a tenth.
    board.show("An update in the eighth hour, against the first", eighth, first, "ms", most_ratio=1.1)
    board.show("An update in the eighth hour, against the third", eighth, third, "ms", most_ratio=1.1)
    board.exit()


if __name__ == "__main__":
    main()
