"""Files on the user's disk, with the system's refusals in words."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from thermrig.errors import InputError, UnavailableError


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
    draft.replace(path)
