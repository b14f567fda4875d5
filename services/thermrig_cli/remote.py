"""How a command finds its lab and talks to it."""

import asyncio
import getpass
import os
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import nats.errors
from cyclopts import Parameter

from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.connection import Address, connected, is_outage, is_storage_full
from thermrig.bus.lab import Lab
from thermrig.codec import UnreadableMessageError
from thermrig.errors import UnavailableError
from thermrig_cli.stack.folder import DataFolder

T = TypeVar("T")


@Parameter(name="*", group="Which lab")
@dataclass(frozen=True, kw_only=True)
class Where:
    """
    Parameters
    ----------
    data
        The data folder of a local stack. Also THERMRIG_DATA.
    server
        The URL of a remote NATS server. Also THERMRIG_SERVER.
    credentials
        The credentials file for that server. Also THERMRIG_CREDENTIALS.
    """

    data: Path | None = None
    server: str | None = None
    credentials: Path | None = None

    def _remote_server(self) -> str | None:
        return self.server or (None if self.data else os.environ.get("THERMRIG_SERVER"))

    @property
    def folder(self) -> DataFolder | None:
        """None for a remote lab."""
        return None if self._remote_server() else DataFolder.at(self.data)

    def address(self) -> Address:
        if server := self._remote_server():
            credentials = self.credentials or os.environ.get("THERMRIG_CREDENTIALS")
            return Address(server, Path(credentials) if credentials else None)
        local = DataFolder.at(self.data).address()
        return Address(local.server, self.credentials or local.credentials)


DEFAULT_LAB = Where()


def with_lab(where: Where, work: Callable[[Lab], Awaitable[T]]) -> T:
    """Connect, do the `work`, and put any fault of the bus into plain words."""

    async def connect_and_work() -> T:
        async with connected(where.address(), "cli") as client:
            return await work(Lab(client))

    try:
        return asyncio.run(connect_and_work())
    except UnavailableError as error:
        if where.folder and isinstance(error.__cause__, ConnectionError):
            raise where.folder.not_running() from error
        raise
    except (nats.errors.Error, TimeoutError, DamagedBlobError, UnreadableMessageError) as error:
        raise UnavailableError(_in_words(error)) from error


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def _in_words(error: Exception) -> str:
    if is_storage_full(error):
        return "The lab's storage is full, so nothing new can be stored."
    if is_outage(error):
        return f"The bus does not answer ({str(error) or 'timed out'}). `thermrig status` shows what is running."
    return f"The bus cannot do this: {error}"
