"""Logging in to a NATS server, without ever sending a password in clear."""

import logging
import random
import ssl
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, urlsplit

from nats.aio.client import Server

from thermrig.bus.subjects import text_of
from thermrig.disk import reading
from thermrig.errors import InputError
from thermrig.messages.codec import Message, UnreadableMessageError, from_json

RECONNECT_PAUSE = 0.25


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

    @property
    def rig(self) -> str | None:
        """The rig that they were issued to, if any."""
        _, is_a_rigs, name = self.user.partition(f"{self.lab}.rig.")
        return text_of(name) if is_a_rigs and self.inbox else None

    @property
    def holder(self) -> str | None:
        """The person or program that they were issued to, if any."""
        _, is_a_users, name = self.user.partition(f"{self.lab}.user.")
        return text_of(name) if is_a_users else None

    def __repr__(self) -> str:
        return f"Credentials(user={self.user!r})"


def read_credentials(path: Path) -> Credentials:
    with reading(path):
        try:
            return from_json(path.read_bytes(), Credentials)
        except UnreadableMessageError:
            raise InputError("this is not a credentials file.") from None


def refusal_of(error: BaseException | None) -> str | None:
    """In plain words, if the error is the server's refusal of a login or of what that login tried."""
    said = str(error).removeprefix("nats: ").lower()
    if "permissions violation" in said:
        return f"these credentials do not allow this ({said}). That needs a higher role, or the lab's own credentials"
    if "authorization" in said:
        return (
            "the server does not accept these credentials (Authorization Violation). They have been revoked, or are "
            "another installation's. Whoever runs it can issue new ones with `thermrig labs credentials`"
        )
    return None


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
    return random.choice([each for each in known if is_loopback(each.uri.hostname)]), RECONNECT_PAUSE
