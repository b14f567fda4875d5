"""A local stack's one gateway, which serves all its labs."""

import os
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from thermrig.bus.connection import Address
from thermrig.errors import UnavailableError
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.certificates import server_certificate
from thermrig_stack.labs.lab_list import read_lab_list
from thermrig_stack.network import Network, host_and_port, usable_port

GATEWAY = "gateway"
USUAL_HTTP_PORT = 8080


class StackGateway(NamedTuple):
    """`arguments` are those of `thermrig serve`."""

    url: str
    arguments: list[str]


def stack_gateway(folder: DataFolder, port: int | None, network: Network) -> StackGateway:
    """It listens where the NATS server does: on loopback, or under TLS with the same certificate."""
    port = _port(port, network.listening_host)
    url = f"{'https' if network.host else 'http'}://{host_and_port(network.public_name, port)}"
    arguments = [GATEWAY, "--http-host", network.listening_host, "--http-port", str(port), "--http-url", url]
    if network.host:
        certificate = server_certificate(folder, [network.public_name], network.given)
        arguments += ["--http-certificate", str(certificate.file), "--http-key", str(certificate.key)]
        # The flag would hide the variable.
        names = [certificate.name, *os.environ.get("THERMRIG_HTTP_NAME", "").split()]
        arguments += [f"--http-name={name}" for name in names]
    return StackGateway(url, [*arguments, "--labs-of", str(folder.path)])


def labs_of(folder: DataFolder, server: str) -> Callable[[str], Address | None]:
    """Read each time, since labs are added while the stack runs. A hub's copy of a lab is left out."""

    def address(name: str) -> Address | None:
        known = any(lab.name == name and not lab.remote for lab in read_lab_list(folder).labs)
        return Address(server, folder.credentials_of(name)) if known else None

    return address


def _port(asked: int | None, host: str) -> int:
    if asked is None:
        with suppress(UnavailableError):
            return usable_port(USUAL_HTTP_PORT, "--http-port", host)
    return usable_port(asked or 0, "--http-port", host)
