"""Simulated boilers of 20 channels at 1 Hz, each under a live test on one stack.

`python -m benchmarks.live 1000 600` follows 1,000 of them for 600 s, and does nothing else.
"""

import asyncio
import gc
import sys
import tempfile
import time
from bisect import bisect
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import msgspec
import numpy as np
from nats.aio.msg import Msg

from benchmarks.scoreboard import Scoreboard
from benchmarks.usage import processor_seconds, resident_megabytes
from tests.support.live import Replay
from tests.support.processes import RunningStack
from tests.support.waiting import eventually
from thermrig.bus.connection import connected
from thermrig.messages.batch import Batch, Tag
from thermrig.messages.codec import Floats
from thermrig.messages.live import LiveState
from thermrig.store.lab import Lab
from thermrig_stack.data_folder import DataFolder

RIGS = 100
SECONDS = 60
HOUR = 3600
_STATES = msgspec.msgpack.Decoder(LiveState)


class Boiler:
    """It stays at rated output, so its test, which also needs a turndown, never ends."""

    def __init__(self, name: str, history: float, tested: float) -> None:
        self.replay = Replay("bs7190", "natural-gas", rig=name)
        self.began = time.time() - history
        self.replay.began = datetime.fromtimestamp(self.began + history - tested, UTC)
        steady = {name: column[:120] for name, column in self.replay.columns.items()}
        steady |= {f"spare {number}": np.ones(2) for number in range(20 - len(steady))}
        self.tags = tuple(Tag(name=name, unit=self.replay.units.get(name)) for name in steady)
        counts = np.array([name in ("water_mass", "fuel_meter") for name in steady])
        self.levels = np.array([column.mean() for column in steady.values()])
        self.rates = counts * np.array([np.diff(column).mean() / 60 for column in steady.values()])
        self.noise = ~counts * np.array([column.std() for column in steady.values()])
        self.random = np.random.default_rng(list(name.encode()))

    def batch(self, times: Floats) -> Batch:
        scatter = self.noise[:, None] * self.random.standard_normal((len(self.tags), len(times)))
        values = self.levels[:, None] + self.rates[:, None] * (times - self.began) + scatter
        return Batch(tags=self.tags, times=times, values=values.ravel())


class Floor:
    """The boilers, and how long each of their readings took to be stored, to show in a live state, and to be judged."""

    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        self.boilers: dict[str, Boiler] = {}
        self.unseen: dict[str, list[float]] = {}
        self.unjudged: dict[str, list[float]] = {}
        self.judged: set[str] = set()
        self.to_store: list[float] = []
        self.to_state: list[float] = []
        self.to_judgement: list[float] = []
        self.upset_at: dict[str, float] = {}
        self.to_alarm: list[float] = []

    async def start(self, prefix: str, count: int, history: float, tested: float) -> None:
        """Each boiler has so many seconds of `history`, of which the last are `tested`."""
        boilers = [Boiler(f"{prefix}-{number}", history, tested) for number in range(count)]
        for boiler in boilers:
            await self.lab.readings.append(boiler.replay.rig, boiler.batch(boiler.began + np.arange(history)))
        for boiler in boilers:
            test = await boiler.replay.watch(self.lab)
            self.boilers[test.id], self.unseen[test.id], self.unjudged[test.id] = boiler, [], []
        await eventually(lambda: self.judged >= self.boilers.keys(), timeout=1200)

    async def heard(self, message: Msg) -> None:
        state = _STATES.decode(message.data)
        if state.id in self.boilers and state.now and state.progress.values:
            self.judged.add(state.id)
            # A reading is on the state once every quantity shows it.
            shown = min(reading.time for reading in state.readings)
            self.to_state += _waits(self.unseen[state.id], shown)
            self.to_judgement += _waits(self.unjudged[state.id], state.now)
            if state.now >= self.upset_at.get(state.id, np.inf) - 1e-6:
                self.to_alarm.append(time.time() - self.upset_at.pop(state.id))

    async def send(self, seconds: int, *, upsets: bool = False) -> None:
        """Every reading is waited for, so a slow one cannot drop out of the figures.

        With `upsets`, in each second the flow temperature of one more boiler steps up by 5 K.
        """

        async def keep_sending(test_id: str, number: int) -> None:
            boiler, first = self.boilers[test_id], time.time() + number / len(self.boilers)
            for second, read in enumerate(first + np.arange(seconds)):
                await asyncio.sleep(read - time.time())
                if upsets and number == second * len(self.boilers) // seconds:
                    boiler.levels[[tag.name for tag in boiler.tags].index("flow_temperature")] += 5
                    self.upset_at[test_id] = read
                self.unseen[test_id].append(read)
                self.unjudged[test_id].append(read)
                await self.lab.readings.append(boiler.replay.rig, boiler.batch(np.array([read])))
                self.to_store.append(time.time() - read)

        self.to_store, self.to_state, self.to_judgement = [], [], []
        await asyncio.gather(*(keep_sending(each, at) for at, each in enumerate(self.boilers)))
        await eventually(lambda: not any(self.unseen.values()) and not any(self.unjudged.values()), timeout=300)


def _waits(waiting: list[float], until: float) -> list[float]:
    """Of the readings up to this time, which then wait no longer."""
    count = bisect(waiting, until + 1e-6)
    waits = [time.time() - read for read in waiting[:count]]
    del waiting[:count]
    return waits


@contextmanager
def fresh_stack() -> Iterator[tuple[DataFolder, tuple[int, int]]]:
    """With the processes that follow live tests."""
    with tempfile.TemporaryDirectory() as data, RunningStack(Path(data)) as stack:
        pids = stack.pids()
        yield DataFolder(Path(data)), (pids["live"], pids["calculation-bs7190"])


async def floor_of(lab: Lab, count: int, history: float, tested: float | None = None) -> Floor:
    floor = Floor(lab)
    await lab.client.subscribe("progress.*", cb=floor.heard)
    await floor.start("boiler", count, history, tested or history)
    # A search for garbage among so many simulated boilers would stop them all, and count as a delay.
    gc.freeze()
    await floor.send(10)
    return floor


async def many_rigs(
    board: Scoreboard, folder: DataFolder, pids: tuple[int, int], rigs: int, seconds: int, tested: float | None = None
) -> None:
    async with connected(folder.address(), "benchmark") as client:
        # Past the two hours that a boiler's window holds, so that it is full.
        floor = await floor_of(Lab(client), rigs, 2 * HOUR, tested)
        memory, processor = resident_megabytes(*pids), processor_seconds(*pids)
        await floor.send(seconds)
        targets = {"to live state": {"most": 1000}, "judged": {"most": 2000} if rigs <= RIGS else {}}
        for what, waits in ("to live state", floor.to_state), ("judged", floor.to_judgement):
            for name, percentile, target in (("median", 50, {}), ("99th percentile", 99, targets[what])):
                figures = (1000 * np.percentile(each, percentile) for each in (waits, floor.to_store))
                board.show(f"{rigs} rigs, reading {what}, {name}", *figures, "ms", **target)
        board.show(f"Memory after {seconds * rigs:,} updates", resident_megabytes(*pids), memory, "MB", most_ratio=1.03)
        print(
            f"Processor time for each reading: {1000 * (processor_seconds(*pids) - processor) / seconds / rigs:.2f} ms"
        )
        await floor.send(SECONDS // 2, upsets=True)
        slowest = (1000 * max(each) for each in (floor.to_alarm, floor.to_store))
        board.show(f"{rigs} rigs, a step of 5 K judged, slowest of {len(floor.to_alarm)}", *slowest, "ms", most=1000)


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
    if sys.argv[1:]:
        with fresh_stack() as stack:
            # Catching up with two hours of each of so many tests would take longer than the run itself.
            asyncio.run(many_rigs(board, *stack, int(sys.argv[1]), int(sys.argv[2]), tested=600))
        board.exit()
    with fresh_stack() as stack:
        asyncio.run(many_rigs(board, *stack, RIGS, SECONDS))
    with fresh_stack() as one, fresh_stack() as two, fresh_stack() as three:
        first, third, eighth = asyncio.run(update_costs({0.9: one, 2.5: two, 7.9: three}))
    # Two runs of the same case differ by up to a tenth.
    board.show("An update in the eighth hour, against the first", eighth, first, "ms", most_ratio=1.1)
    board.show("An update in the eighth hour, against the third", eighth, third, "ms", most_ratio=1.1)
    board.exit()


if __name__ == "__main__":
    main()
