"""The API as a whole, and its OpenAPI document."""

import asyncio
from functools import cache
from http import HTTPStatus
from importlib.metadata import version
from typing import Any, get_args, get_origin, get_type_hints

import msgspec
from litestar import Litestar, Response, Router, get
from litestar.handlers import HTTPRouteHandler
from litestar.openapi import OpenAPIConfig
from litestar.openapi.spec import Components, Schema, SecurityScheme
from litestar.plugins import OpenAPISchemaPlugin

from thermrig_gateway.api import (
    accounts,
    collectors,
    examples,
    instruments,
    letterhead,
    live,
    logs,
    losses,
    overview,
    plans,
    reports,
    reviews,
    rigs,
    runs,
    saved_rigs,
    session,
    signatures,
    standards,
    system,
)
from thermrig_gateway.web.downloads import BYTES
from thermrig_gateway.web.guard import COOKIE, DEPENDENCIES, need_of
from thermrig_gateway.web.problems import MEDIA_TYPE, Problem

API = "/api/v1"

_TOPICS = (
    session,
    standards,
    examples,
    logs,
    plans,
    runs,
    reviews,
    reports,
    signatures,
    rigs,
    saved_rigs,
    instruments,
    live,
    overview,
    losses,
    system,
    collectors,
    letterhead,
    accounts,
)
_SCHEMES: dict[str, Any] = {
    "token": SecurityScheme(type="http", scheme="bearer"),
    "session": SecurityScheme(type="apiKey", security_scheme_in="cookie", name=COOKIE),
}
_PROBLEM = {
    "description": "An RFC 9457 problem document",
    "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
}


def api_router() -> Router:
    tagged = [Router("/", route_handlers=each.ROUTES, tags=[each.__name__.rpartition(".")[2]]) for each in _TOPICS]
    return Router(API, route_handlers=tagged)


@get("/openapi.json", needs="viewer")
async def openapi() -> dict[str, Any]:
    return await asyncio.to_thread(openapi_document)


@cache
def openapi_document() -> dict[str, Any]:
    """From an app of its own. Given this configuration, the real one would serve viewers that load from a CDN."""
    config = OpenAPIConfig(
        title="thermrig",
        version=version("thermrig"),
        use_handler_docstrings=True,
        components=Components(security_schemes=_SCHEMES),
        operation_id_creator=lambda handler, *_: handler.handler_name,
    )
    app = Litestar(
        [api_router()], dependencies=DEPENDENCIES, openapi_config=config, plugins=[_LeftOpen()], logging_config=None
    )
    document: dict[str, Any] = msgspec.to_builtins(app.openapi_schema.to_schema())
    handlers = {handler.handler_name: handler for each in _TOPICS for handler in each.ROUTES}
    bodies = {name: _bodies(handler) for name, handler in handlers.items()}
    kinds = list(dict.fromkeys([Problem, *(kind for pair in bodies.values() for kind in pair)]))
    schemas, named = msgspec.json.schema_components(kinds, ref_template="#/components/schemas/{name}")
    document["components"]["schemas"], schema_of = named, dict(zip(kinds, schemas, strict=True))
    for operation in (each for operations in document["paths"].values() for each in operations.values()):
        name = operation["operationId"]
        _describe_request(operation, handlers[name], schema_of[bodies[name][0]])
        _describe_responses(operation, handlers[name], schema_of[bodies[name][1]])
    return document


class _LeftOpen(OpenAPISchemaPlugin):
    """The framework fails on some of our Structs. msgspec, which also checks them, describes them instead."""

    @staticmethod
    def is_plugin_supported_type(value: Any) -> bool:
        kind = get_origin(value) or value
        return isinstance(kind, type) and issubclass(kind, msgspec.Struct)

    def to_openapi_schema(self, field_definition: object, schema_creator: object) -> Schema:
        return Schema()


def _bodies(handler: HTTPRouteHandler) -> tuple[Any, Any]:
    """The types that it takes and gives as JSON."""
    hints = get_type_hints(handler.fn)
    answer = get_args(hints["return"])[0] if get_origin(hints["return"]) is Response else hints["return"]
    return hints.get("data"), None if "gives" in handler.opt else answer


def _describe_request(operation: dict[str, Any], handler: HTTPRouteHandler, schema: dict[str, Any]) -> None:
    operation["x-role"] = need = need_of(handler)
    operation["security"] = [] if need == "anyone" else [{name: []} for name in _SCHEMES]
    if "requestBody" in operation or "takes" in handler.opt:
        operation["requestBody"] = {"required": True, "content": _content(handler.opt.get("takes"), schema)}


def _describe_responses(operation: dict[str, Any], handler: HTTPRouteHandler, schema: dict[str, Any]) -> None:
    statuses = [HTTPStatus(each) for each in (handler.status_code, *handler.opt.get("also_answers", ()))]
    content = {} if HTTPStatus.NO_CONTENT in statuses else {"content": _content(handler.opt.get("gives"), schema)}
    answers = {str(status.value): {"description": status.phrase} | content for status in statuses}
    operation["responses"] = answers | {"default": _PROBLEM}


def _content(media_type: str | None, json_schema: dict[str, Any]) -> dict[str, Any]:
    if media_type == BYTES:
        return {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {media_type: {}} if media_type else {"application/json": {"schema": json_schema}}
