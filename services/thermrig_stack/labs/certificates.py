"""The server's TLS certificate: one that is given, or one from the installation's own authority."""

import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cyclopts import Parameter

from thermrig.errors import InputError
from thermrig_stack.data_folder import DataFolder


@Parameter(name="*", group="Network")
@dataclass(frozen=True, kw_only=True)
class GivenCertificate:
    """
    Parameters
    ----------
    certificate
        The server's certificate and its chain (PEM). Without one, the stack's own authority issues it.
    key
        That certificate's private key (PEM).
    authority
        The certificate of its issuer (PEM), for the credentials files to carry. A public issuer needs none.
    """

    certificate: Path | None = None
    key: Path | None = None
    authority: Path | None = None

    @property
    def given(self) -> "GivenCertificate":
        return GivenCertificate(certificate=self.certificate, key=self.key, authority=self.authority)


OWN_CERTIFICATE = GivenCertificate()


class ServerCertificate(NamedTuple):
    """Clients check `name`, by whatever address they reach the server."""

    file: Path
    key: Path
    name: str
    authority: str | None


def server_certificate(folder: DataFolder, hosts: list[str], given: GivenCertificate) -> ServerCertificate:
    from thermrig_stack.labs import authority

    if given == OWN_CERTIFICATE:
        file, key, issuer = authority.issue(folder, hosts)
        return ServerCertificate(file, key, authority.SERVER_NAME, issuer)
    if not (given.certificate and given.key):
        raise InputError("Give both --certificate and --key, or neither.")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(given.certificate, given.key, password="")
        chain = given.certificate.read_bytes()
        trusted = authority.certificates_in(given.authority.read_bytes()) if given.authority else None
    except (OSError, ValueError) as error:
        cause = f"this certificate, its key and its authority cannot be used together: {error}"
        raise InputError(cause, file=str(given.certificate)) from error
    name = authority.first_name(chain)
    if name is None:
        raise InputError("this certificate names no host (subjectAltName).", file=str(given.certificate))
    return ServerCertificate(given.certificate.absolute(), given.key.absolute(), name, trusted or authority.root(chain))
