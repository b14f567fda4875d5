"""Reaching a NATS server, and telling a passing outage from a fault."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nats.errors
import nats.js.errors
from nats.aio.client import Client

from thermrig.codec import Message, UnreadableMessageError, from_json
from thermrig.errors import InputError, UnavailableError

_RECONNECTION: dict[str, Any] = {"max_reconnect_attempts": -1, "reconnect_time_wait": 0.25, "ping_interval": 5}
_STORAGE_FULL_CODES = {10002, 10023, 10028, 10047, 10077}
_OUTAGES = (
    TimeoutError,
    ConnectionError,
    nats.errors.NoRespondersError,
    nats.errors.OutboundBufferLimitError,
    nats.errors.StaleConnectionError,
    nats.errors.ConnectionReconnectingError,
    nats.js.errors.NoStreamResponseError,
    nats.js.errors.ServiceUnavailableError,
)


class Credentials(Message, frozen=True, kw_only=True):
    user: str
    password: str


@dataclass(frozen=True)
class Address:
    """`server` is a URL, or several with commas between them. `credentials` is a JSON file of `Credentials`."""

    server: str
    credentials: Path | None = None


def is_storage_full(error: BaseException) -> bool:
    return isinstance(error, nats.js.errors.APIError) and error.err_code in _STORAGE_FULL_CODES


def is_outage(error: BaseException) -> bool:
    """Whether the same call may well succeed once the server is back."""
    return isinstance(error, _OUTAGES) and not is_storage_full(error)


@asynccontextmanager
async def connected(
    address: Address, name: str, on_error: Callable[[Exception], None] | None = None
) -> AsyncIterator[Client]:
    """A connection that reconnects for ever.

    With `on_error`, which hears of every fault, the first connection waits for the server too. Without it, a server
    that is not there is an error at once.
    """
    client, servers = Client(), [url.strip() for url in address.server.split(",")]
    refusals: list[Exception] = []
    all_refused = asyncio.Event()

    async def heard(error: Exception) -> None:
        if on_error:
            on_error(error)
        elif not connecting.done():
            refusals.append(error)
            if len(refusals) >= len(servers):
                all_refused.set()

    options = _login(address) | _RECONNECTION
    connecting = asyncio.create_task(client.connect(servers, name=name, error_cb=heard, **options))
    giving_up = asyncio.create_task(all_refused.wait())
    try:
        await asyncio.wait([connecting, giving_up], return_when=asyncio.FIRST_COMPLETED)
        if failure := connecting.exception() if connecting.done() else refusals[-1]:
            raise UnavailableError(f"Cannot connect to {address.server}: {str(failure) or 'no answer'}.") from failure
        yield client
    finally:
        for task in (connecting, giving_up):
            task.cancel()
        with suppress(nats.errors.Error, OSError):
            await client.close()


def _login(address: Address) -> dict[str, Any]:
    if address.credentials is None:
        return {}
    try:
        credentials = from_json(address.credentials.read_bytes(), Credentials)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", file=str(address.credentials)) from error
    except UnreadableMessageError:
        raise InputError("this is not a credentials file.", file=str(address.credentials)) from None
    return {"user": credentials.user, "password": credentials.password}
