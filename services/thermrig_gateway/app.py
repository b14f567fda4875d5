"""The routes, put together."""

from litestar import Litestar, Router
from litestar.datastructures import State
from litestar.types import ASGIApp

from thermrig_gateway import pages
from thermrig_gateway.api import description
from thermrig_gateway.gateway import Gateway
from thermrig_gateway.web.front import Front
from thermrig_gateway.web.guard import DEPENDENCIES, guard
from thermrig_gateway.web.problems import problem_response

_LARGEST_BODY = 1_000_000


def build_app(gateway: Gateway) -> ASGIApp:
    routes = routed_app()
    routes.state = State({"gateway": gateway})
    return Front(routes, gateway)


def routed_app() -> Litestar:
    return Litestar(
        [description.api_router(), Router(description.API, route_handlers=[description.openapi]), *pages.ROUTES],
        guards=[guard],
        dependencies=DEPENDENCIES,
        exception_handlers={Exception: problem_response},
        request_max_body_size=_LARGEST_BODY,
        openapi_config=None,
        logging_config=None,
        debug=False,
    )
