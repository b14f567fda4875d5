"""Files, datasets, results and reports in the object store, each named by its SHA-256.

The layout is NATS's own, so its tools read it. nats-py's calls are not used: its `put` can purge the chunks that a
stored object points to (when two race, or an answer is lost), and its `get` has no time-out and copies quadratically.
"""

import asyncio
import base64
import secrets
import time
from collections.abc import Iterator, Set
from contextlib import suppress
from datetime import UTC, datetime

import msgspec
from nats.aio.client import Client

from thermrig.bus.layout import BLOBS, OBJECTS
from thermrig.bus.link import is_personal
from thermrig.bus.outages import is_storage_full
from thermrig.bus.stream import Stored, Stream
from thermrig.messages.codec import sha256

# Half of the server's default largest message, which counts headers too.
CHUNK = 512 << 10
_ABANDONED_AFTER = 86400.0


class DamagedBlobError(Exception):
    """A stored object is missing, or is not what its name says."""


class _ObjectInfo(msgspec.Struct, kw_only=True):
    name: str
    bucket: str = BLOBS
    nuid: str
    size: int
    chunks: int
    digest: str
    mtime: datetime
    options: dict[str, int] = {}


class Blobs:
    def __init__(self, client: Client) -> None:
        self._stream = Stream(client, OBJECTS)

    async def put(self, content: bytes) -> str:
        """Returns the name. Storing the same content again changes nothing, unless it heals a damaged object."""
        name = await name_of(content)
        before = await self._stream.end(_info_subject(name))
        if before and await self.is_whole(name):
            return name
        nuid, chunks = secrets.token_hex(11), 0
        try:
            for chunk in chunks_of(content):
                await self._stream.append(_chunk_subject(nuid), chunk)
                chunks += 1
        except Exception:
            await self._discard(nuid)
            raise
        digest = "SHA-256=" + base64.urlsafe_b64encode(bytes.fromhex(name)).decode()
        info = _ObjectInfo(
            name=name, nuid=nuid, size=len(content), chunks=chunks, digest=digest, mtime=datetime.now(UTC)
        )
        try:
            first = await self._stream.append_after(before, _info_subject(name), msgspec.json.encode(info))
        except Exception as error:
            # After any other fault the object may be stored, with only the answer lost.
            if is_storage_full(error):
                await self._discard(nuid)
            raise
        if not first:
            await self._yield_to_winner(info)
        return name

    async def has(self, name: str) -> bool:
        return await self._stream.last(_info_subject(name)) is not None

    async def get(self, name: str) -> bytes:
        """A healed object has several copies. Any that fits the name will do, so none can be written over."""
        if last := await self._stream.last(_info_subject(name)):
            if (content := await self._content(name, last)) is not None:
                return content
            for earlier in (await self._stream.read_all(_info_subject(name)))[:-1]:
                if (content := await self._content(name, earlier)) is not None:
                    return content
        raise DamagedBlobError(
            f"the stored object {name} is damaged" if last else f"the object {name} is not in the store"
        )

    async def is_whole(self, name: str) -> bool:
        with suppress(DamagedBlobError):
            await self.get(name)
            return True
        return False

    async def names(self) -> set[str]:
        encoded = (subject.rpartition(".")[2] for subject in await self._stream.subjects(f"$O.{BLOBS}.M.*"))
        return {name for each in encoded if (name := _name_in(each))}

    async def reclaim(self, unwanted: Set[str] = frozenset(), abandoned_after: float = _ABANDONED_AFTER) -> None:
        """Remove these objects, and the chunks of any that a killed writer began and never finished."""
        info = await self._stream.info()
        # A hub's copy may have an object's chunks long before the link brings the rest.
        now = (await self._stream.time_at(info.state.last_seq) or 0) if info.mirror else time.time()
        chunks = set(await self._stream.subjects(_chunk_subject("*")))
        for stored in await self._stream.read_all(f"$O.{BLOBS}.M.*"):
            if (described := _info_in(stored)) is None:
                continue
            chunks.discard(_chunk_subject(described.nuid))
            if described.name in unwanted and stored.subject == _info_subject(described.name):
                await self._stream.purge(stored.subject)
                await self._stream.purge(_chunk_subject(described.nuid))
        for subject in chunks:
            last = await self._stream.last(subject)
            if last and now - (await self._stream.time_at(last.sequence) or now) > abandoned_after:
                await self._stream.purge(subject)

    async def _content(self, name: str, described: Stored) -> bytes | None:
        if (info := _info_in(described)) is None:
            return None
        chunks = [stored async for stored in self._stream.read(_chunk_subject(info.nuid))]
        if len(chunks) < info.chunks:
            chunks = await self._stream.read_all(_chunk_subject(info.nuid))
        content = b"".join(chunk.data for chunk in chunks[: info.chunks])
        return content if await name_of(content) == name else None

    async def _yield_to_winner(self, own: _ObjectInfo) -> None:
        winner = await self._stream.last(_info_subject(own.name))
        if winner is None:
            # The server counts a damaged description, though it gives it to nobody.
            await self._stream.append(_info_subject(own.name), msgspec.json.encode(own))
        elif (info := _info_in(winner)) and info.nuid != own.nuid:
            await self._discard(own.nuid)

    async def _discard(self, nuid: str) -> None:
        """A person may remove nothing, so those chunks are left for `reclaim`."""
        if not is_personal(self._stream.client):
            await self._stream.purge(_chunk_subject(nuid))


def _info_in(stored: Stored) -> _ObjectInfo | None:
    with suppress(msgspec.DecodeError):
        info = msgspec.json.decode(stored.data, type=_ObjectInfo)
        return info if info.nuid.isalnum() else None
    return None


def _name_in(token: str) -> str | None:
    with suppress(ValueError):
        return base64.urlsafe_b64decode(token).decode()
    return None


def _info_subject(name: str) -> str:
    return f"$O.{BLOBS}.M.{base64.urlsafe_b64encode(name.encode()).decode()}"


def _chunk_subject(nuid: str) -> str:
    return f"$O.{BLOBS}.C.{nuid}"


async def name_of(content: bytes) -> str:
    return sha256(content) if len(content) < CHUNK else await asyncio.to_thread(sha256, content)


def chunks_of(content: bytes) -> Iterator[bytes]:
    return (content[offset : offset + CHUNK] for offset in range(0, len(content), CHUNK))
