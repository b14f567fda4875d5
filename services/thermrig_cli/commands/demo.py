import asyncio
import tempfile
from collections.abc import Awaitable, Callable
from pathlib import Path

from thermrig.bus.connection import Address, connected
from thermrig.errors import UnavailableError
from thermrig.runtime.signals import stop_event
from thermrig.runtime.tasks import unless_stopped
from thermrig.store.lab import Lab
from thermrig_cli.example_plans import example_plans
from thermrig_cli.live_demo import demo_rig, show_live_test
from thermrig_cli.submitting import deliver, submit_plan
from thermrig_simulator.client import ClientOutlet
from thermrig_simulator.serving import write_sources
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.supervisor import Stack, local_stack


def demo(*, live: bool = False, out: Path = Path("thermrig-demo")) -> None:
    """Start a temporary stack, send the examples through it, write their reports and stop.

    Parameters
    ----------
    live
        Instead, show a live test of a simulated boiler, from warm-up to its report, in about a minute.
    out
        A folder for the reports.
    """
    with tempfile.TemporaryDirectory(prefix="thermrig-demo-") as data:
        asyncio.run((_live_demo if live else _examples_demo)(Path(data), out.absolute()))


async def _examples_demo(data: Path, out: Path) -> None:
    await _with_stack(data, lambda lab, _: _send_examples(lab, out))


async def _live_demo(data: Path, out: Path) -> None:
    (simulation, server), files = demo_rig(), data / "simulated"

    async def show(lab: Lab, address: Address) -> None:
        await show_live_test(lab, server or ClientOutlet(simulation, address), files, out)

    await _with_stack(data, show, write_sources(server, files) if server else None)


async def _with_stack(data: Path, work: Callable[[Lab, Address], Awaitable[None]], sources: Path | None = None) -> None:
    async def when_ready(stack: Stack) -> None:
        for child in await stack.until_ready():
            raise UnavailableError(f"{child.name} does not start:\n{child.log.read_text(errors='replace')[-2000:]}")
        async with connected(stack.address, "demo") as client:
            await work(Lab(client), stack.address)

    stopping = stop_event()
    print("Starting a NATS server and the services…", flush=True)
    async with local_stack(DataFolder.at(data), sources=sources) as stack:
        await unless_stopped(when_ready(stack), stopping)
    if stopping.is_set():
        raise KeyboardInterrupt


async def _send_examples(lab: Lab, out: Path) -> None:
    runs = {name: await submit_plan(lab, plan) for name, plan in example_plans().items()}
    for name, run in runs.items():
        print(f"\n{'─' * 72}")
        await deliver(lab, run, out / name)
    print(f"\nThe reports are in {out}")
