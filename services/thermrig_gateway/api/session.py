"""Health, signing in and out, and who is calling."""

import math
from contextlib import suppress
from http import HTTPStatus
from importlib.metadata import version
from typing import Annotated

import structlog
from litestar import Response, delete, get, post, put
from litestar.params import JSONBody
from msgspec import Meta

from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Record
from thermrig.store.lab import Lab
from thermrig_gateway.access import names, passwords
from thermrig_gateway.access.roles import Caller
from thermrig_gateway.access.sessions import Sessions
from thermrig_gateway.access.users import Account, Users
from thermrig_gateway.gateway import Gateway
from thermrig_gateway.web.bodies import Body, Name
from thermrig_gateway.web.guard import (
    AnyRequest,
    NotSignedInError,
    TheCaller,
    TheGateway,
    TheLab,
    reachable_lab,
    session_cookie,
    session_key,
)
from thermrig_gateway.web.problems import RefusalError, conflict

log = structlog.get_logger()
Password = Annotated[str, Meta(max_length=passwords.LONGEST)]


class Health(Record, frozen=True, kw_only=True):
    status: str = "ok"


class SignIn(Body, frozen=True, kw_only=True):
    """Without a `lab`, it is the gateway's first."""

    name: Name
    password: Password
    lab: Annotated[str, Meta(max_length=100)] = ""


class NewPassword(Body, frozen=True, kw_only=True):
    current: Password
    password: Password


class Me(Caller, frozen=True, kw_only=True):
    thermrig_version: str
    upload_limit: int
    sees_other_labs: bool


@get("/health", needs="anyone")
async def health(gateway: TheGateway) -> Health:
    """Answers 503 while the gateway cannot reach the bus."""
    if not gateway.runtime.healthy:
        raise UnavailableError("The gateway is not ready.")
    return Health()


@post("/session", needs="anyone", status_code=200)
async def sign_in(request: AnyRequest, gateway: TheGateway, data: JSONBody[SignIn]) -> Response[Me]:
    """Sign in, and get the session's cookie. After several failures, the answer is 429 for a while."""
    lab_name = data.lab.strip().lower() or gateway.settings.lab
    lab = await reachable_lab(gateway, lab_name)
    account = await Users(lab.client).find(data.name) if lab else None
    if not (await _is_right(request, gateway, lab_name, data.name, data.password, account) and lab and account):
        raise NotSignedInError("The lab, the name or the password is wrong.")
    return await _signed_in(gateway, lab, lab_name, account)


@delete("/session", needs="viewer", status_code=204)
async def sign_out(request: AnyRequest, gateway: TheGateway, lab: TheLab) -> Response[None]:
    """End this browser's session."""
    if key := session_key(request):
        await Sessions(lab.client).end(key)
    return Response(None, cookies=[session_cookie(gateway, None)])


@get("/me", needs="viewer")
async def who_am_i(gateway: TheGateway, caller: TheCaller) -> Me:
    """The caller's name, lab and role, and the largest upload in bytes."""
    return _me(gateway, caller)


@put("/me/password", needs="viewer")
async def change_own_password(
    request: AnyRequest, gateway: TheGateway, caller: TheCaller, lab: TheLab, data: JSONBody[NewPassword]
) -> Response[Me]:
    """This signs the user out everywhere else. `current` is empty for a user who has no password yet."""
    if caller.kind != "user":
        raise conflict("A token has no password.")
    users = Users(lab.client)
    account = await users.get(caller.name)
    if account.password_hash and not await _is_right(request, gateway, caller.lab, caller.name, data.current, account):
        raise InputError("this is not your password.", "current")
    return await _signed_in(gateway, lab, caller.lab, await users.change(caller.name, password=data.password))


async def _is_right(
    request: AnyRequest, gateway: Gateway, lab: str, name: str, password: str, account: Account | None
) -> bool:
    by_name, by_address = gateway.failures_by_name, gateway.failures_by_address
    who, address = (lab, names.identity(name)), request.client.host if request.client else ""
    if wait := math.ceil(max(by_name.wait(who), by_address.wait(address))):
        detail = f"Too many attempts have failed. Try again in {wait} s."
        raise RefusalError(HTTPStatus.TOO_MANY_REQUESTS, detail, {"Retry-After": str(wait)})
    by_name.count(who)
    by_address.count(address)
    if await passwords.matches(password, account.password_hash if account else None):
        by_name.forget(who)
        by_address.uncount(address)
        return True
    # An unknown name is not logged: it is often a password in the wrong field.
    log.warning("wrong password", user=account and account.user.name, address=address)
    return False


async def _signed_in(gateway: Gateway, lab: Lab, lab_name: str, account: Account) -> Response[Me]:
    key, user = await Sessions(lab.client).begin(lab_name, account), account.user
    log.info("signed in", lab=lab_name, user=user.name)
    caller = Caller(lab=lab_name, name=user.name, role=user.role, kind="user")
    return Response(_me(gateway, caller), cookies=[session_cookie(gateway, key)])


def _me(gateway: Gateway, caller: Caller) -> Me:
    return Me(
        lab=caller.lab,
        name=caller.name,
        role=caller.role,
        kind=caller.kind,
        thermrig_version=version("thermrig"),
        upload_limit=gateway.settings.upload_limit,
        sees_other_labs=_has_a_grant(gateway, caller),
    )


def _has_a_grant(gateway: Gateway, caller: Caller) -> bool:
    """A list of labs that cannot be read must not keep the first lab's users out."""
    with suppress(UnavailableError):
        return gateway.labs.grant_of(caller) is not None
    return False


ROUTES = [health, sign_in, sign_out, who_am_i, change_own_password]
