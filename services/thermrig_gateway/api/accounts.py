"""Users and tokens, for an admin."""

from litestar import delete, get, patch, post
from litestar.params import JSONBody

from thermrig_gateway.access import names
from thermrig_gateway.access.roles import Caller, Role
from thermrig_gateway.access.sessions import Link, Sessions
from thermrig_gateway.access.tokens import NewToken, Token, Tokens
from thermrig_gateway.access.users import User, Users
from thermrig_gateway.web.bodies import Body, Name, NameInPath
from thermrig_gateway.web.guard import TheCaller, TheGateway, TheLab
from thermrig_gateway.web.paging import USUAL, After, Limit, Page, page_of
from thermrig_gateway.web.problems import conflict


class UserWanted(Body, frozen=True, kw_only=True):
    name: Name
    role: Role
    password: str | None = None


class UserChange(Body, frozen=True, kw_only=True):
    role: Role | None = None
    password: str | None = None
    sign_out: bool = False


class TokenWanted(Body, frozen=True, kw_only=True):
    name: Name
    role: Role
    days: int | None = None


@get("/users", needs="admin")
async def list_users(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[User]:
    """The lab's users, by name."""
    return page_of(await Users(lab.client).all(), lambda user: user.name, limit, after)


@post("/users", needs="admin")
async def add_user(lab: TheLab, caller: TheCaller, data: JSONBody[UserWanted]) -> User:
    """A user without a password signs in by link."""
    return await Users(lab.client).add(data.name, data.role, data.password, by=caller.by)


@patch("/users/{name:str}", needs="admin")
async def change_user(lab: TheLab, caller: TheCaller, name: NameInPath, data: JSONBody[UserChange]) -> User:
    """A new password, or `sign_out`, ends all the user's sessions and links."""
    if data.role not in (None, "admin"):
        _refuse_own(caller, name)
    return (await Users(lab.client).change(name, role=data.role, password=data.password, sign_out=data.sign_out)).user


@delete("/users/{name:str}", needs="admin")
async def remove_user(lab: TheLab, caller: TheCaller, name: NameInPath) -> None:
    """The user's sessions end at once. Histories keep the name."""
    _refuse_own(caller, name)
    await Users(lab.client).remove(name)


@post("/users/{name:str}/link", needs="admin")
async def make_link(gateway: TheGateway, lab: TheLab, caller: TheCaller, name: NameInPath) -> Link:
    """A link that signs the user in, once, within an hour."""
    return await Sessions(lab.client).link(caller.lab, await Users(lab.client).get(name), gateway.url)


@get("/tokens", needs="admin")
async def list_tokens(lab: TheLab, limit: Limit = USUAL, after: After = None) -> Page[Token]:
    """The lab's tokens, by name, without their secrets."""
    return page_of(await Tokens(lab.client).all(), lambda token: token.name, limit, after)


@post("/tokens", needs="admin")
async def add_token(lab: TheLab, caller: TheCaller, data: JSONBody[TokenWanted]) -> NewToken:
    """It lasts for `days`, or until it is revoked. Its secret is never shown again."""
    return await Tokens(lab.client).add(caller.lab, data.name, data.role, data.days, by=caller.by)


@delete("/tokens/{name:str}", needs="admin")
async def revoke_token(lab: TheLab, name: NameInPath) -> None:
    """The token stops working at once."""
    await Tokens(lab.client).revoke(name)


def _refuse_own(caller: Caller, name: str) -> None:
    if caller.kind == "user" and names.identity(name) == names.identity(caller.name):
        raise conflict("You cannot take away your own access, or the lab might have no admin left. Ask another.")


ROUTES = [list_users, add_user, change_user, remove_user, make_link, list_tokens, add_token, revoke_token]
