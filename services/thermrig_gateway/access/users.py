"""A lab's users, in its own bucket."""

import secrets
from datetime import UTC, datetime

from msgspec import field
from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import USERS
from thermrig.errors import suggest
from thermrig.messages.codec import Message, Record, sha256
from thermrig_gateway.access import names, passwords
from thermrig_gateway.access.roles import Role


def _new_stamp() -> str:
    return secrets.token_hex(8)


class User(Record, frozen=True, kw_only=True):
    """One without a password signs in by link alone."""

    name: str
    role: Role
    has_password: bool
    created_at: datetime
    created_by: str


class Account(Message, frozen=True, kw_only=True):
    """A session or a link holds only while it carries the account's `stamp`."""

    user: User
    password_hash: str | None = None
    stamp: str = field(default_factory=_new_stamp)


class Users:
    def __init__(self, client: Client) -> None:
        self._accounts = Bucket(client, USERS, Account)

    async def add(self, name: str, role: Role, password: str | None, *, by: str) -> User:
        name, password_hash = names.checked(name), None if password is None else await passwords.hashed(password)
        user = User(name=name, role=role, has_password=bool(password_hash), created_at=datetime.now(UTC), created_by=by)
        if not await self._accounts.create(Account(user=user, password_hash=password_hash), _key(name)):
            raise names.NameTakenError(f'there is a user "{name}" already.', "name")
        return user

    async def all(self) -> list[User]:
        return sorted((each.user for each in await self._accounts.values()), key=lambda user: names.identity(user.name))

    async def find(self, name: str) -> Account | None:
        return await self._accounts.get(_key(name))

    async def get(self, name: str) -> Account:
        if account := await self.find(name):
            return account
        raise await self._unknown(name)

    async def change(
        self, name: str, *, role: Role | None = None, password: str | None = None, sign_out: bool = False
    ) -> Account:
        """A new password signs the user out everywhere."""
        password_hash = None if password is None else await passwords.hashed(password)

        def changed(account: Account) -> Account:
            kept_hash = password_hash or account.password_hash
            return Account(
                user=replace(account.user, role=role or account.user.role, has_password=bool(kept_hash)),
                password_hash=kept_hash,
                stamp=_new_stamp() if password_hash or sign_out else account.stamp,
            )

        if account := await self._accounts.update(changed, _key(name)):
            return account
        raise await self._unknown(name)

    async def remove(self, name: str) -> User:
        account = await self.get(name)
        await self._accounts.delete(_key(name))
        return account.user

    async def _unknown(self, name: str) -> names.UnknownNameError:
        known = [user.name for user in await self.all()]
        return names.UnknownNameError(f'There is no user "{name}". {suggest(name, known)}')


def _key(name: str) -> str:
    return sha256(names.identity(name).encode(errors="replace"))
