"""The gateway as a service."""

import asyncio
import socket
from contextlib import aclosing
from urllib.parse import urlsplit

from msgspec.structs import replace

from thermrig.errors import InputError, UnavailableError
from thermrig.runtime.service import Runtime
from thermrig.runtime.tasks import unless_stopped
from thermrig_gateway.app import build_app
from thermrig_gateway.gateway import Gateway
from thermrig_gateway.labs import Labs
from thermrig_gateway.settings import GatewaySettings
from thermrig_gateway.web.server import http_server


async def serve(settings: GatewaySettings, runtime: Runtime) -> None:
    with _listening(settings) as listener:
        async with aclosing(Labs(runtime.lab, settings)) as labs:
            gateway = Gateway(settings, _url(settings, listener.getsockname()[1]), runtime, labs)
            server = http_server(build_app(gateway), settings)
            serving = asyncio.create_task(server.serve([listener]))
            try:
                runtime.instance = replace(runtime.instance, http_url=gateway.url)
                await runtime.ready()
                await unless_stopped(asyncio.shield(serving), runtime.stopping)
            finally:
                server.should_exit = True
                await serving


def _listening(settings: GatewaySettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family)
    except (OSError, OverflowError) as error:
        raise UnavailableError(f"Cannot serve HTTP on {settings.host}:{settings.port}: {error}.") from error
    # Connections inherit this. Without it, the body of each answer waits 40 ms behind its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url(settings: GatewaySettings, port: int) -> str:
    if settings.url:
        parts = urlsplit(settings.url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.path.strip("/"):
            raise InputError("write it like https://thermrig.example.org, with no path.", "--http-url")
        return f"{parts.scheme}://{parts.netloc}"
    host = socket.gethostname() if settings.host in ("0.0.0.0", "::") else settings.host
    return f"{'https' if settings.certificate else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
