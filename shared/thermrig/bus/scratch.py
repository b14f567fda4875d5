"""Objects that are needed only for a moment, and are no part of the lab's record."""

from collections.abc import Iterable
from itertools import chain

from nats.aio.client import Client

from thermrig.bus.blobs import Blobs, chunks_of, name_of
from thermrig.bus.layout import SCRATCH
from thermrig.bus.stream import Stream
from thermrig.bus.subjects import token


class ScratchBlobs(Blobs):
    """Writes go to a space of their own, which the server empties in time.

    Reads fall back on the lasting store, and then on the lab's other spaces, where uploads wait.
    """

    def __init__(self, client: Client, space: str) -> None:
        super().__init__(client)
        self._scratch = Stream(client, SCRATCH)
        self._prefix = f"scratch.{token(space)}"

    async def put(self, content: bytes) -> str:
        name = await name_of(content)
        subject = f"{self._prefix}.{name}"
        if await self._scratch.last(subject):
            await self._scratch.purge(subject)
        await self._store(subject, chunks_of(content))
        return name

    async def renew(self, name: str, chunks: Iterable[bytes]) -> None:
        """Store content whose name is known, and then drop the copy that another space had before."""
        earlier, subject = await self._scratch.last(_in_any_space(name)), f"{self._prefix}.{token(name)}"
        try:
            await self._store(subject, chunks)
        except Exception:
            await self._scratch.purge(subject)
            raise
        if earlier and earlier.subject != subject:
            await self._scratch.purge(earlier.subject)

    async def has(self, name: str) -> bool:
        return await self._scratch.last(_in_any_space(name)) is not None or await super().has(name)

    async def get(self, name: str) -> bytes:
        if (content := await self._whole_copy(f"{self._prefix}.{token(name)}", name)) is not None:
            return content
        if not await super().has(name) and (content := await self._whole_copy(_in_any_space(name), name)) is not None:
            return content
        return await super().get(name)

    async def empty(self) -> None:
        await self._scratch.purge(f"{self._prefix}.*")

    async def _store(self, subject: str, chunks: Iterable[bytes]) -> None:
        # An empty object needs a message too.
        chunks = iter(chunks)
        for chunk in chain([next(chunks, b"")], chunks):
            await self._scratch.append(subject, chunk)

    async def _whole_copy(self, subjects: str, name: str) -> bytes | None:
        copies: dict[str, list[bytes]] = {}
        for chunk in await self._scratch.read_all(subjects):
            copies.setdefault(chunk.subject, []).append(chunk.data)
        for chunks in copies.values():
            if await name_of(content := b"".join(chunks)) == name:
                return content
        return None


def _in_any_space(name: str) -> str:
    return f"scratch.*.{token(name)}"
