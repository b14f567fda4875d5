"""Files on the user's disk, with the system's refusals in words."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from thermrig.errors import InputError, UnavailableError

_READER_TAKES = 2.0


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(str(path)) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}.", file=str(path)) from error


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except (TimeoutError, ConnectionError):
        # These come from the bus, while its data is being written.
        raise
    except OSError as error:
        raise UnavailableError(f"{path}: cannot be written: {error.strerror}.") from error


def write_private(path: Path, content: bytes) -> None:
    """For the owner alone, and whole or not at all."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    put_in_place(draft, path)


def put_in_place(draft: Path, path: Path) -> None:
    """Windows refuses to replace a file while another process has it open, so this waits for a reader to finish."""
    deadline = time.monotonic() + _READER_TAKES
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.02)
    draft.replace(path)
