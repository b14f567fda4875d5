"""A session with an OPC UA server."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Annotated, Any, Literal

from asyncua import Client, ua
from asyncua.crypto import security_policies, uacrypto
from cryptography import x509

from thermrig.errors import InputError
from thermrig.messages.plan_keys import key
from thermrig_acquisition.sources.interface import LoginRefusedError, LoginSettings, Source, SourceError

# Its faults reach us as exceptions, and its own log shows whole requests, passwords and all.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

_SESSION_TIMEOUT = 60_000
_LOGIN_REFUSALS = (
    ua.StatusCodes.BadUserAccessDenied,
    ua.StatusCodes.BadIdentityTokenRejected,
    ua.StatusCodes.BadIdentityTokenInvalid,
    ua.StatusCodes.BadUserSignatureInvalid,
)
_MODES = {"sign": ua.MessageSecurityMode.Sign, "sign-and-encrypt": ua.MessageSecurityMode.SignAndEncrypt}


class OpcUaSettings(LoginSettings, frozen=True, kw_only=True):
    url: Annotated[str, key("Such as opc.tcp://plc:4840")]
    interval: Annotated[float, key("How often the server samples and reports", unit="s", ge=0.01, le=10)] = 1.0
    timeout: Annotated[float, key("How long to wait for an answer", unit="s", gt=0)] = 4.0
    fill_outages: Annotated[bool, key("Whether an outage is filled from the server's history")] = True
    security: Literal["none", "sign", "sign-and-encrypt"] | None = None
    policy: Literal["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"] = "Basic256Sha256"
    certificate: Annotated[str, key("Our certificate, which the server must trust")] | None = None
    private_key: str | None = None
    server_certificate: Annotated[str, key("The server's own certificate; no other is accepted")] | None = None
    user_certificate: str | None = None
    user_private_key: str | None = None

    def __post_init__(self) -> None:
        if not self.url.startswith("opc.tcp://") or "@" in self.url:
            raise InputError("url must be like opc.tcp://plc:4840, with no user or password in it.")
        if self.mode != "none" and not (self.certificate and self.private_key and self.server_certificate):
            raise InputError(
                f"{self.mode} needs certificate, private_key and server_certificate. "
                'To do without, also when logging in, say security = "none".'
            )
        if bool(self.user_certificate) != bool(self.user_private_key):
            raise InputError("give both user_certificate and user_private_key.")

    @property
    def mode(self) -> str:
        """A login or a certificate is never used in the clear unless the settings say so."""
        secrets = self.user, self.user_certificate, self.certificate, self.private_key, self.server_certificate
        return self.security or ("sign-and-encrypt" if any(secrets) else "none")


@asynccontextmanager
async def session(source: Source[OpcUaSettings, Any]) -> AsyncIterator[Client]:
    settings = source.settings
    # Our own probe finds a dead server, so the library's watchdog, whose patience is its interval, can be slow.
    client = Client(settings.url, timeout=settings.timeout, watchdog_intervall=max(settings.timeout, 10))
    client.name = client.description = "thermrig"
    client.session_timeout = _SESSION_TIMEOUT
    await _secure(client, source)
    await _log_in(client, source)
    try:
        await _connect(client, settings)
        yield client
    except ua.UaError as error:
        raise SourceError(f"the server says: {error}") from error
    finally:
        with suppress(Exception):
            await asyncio.wait_for(client.disconnect(), 1)
        client.disconnect_socket()


async def _connect(client: Client, settings: OpcUaSettings) -> None:
    try:
        await client.connect()
    except (ua.UaError, TimeoutError, ConnectionError) as error:
        if getattr(error, "code", None) in _LOGIN_REFUSALS and (settings.user or settings.user_certificate):
            raise LoginRefusedError(f"the server refuses the login: {error}") from error
        if settings.mode != "none" and not isinstance(error, ConnectionRefusedError):
            await _explain_refusal(client, settings)
        raise


async def _explain_refusal(client: Client, settings: OpcUaSettings) -> None:
    """A server that cannot decrypt our greeting just hangs up, so its list of endpoints has to tell why."""
    endpoints = await Client(settings.url, timeout=settings.timeout).connect_and_get_server_endpoints()
    policy = client.security_policy
    offered = [each for each in endpoints if (each.SecurityMode, each.SecurityPolicyUri) == (policy.Mode, policy.URI)]
    if not offered:
        raise SourceError(f"the server does not offer {settings.mode} with {settings.policy}")
    if not (offered[0].ServerCertificate or b"").startswith(policy.peer_certificate or b""):
        raise SourceError("the server's certificate is not the one in server_certificate")


async def _secure(client: Client, source: Source[OpcUaSettings, Any]) -> None:
    settings = source.settings
    if settings.mode == "none":
        return
    own, private_key, pinned = (
        _file(source, str(name)) for name in (settings.certificate, settings.private_key, settings.server_certificate)
    )
    certificate = await uacrypto.load_certificate(own.path_or_content, own.extension)
    # A server refuses a client whose name is not the one in its certificate.
    with suppress(x509.ExtensionNotFound, IndexError):
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        client.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
    policy = getattr(security_policies, f"SecurityPolicy{settings.policy}")
    await client.set_security(policy, own, private_key, server_certificate=pinned, mode=_MODES[settings.mode])


async def _log_in(client: Client, source: Source[OpcUaSettings, Any]) -> None:
    settings = source.settings
    if settings.user_certificate and settings.user_private_key:
        certificate, private_key = _file(source, settings.user_certificate), _file(source, settings.user_private_key)
        client.user_certificate = await uacrypto.load_certificate(certificate.path_or_content, certificate.extension)
        client.user_private_key = await uacrypto.load_private_key(
            private_key.path_or_content, None, private_key.extension
        )
    elif settings.user:
        client.set_user(settings.user)
        client.set_password(source.password() or "")


def _file(source: Source[OpcUaSettings, Any], name: str) -> uacrypto.CertProperties:
    """PEM or DER, whatever its name ends in."""
    content = source.path(name).read_bytes()
    return uacrypto.CertProperties(content, extension="pem" if b"-----BEGIN" in content else "der")
