import asyncio
import tempfile
from pathlib import Path

from thermrig.bus.connection import connected
from thermrig.bus.lab import Lab
from thermrig.errors import UnavailableError
from thermrig.runtime.signals import stop_event, unless_stopped
from thermrig_cli.example_plans import example_plans
from thermrig_cli.outcome import print_result
from thermrig_cli.stack.folder import DataFolder
from thermrig_cli.stack.supervisor import Stack, local_stack
from thermrig_cli.submitting import submit_plan, wait_for, write_run_files


def demo(*, out: Path = Path("thermrig-demo")) -> None:
    """Start a temporary stack, send the examples through it, write their reports and stop.

    Parameters
    ----------
    out
        A folder for the reports.
    """
    with tempfile.TemporaryDirectory(prefix="thermrig-demo-") as data:
        asyncio.run(_demo(DataFolder.at(Path(data)), out.absolute()))


async def _demo(folder: DataFolder, out: Path) -> None:
    stopping = stop_event()
    print("Starting a NATS server and the services…", flush=True)
    async with local_stack(folder) as stack:
        await unless_stopped(_send_examples(stack, out), stopping)
    if stopping.is_set():
        raise KeyboardInterrupt


async def _send_examples(stack: Stack, out: Path) -> None:
    for child in await stack.until_ready():
        raise UnavailableError(f"{child.name} does not start:\n{child.log.read_text(errors='replace')[-2000:]}")
    async with connected(stack.address, "demo") as client:
        lab = Lab(client)
        runs = {name: await submit_plan(lab, plan) for name, plan in example_plans().items()}
        for name, submitted in runs.items():
            run = await wait_for(lab, submitted, reports=True)
            result = await lab.result_of(run)
            print(f"\n{'─' * 72}")
            print_result(result, as_json=False)
            print()
            await write_run_files(lab, run, result, out / name)
    print(f"\nThe reports are in {out}")
