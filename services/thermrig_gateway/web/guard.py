"""Who is calling, and whether they may. A route says what it `needs`; one that says nothing needs an admin."""

from http import HTTPStatus
from typing import Any, Literal, TypeAlias
from urllib.parse import unquote

from litestar import Request
from litestar.connection import ASGIConnection
from litestar.datastructures import Cookie
from litestar.di import NamedDependency, Provide
from litestar.handlers import BaseRouteHandler

from thermrig.bus.layout import SESSION_LIFETIME
from thermrig.errors import UnavailableError
from thermrig.store.lab import Lab
from thermrig_gateway.access.keys import Key
from thermrig_gateway.access.roles import Caller, Role
from thermrig_gateway.access.sessions import Sessions
from thermrig_gateway.access.tokens import Tokens
from thermrig_gateway.gateway import Gateway
from thermrig_gateway.web.problems import RefusalError

Need: TypeAlias = Role | Literal["anyone"]
Connection: TypeAlias = ASGIConnection[Any, Any, Any, Any]
AnyRequest: TypeAlias = Request[Any, Any, Any]
TheGateway: TypeAlias = NamedDependency[Gateway]
TheCaller: TypeAlias = NamedDependency[Caller]
TheLab: TypeAlias = NamedDependency[Lab]

COOKIE = "thermrig_session"


class NotSignedInError(RefusalError):
    def __init__(self, detail: str) -> None:
        super().__init__(HTTPStatus.UNAUTHORIZED, detail, {"WWW-Authenticate": 'Bearer realm="thermrig"'})


def need_of(handler: BaseRouteHandler) -> Need:
    need: Need = handler.opt.get("needs", "admin")
    return need


async def guard(connection: Connection, handler: BaseRouteHandler) -> None:
    # `Front` routes by the path as it was sent, so that a name may hold a slash.
    connection.scope["path_params"] = {name: unquote(text) for name, text in connection.path_params.items()}
    need = need_of(handler)
    if need != "anyone":
        caller, lab = await identify(connection)
        connection.state.caller, connection.state.lab = caller, lab
        if not caller.may_act_as(need):
            raise RefusalError(HTTPStatus.FORBIDDEN, f"This needs the role {need}. Yours is {caller.role}.")


async def identify(connection: Connection) -> tuple[Caller, Lab]:
    """Asks the lab's store each time, so that whatever is revoked stops at once."""
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    by_token = scheme.lower() == "bearer"
    key = Key.read(token.strip(), "token") if by_token else session_key(connection)
    lab = await reachable_lab(gateway_of(connection), key.lab) if key else None
    if key and lab and (caller := await _vouched_for(key, lab)):
        return caller, lab
    raise NotSignedInError("This token is unknown, revoked or expired." if by_token else "Sign in, or send a token.")


def session_key(connection: Connection) -> Key | None:
    return Key.read(connection.cookies.get(COOKIE, ""), "session")


async def reachable_lab(gateway: Gateway, name: str) -> Lab | None:
    lab = await gateway.labs.named(name)
    if lab and not lab.client.is_connected:
        raise UnavailableError("The NATS server is away. Try again in a moment.")
    return lab


async def _vouched_for(key: Key, lab: Lab) -> Caller | None:
    if key.purpose == "token":
        token = await Tokens(lab.client).valid(key)
        return Caller(lab=key.lab, name=token.name, role=token.role, kind="token") if token else None
    account = await Sessions(lab.client).account_of(key)
    return Caller(lab=key.lab, name=account.user.name, role=account.user.role, kind="user") if account else None


def gateway_of(connection: Connection) -> Gateway:
    gateway: Gateway = connection.app.state.gateway
    return gateway


async def _gateway(request: AnyRequest) -> Gateway:
    return gateway_of(request)


async def _caller(request: AnyRequest) -> Caller:
    caller: Caller = request.state.caller
    return caller


async def _lab(request: AnyRequest) -> Lab:
    lab: Lab = request.state.lab
    return lab


DEPENDENCIES = {"gateway": Provide(_gateway), "caller": Provide(_caller), "lab": Provide(_lab)}


def session_cookie(gateway: Gateway, key: Key | None) -> Cookie:
    """Without a key, one that removes the cookie."""
    return Cookie(
        key=COOKIE,
        value=key.text if key else "",
        max_age=int(SESSION_LIFETIME) if key else 0,
        httponly=True,
        samesite="lax",
        secure=gateway.url.startswith("https:"),
    )
