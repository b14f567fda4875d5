"""What every request passes first: checks against other sites, the headers that bind a browser, and the log."""

import socket
import time
from http import HTTPStatus
from ipaddress import ip_address
from urllib.parse import urlsplit

import msgspec
import structlog
from litestar.datastructures import Headers, MutableScopeHeaders
from litestar.enums import ScopeType
from litestar.response.base import ASGIResponse
from litestar.types import ASGIApp, HTTPScope, Message, Receive, Scope, Send
from prometheus_client import Counter, Histogram

from thermrig_gateway.gateway import Gateway
from thermrig_gateway.web.problems import MEDIA_TYPE, RefusalError, problem_of

log = structlog.get_logger()
REQUESTS = Counter("thermrig_http_requests", "Requests that were answered", ["route", "status"])
DURATION = Histogram(
    "thermrig_http_duration_seconds", "Time until an answer began", buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)
)

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; font-src 'self'; "
    "connect-src 'self'; frame-src 'self'; manifest-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}
_READ_ONLY = ("GET", "HEAD", "OPTIONS")


class Front:
    def __init__(self, app: ASGIApp, gateway: Gateway) -> None:
        self._app, self._url = app, gateway.url
        own = ("localhost", socket.gethostname(), urlsplit(gateway.url).hostname or "", *gateway.settings.names)
        self._names = {name.lower() for name in own}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        assert scope["type"] == ScopeType.HTTP
        started, headers, app = time.perf_counter(), Headers.from_scope(scope), self._app

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                given = MutableScopeHeaders.from_message(message)
                given.update({name: value for name, value in _HEADERS.items() if name not in given})
                _record(scope, message["status"], time.perf_counter() - started)
            await send(message)

        scope["path"] = scope["raw_path"].decode("latin-1")
        if refusal := self._misdirected(headers) or self._from_another_site(scope["method"], headers):
            body = msgspec.json.encode(problem_of(refusal))
            app = ASGIResponse(body=body, status_code=refusal.status, media_type=MEDIA_TYPE)
        await app(scope, receive, send_with_headers)

    def _misdirected(self, headers: Headers) -> RefusalError | None:
        """A page can point its own name at this machine (DNS rebinding), but it cannot hide that name."""
        try:
            host = urlsplit(f"//{headers.get('host', '')}").hostname or ""
            if host not in self._names:
                ip_address(host)
        except ValueError:
            detail = "This gateway does not answer to that name. Its --http-url or --http-name must give it."
            return RefusalError(HTTPStatus.MISDIRECTED_REQUEST, detail)
        return None

    def _from_another_site(self, method: str, headers: Headers) -> RefusalError | None:
        """A browser sends one of these headers with every change, and no page can forge either."""
        site, origin = headers.get("sec-fetch-site"), headers.get("origin")
        own_origins = (self._url, f"http://{headers['host']}", f"https://{headers['host']}")
        if method in _READ_ONLY or (site in ("same-origin", "none") if site else origin in (None, *own_origins)):
            return None
        return RefusalError(HTTPStatus.FORBIDDEN, "A page of another site may not change anything here.")


def _record(scope: HTTPScope, status: int, seconds: float) -> None:
    """By the route's pattern, never by the path, which may hold a secret."""
    route = f"{scope['method']} {scope['path_template']}" if scope.get("path_template") else "none"
    REQUESTS.labels(route, status).inc()
    DURATION.observe(seconds)
    if scope["method"] not in _READ_ONLY or status >= HTTPStatus.BAD_REQUEST:
        caller = scope.get("state", {}).get("caller")
        log.info("request", route=route, status=status, lab=caller and caller.lab, by=caller and caller.by)
