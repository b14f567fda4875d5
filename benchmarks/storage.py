"""What a simulated rig's readings take on disk, and how fast an hour of them is read out of a year.

`python -m benchmarks.storage 30` stores 30 days in the place of the year.
"""

import asyncio
import io
import statistics
import sys
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.scoreboard import Scoreboard
from tests.support.server import NatsServer
from thermrig.bus import layout
from thermrig.bus.connection import connected
from thermrig.messages.batch import Batch, Tag
from thermrig.messages.codec import Floats
from thermrig.store.lab import Lab
from thermrig.store.rigs.packing import PACKED_AFTER, Packer

START, DAY, ROUND = 1_735_689_600.0, 86400, int(PACKED_AFTER)
READS = 25
# Each kind of sensor: its unit, level, noise and decimals. A totaliser adds up its readings.
SENSORS = [("°C", 70, 0.1, 2)] * 10 + [("mbar", 20, 0.05, 2)] * 3 + [("kg/s", 2.4, 0.01, 3)] * 3
SENSORS += [("%", 9.5, 0.05, 2), ("ppm", 40, 2, 0), ("m3", 0.006, 0.0002, 3), ("kg", 2.4, 0.01, 1)]
TAGS = tuple(Tag(name=f"sensor {number}", unit=sensor[0]) for number, sensor in enumerate(SENSORS))


def readings(number: int) -> tuple[Floats, Floats]:
    """Those of one round of packing. A computer's clock stamps each row, a few milliseconds late."""
    random = np.random.default_rng(number)
    times = START + number * ROUND + np.arange(ROUND) + random.exponential(0.002, ROUND)
    columns = []
    for unit, level, noise, decimals in SENSORS:
        values = level * (1 + 0.02 * np.sin(times / 900)) + random.normal(0, noise, ROUND)
        columns.append((values.cumsum() if unit in ("m3", "kg") else values).round(decimals))
    return times, np.array(columns)


@asynccontextmanager
async def new_lab(folder: Path) -> AsyncIterator[Lab]:
    with NatsServer(folder) as server:
        async with connected(server.address, "benchmark") as client:
            await layout.provide(client.jetstream())
            yield Lab(client)


def on_disk(folder: Path) -> int:
    return sum(file.stat().st_size for file in (folder / "store").rglob("*") if file.is_file())


async def sizes(board: Scoreboard, folder: Path) -> None:
    """Each row is a message of its own, as a rig sends it."""
    times, values = readings(0)
    parquet = io.BytesIO()
    pl.DataFrame({"time": times} | {tag.name: own for tag, own in zip(TAGS, values, strict=True)}).write_parquet(
        parquet, compression="zstd"
    )
    async with new_lab(folder) as lab:
        empty = on_disk(folder)
        for row in range(ROUND):
            await lab.readings.append("rig", Batch(tags=TAGS, times=times[row : row + 1], values=values[:, row]))
        await lab.readings.index("rig")
        unpacked, started = on_disk(folder) - empty, time.process_time()
        await Packer(lab.client).pack()
        spent = time.process_time() - started
        # The server deletes its files a moment after it has answered.
        await asyncio.sleep(2)
        packed, log = on_disk(folder) - empty, await lab.readings.read("rig", START, START + DAY)
    assert all(np.array_equal(log.tags[tag.name].values, own) for tag, own in zip(TAGS, values, strict=True))
    baseline = parquet.tell() / values.size
    board.show("A reading, as it is sent", unpacked / values.size, baseline, "bytes")
    board.show("A reading, once it is packed", packed / values.size, baseline, "bytes", most=3)
    print(f"Packing six hours of one rig took {spent:.2f} s of processor time.")


async def fill(lab: Lab, days: int) -> None:
    """In large batches, which are quicker to store and give the same segments."""
    for number in range(days * DAY // ROUND):
        times, values = readings(number)
        await lab.readings.append("rig", Batch(tags=TAGS, times=times, values=values.ravel()))
        await Packer(lab.client).pack()


async def seconds_for_an_hour(lab: Lab, day: int) -> float:
    start, started = START + day * DAY + 9 * 3600, time.perf_counter()
    log = await lab.readings.read("rig", start, start + 3600)
    assert all(len(each.times) == 3600 for each in log.tags.values())
    return time.perf_counter() - started


async def main(folder: Path, days: int) -> Scoreboard:
    print("Baselines: the same readings as zstd Parquet; the same hour out of one day.")
    await sizes(board := Scoreboard(), folder / "sizes")
    async with new_lab(folder / "year") as year, new_lab(folder / "day") as day:
        await fill(year, days)
        await fill(day, 1)
        chosen = np.random.default_rng(0).integers(days, size=READS).tolist()
        turns = [(await seconds_for_an_hour(year, each), await seconds_for_an_hour(day, 0)) for each in chosen]
    medians = (1000 * statistics.median(each) for each in zip(*turns, strict=True))
    board.show(f"An hour, read out of {days} days", *medians, "ms", most_ratio=1.5)
    return board


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        asyncio.run(main(Path(temporary), int(sys.argv[1]) if sys.argv[1:] else 365)).exit()
