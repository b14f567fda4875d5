"""Dry runs: the real services evaluate a plan, and nothing is kept. For previews, replays and reference cases."""

import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from copy import copy
from dataclasses import dataclass

from thermrig.bus.questions import ask
from thermrig.bus.scratch import ScratchBlobs
from thermrig.messages.codec import Message, MessageT
from thermrig.messages.result import Result
from thermrig.messages.run import Run
from thermrig.store.instances import calculation_service
from thermrig.store.lab import Lab
from thermrig.store.runs import calculation_subject

# The last word of the subject on which a stage offers dry runs. Released workers listen for this word.
DRY_RUN = "rehearse"


class ScratchRun(Message, frozen=True, kw_only=True):
    """A run whose objects are in the scratch `space`, or else in the lasting store."""

    space: str
    run: Run


def in_scratch(lab: Lab, space: str) -> Lab:
    scratch_lab = copy(lab)
    scratch_lab.blobs = ScratchBlobs(lab.client, space)
    return scratch_lab


def stage_subject(stage: str, question: str = DRY_RUN) -> str:
    return f"ask.{stage}.{question}"


async def ask_stage(lab: Lab, stage: str, scratch_run: ScratchRun, question: str = DRY_RUN) -> ScratchRun:
    return await ask(lab.client, stage_subject(stage, question), scratch_run, ScratchRun, of=stage)


def plugin_subject(standard: str, version: str, question: str) -> str:
    return f"ask.{calculation_subject(standard, version)}.{question}"


@dataclass(frozen=True)
class DryRun:
    """`lab` stores in this dry run's own space, so `lab.prepare` gives a run that leaves nothing behind."""

    lab: Lab
    space: str

    async def validated(self, run: Run) -> Run:
        """The run with its `readings` and `dataset`."""
        scratch_run = ScratchRun(space=self.space, run=run)
        for stage in ("acquisition", "validation"):
            scratch_run = await ask_stage(self.lab, stage, scratch_run)
        return scratch_run.run

    async def ask_plugin(self, run: Run, question: str, kind: type[MessageT]) -> MessageT:
        """About a run that is `validated`."""
        subject = plugin_subject(run.standard, run.plugin_version, question)
        worker = f"{calculation_service(run.standard)} {run.plugin_version}"
        return await ask(self.lab.client, subject, ScratchRun(space=self.space, run=run), kind, of=worker)

    async def result(self, run: Run) -> Result:
        calculated = await self.ask_plugin(await self.validated(run), DRY_RUN, ScratchRun)
        return await self.lab.result_of(calculated.run)


@asynccontextmanager
async def dry_run(lab: Lab) -> AsyncIterator[DryRun]:
    space = secrets.token_hex(8)
    try:
        yield DryRun(in_scratch(lab, space), space)
    finally:
        if lab.client.is_connected:
            await ScratchBlobs(lab.client, space).empty()
