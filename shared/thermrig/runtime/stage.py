"""A stage of a run as a service: take runs in one state, and leave them in the next, or failed."""

import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any

import structlog
from msgspec.structs import replace
from prometheus_client import Counter, Histogram

from thermrig.bus.layout import RUNS
from thermrig.errors import InputError
from thermrig.messages.codec import UnreadableMessageError, decode
from thermrig.messages.run import Event, Run, State
from thermrig.runtime.answering import answering, failure_from
from thermrig.runtime.attempts import attempt, must_come_again
from thermrig.runtime.consumer import Queue, consume
from thermrig.runtime.service import Runtime
from thermrig.store.lab import Lab
from thermrig.store.runs import UnknownRunError
from thermrig.workflows.dry_run import ScratchRun, in_scratch, stage_subject

log = structlog.get_logger()
DURATION = Histogram(
    "thermrig_stage_duration_seconds",
    "Time that a stage took for one run",
    ["stage"],
    buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100),
)
RUNS_JUDGED = Counter("thermrig_runs", "Runs that came to a verdict, or to an error", ["standard", "verdict"])
RUNS_DOUBTED = Counter("thermrig_runs_in_doubt", "Runs whose verdict came with an open doubt", ["standard"])


@dataclass(frozen=True, kw_only=True)
class Stage:
    """`work` stores its output and returns the fields of the run that name it.

    `then` follows once the run is in the state that the stage `gives`; it may be called more than once.
    """

    name: str
    takes: State
    gives: State
    work: Callable[[Lab, Run], Awaitable[Mapping[str, Any]]]
    then: Callable[[Lab, Run], Awaitable[None]] | None = None
    queue: Queue | None = None

    async def serve(self, runtime: Runtime) -> None:
        async with self.answering_dry_runs(runtime, stage_subject(self.name)):
            await self.take_runs(runtime)

    async def take_runs(self, runtime: Runtime) -> None:
        queue = self.queue or Queue(self.name, RUNS, f"runs.*.{self.takes}")
        DURATION.labels(self.name)
        await consume(runtime, queue, partial(self._handle, runtime.lab))

    def answering_dry_runs(self, runtime: Runtime, subject: str) -> AbstractAsyncContextManager[None]:
        """Do the same work when asked, in scratch space and with no event."""

        async def work_in_scratch(asked: ScratchRun) -> ScratchRun:
            made = await self.work(in_scratch(runtime.lab, asked.space), asked.run)
            return replace(asked, run=replace(asked.run, state=self.gives, **made))

        return answering(runtime, subject, ScratchRun, work_in_scratch)

    async def _handle(self, lab: Lab, message: bytes, delivery: int) -> None:
        run_id = decode(message, Event).run.id
        with structlog.contextvars.bound_contextvars(run_id=run_id):
            try:
                run = await lab.runs.get(run_id)
            except UnknownRunError as error:
                raise UnreadableMessageError(f"it names the run {run_id}, which does not exist") from error
            if run.state == self.takes:
                run = await self._record(lab, run, await self._attempt(lab, run, message, delivery))
            if self.then and run.state == self.gives:
                await self.then(lab, run)

    async def _attempt(self, lab: Lab, run: Run, message: bytes, delivery: int) -> Mapping[str, Any]:
        started = time.perf_counter()
        try:
            async with attempt(lab, message, delivery):
                return {"state": self.gives, **await self.work(lab, run)}
        except Exception as error:
            if must_come_again(error):
                raise
            if not isinstance(error, InputError):
                log.exception("giving up")
            return {"state": "failed", "failure": failure_from(error, self.name)}
        finally:
            DURATION.labels(self.name).observe(time.perf_counter() - started)

    async def _record(self, lab: Lab, run: Run, changes: Mapping[str, Any]) -> Run:
        def advance(current: Run) -> Run | None:
            return replace(current, **changes) if current.state == self.takes else None

        recorded = await lab.runs.update(run.id, changes["state"], self.name, advance)
        if run.verdict is None and (recorded.verdict or recorded.failure):
            RUNS_JUDGED.labels(run.standard, recorded.verdict or "error").inc()
            if recorded.caveats:
                RUNS_DOUBTED.labels(run.standard).inc(bool(recorded.caveats.doubts))
        log.info(recorded.state, verdict=recorded.verdict, failure=recorded.failure and str(recorded.failure))
        return recorded
