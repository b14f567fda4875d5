"""Temporary folders that a killed process does not leave behind for good."""

import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

_PREFIX = "thermrig-report-"


@contextmanager
def temporary_folder() -> Iterator[Path]:
    """A lock beside it says that it is in use. The system lets go of that however the process ends."""
    remove_abandoned_folders()
    folder = Path(tempfile.gettempdir(), _PREFIX + secrets.token_hex(12))
    with _removing(folder):
        folder.mkdir(mode=0o700)
        yield folder


def remove_abandoned_folders() -> None:
    for lock in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*.lock"):
        # One that is in use, or another user's, cannot be locked.
        with suppress(OSError), _removing(lock.with_suffix(""), blocking=False):
            pass


@contextmanager
def _removing(folder: Path, *, blocking: bool = True) -> Iterator[None]:
    lock = folder.with_suffix(".lock")
    with filelock.FileLock(lock, blocking=blocking):
        try:
            yield
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            # Windows removes no open file; there filelock does it.
            with suppress(OSError):
                lock.unlink()
