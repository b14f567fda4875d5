"""A run's stages tried out by the real services, leaving no trace: for previews, replays and reference cases."""

import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from copy import copy
from dataclasses import dataclass

from thermrig.bus.instances import calculation_service
from thermrig.bus.lab import Lab
from thermrig.bus.questions import ask
from thermrig.bus.runs import calculation_subject
from thermrig.bus.scratch import ScratchBlobs
from thermrig.codec import Message, MessageT
from thermrig.result import Result
from thermrig.run import Run


class Rehearsed(Message, frozen=True, kw_only=True):
    """A run whose objects are in the scratch `space`, or else in the lasting store."""

    space: str
    run: Run


def in_scratch(lab: Lab, space: str) -> Lab:
    rehearsing = copy(lab)
    rehearsing.blobs = ScratchBlobs(lab.client, space)
    return rehearsing


def stage_subject(stage: str, question: str = "rehearse") -> str:
    return f"ask.{stage}.{question}"


async def ask_stage(lab: Lab, stage: str, rehearsed: Rehearsed, question: str = "rehearse") -> Rehearsed:
    return await ask(lab.client, stage_subject(stage, question), rehearsed, Rehearsed, of=stage)


def plugin_subject(standard: str, version: str, question: str) -> str:
    return f"ask.{calculation_subject(standard, version)}.{question}"


@dataclass(frozen=True)
class Rehearsal:
    """`lab` stores in this rehearsal's own space, so `lab.prepare` gives a run that leaves nothing behind."""

    lab: Lab
    space: str

    async def validated(self, run: Run) -> Run:
        """The run with its `readings` and `dataset`."""
        rehearsed = Rehearsed(space=self.space, run=run)
        for stage in ("acquisition", "validation"):
            rehearsed = await ask_stage(self.lab, stage, rehearsed)
        return rehearsed.run

    async def ask_plugin(self, run: Run, question: str, kind: type[MessageT]) -> MessageT:
        """About a run that is `validated`."""
        subject = plugin_subject(run.standard, run.plugin_version, question)
        worker = f"{calculation_service(run.standard)} {run.plugin_version}"
        return await ask(self.lab.client, subject, Rehearsed(space=self.space, run=run), kind, of=worker)

    async def result(self, run: Run) -> Result:
        calculated = await self.ask_plugin(await self.validated(run), "rehearse", Rehearsed)
        return await self.lab.result_of(calculated.run)


@asynccontextmanager
async def rehearsal(lab: Lab) -> AsyncIterator[Rehearsal]:
    space = secrets.token_hex(8)
    try:
        yield Rehearsal(in_scratch(lab, space), space)
    finally:
        if lab.client.is_connected:
            await ScratchBlobs(lab.client, space).empty()
