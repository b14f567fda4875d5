"""Reaching a NATS server, and telling a passing outage from a fault."""

import asyncio
import logging
import random
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, urlsplit

import nats.errors
import nats.js.errors
from nats.aio.client import Client, Server

from thermrig.codec import Message, UnreadableMessageError, from_json
from thermrig.disk import reading
from thermrig.errors import InputError, UnavailableError

_RECONNECT_PAUSE = 0.25
_RECONNECTION: dict[str, Any] = {
    "max_reconnect_attempts": -1,
    "reconnect_time_wait": _RECONNECT_PAUSE,
    "ping_interval": 5,
}
_STORAGE_FULL_CODES = {10002, 10023, 10028, 10047, 10077}
# Too few of a cluster's nodes are up to place a stream, or to serve one.
_NODES_AWAY_CODES = {10005, 10118}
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
    """`authority` is the certificate (PEM) that the server's must come from, and `server_name` a name on that one.

    `inbox` is where the server lets this user hear replies, if not anywhere.
    """

    user: str
    password: str
    lab: str | None = None
    server: str | None = None
    inbox: str | None = None
    server_name: str | None = None
    authority: str | None = None

    def __repr__(self) -> str:
        return f"Credentials(user={self.user!r})"


@dataclass(frozen=True)
class Address:
    """`server` is a URL, or several with commas between them. `credentials` is a JSON file of `Credentials`."""

    server: str
    credentials: Path | None = None


def is_storage_full(error: BaseException) -> bool:
    return isinstance(error, nats.js.errors.APIError) and error.err_code in _STORAGE_FULL_CODES


def is_outage(error: BaseException) -> bool:
    """Whether the same call may well succeed once the server is back."""
    if isinstance(error, nats.js.errors.APIError) and error.err_code in _NODES_AWAY_CODES:
        return True
    return isinstance(error, _OUTAGES) and not is_storage_full(error)


def will_pass(error: BaseException) -> bool:
    """Whether the call only has to wait, for the server or for room."""
    return is_outage(error) or is_storage_full(error)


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

    credentials = read_credentials(address.credentials) if address.credentials else None
    options = connection_options(servers, credentials) | _RECONNECTION
    if credentials and address.credentials:
        options["password"] = partial(_present_password, address.credentials, credentials)
    connecting = asyncio.create_task(client.connect(servers, name=name, error_cb=heard, **options))
    giving_up = asyncio.create_task(all_refused.wait())
    try:
        await asyncio.wait([connecting, giving_up], return_when=asyncio.FIRST_COMPLETED)
        if failure := connecting.exception() if connecting.done() else refusals[-1]:
            raise UnavailableError(f"Cannot connect to {address.server}: {_why(failure)}.") from failure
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


def _why(failure: BaseException) -> str:
    if isinstance(failure, ConnectionResetError):
        # A server that refuses a login may hang up before its reason has been read.
        return "the server hung up, as it does after an Authorization Violation"
    return str(failure) or "no answer"


def read_credentials(path: Path) -> Credentials:
    with reading(path):
        try:
            return from_json(path.read_bytes(), Credentials)
        except UnreadableMessageError:
            raise InputError("this is not a credentials file.") from None


def connection_options(servers: list[str], credentials: Credentials | None) -> dict[str, Any]:
    """How to log in. A password leaves this machine under TLS or not at all."""
    urls = [_parsed(server) for server in servers]
    options: dict[str, Any] = {}
    if credentials:
        options = {"user": credentials.user, "password": credentials.password}
        if credentials.inbox:
            options["inbox_prefix"] = credentials.inbox
    if (credentials and credentials.authority) or any(url.scheme in ("tls", "wss") for url in urls):
        return options | _tls(credentials)
    if not credentials and not any(url.username for url in urls):
        return options
    for url in urls:
        if not is_loopback(url.hostname):
            raise InputError(
                f"A password is not sent in clear to {url.hostname}. Use a tls:// address, or credentials that were "
                "issued while the server had TLS on."
            )
    return options | {"reconnect_to_server_handler": _another_on_loopback}


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


def _parsed(server: str) -> SplitResult:
    try:
        url = urlsplit(server if "://" in server else f"nats://{server}")
        if url.hostname and url.port != 0:
            return url
    except ValueError:
        pass
    raise InputError("The server's address is not a URL such as tls://host:4222.")


def _tls(credentials: Credentials | None) -> dict[str, Any]:
    try:
        context = ssl.create_default_context(cadata=credentials.authority if credentials else None)
    except (ssl.SSLError, TypeError, ValueError):
        raise InputError("The certificate in the credentials file is damaged.") from None
    # The authority may be an intermediate one, or the server's own certificate.
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    logging.getLogger("asyncio").addFilter(_is_no_false_alarm)
    return {"tls": context, "tls_hostname": credentials.server_name if credentials else None}


def _is_no_false_alarm(record: logging.LogRecord) -> bool:
    """asyncio warns of its own doing whenever a connection that began in clear and went over to TLS is closed."""
    return "eof_received() has no effect" not in str(record.msg)


def _another_on_loopback(known: list[Server], _info: dict[str, Any]) -> tuple[Server, float]:
    """A cluster tells its clients of its other nodes, wherever they are."""
    return random.choice([each for each in known if is_loopback(each.uri.hostname)]), _RECONNECT_PAUSE
