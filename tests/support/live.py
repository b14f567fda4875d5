"""A shipped example as a rig: its plan without log and periods, and its log as batches."""

import asyncio
import re
from contextlib import AsyncExitStack, aclosing, asynccontextmanager
from datetime import UTC

import numpy as np
import polars as pl
import tomlkit

from tests.support.services import serving
from tests.support.waiting import PATIENCE
from thermrig.messages.batch import Batch, Tag
from thermrig.plan.parse import PlanText
from thermrig.workflows.starting_live import start_live_test
from thermrig_acquisition import service as acquisition
from thermrig_calculation.installed import load_plugin, reference_cases
from thermrig_calculation.service import Worker
from thermrig_validation import service as validation


class Replay:
    """`columns` may be changed before they are sent. The log's wall clock is taken for UTC."""

    def __init__(self, standard, case, rig="rig-1"):
        self.standard, self.rig = standard, rig
        self.case = next(each for each in reference_cases(standard) if each.name == case)
        log = pl.read_csv(self.case.files["log.csv"], try_parse_dates=True)
        self.began = log["time"][0].replace(tzinfo=UTC)
        self.times = log["time"].dt.epoch("s").to_numpy().astype(float)
        named = {re.fullmatch(r"(.*?)(?: \[(.*)\])?", each.name).groups(): each for each in log.drop("time")}
        self.units = dict(named.keys())
        self.columns = {name: column.to_numpy().astype(float) for (name, _), column in named.items()}
        self.sent = 0

    @property
    def plan(self):
        document = tomlkit.parse(self.case.plan.text())
        document.pop("periods")
        document["readings"] = {"rig": self.rig, "timezone": "UTC", "start": self.began}
        return PlanText("plan.toml", document.as_string().encode())

    async def send_until(self, lab, minute):
        """Returns the time of the last row that was sent."""
        rows = slice(self.sent, int(np.searchsorted(self.times, self.times[0] + 60 * minute, side="right")))
        tags = tuple(Tag(name=name, unit=self.units[name]) for name in self.columns)
        values = np.concatenate([column[rows] for column in self.columns.values()])
        await lab.readings.append(self.rig, Batch(tags=tags, times=self.times[rows], values=values))
        self.sent = rows.stop
        return self.times[rows.stop - 1]

    async def watch(self, lab):
        files = {name: content for name, content in self.case.inputs.items() if name != "log.csv"}
        return await start_live_test(lab, self.plan, files, load_plugin(self.standard).description, by="operator")


@asynccontextmanager
async def stages_of(lab, standard, cases=()):
    """All that a live test needs but the live service itself. With reference `cases`, the plugin becomes active."""
    async with AsyncExitStack() as running:
        for work in (acquisition.serve, validation.STAGE.serve, Worker(load_plugin(standard), cases).serve):
            await running.enter_async_context(serving(lab, work))
        yield


async def state_when(lab, test, condition):
    async with asyncio.timeout(PATIENCE), aclosing(lab.live.follow(test.id)) as states:
        async for state in states:
            if state and condition(state):
                return state
    raise AssertionError(f"the test ended first: {state}")
