"""Objects that are needed only for a moment, and are no part of the lab's record."""

from nats.aio.client import Client

from thermrig.bus.blobs import CHUNK, Blobs, name_of
from thermrig.bus.bucket import token
from thermrig.bus.layout import SCRATCH
from thermrig.bus.stream import Stream


class ScratchBlobs(Blobs):
    """Writes go to a space of their own, which the server empties in time. Reads fall back on the lasting store."""

    def __init__(self, client: Client, space: str) -> None:
        super().__init__(client)
        self._scratch = Stream(client, SCRATCH)
        self._prefix = f"scratch.{token(space)}"

    async def put(self, content: bytes) -> str:
        name = await name_of(content)
        subject = f"{self._prefix}.{name}"
        if await self._scratch.last(subject):
            await self._scratch.purge(subject)
        for offset in range(0, len(content) or 1, CHUNK):
            await self._scratch.append(subject, content[offset : offset + CHUNK])
        return name

    async def get(self, name: str) -> bytes:
        chunks = await self._scratch.read_all(f"{self._prefix}.{token(name)}")
        content = b"".join(chunk.data for chunk in chunks)
        return content if chunks and await name_of(content) == name else await super().get(name)

    async def empty(self) -> None:
        await self._scratch.purge(f"{self._prefix}.*")
