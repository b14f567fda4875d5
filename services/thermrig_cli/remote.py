"""How a command talks to its lab."""

import asyncio
import getpass
from collections.abc import Awaitable, Callable, Coroutine, Iterable
from contextlib import AsyncExitStack, suppress
from contextvars import ContextVar
from typing import TypeVar

import nats.errors
from nats.aio.client import Client

from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.connection import Address, connected
from thermrig.bus.credentials import refusal_of
from thermrig.bus.layout import original_of, refuse_a_copy
from thermrig.bus.link import Link
from thermrig.bus.outages import is_outage, is_storage_full
from thermrig.bus.stream import TIMEOUT
from thermrig.errors import UnavailableError
from thermrig.messages.codec import UnreadableMessageError
from thermrig.runtime.tasks import in_background
from thermrig.store.instances import Instance
from thermrig.store.lab import Lab
from thermrig_cli.options.where import Where
from thermrig_cli.output.progress import show_transfer
from thermrig_stack.labs.lab_list import read_lab_list

T = TypeVar("T")
_HOLDER: ContextVar[str | None] = ContextVar("holder", default=None)


def with_lab(where: Where, work: Callable[[Lab], Awaitable[T]], *, progress: str | None = None) -> T:
    """Connect, do the `work`, and put any fault of the bus into plain words. `progress` names work that may be long."""
    try:
        return on_the_bus(_connect_and_work(where.address(), work, progress))
    except UnavailableError as error:
        if where.folder and isinstance(error.__cause__, ConnectionRefusedError):
            raise where.folder.not_running() from error
        raise


def with_lab_running_or_not(
    where: Where, work: Callable[[Lab], Awaitable[T]], *, progress: str | None = None, may_be_new: bool = False
) -> T:
    """As `with_lab`. For a local stack that is stopped, a server runs for just this work."""
    folder = where.folder
    if folder is None or folder.in_use():
        return with_lab(where, work, progress=progress)
    from thermrig_stack.own_server import running_or_not

    async def on_a_server_of_its_own() -> T:
        async with running_or_not(folder) as server:
            read_lab_list(folder).lab(where.lab_name)
            address = Address(server, where.credentials or folder.credentials_of(where.lab_name))
            return await _connect_and_work(address, work, progress)

    if not may_be_new:
        read_lab_list(folder)
    return on_the_bus(on_a_server_of_its_own())


async def _connect_and_work(address: Address, work: Callable[[Lab], Awaitable[T]], progress: str | None) -> T:
    async with connected(address, "cli") as client, AsyncExitStack() as meanwhile:
        _HOLDER.set(client.holder)
        if progress:
            await meanwhile.enter_async_context(in_background(show_transfer(progress, lambda: client.received)))
        try:
            async with asyncio.timeout(None) as limit, in_background(_end_if_refused(client, limit)):
                return await work(Lab(client))
        except (nats.errors.Error, TimeoutError, DamagedBlobError) as error:
            await _explain(client, error)
            raise


async def _end_if_refused(client: Link, limit: asyncio.Timeout) -> None:
    """A request that the holder's role forbids gets no answer, and would wait for its whole time-out."""
    while client.holder is not None:
        await asyncio.sleep(0.1)
        if refusal_of(client.last_error):
            limit.reschedule(0)
            break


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
    """Within `with_lab`, the holder of a person's credentials. Otherwise, whoever is logged in to this machine."""
    if holder := _HOLDER.get():
        return holder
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
    if isinstance(error, DamagedBlobError):
        return f"The store is damaged: {error}. `thermrig check` says what else is hit."
    return f"The bus cannot do this: {error}"
