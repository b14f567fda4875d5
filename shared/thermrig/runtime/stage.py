"""A stage of a run as a service: take runs in one state, and leave them in the next, or failed."""

import time
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import structlog
from msgspec.structs import replace
from prometheus_client import Counter, Histogram

from thermrig.bus.connection import is_outage, is_storage_full
from thermrig.bus.lab import Lab
from thermrig.bus.layout import RUNS
from thermrig.bus.runs import UnknownRunError
from thermrig.codec import UnreadableMessageError, decode
from thermrig.errors import InputError
from thermrig.run import Event, Failure, Run, State
from thermrig.runtime.consumer import Queue, consume
from thermrig.runtime.service import Runtime

log = structlog.get_logger()
DURATION = Histogram(
    "thermrig_stage_duration_seconds",
    "Time that a stage took for one run",
    ["stage"],
    buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100),
)
RUNS_JUDGED = Counter("thermrig_runs", "Runs that came to a verdict, or to an error", ["standard", "verdict"])

ATTEMPTS = 5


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
        queue = self.queue or Queue(self.name, RUNS, f"runs.*.{self.takes}")
        DURATION.labels(self.name)
        await consume(runtime, queue, partial(self._handle, runtime.lab))

    async def _handle(self, lab: Lab, message: bytes, delivery: int) -> None:
        run_id = decode(message, Event).run.id
        with structlog.contextvars.bound_contextvars(run_id=run_id):
            try:
                run = await lab.runs.get(run_id)
            except UnknownRunError as error:
                raise UnreadableMessageError(f"it names the run {run_id}, which does not exist") from error
            if run.state == self.takes:
                run = await self._record(lab, run, await self._attempt(lab, run, delivery))
            if self.then and run.state == self.gives:
                await self.then(lab, run)

    async def _attempt(self, lab: Lab, run: Run, delivery: int) -> Mapping[str, Any]:
        if delivery > ATTEMPTS:
            return self._failed(f"{self.name} stopped {ATTEMPTS} times while it worked on this run.")
        started = time.perf_counter()
        try:
            return {"state": self.gives, **await self.work(lab, run)}
        except InputError as error:
            failure = Failure(stage=self.name, bad_input=True, cause=error.cause, place=error.place, file=error.file)
            return {"state": "failed", "failure": failure}
        except Exception as error:
            if is_outage(error):
                raise
            if delivery < ATTEMPTS:
                raise _CrashError(repr(error)) from error
            log.exception("giving up")
            cause = "the lab's storage is full." if is_storage_full(error) else f"{type(error).__name__}: {error}"
            return self._failed(f"{self.name} failed: {cause}")
        finally:
            DURATION.labels(self.name).observe(time.perf_counter() - started)

    def _failed(self, cause: str) -> Mapping[str, Any]:
        return {"state": "failed", "failure": Failure(stage=self.name, bad_input=False, cause=cause[:2000])}

    async def _record(self, lab: Lab, run: Run, changes: Mapping[str, Any]) -> Run:
        def advance(current: Run) -> Run | None:
            return replace(current, **changes) if current.state == self.takes else None

        recorded = await lab.runs.update(run.id, changes["state"], self.name, advance)
        if run.verdict is None and (recorded.verdict or recorded.failure):
            RUNS_JUDGED.labels(run.standard, recorded.verdict or "error").inc()
        log.info(recorded.state, verdict=recorded.verdict, failure=recorded.failure and str(recorded.failure))
        return recorded


class _CrashError(Exception):
    """Whatever the work raised, the message that asked for it was sound, and must come again."""
