"""How the API's list of runs slows as a lab fills. Two servers, each with a gateway, are asked in turn."""

import asyncio
import statistics
import subprocess
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import httpx

from benchmarks.scoreboard import Scoreboard
from tests.support.labs import provided
from tests.support.processes import THERMRIG
from tests.support.server import NatsServer
from tests.support.waiting import PATIENCE, eventually
from thermrig.messages.codec import sha256
from thermrig.messages.run import Caveats, DaysOfTest, Event, Run, new_run_id
from thermrig.store.lab import Lab
from thermrig_gateway.access.tokens import Tokens

SIZES = (100, 10_000)
ROUNDS = 200
STATES = ("submitted", "acquired", "validated", "calculated", "reported")


@dataclass
class Site:
    lab: Lab
    client: httpx.AsyncClient

    async def milliseconds(self, **query: str) -> float:
        started = time.perf_counter()
        (await self.client.get("/api/v1/runs", params=query)).raise_for_status()
        return 1000 * (time.perf_counter() - started)


async def store_run(lab: Lab, number: int) -> None:
    """With the five events of a real run. The list reads none of the objects that they name."""
    run_id, name, now = new_run_id(), sha256(str(number).encode()), datetime.now(UTC)
    for state in STATES:
        run = Run(
            id=run_id,
            title=f"Simulated boiler {number}",
            particulars={"customer": "A customer", "serial_number": str(number)},
            standard="bs7190",
            plugin_version="1.0.0",
            submitted_at=now,
            submitted_by="Test engineer",
            plan_name="plan.toml",
            plan=name,
            files={"log.csv": name},
            state=state,
            result=name,
            verdict="rated",
            caveats=Caveats(),
            tested=DaysOfTest(first=now.date(), last=now.date()),
            reports=dict.fromkeys(("report.html", "report.pdf", "report.xlsx"), name),
        )
        last = 0 if state == STATES[0] else (await lab.runs.latest(run_id))[0]
        await lab.runs.append_after(last, Event(kind=state, at=now, by="benchmark", run=run))


@asynccontextmanager
async def site_with(runs: int, folder: Path) -> AsyncIterator[Site]:
    with NatsServer(folder) as server:
        async with provided(server.folder.credentials_file) as lab:
            for first in range(0, runs, 100):
                await asyncio.gather(*(store_run(lab, number) for number in range(first, first + 100)))
            token = await Tokens(lab.client).add("local", "Benchmark", "viewer", None, by="benchmark")
            command = [*THERMRIG, "serve", "gateway", "--http-port", "0", *server.flags]
            gateway = await asyncio.create_subprocess_exec(*command, stderr=subprocess.DEVNULL)
            try:
                [instance] = await eventually(lab.instances.alive)
                headers = {"Authorization": f"Bearer {token.secret}"}
                options = {"base_url": instance.http_url, "headers": headers, "timeout": PATIENCE, "trust_env": False}
                async with httpx.AsyncClient(**options) as client:
                    yield Site(lab, client)
            finally:
                gateway.terminate()
                await gateway.wait()


async def medians(sites: list[Site], *, after_a_new_run: bool = False, **query: str) -> list[float]:
    times: list[list[float]] = [[] for _ in sites]
    for number in range(ROUNDS // 10 if after_a_new_run else ROUNDS):
        for site, own in zip(sites, times, strict=True):
            if after_a_new_run:
                await store_run(site.lab, number)
            own.append(await site.milliseconds(**query))
    return [statistics.median(each) for each in times]


async def main(folder: Path) -> Scoreboard:
    async with AsyncExitStack() as running:
        sites = [await running.enter_async_context(site_with(size, folder / str(size))) for size in SIZES]
        rows = {
            "First request of a new gateway": [await site.milliseconds() for site in sites],
            "The list": await medians(sites),
            "A search that finds nothing": await medians(sites, text="kettle"),
            "The list, just after a new run": await medians(sites, after_a_new_run=True),
        }
    board = Scoreboard()
    print(f"With {SIZES[1]:,} stored runs. Baseline: the same with {SIZES[0]}.")
    for label, (few, many) in rows.items():
        board.show(label, many, few, "ms", **{"most_ratio": 2} if label == "The list" else {})
    return board


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        asyncio.run(main(Path(temporary))).exit()
