"""Uvicorn, made to behave like the rest: it leaves the signals alone, logs JSON and refuses with a problem document."""

import logging
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

import msgspec
import structlog
import uvicorn
from litestar.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from thermrig.errors import InputError
from thermrig_gateway.settings import GatewaySettings
from thermrig_gateway.web.problems import MEDIA_TYPE, RefusalError, problem_of

log = structlog.get_logger()
_DRAIN_TIME = 10


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


class _Protocol(H11Protocol):
    def send_400_response(self, msg: str) -> None:
        body = msgspec.json.encode(problem_of(RefusalError(HTTPStatus.BAD_REQUEST, msg)))
        head = f"HTTP/1.1 400 Bad Request\r\ncontent-type: {MEDIA_TYPE}\r\nconnection: close\r\n\r\n"
        self.transport.write(head.encode() + body)
        self.transport.close()


class _IntoOurLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        log.log(record.levelno, record.getMessage(), exc_info=record.exc_info)


def http_server(app: ASGIApp, settings: GatewaySettings) -> uvicorn.Server:
    logging.getLogger("uvicorn").handlers = [_IntoOurLog(logging.WARNING)]
    config = uvicorn.Config(
        app,
        interface="asgi3",
        http=_Protocol,
        ws="none",
        lifespan="off",
        log_config=None,
        # A sign-in link's secret is in its path.
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_DRAIN_TIME,
        ssl_certfile=settings.certificate,
        ssl_keyfile=settings.key,
    )
    try:
        config.load()
    except (OSError, ssl.SSLError) as error:
        cause = f"this certificate and its key cannot be used: {error}"
        raise InputError(cause, file=str(settings.certificate)) from error
    return _Server(config)
