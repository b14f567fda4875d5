"""Files that wait for a submission. They lie in the lab's scratch space, and are no part of its record."""

import asyncio
import hashlib
import secrets
import tempfile
from collections.abc import AsyncIterable
from functools import partial
from http import HTTPStatus

from thermrig.bus.blobs import CHUNK, chunks_of, name_of
from thermrig.bus.scratch import ScratchBlobs
from thermrig.store.lab import Lab
from thermrig_gateway.web.problems import RefusalError


def uploads_of(lab: Lab) -> ScratchBlobs:
    """A new space, which reads from all the others and from the lasting store."""
    return ScratchBlobs(lab.client, secrets.token_hex(8))


async def receive(lab: Lab, chunks: AsyncIterable[bytes], limit: int) -> tuple[str, int]:
    """Returns the SHA-256 and the size. That name is known only at the end, so the content waits on disk."""
    digest = hashlib.sha256()
    with tempfile.SpooledTemporaryFile(CHUNK) as spool:
        async for chunk in chunks:
            if spool.tell() + len(chunk) > limit:
                raise too_large(limit)
            digest.update(chunk)
            await asyncio.to_thread(spool.write, chunk)
        size = spool.tell()
        spool.seek(0)
        await uploads_of(lab).renew(digest.hexdigest(), iter(partial(spool.read, CHUNK), b""))
    return digest.hexdigest(), size


async def keep(lab: Lab, content: bytes) -> str:
    name = await name_of(content)
    await uploads_of(lab).renew(name, chunks_of(content))
    return name


def too_large(limit: int) -> RefusalError:
    detail = f"An upload may have at most {limit:,} bytes. Export only the test's part, or use `thermrig submit`."
    return RefusalError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, detail)
