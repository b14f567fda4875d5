"""A key-value bucket of one kind of message."""

from collections.abc import Callable
from typing import Generic

from nats.aio.client import Client

from thermrig.bus.layout import bucket_stream
from thermrig.bus.stream import Stream, readable
from thermrig.bus.subjects import token
from thermrig.messages.codec import MessageT, decode, encode


class Bucket(Generic[MessageT]):
    """A key is any text, or several: `bucket.get("en13741", "1.0.0")`."""

    def __init__(self, client: Client, name: str, kind: type[MessageT]) -> None:
        self._stream = Stream(client, bucket_stream(name))
        self._prefix = f"$KV.{name}"
        self._kind = kind

    async def get(self, *key: str) -> MessageT | None:
        stored = await self._stream.last(self._subject(key))
        return None if stored is None else decode(stored.data, self._kind)

    async def put(self, value: MessageT, *key: str) -> None:
        await self._stream.append(self._subject(key), encode(value))

    async def create(self, value: MessageT, *key: str) -> bool:
        """Store the value only if the key has none."""
        return await self._stream.append_after(0, self._subject(key), encode(value))

    async def update(self, change: Callable[[MessageT], MessageT], *key: str) -> MessageT | None:
        """Change the key's value, if it has one. No other change, and no deletion, is lost or undone by it."""
        while stored := await self._stream.last(self._subject(key)):
            value = change(decode(stored.data, self._kind))
            if await self._stream.append_after(stored.sequence, self._subject(key), encode(value)):
                return value
        return None

    async def delete(self, *key: str) -> None:
        await self._stream.purge(self._subject(key))

    async def values(self) -> list[MessageT]:
        """Every value, least recently written first."""
        latest = {stored.subject: stored for stored in await self._stream.read_all(f"{self._prefix}.>")}
        return readable(sorted(latest.values()), self._kind)

    def _subject(self, key: tuple[str, ...]) -> str:
        return ".".join([self._prefix, *map(token, key)])
