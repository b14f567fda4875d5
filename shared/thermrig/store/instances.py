"""Which service processes are alive."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import NoRespondersError

from thermrig.bus.bucket import Bucket
from thermrig.bus.connection import subscribed
from thermrig.bus.layout import INSTANCE_LIFETIME, INSTANCES
from thermrig.bus.subjects import is_inbox, token
from thermrig.messages.codec import Message, UnreadableMessageError, decode, encode
from thermrig.messages.run import Run

RENEWAL = INSTANCE_LIFETIME / 3
_PING_TIMEOUT = 3.0
_ROLL_CALL = "instances.without-room.ping"
_STRAGGLERS = 1.0
# A try that is due may have to wait its turn.
_TIME_TO_TRY = 5.0


class Instance(Message, frozen=True, kw_only=True):
    """One process of a service. A calculation worker's `version` is its plugin's."""

    id: str
    name: str
    version: str
    host: str
    pid: int
    metrics_url: str
    http_url: str | None = None
    lacks_room: bool = False


class RunWait(NamedTuple):
    """A run is `held_up` if it waits for more than its turn: for a service to start, or for room."""

    reason: str
    held_up: bool


class Instances:
    """An entry only says whom to ask. Alive is who answers, so a killed process is gone at once.

    A full store takes no entry, so an instance that it has refused answers a roll call too.
    """

    def __init__(self, client: Client) -> None:
        self._client = client
        self._entries = Bucket(client, INSTANCES, Instance)
        self._lacking_until: dict[str, float] = {}

    async def answer_pings(self, instance: Instance) -> None:
        async def answer(ping: Msg) -> None:
            if is_inbox(ping.reply):
                await ping.respond(b"")

        await self._client.subscribe(_ping_subject(instance), cb=answer)

    async def answer_roll_calls(self, instance: Instance, next_try: float) -> bool:
        """Say that it lacks room, until its next try is over. False if it was saying so already."""

        async def answer(call: Msg) -> None:
            if time.monotonic() < self._lacking_until.get(instance.id, 0):
                if is_inbox(call.reply):
                    await call.respond(encode(replace(instance, lacks_room=True)))
            elif self._lacking_until.pop(instance.id, None):
                await subscription.unsubscribe()

        before = self._lacking_until.get(instance.id, 0)
        self._lacking_until[instance.id] = max(before, time.monotonic() + next_try + _TIME_TO_TRY)
        if not before:
            subscription = await self._client.subscribe(_ROLL_CALL, cb=answer)
        return before < time.monotonic()

    async def announce(self, instance: Instance) -> None:
        await self._entries.put(instance, instance.id)

    async def withdraw(self, instance: Instance) -> None:
        await self._entries.delete(instance.id)

    async def alive(self) -> list[Instance]:
        entries = await self._entries.values()
        answers, lacking = await asyncio.gather(asyncio.gather(*map(self._answers, entries)), self._roll_call())
        alive = [each for each, answered in zip(entries, answers, strict=True) if answered]
        return sorted({each.id: each for each in [*alive, *lacking]}.values(), key=lambda each: each.name)

    async def waits_of(self, runs: Sequence[Run]) -> list[RunWait | None]:
        """None for a run that has ended."""
        alive = [] if all(run.ended for run in runs) else await self.alive()
        return [None if run.ended else wait_of(run, alive) for run in runs]

    async def _roll_call(self) -> list[Instance]:
        """If nobody listens, the server says so at once, in a message that is no instance."""
        lacking: list[Instance] = []
        async with subscribed(self._client, self._client.new_inbox()) as inbox:
            await self._client.publish(_ROLL_CALL, reply=inbox.subject)
            with suppress(TimeoutError, UnreadableMessageError):
                while True:
                    lacking.append(decode((await inbox.next_msg(_STRAGGLERS)).data, Instance))
        return lacking

    async def _answers(self, instance: Instance) -> bool:
        try:
            await self._client.request(_ping_subject(instance), timeout=_PING_TIMEOUT)
        except (NoRespondersError, TimeoutError):
            return False
        return True


def _ping_subject(instance: Instance) -> str:
    return f"instances.{token(instance.id)}.ping"


def calculation_service(standard: str) -> str:
    return f"calculation-{standard}"


def wait_of(run: Run, alive: Sequence[Instance]) -> RunWait:
    service, running = _next_service(run, alive)
    if any(each.lacks_room for each in running):
        return RunWait("room in the lab's storage, which is full", held_up=True)
    return RunWait(service, held_up=False) if running else RunWait(f"{service}, which is not running", held_up=True)


def _next_service(run: Run, alive: Sequence[Instance]) -> tuple[str, list[Instance]]:
    if run.state == "validated":
        service, version = calculation_service(run.standard), run.plugin_version
        return f"{service} {version}", [each for each in alive if (each.name, each.version) == (service, version)]
    service = {"submitted": "acquisition", "acquired": "validation", "calculated": "reporting"}[run.state]
    return service, [each for each in alive if each.name == service]
