"""The whole stack: how soon it is ready, what it takes when idle, and how fast a run goes through it."""

import asyncio
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, aclosing
from pathlib import Path

import psutil
from msgspec.structs import replace

from benchmarks.scoreboard import Scoreboard
from benchmarks.usage import processor_seconds, proportional_megabytes, resident_megabytes
from tests.support.processes import ANNEX_C, ROOT, THERMRIG, RunningStack, thermrig
from tests.support.server import NatsServer
from tests.support.waiting import eventually, wait_until
from thermrig.bus.connection import Address, connected
from thermrig.bus.layout import RUNS
from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig_cli.submitting import submit_plan
from thermrig_pipeline import stages
from thermrig_stack.data_folder import DataFolder

STORED_RUNS = 10_000
IDLE_SECONDS = 20
ROUNDS = 15
BATCH = 40
BOILER = ROOT / "examples" / "bs7190" / "plan.toml"
INDUCTION_UNIT = ROOT / "examples" / "bs4954" / "plan.toml"


def bare_server(folder: Path) -> tuple[float, float, float, float]:
    """The baseline: one NATS server and one Python with nats-py. Seconds to start, and what `idling` gives."""
    started = time.perf_counter()
    script = "import asyncio, nats; print(flush=True); asyncio.run(asyncio.sleep(60))"
    with NatsServer(folder) as server, subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as idle:
        idle.stdout.readline()
        figures = time.perf_counter() - started, *idling(5, server.process.pid, idle.pid)
        idle.kill()
    return figures


def idling(seconds: float, *pids: int) -> tuple[float, float, float]:
    """MB as proportional and as resident sets, and % of a core."""
    before = processor_seconds(*pids)
    time.sleep(seconds)
    share = 100 * (processor_seconds(*pids) - before) / seconds
    return proportional_megabytes(*pids), resident_megabytes(*pids), share


async def until(lab: Lab, run: Run, *states: str) -> Run:
    async with aclosing(lab.runs.follow(run.id)) as updates:
        async for update in updates:
            if update and update.failure:
                raise RuntimeError(str(update.failure))
            if update and update.state in states:
                return update
    raise RuntimeError(f"{run.id} never was {states}")


async def latencies(address: Address, plan: Path) -> tuple[float, float]:
    """Median ms from reading the plan to holding the result: on the stack, and in this process.

    Each round has other bytes, so nothing is stored already. Its report is finished before the next begins.
    """
    on_stack, in_process = [], []
    async with connected(address, "benchmark") as client:
        lab = Lab(client)
        for number in range(ROUNDS + 1):
            started = time.perf_counter()
            text, files = stages.load(plan)
            text = replace(text, content=text.content + b"\n# %d" % number)
            files = {name: content + b"\n" * number for name, content in files.items()}
            run = await lab.start(await lab.prepare(text, files, await lab.plugins.for_plan(text), by="benchmark"))
            await lab.result_of(await until(lab, run, "calculated", "reported"))
            on_stack.append(time.perf_counter() - started)
            await until(lab, run, "reported")
            started = time.perf_counter()
            stages.run_stages(*stages.load(plan))
            in_process.append(time.perf_counter() - started)
    return 1000 * statistics.median(on_stack[1:]), 1000 * statistics.median(in_process[1:])


async def store_copies(address: Address) -> None:
    """Of the newest run, each with the five events that a run has."""
    async with connected(address, "benchmark") as client:
        lab = Lab(client)
        model = (await lab.runs.all())[0]

        async def store(number: int) -> None:
            run = replace(model, id=f"copy-{number}")
            await lab.runs.begin(run)
            for kind in ("acquired", "validated", "calculated", "reported"):
                await lab.runs.update(run.id, kind, "benchmark", lambda same: same)

        for first in range(0, STORED_RUNS, 50):
            await asyncio.gather(*map(store, range(first, first + 50)))

        async def all_seen() -> bool:
            return not any(each.num_pending for each in await client.jetstream().consumers_info(RUNS))

        await eventually(all_seen, timeout=600)


def throughput(server: NatsServer, workers: int) -> tuple[float, float]:
    """Runs a second: from submission, and of a backlog that waits for calculation. Reporting is not started."""
    services = [["acquisition"], ["validation"], *[["calculation", "bs4954"]] * workers]
    with ExitStack() as running:
        processes = []
        for service in services:
            command = [*THERMRIG, "serve", *service, *server.flags]
            processes.append(running.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)))
            running.callback(processes[-1].terminate)
        wait_until(lambda: len(thermrig("status", "--json", *server.flags).json["services"]) == len(services))
        return asyncio.run(runs_a_second(server.address, [psutil.Process(each.pid) for each in processes[2:]]))


async def runs_a_second(address: Address, workers: list[psutil.Process]) -> tuple[float, float]:
    async with connected(address, "benchmark") as client:
        lab = Lab(client)

        async def submitted(count: int) -> list[Run]:
            return [await submit_plan(lab, INDUCTION_UNIT) for _ in range(count)]

        async def rate(runs: list[Run], started: float) -> float:
            for run in runs:
                await until(lab, run, "calculated")
            return len(runs) / (time.perf_counter() - started)

        await rate(await submitted(4), 0)
        started = time.perf_counter()
        from_submission = await rate(await submitted(BATCH), started)
        with ExitStack() as paused:
            for worker in workers:
                worker.suspend()
                paused.callback(worker.resume)
            backlog = await submitted(BATCH)
            await until(lab, backlog[-1], "validated")
        return from_submission, await rate(backlog, time.perf_counter())


def main(folder: Path) -> None:
    board, data = Scoreboard(), folder / "data"
    print("Baselines: a bare server and one Python; the same stages in one process; one worker.")
    bare_start, bare_memory, bare_resident, bare_processor = bare_server(folder / "bare")

    def start(what: str) -> RunningStack:
        started, stack = time.perf_counter(), RunningStack(data).__enter__()
        board.show(what, time.perf_counter() - started, bare_start, "s", most=10)
        return stack

    with ExitStack() as running:
        stack = running.push(start("up to ready, the first time"))
        address = DataFolder(data).address()
        for name, plan in (("cooling tower", ANNEX_C), ("boiler", BOILER)):
            board.show(f"Submission to result, {name}", *asyncio.run(latencies(address, plan)), "ms", most=150)
        memory, resident, _ = idling(2 * IDLE_SECONDS, stack.process.pid)
        board.show("Idle after those runs, memory", memory, bare_memory, "MB")
        board.show("The same, as resident sets", resident, bare_resident, "MB")
        asyncio.run(store_copies(address))
    with ExitStack() as running:
        stack = running.push(start(f"up to ready, with {STORED_RUNS:,} runs"))
        time.sleep(5)
        memory, resident, processor = idling(IDLE_SECONDS, stack.process.pid)
        board.show("Idle, memory", memory, bare_memory, "MB", most=275)
        board.show("The same, as resident sets", resident, bare_resident, "MB")
        board.show("Idle, processor", processor, bare_processor, "% of a core", most=5)
        assert stack("labs", "add", "further").status == stack("status", "--lab", "further", "--wait", 90).status == 0
        both, _, _ = idling(2 * IDLE_SECONDS, stack.process.pid)
        board.show("A further lab, idle, memory", both - memory, bare_memory, "MB", most=138)
    with NatsServer(folder / "workers") as server:
        one, two = (throughput(server, workers) for workers in (1, 2))
    board.show("Two calculation workers, from submission", two[0], one[0], "runs/s")
    board.show("Two calculation workers, on a backlog", two[1], one[1], "runs/s", least_ratio=1.5)
    board.exit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
