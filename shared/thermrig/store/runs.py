"""Runs as a stream of events, `runs.<id>.<event>`, which is never rewritten."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from nats.aio.client import Client

from thermrig.bus.connection import subscribed
from thermrig.bus.layout import CALCULATIONS, RUN_INDEX, RUNS, bucket_stream, last_break
from thermrig.bus.outages import ignoring_outages
from thermrig.bus.stream import Stored, Stream, readable
from thermrig.bus.subjects import text_of, token
from thermrig.errors import InputError
from thermrig.messages.codec import encode
from thermrig.messages.run import Event, Run

_LOOK_AGAIN = 1.0
# With any narrower wildcard, the server looks through every run's subjects to find the last message.
_EVERY_EVENT = ">"


class UnknownRunError(InputError):
    pass


def calculation_subject(standard: str, version: str) -> str:
    return f"calc.{token(standard)}.{token(version)}"


class Runs:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._events = Stream(client, RUNS)
        self._index = _Index(client, self)

    async def begin(self, run: Run) -> bool:
        """False if a run with this id exists, which then stays as it is."""
        return await self.append_after(0, Event(kind="submitted", at=datetime.now(UTC), by=run.submitted_by, run=run))

    async def update(
        self, run_id: str, kind: str, by: str, change: Callable[[Run], Run | None], *, note: str = ""
    ) -> Run:
        """Record an event, unless `change` gives None. Returns the run as it then stands.

        An event is stored only right after the one that it was made from, so two workers cannot both end a run.
        """
        while True:
            sequence, run = await self.latest(run_id)
            changed = change(run)
            if changed is None:
                return run
            if await self.append_after(sequence, Event(kind=kind, at=datetime.now(UTC), by=by, run=changed, note=note)):
                return changed

    async def queue_calculation(self, run: Run) -> None:
        event = Event(kind="validated", at=datetime.now(UTC), by="validation", run=run)
        subject = calculation_subject(run.standard, run.plugin_version)
        await Stream(self._client, CALCULATIONS).append(subject, encode(event))

    async def get(self, run_id: str) -> Run:
        return (await self.latest(run_id))[1]

    async def history(self, run_id: str) -> list[Event]:
        """Without any message that is malformed, or the copy of an earlier one."""
        once = {stored.data: stored for stored in await self._events.read_all(_all_of(run_id))}
        return [event for event in readable(once.values(), Event) if event.run.id == run_id]

    async def all(self) -> list[Run]:
        """Every run, newest first."""
        return list(reversed(await self.oldest_first()))

    async def oldest_first(self) -> Sequence[Run]:
        """Every run, by `submission_order`. After the first call, only the events since are read."""
        return await self._index.runs()

    async def follow(
        self, run_id: str, until: Callable[[Run], bool] = lambda run: run.ended
    ) -> AsyncGenerator[Run | None, None]:
        """The run after each event and at least every second, `until` it is done. None while the server is away."""
        async with subscribed(self._client, f"stored.{_all_of(run_id)}") as announcements:
            while True:
                run = None
                with ignoring_outages():
                    run = await self.get(run_id) if self._client.is_connected else None
                yield run
                if run and until(run):
                    return
                with suppress(TimeoutError):
                    await announcements.next_msg(_LOOK_AGAIN)

    async def latest(self, run_id: str) -> tuple[int, Run]:
        """The sequence of the run's last event, and the run."""
        last = await self._events.last(_all_of(run_id))
        events = [] if last is None else (last.in_turn and readable([last], Event)) or await self.history(run_id)
        if last is None or not events:
            raise UnknownRunError(f'There is no run "{run_id}". `thermrig runs list` shows them.')
        return last.sequence, events[-1].run

    async def is_from_before_a_break(self, run_id: str, kind: str) -> bool:
        """Whether the run's last event of this kind came from a backup, or was stored before events were lost."""
        return await self._events.end(f"runs.{token(run_id)}.{token(kind)}") <= (await last_break(self._events))[0]

    async def index_reached(self) -> int:
        """The sequence of the last event that the index has."""
        last = await Stream(self._client, bucket_stream(RUN_INDEX)).last(">")
        return _source_of(last) if last else 0

    async def append_after(self, sequence: int, event: Event) -> bool:
        """Store the event only if its run's last is still the one at `sequence`; 0 is none."""
        subject = f"runs.{token(event.run.id)}.{token(event.kind)}"
        return await self._events.append_after(sequence, subject, encode(event), among=_all_of(event.run.id))


class _Index:
    def __init__(self, client: Client, runs: Runs) -> None:
        self._runs = runs
        self._stored = Stream(client, bucket_stream(RUN_INDEX))
        self._events = Stream(client, RUNS)
        self._reading = asyncio.Lock()
        self._reached = 0
        self._by_id: dict[str, Run] = {}
        self._sorted: tuple[Run, ...] = ()

    async def runs(self) -> tuple[Run, ...]:
        async with self._reading:
            if (end := await self._events.end(_EVERY_EVENT)) < self._reached:
                # The lab has been restored from a backup.
                self._reached, self._by_id, self._sorted = 0, {}, ()
            if end > self._reached:
                await self._catch_up()
            return self._sorted

    async def _catch_up(self) -> None:
        indexed = [] if self._reached else await self._stored.read_all(f"$KV.{RUN_INDEX}.>")
        # The index follows the events by a moment. Its last entry names the event that it has reached.
        reached = _source_of(indexed[-1]) if indexed else self._reached
        newer = await self._events.read_all(_EVERY_EVENT, after=reached)
        last_of_each = {_id_in(stored): stored for stored in [*indexed, *newer]}
        for run_id, last in last_of_each.items():
            with suppress(UnknownRunError):
                self._by_id[run_id] = await self._run_after(run_id, last)
        self._sorted = tuple(sorted(self._by_id.values(), key=submission_order))
        self._reached = newer[-1].sequence if newer else reached

    async def _run_after(self, run_id: str, last: Stored) -> Run:
        """A malformed message must not hide its run, nor a copy take it back to an earlier state."""
        for event in readable([last], Event):
            if event.run.id == run_id and last.in_turn and not last.is_put_back:
                return event.run
        return await self._runs.get(run_id)


def _source_of(indexed: Stored) -> int:
    return int(indexed.headers["Nats-Stream-Source"].split()[1])


def _id_in(stored: Stored) -> str:
    """From `runs.<id>.<event>`, or the index's `$KV.runs.<id>`."""
    return text_of(stored.subject.removeprefix("$KV.").split(".")[1])


def submission_order(run: Run) -> tuple[datetime, str]:
    return run.submitted_at, run.id


def _all_of(run_id: str) -> str:
    return f"runs.{token(run_id)}.*"
