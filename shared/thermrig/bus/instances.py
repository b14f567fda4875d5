"""Which service processes are alive."""

import asyncio

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import NoRespondersError

from thermrig.bus.bucket import Bucket, token
from thermrig.bus.layout import INSTANCE_LIFETIME, INSTANCES
from thermrig.codec import Message

RENEWAL = INSTANCE_LIFETIME / 3
_PING_TIMEOUT = 3.0


class Instance(Message, frozen=True, kw_only=True):
    """One process of a service. A calculation worker's `version` is its plugin's."""

    id: str
    name: str
    version: str
    host: str
    pid: int
    metrics_url: str
    http_url: str | None = None


class Instances:
    """An entry only says whom to ask. Alive is who answers, so a killed process is gone at once."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._entries = Bucket(client, INSTANCES, Instance)

    async def answer_pings(self, instance: Instance) -> None:
        async def answer(ping: Msg) -> None:
            if ping.reply:
                await ping.respond(b"")

        await self._client.subscribe(_ping_subject(instance), cb=answer)

    async def announce(self, instance: Instance) -> None:
        await self._entries.put(instance, instance.id)

    async def withdraw(self, instance: Instance) -> None:
        await self._entries.delete(instance.id)

    async def alive(self) -> list[Instance]:
        entries = await self._entries.values()
        answers = await asyncio.gather(*map(self._answers, entries))
        return sorted((each for each, alive in zip(entries, answers, strict=True) if alive), key=lambda each: each.name)

    async def _answers(self, instance: Instance) -> bool:
        try:
            await self._client.request(_ping_subject(instance), timeout=_PING_TIMEOUT)
        except (NoRespondersError, TimeoutError):
            return False
        return True


def _ping_subject(instance: Instance) -> str:
    return f"instances.{token(instance.id)}.ping"
