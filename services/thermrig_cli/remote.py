"""How a command talks to its lab."""

import asyncio
import getpass
from collections.abc import Awaitable, Callable, Coroutine, Iterable
from contextlib import suppress
from typing import TypeVar

import nats.errors
from nats.aio.client import Client

from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.connection import connected
from thermrig.bus.credentials import refusal_of
from thermrig.bus.layout import original_of, refuse_a_copy
from thermrig.bus.outages import is_outage, is_storage_full
from thermrig.bus.stream import TIMEOUT
from thermrig.errors import UnavailableError
from thermrig.messages.codec import UnreadableMessageError
from thermrig.store.instances import Instance
from thermrig.store.lab import Lab
from thermrig_cli.options.where import Where

T = TypeVar("T")


def with_lab(where: Where, work: Callable[[Lab], Awaitable[T]]) -> T:
    """Connect, do the `work`, and put any fault of the bus into plain words."""

    async def connect_and_work() -> T:
        async with connected(where.address(), "cli") as client:
            try:
                return await work(Lab(client))
            except (nats.errors.Error, TimeoutError, DamagedBlobError) as error:
                await _explain(client, error)
                raise

    try:
        return on_the_bus(connect_and_work())
    except UnavailableError as error:
        if where.folder and isinstance(error.__cause__, ConnectionRefusedError):
            raise where.folder.not_running() from error
        raise


def with_writable_lab(where: Where, work: Callable[[Lab], Awaitable[T]]) -> T:
    """As `with_lab`, for work that stores something or needs the lab's services. A hub's copy is refused first."""

    async def unless_a_copy(lab: Lab) -> T:
        await refuse_a_copy(lab.client.jetstream(timeout=TIMEOUT))
        return await work(lab)

    return with_lab(where, unless_a_copy)


def on_the_bus(work: Coroutine[None, None, T]) -> T:
    try:
        return asyncio.run(work)
    except (nats.errors.Error, TimeoutError, DamagedBlobError, UnreadableMessageError) as error:
        raise UnavailableError(_in_words(error)) from error


def http_url_of(where: Where, alive: Iterable[Instance]) -> str | None:
    """A local stack's one gateway announces itself only in the first lab."""
    announced = next((instance.http_url for instance in alive if instance.http_url), None)
    return announced or (where.folder.record().http_url if where.folder else None)


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


async def _explain(client: Client, error: Exception) -> None:
    """Raises where the credentials are the cause, or a copy that is behind."""
    if refusal := refusal_of(client.last_error):
        raise UnavailableError(f"The bus refuses: {refusal}.") from error
    with suppress(nats.errors.Error, TimeoutError):
        if isinstance(error, DamagedBlobError) and await original_of(client.jetstream()):
            raise UnavailableError(f"The hub's copy of this lab has not caught up yet: {error}.") from error


def _in_words(error: Exception) -> str:
    if is_storage_full(error):
        return "The lab's storage is full, so nothing new can be stored."
    if is_outage(error):
        return f"The bus does not answer ({str(error) or 'timed out'}). `thermrig status` shows what is running."
    return f"The bus cannot do this: {error}"
