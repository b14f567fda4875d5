"""What users do meanwhile, and what they were promised."""

import asyncio
import itertools
import re
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

import httpx
import nats.errors

from tests.support.live import Replay
from tests.support.processes import ROOT
from tests.support.readings import T0
from tests.support.waiting import eventually
from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.outages import will_pass
from thermrig.errors import InputError, UnavailableError
from thermrig.workflows.issuing import issue
from thermrig.workflows.review.steps import send_for_review
from thermrig_pipeline.stages import load

TAGS = {"flow": "°C", "return": "°C"}
_BETWEEN_READINGS = 0.2
_BETWEEN_TRIES = 0.25
_A_USER_WAITS = 12.0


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


async def patiently(call, also=(), tries=None):
    """What an idempotent call returns, once the server is there and has room.

    It is `also` repeated after those errors. After so many `tries` with them, it gives None.
    """
    failures = itertools.count(1)

    async def answered():
        try:
            return [await call()]
        except also:
            if next(failures) == tries:
                return [None]
        except (nats.errors.Error, OSError) as error:
            if not will_pass(error):
                raise
        await asyncio.sleep(_BETWEEN_TRIES)
        return []

    return (await eventually(answered, timeout=600))[0]


class Traffic:
    """`acknowledged` has each reading's value by its tag and time, and `accepted` each run's plan by its id.

    `logged` is as `acknowledged`, for the collector's file. `issued` has each report's number and run, `watched` the
    rig of each live test, and `damaged` the streams that were damaged.
    """

    def __init__(self, name, folder, api):
        self.rig, self._folder, self._api = name, folder, api
        self.logged, self.issued, self.watched, self.damaged = {}, [], {}, []
        self.acknowledged: dict[tuple[str, float], float] = {}
        self.accepted: dict[str, Path] = {}
        self._numbers, self._live_numbers = itertools.count(), itertools.count()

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

    async def write_log(self, file, enough):
        second = len(file.read_text().splitlines())
        while not enough.is_set():
            with file.open("a") as log:
                log.write(f"{datetime.fromtimestamp(T0 + second, UTC):%Y-%m-%d %H:%M:%S},{second}.5\n")
            self.logged["level", T0 + second] = second + 0.5
            second += 1
            await asyncio.sleep(2 * _BETWEEN_READINGS)

    async def watch_a_test(self, lab):
        replay = Replay("en13741", "meets-guarantee", f"{self.rig}-live-{next(self._live_numbers)}")
        await patiently(lambda: replay.send_until(lab, 20))

        async def started():
            # A question to a worker that is killed gets no answer, so the user tries again.
            async with asyncio.timeout(_A_USER_WAITS):
                return await replay.watch(lab)

        # If damage has taken those readings, there is no rig to watch.
        if test := await patiently(lambda: patiently(started, also=UnavailableError), InputError, 1):
            self.watched[test.id] = replay.rig
            for minute in (100, 200, 600):
                await asyncio.sleep(1)
                await patiently(partial(replay.send_until, lab, minute)) if replay.sent < len(replay.times) else None

    async def submit_and_issue(self, lab):
        """The run goes through review to its report, unless it has failed or damage has taken it."""
        run_id = await self.submit_run(lab)

        async def has_ended():
            await asyncio.sleep(0.5)
            return (await lab.runs.get(run_id)).ended

        async def reviewed_and_issued():
            await eventually(lambda: patiently(has_ended), timeout=600)
            run = await lab.runs.get(run_id)
            if not (run.failure or run.review or run.issued or run.issuing):
                run = await send_for_review(lab, run, by="Test engineer")
            return None if run.failure else await issue(lab, run, authoriser="Quality manager", by="Quality manager")

        if report := await patiently(reviewed_and_issued, (InputError, UnavailableError, DamagedBlobError), tries=20):
            self.issued.append((report.number, run_id))

    async def submit_run(self, lab):
        number = next(self._numbers)
        run_id = f"{self.rig}-{number}"
        path = self._write(run_id, CASES[number % len(CASES)])
        plan, files = await asyncio.to_thread(load, path)

        async def submit():
            await lab.start(
                await lab.prepare(plan, files, await lab.plugins.for_plan(plan), by="Test engineer", run_id=run_id)
            )

        if number % 2:
            run_id = await patiently(lambda: self._post(run_id, path), also=httpx.HTTPError)
        else:
            await patiently(submit)
        self.accepted[run_id] = path
        return run_id

    async def _post(self, key, plan):
        upload = await self._api.post("/uploads?name=log.csv", content=plan.with_name("log.csv").read_bytes())
        draft = {"toml": plan.read_text("utf-8"), "files": {"log.csv": upload.raise_for_status().json()["sha256"]}}
        answer = await self._api.post("/runs", json=draft, headers={"Idempotency-Key": key})
        assert answer.is_success or answer.is_server_error, answer.text
        return answer.raise_for_status().json()["run_id"]

    def _write(self, run_id, case):
        """With a title of its own, so that each stage has something new to store."""
        example, folder = ROOT / "examples" / case.example, self._folder / run_id
        folder.mkdir(parents=True)
        plan = (example / "plan.toml").read_text(encoding="utf-8").replace(*case.spoilt)
        titled = re.sub(r"^title = .*", f'title = "Run {run_id}"', plan, count=1, flags=re.MULTILINE)
        (folder / "plan.toml").write_text(titled, encoding="utf-8")
        (folder / "log.csv").write_bytes((example / "log.csv").read_bytes())
        return folder / "plan.toml"
