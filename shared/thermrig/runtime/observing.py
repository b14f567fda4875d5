"""JSON logs, `/metrics` and `/healthz`."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import ThreadingHTTPServer
from typing import Any

import structlog
from prometheus_client import MetricsHandler

from thermrig.errors import UnavailableError


def log_as_json() -> None:
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(),
        ],
        logger_factory=structlog.WriteLoggerFactory(sys.stderr),
    )


@contextmanager
def serving_metrics(host: str, port: int, healthy: Callable[[], bool]) -> Iterator[int]:
    """Yields the port, which is a free one if 0 was asked for."""

    class Handler(MetricsHandler):
        timeout = 10

        def do_GET(self) -> None:  # noqa: N802
            path = self.path.partition("?")[0]
            if path == "/metrics":
                super().do_GET()
            elif path != "/healthz":
                self.send_error(HTTPStatus.NOT_FOUND)
            elif healthy():
                self.send_response(HTTPStatus.OK)
                self.end_headers()
                self.wfile.write(b"ok\n")
            else:
                self.send_error(HTTPStatus.SERVICE_UNAVAILABLE)

        def log_message(self, format: str, *args: Any) -> None:
            """Scrapes would drown the log."""

    try:
        server = ThreadingHTTPServer((host, port), Handler)
    except OSError as error:
        raise UnavailableError(f"Cannot serve metrics on {host}:{port}: {error.strerror}.") from error
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with server:
        try:
            yield server.server_port
        finally:
            server.shutdown()
