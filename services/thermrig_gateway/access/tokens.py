"""The tokens by which other systems use a lab's API."""

from datetime import UTC, datetime, timedelta

from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import TOKENS
from thermrig.errors import InputError, suggest
from thermrig.messages.codec import Message, Record
from thermrig_gateway.access import names
from thermrig_gateway.access.keys import Key
from thermrig_gateway.access.roles import Role

MOST_DAYS = 3650


class Token(Record, frozen=True, kw_only=True):
    name: str
    role: Role
    created_at: datetime
    created_by: str
    expires_at: datetime | None = None


class NewToken(Token, frozen=True, kw_only=True):
    """The only time that the `secret` is shown."""

    secret: str


class _Stored(Message, frozen=True, kw_only=True):
    token: Token
    digest: str


class Tokens:
    def __init__(self, client: Client) -> None:
        self._stored = Bucket(client, TOKENS, _Stored)

    async def add(self, lab: str, name: str, role: Role, days: int | None, *, by: str) -> NewToken:
        name, key, now = names.checked(name), Key("token", lab), datetime.now(UTC)
        if days is not None and not 1 <= days <= MOST_DAYS:
            raise InputError(f"this must be from 1 to {MOST_DAYS}.", "days")
        if await self._named(name):
            raise names.NameTakenError(f'there is a token "{name}" already.', "name")
        end = None if days is None else now + timedelta(days=days)
        token = Token(name=name, role=role, created_at=now, created_by=by, expires_at=end)
        await self._stored.put(_Stored(token=token, digest=key.digest), key.digest)
        return NewToken(name=name, role=role, created_at=now, created_by=by, expires_at=end, secret=key.text)

    async def all(self) -> list[Token]:
        return sorted((each.token for each in await self._stored.values()), key=lambda each: names.identity(each.name))

    async def valid(self, key: Key) -> Token | None:
        stored = await self._stored.get(key.digest)
        if stored is None or (stored.token.expires_at and stored.token.expires_at <= datetime.now(UTC)):
            return None
        return stored.token

    async def revoke(self, name: str) -> None:
        found = await self._named(name)
        if not found:
            known = [token.name for token in await self.all()]
            raise names.UnknownNameError(f'There is no token "{name}". {suggest(name, known)}')
        for each in found:
            await self._stored.delete(each.digest)

    async def _named(self, name: str) -> list[_Stored]:
        """More than one, only if they were made in the same instant."""
        return [each for each in await self._stored.values() if names.identity(each.token.name) == names.identity(name)]
