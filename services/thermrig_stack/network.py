"""Where a local stack listens."""

import errno
import os
import socket
from dataclasses import dataclass
from pathlib import Path

from thermrig.errors import InputError, UnavailableError
from thermrig_stack.labs.certificates import GivenCertificate

LOOPBACK = "127.0.0.1"
_EVERY_ADDRESS = ("0.0.0.0", "::")


@dataclass(frozen=True, kw_only=True)
class Network(GivenCertificate):
    """
    Parameters
    ----------
    host
        Listen on this name or address, with TLS, and not on loopback. 0.0.0.0 is every address.
    leaf_port
        Be a hub: remote labs link to this port.
    hub
        Be a remote lab: the link's credentials file, from the hub's `labs add --remote`.
    """

    host: str | None = None
    leaf_port: int | None = None
    hub: Path | None = None

    @property
    def listening_host(self) -> str:
        return self.host or LOOPBACK

    def own_url(self, port: int) -> str:
        """How this machine reaches the server."""
        return self._url(LOOPBACK if self.host in _EVERY_ADDRESS else self.listening_host, port)

    def public_url(self, port: int) -> str:
        return self._url(self.public_name, port)

    @property
    def public_name(self) -> str:
        return socket.gethostname() if self.host in _EVERY_ADDRESS else self.listening_host

    def _url(self, host: str, port: int) -> str:
        return f"{'tls' if self.host else 'nats'}://{host_and_port(host, port)}"


PRIVATE = Network()


def host_and_port(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def usable_port(port: int, flag: str, host: str = LOOPBACK) -> int:
    """`port` if nothing listens there, or a free one for 0. It is fixed here so that a restart keeps it."""
    try:
        with socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            return int(probe.getsockname()[1])
    except (OSError, OverflowError) as error:
        if isinstance(error, OSError) and error.errno and (error.errno < 0 or error.errno == errno.EADDRNOTAVAIL):
            raise InputError(f"{host} is not a name or an address of this machine.", "--host") from error
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
        raise UnavailableError(f"Cannot use port {port}: {cause}. Give another with {flag}, or 0 for any.") from error
