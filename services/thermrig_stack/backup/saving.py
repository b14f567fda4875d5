"""Backing up a lab while it works."""

import hashlib
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from zipfile import ZipFile

from nats.aio.client import Client

from thermrig.bus import layout
from thermrig.bus.snapshots import state_of, take_snapshot
from thermrig.bus.stream import TIMEOUT, Stream
from thermrig.errors import UnavailableError
from thermrig.messages.codec import to_json
from thermrig_stack.backup.file import MANIFEST, BackupManifest, SavedStream, member_of, new_backup

_ATTEMPTS = 10


class _ChangedMeanwhileError(Exception):
    pass


async def save(client: Client, path: Path) -> None:
    """A hub's copy catches up stream by stream, so only a check of its backup tells whether that is whole."""
    js = client.jetstream(timeout=TIMEOUT)
    if not await layout.original_of(js):
        await layout.provide(js)
    server = client.connected_server_version
    for _ in range(_ATTEMPTS):
        with suppress(_ChangedMeanwhileError), new_backup(path) as archive:
            manifest = BackupManifest(
                made_at=datetime.now(UTC),
                thermrig_version=version("thermrig"),
                nats_version=f"{server.major}.{server.minor}.{server.patch}",
                streams=await _save_streams(client, archive),
            )
            archive.writestr(MANIFEST, to_json(manifest))
            return
    raise UnavailableError("Reports are being issued, or readings packed, without a pause. Back up when that is done.")


async def _save_streams(client: Client, archive: ZipFile) -> tuple[SavedStream, ...]:
    """What is referred to was stored before the reference, and is saved after it, so none is left dangling.

    Runs and issued reports refer to each other, so no report may be issued between their snapshots. And a round of
    packing that began after the readings' snapshot would pack positions which that snapshot has yet to give out.
    """
    issued, saved = (await state_of(client, layout.REPORTS))["last_seq"], []
    segments, packing = Stream(client, layout.SEGMENTS), None
    for name in layout.referrers_first():
        if name == layout.READINGS:
            packing = await segments.last(layout.PACKING_BEGUN)
        saved.append(await _save_stream(client, archive, name))
        if name == layout.REPORTS and (await state_of(client, name))["last_seq"] != issued:
            raise _ChangedMeanwhileError
        if name == layout.SEGMENTS and await segments.last(layout.PACKING_BEGUN) != packing:
            raise _ChangedMeanwhileError
    return tuple(saved)


async def _save_stream(client: Client, archive: ZipFile, name: str) -> SavedStream:
    digest = hashlib.sha256()
    with archive.open(member_of(name), "w", force_zip64=True) as member:

        def write(chunk: bytes) -> None:
            digest.update(chunk)
            member.write(chunk)

        state = await take_snapshot(client, name, write)
    return SavedStream(name=name, sha256=digest.hexdigest(), state=state)
