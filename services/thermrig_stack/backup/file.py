"""A backup's file: a ZIP archive of a snapshot for each stream, and a manifest with the SHA-256 of each."""

import hashlib
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from thermrig.bus.snapshots import CHUNK
from thermrig.disk import writing
from thermrig.errors import InputError
from thermrig.messages.codec import Message, NewerFormatError, Record, UnreadableMessageError, from_json

MANIFEST = "backup.json"
_DAMAGE = (
    zipfile.BadZipFile,
    KeyError,
    EOFError,
    OSError,
    ValueError,
    RuntimeError,
    zlib.error,
    UnreadableMessageError,
)


class SavedStream(Record, frozen=True, kw_only=True):
    """`state` is NATS's own description, with the stream's `messages` and `bytes`."""

    name: str
    sha256: str
    state: dict[str, Any]


class BackupManifest(Message, frozen=True, kw_only=True):
    """`streams` are in the order in which they were saved."""

    made_at: datetime
    thermrig_version: str
    nats_version: str
    streams: tuple[SavedStream, ...]


def member_of(stream: str) -> str:
    return f"streams/{stream}"


@contextmanager
def new_backup(path: Path) -> Iterator[zipfile.ZipFile]:
    """For its owner alone, and whole or not at all."""
    if path.exists():
        raise InputError("this exists already, and a backup overwrites nothing.", file=str(path))
    with writing(path), tempfile.TemporaryDirectory(prefix=f".{path.name}-", dir=path.parent) as drafts:
        descriptor, draft = tempfile.mkstemp(dir=drafts)
        with os.fdopen(descriptor, "wb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                yield archive
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)


@contextmanager
def reading_a_backup(path: Path) -> Iterator[zipfile.ZipFile]:
    """A `ValueError` from the block counts as damage."""
    if not path.is_file():
        raise InputError("there is no such file.", file=str(path))
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except NewerFormatError:
        raise InputError("a later release made this backup. Upgrade thermrig.", file=str(path)) from None
    except _DAMAGE as error:
        cause = f"this is damaged, or is no thermrig backup ({error}). Nothing has changed."
        raise InputError(cause, file=str(path)) from error


class Backup:
    """A backup that has been read through once, and found whole."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with reading_a_backup(path) as archive:
            self.manifest = from_json(archive.read(MANIFEST), BackupManifest)
            for stream in self.manifest.streams:
                self._check(stream)

    def _check(self, stream: SavedStream) -> None:
        digest = hashlib.sha256()
        for chunk in self.chunks(stream.name):
            digest.update(chunk)
        if digest.hexdigest() != stream.sha256:
            raise ValueError(f"{stream.name} is not as it was saved")

    def chunks(self, stream: str) -> Iterator[bytes]:
        with zipfile.ZipFile(self.path) as archive, archive.open(member_of(stream)) as member:
            yield from iter(partial(member.read, CHUNK), b"")
