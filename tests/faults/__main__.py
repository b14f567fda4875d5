"""The long form: python -m tests.faults [--seed N ...] [--faults N] [--pause SECONDS]"""

import argparse
import asyncio
import json
import secrets
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from tests.faults.hub import running_hub
from tests.faults.schedule import schedule
from tests.faults.stack import WatchedCluster, WatchedStack
from tests.faults.trial import trial
from tests.support.small_disk import small_disk

say = partial(print, flush=True)


async def suffer(stack, seed, count, pause, hub=None):
    started = time.monotonic()
    await asyncio.to_thread(stack.__enter__)
    try:
        faults = schedule(seed, stack, count, linked=hub is not None)
        async with trial(stack, "long", hub=hub) as done:
            with (stack.path / "faults.log").open("w", buffering=1) as log:
                await done.suffer(faults, pause, lambda line: print(f"{datetime.now(UTC):%T} {line}", file=log))
    finally:
        await asyncio.to_thread(stack.stop)
    traffic = done.traffic
    say(f"  {len(faults)} faults in {time.monotonic() - started:.0f} s: {dict(Counter(each.kind for each in faults))}")
    say(f"  {len(traffic.acknowledged) + len(traffic.logged)} readings, {len(traffic.accepted)} runs,", end=" ")
    say(f"{len(traffic.watched)} live tests, {len(traffic.issued)} reports, {len(done.losses)} losses announced.")
    say(f"  The services logged: {recoveries(stack)}")
    return done.wrong + stack.leftovers()


async def as_a_remote_lab(folder, seed, count, pause):
    async with running_hub(folder / "hub") as hub:
        with small_disk(folder / "disk", 100 + count // 2) as disk:
            wrong = ["It broke off."]
            try:
                wrong = await suffer(WatchedStack(folder, disk, ["--hub", hub.credentials]), seed, count, pause, hub)
            finally:
                if wrong:
                    shutil.copytree(disk, folder / "kept")
        say(f"  The hub shows {', '.join(hub.diverged) or 'nothing'} as diverged.")
    return wrong


async def on_a_cluster(folder, seed, count, pause):
    return await suffer(WatchedCluster(folder), seed, count, pause)


def recoveries(stack):
    """From the services' logs: a sign of how hard the faults hit."""
    lines = (line for log in stack.folder.logs.glob("*.log") for line in log.read_text(errors="replace").splitlines())
    events = Counter(json.loads(line)["event"] for line in lines if line.startswith("{") and line.endswith("}"))
    return {event: count for event, count in events.items() if event.startswith(("waiting", "malformed", "will try"))}


def main():
    parser = argparse.ArgumentParser(description="Inject faults into a stack of its own, and audit it.")
    parser.add_argument("--seed", type=int, nargs="+", default=[secrets.randbelow(10**6)])
    parser.add_argument("--faults", type=int, default=240, help="for each seed")
    parser.add_argument("--cluster", type=float, default=0.2, help="the share of them that a cluster suffers")
    parser.add_argument("--pause", type=float, default=0.5, help="the mean time between faults, in seconds")
    asked, failures = parser.parse_args(), []
    clustered = round(asked.cluster * asked.faults)
    for seed in asked.seed:
        for setting, count in ((as_a_remote_lab, asked.faults - clustered), (on_a_cluster, clustered)):
            if count:
                failures += _failures(setting, seed, count, asked.pause)
    if failures:
        sys.exit("\n".join(failures))
    say(f"In {asked.faults * len(asked.seed)} faults, nothing is lost unannounced, doubled or left over.")


def _failures(setting, seed, count, pause):
    folder = Path(tempfile.mkdtemp(prefix="thermrig-faults-"))
    say(f"Seed {seed}, {setting.__name__.replace('_', ' ')}, in {folder}")
    try:
        wrong = asyncio.run(setting(folder, seed, count, pause))
    except Exception:
        wrong = [traceback.format_exc()]
    if not wrong:
        shutil.rmtree(folder)
        return []
    say(*wrong, sep="\n")
    return [f"FAILED with seed {seed}. The store and the logs are kept in {folder}"]


if __name__ == "__main__":
    main()
