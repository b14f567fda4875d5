"""Signed-in browsers, and the links that sign one in."""

import asyncio
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime, timedelta
from typing import TypeVar

from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import SESSION_LIFETIME, SESSIONS, SPARE_SESSIONS, spare_sessions
from thermrig.bus.outages import will_pass
from thermrig.bus.stream import TIMEOUT
from thermrig.messages.codec import Message, Record
from thermrig_gateway.access.keys import Key
from thermrig_gateway.access.users import Account, Users

T = TypeVar("T")

_A_WRITE_TAKES = 3.0
LINK_PATH = "/enter"
LINK_LIFETIME = timedelta(hours=1)


class Link(Record, frozen=True, kw_only=True):
    """It signs one browser in, once."""

    url: str
    expires_at: datetime


class _Grant(Message, frozen=True, kw_only=True):
    name: str
    stamp: str
    expires_at: datetime


class Sessions:
    """While the storage is full, grants go to a spare bucket, which lasts until the server restarts."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._grants, self._spare = Bucket(client, SESSIONS, _Grant), Bucket(client, SPARE_SESSIONS, _Grant)
        self._users = Users(client)

    async def begin(self, lab: str, account: Account) -> Key:
        key = Key("session", lab)
        await self._grant(key, account, timedelta(seconds=SESSION_LIFETIME))
        return key

    async def end(self, key: Key) -> None:
        await (self._spare if await self._spare.get(key.digest) else self._grants).delete(key.digest)

    async def link(self, lab: str, account: Account, http_url: str) -> Link:
        key = Key("link", lab)
        grant = await self._grant(key, account, LINK_LIFETIME)
        return Link(url=f"{http_url}{LINK_PATH}/{key.text}", expires_at=grant.expires_at)

    async def use_link(self, key: Key) -> Account | None:
        """Of two who follow one link at once, only one gets in."""
        grant = await self._find(key.digest)
        if grant is None or await self._find(key.digest, "used"):
            return None
        is_first = await self._store(lambda bucket: bucket.create(grant, key.digest, "used"))
        return await self._holder(grant) if is_first else None

    async def account_of(self, key: Key) -> Account | None:
        grant = await self._find(key.digest)
        return await self._holder(grant) if grant else None

    async def _holder(self, grant: _Grant) -> Account | None:
        account = await self._users.find(grant.name)
        return account if account and account.stamp == grant.stamp and datetime.now(UTC) < grant.expires_at else None

    async def _grant(self, key: Key, account: Account, lifetime: timedelta) -> _Grant:
        grant = _Grant(name=account.user.name, stamp=account.stamp, expires_at=datetime.now(UTC) + lifetime)
        await self._store(lambda bucket: bucket.put(grant, key.digest))
        return grant

    async def _find(self, *key: str) -> _Grant | None:
        return await self._grants.get(*key) or await self._spare.get(*key)

    async def _store(self, write: Callable[[Bucket[_Grant]], Awaitable[T]]) -> T:
        try:
            # A server whose disk is full does not answer.
            async with asyncio.timeout(_A_WRITE_TAKES):
                return await write(self._grants)
        except Exception as error:
            if not will_pass(error):
                raise
        await self._client.jetstream(timeout=TIMEOUT).add_stream(spare_sessions())
        return await write(self._spare)
