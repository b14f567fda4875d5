"""What users do meanwhile, and what they were promised."""

import asyncio
import itertools
import re
from pathlib import Path
from typing import NamedTuple

import nats.errors

from tests.support.processes import ROOT
from tests.support.readings import T0
from tests.support.waiting import eventually
from thermrig.bus.outages import will_pass
from thermrig_pipeline.stages import load

TAGS = {"flow": "°C", "return": "°C"}
_BETWEEN_READINGS = 0.2
_BETWEEN_TRIES = 0.25


class Case(NamedTuple):
    """An example, in whose plan the first text of `spoilt` is replaced by the second."""

    example: str
    spoilt: tuple[str, str] = ("", "")


CASES = (
    Case("en13741"),
    Case("gasfire"),
    Case("en13741", ("[readings]", "[readngs]\n[readings]")),
    Case("bs7190"),
    Case("gasfire", ("[constants]", '[channels]\nco2 = "No such column"\n[constants]')),
    Case("bs4954"),
    Case("gasfire"),
    Case("en13741"),
)


async def patiently(call):
    """What an idempotent call returns, once the server is there and has room."""

    async def answered():
        try:
            return [await call()]
        except (nats.errors.Error, OSError) as error:
            if not will_pass(error):
                raise
        await asyncio.sleep(_BETWEEN_TRIES)
        return []

    return (await eventually(answered, timeout=300))[0]


class Traffic:
    """`acknowledged` has each reading's value by its tag and time, and `accepted` each run's plan by its id."""

    def __init__(self, name, folder):
        self.rig, self._folder = name, folder
        self.acknowledged: dict[tuple[str, float], float] = {}
        self.accepted: dict[str, Path] = {}
        self._numbers = itertools.count()

    async def send_readings(self, client, enough):
        """Every value is unlike any other. Those that came due in an outage follow in one block."""
        clock, sent = asyncio.get_running_loop().time, 0
        started = clock()
        while not enough.is_set():
            await asyncio.sleep(_BETWEEN_READINGS)
            numbers = range(sent, sent := max(sent + 1, int((clock() - started) / _BETWEEN_READINGS)))
            times = [T0 + number for number in numbers]
            columns = {tag: [number + place / 4 for number in numbers] for place, tag in enumerate(TAGS)}
            await client.store(times, columns)
            for tag, values in columns.items():
                self.acknowledged |= {(tag, time): value for time, value in zip(times, values, strict=True)}

    async def submit_run(self, lab):
        number = next(self._numbers)
        run_id = f"{self.rig}-{number}"
        path = self._write(run_id, CASES[number % len(CASES)])
        plan, files = await asyncio.to_thread(load, path)

        async def submit():
            await lab.start(
                await lab.prepare(plan, files, await lab.plugins.for_plan(plan), by="Test engineer", run_id=run_id)
            )

        await patiently(submit)
        self.accepted[run_id] = path

    def _write(self, run_id, case):
        """With a title of its own, so that each stage has something new to store."""
        example, folder = ROOT / "examples" / case.example, self._folder / run_id
        folder.mkdir(parents=True)
        plan = (example / "plan.toml").read_text(encoding="utf-8").replace(*case.spoilt)
        titled = re.sub(r"^title = .*", f'title = "Run {run_id}"', plan, count=1, flags=re.MULTILINE)
        (folder / "plan.toml").write_text(titled, encoding="utf-8")
        (folder / "log.csv").write_bytes((example / "log.csv").read_bytes())
        return folder / "plan.toml"
