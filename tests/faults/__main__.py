"""The long form: python -m tests.faults [--seed N] [--faults N] [--pause SECONDS]"""

import argparse
import asyncio
import json
import secrets
import shutil
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

from tests.faults.schedule import schedule
from tests.faults.stack import WatchedStack
from tests.faults.trial import trial

say = partial(print, flush=True)


async def suffer(stack, faults, pause):
    async with trial(stack, "long") as long:
        await long.suffer(faults, pause, say)
        say("Waiting for the runs to end.")
    return long


def recoveries(stack):
    """From the services' logs: a sign of how hard the faults hit."""
    lines = (line for log in stack.folder.logs.glob("*.log") for line in log.read_text(errors="replace").splitlines())
    events = Counter(json.loads(line)["event"] for line in lines if line.startswith("{") and line.endswith("}"))
    return {event: count for event, count in events.items() if event.startswith(("waiting", "malformed", "will try"))}


def main():
    parser = argparse.ArgumentParser(description="Inject faults into a stack of its own, and audit it.")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6))
    parser.add_argument("--faults", type=int, default=240)
    parser.add_argument("--pause", type=float, default=1.0, help="the mean time between faults, in seconds")
    asked, folder, started = parser.parse_args(), Path(tempfile.mkdtemp(prefix="thermrig-faults-")), time.monotonic()
    say(f"Seed {asked.seed}, in {folder}")
    with WatchedStack(folder) as stack:
        faults = schedule(asked.seed, stack.names, asked.faults)
        done = asyncio.run(suffer(stack, faults, asked.pause))
    say(f"{len(faults)} faults in {time.monotonic() - started:.0f} s: {dict(Counter(each.kind for each in faults))}")
    say(f"{len(done.traffic.acknowledged)} readings acknowledged, {len(done.traffic.accepted)} runs accepted.")
    say(f"The services logged: {recoveries(stack)}")
    if wrong := done.wrong + stack.leftovers():
        sys.exit("\n".join([*wrong, f"FAILED with seed {asked.seed}. The store and the logs are kept in {folder}"]))
    shutil.rmtree(folder)
    say("Nothing is lost, and nothing is left over.")


if __name__ == "__main__":
    main()
