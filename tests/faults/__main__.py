"""The long form: python -m tests.faults [--seed N ...] [--faults N] [--pause SECONDS]"""

import argparse
import asyncio
import re
import secrets
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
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
                await done.suffer(faults, pause, lambda line: print(f"{datetime.now(UTC):%T} {line}", file=log), 8)
    finally:
        await asyncio.to_thread(stack.stop)
    traffic = done.traffic
    say(
        f"Seed {seed}: {len(faults)} faults in {time.monotonic() - started:.0f} s: "
        f"{dict(Counter(each.kind for each in faults))}\n"
        f"  {len(traffic.acknowledged) + len(traffic.logged)} readings, {len(traffic.accepted)} runs, "
        f"{len(traffic.watched)} live tests, {len(traffic.issued)} reports, {len(done.losses)} losses announced.\n"
        f"  The services logged: {recoveries(stack)}"
    )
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
    logs = (log.read_text(errors="replace") for log in stack.folder.logs.glob("*.log"))
    events = Counter(event for log in logs for event in re.findall(r'"event": "([^"]*)"', log))
    return {event: count for event, count in events.items() if event.startswith(("waiting", "malformed", "will try"))}


def main():
    parser = argparse.ArgumentParser(description="Inject faults into a stack of its own, and audit it.")
    parser.add_argument("--seed", type=int, nargs="+", default=[secrets.randbelow(10**6)])
    parser.add_argument("--faults", type=int, default=240, help="for each seed")
    parser.add_argument("--cluster", type=float, default=0.2, help="the share of them that a cluster suffers")
    parser.add_argument("--pause", type=float, help="the mean seconds between faults: 0.4 for each seed, by default")
    asked = parser.parse_args()
    # A trial mostly waits, so the seeds run side by side.
    with ProcessPoolExecutor(len(asked.seed)) as pool:
        failures = [each for own in pool.map(partial(_both_settings, asked), asked.seed) for each in own]
    if failures:
        sys.exit("\n".join(failures))
    say(f"In {asked.faults * len(asked.seed)} faults, nothing is lost unannounced, doubled or left over.")


def _both_settings(asked, seed):
    clustered, pause = round(asked.cluster * asked.faults), asked.pause or 0.4 * len(asked.seed)
    counts = {as_a_remote_lab: asked.faults - clustered, on_a_cluster: clustered}
    return [each for setting, count in counts.items() if count for each in _failures(setting, seed, count, pause)]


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
