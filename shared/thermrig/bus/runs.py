"""Runs as a stream of events, `runs.<id>.<event>`, which is never rewritten."""

from collections.abc import AsyncGenerator, Callable
from contextlib import suppress
from datetime import UTC, datetime

from nats.aio.client import Client

from thermrig.bus.bucket import token
from thermrig.bus.connection import is_outage
from thermrig.bus.layout import CALCULATIONS, RUN_INDEX, RUNS, bucket_stream
from thermrig.bus.stream import Stream, readable
from thermrig.codec import encode
from thermrig.errors import InputError
from thermrig.run import Event, Run

_LOOK_AGAIN = 1.0


def calculation_subject(standard: str, version: str) -> str:
    return f"calc.{token(standard)}.{token(version)}"


class Runs:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._events = Stream(client, RUNS)

    async def begin(self, run: Run) -> bool:
        """False if a run with this id exists, which then stays as it is."""
        return await self._append(0, "submitted", run.submitted_by, run)

    async def update(self, run_id: str, kind: str, by: str, change: Callable[[Run], Run | None]) -> Run:
        """Record an event, unless `change` gives None. Returns the run as it then stands.

        An event is stored only right after the one that it was made from, so two workers cannot both end a run.
        """
        while True:
            sequence, run = await self._latest(run_id)
            changed = change(run)
            if changed is None:
                return run
            if await self._append(sequence, kind, by, changed):
                return changed

    async def queue_calculation(self, run: Run) -> None:
        event = Event(kind="validated", at=datetime.now(UTC), by="validation", run=run)
        subject = calculation_subject(run.standard, run.plugin_version)
        await Stream(self._client, CALCULATIONS).append(subject, encode(event))

    async def get(self, run_id: str) -> Run:
        return (await self._latest(run_id))[1]

    async def history(self, run_id: str) -> list[Event]:
        return readable(await self._events.read_all(_all_of(run_id)), Event)

    async def all(self) -> list[Run]:
        """Every run, newest first."""
        indexed = await Stream(self._client, bucket_stream(RUN_INDEX)).read_all(f"$KV.{RUN_INDEX}.>")
        # The index follows the events by a moment. Its last entry names the event that it has reached.
        reached = int(indexed[-1].headers["Nats-Stream-Source"].split()[1]) if indexed else 0
        newer = await self._events.read_all("runs.*.*", after=reached)
        runs = {event.run.id: event.run for event in readable([*indexed, *newer], Event)}
        return sorted(runs.values(), key=lambda run: run.submitted_at, reverse=True)

    async def follow(self, run_id: str) -> AsyncGenerator[Run | None, None]:
        """The run after each event and at least every second, until it has ended. None while the server is away."""
        announcements = await self._client.subscribe(f"stored.{_all_of(run_id)}")
        try:
            while True:
                try:
                    run = await self.get(run_id) if self._client.is_connected else None
                except Exception as error:
                    if not is_outage(error):
                        raise
                    run = None
                yield run
                if run and run.ended:
                    return
                with suppress(TimeoutError):
                    await announcements.next_msg(_LOOK_AGAIN)
        finally:
            if not self._client.is_closed:
                await announcements.unsubscribe()

    async def _latest(self, run_id: str) -> tuple[int, Run]:
        last = await self._events.last(_all_of(run_id))
        events = [] if last is None else readable([last], Event) or await self.history(run_id)
        if last is None or not events:
            raise UnknownRunError(f'There is no run "{run_id}". `thermrig runs list` shows them.')
        return last.sequence, events[-1].run

    async def _append(self, after: int, kind: str, by: str, run: Run) -> bool:
        event = Event(kind=kind, at=datetime.now(UTC), by=by, run=run)
        subject = f"runs.{token(run.id)}.{token(kind)}"
        return await self._events.append_after(after, subject, encode(event), among=_all_of(run.id))


class UnknownRunError(InputError):
    pass


def _all_of(run_id: str) -> str:
    return f"runs.{token(run_id)}.*"
