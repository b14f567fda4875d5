"""Reaching a NATS server, and listening to it."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import nats.errors
import nats.js.errors
from nats.aio.client import Client
from nats.aio.subscription import Subscription

from thermrig.bus.credentials import RECONNECT_PAUSE, Credentials, connection_options, read_credentials, refusal_of
from thermrig.bus.link import Link
from thermrig.errors import InputError, UnavailableError

_RECONNECTION: dict[str, Any] = {
    "max_reconnect_attempts": -1,
    "reconnect_time_wait": RECONNECT_PAUSE,
    "ping_interval": 5,
}


@dataclass(frozen=True)
class Address:
    """`server` is a URL, or several with commas between them. `credentials` is a JSON file of `Credentials`."""

    server: str
    credentials: Path | None = None


@asynccontextmanager
async def connected(
    address: Address, name: str, on_error: Callable[[Exception], None] | None = None
) -> AsyncIterator[Link]:
    """A connection that reconnects for ever.

    With `on_error`, which hears of every fault, the first connection waits for the server too. Without it, a server
    that is not there is an error at once.
    """
    credentials = read_credentials(address.credentials) if address.credentials else None
    client, servers = (
        Link(credentials.holder if credentials else None),
        [url.strip() for url in address.server.split(",")],
    )
    refusals: list[Exception] = []
    all_refused = asyncio.Event()

    async def heard(error: Exception) -> None:
        if on_error:
            on_error(error)
        elif not connecting.done():
            refusals.append(error)
            if len(refusals) >= len(servers):
                all_refused.set()

    options = connection_options(servers, credentials) | _RECONNECTION
    if credentials and address.credentials:
        options["password"] = partial(_present_password, address.credentials, credentials)
    connecting = asyncio.create_task(client.connect(servers, name=name, error_cb=heard, **options))
    giving_up = asyncio.create_task(all_refused.wait())
    try:
        await asyncio.wait([connecting, giving_up], return_when=asyncio.FIRST_COMPLETED)
        if failure := connecting.exception() if connecting.done() else refusals[-1]:
            raise UnavailableError(f"Cannot connect to {address.server}: {_why(failure, credentials)}.") from failure
        yield client
    finally:
        for task in (connecting, giving_up):
            task.cancel()
        with suppress(nats.errors.Error, OSError):
            await client.close()


def _present_password(path: Path, first: Credentials) -> str:
    """Read for each attempt, so that a service goes on once its revoked credentials have been replaced."""
    with suppress(InputError):
        if (present := read_credentials(path)).user == first.user:
            return present.password
    return first.password


def _why(failure: BaseException, credentials: Credentials | None) -> str:
    # A server that refuses a login may hang up before its reason has been read.
    hung_up = isinstance(failure, ConnectionResetError)
    refusal = refusal_of(nats.errors.AuthorizationError() if hung_up else failure)
    if refusal is None:
        return str(failure) or "no answer"
    why = refusal if credentials else "the server needs credentials (Authorization Violation). Give their file"
    return f"it hung up. Most likely {why}" if hung_up else why


@asynccontextmanager
async def subscribed(client: Client, subject: str, **options: Any) -> AsyncIterator[Subscription]:
    subscription = await client.subscribe(subject, **options)
    try:
        yield subscription
    finally:
        # A connection that has gone took the subscription with it.
        with suppress(nats.errors.Error):
            await subscription.unsubscribe()
