"""One run for one key, however often and at whichever gateway it is submitted."""

from typing import Annotated, TypeAlias

import msgspec
from litestar.params import HeaderParameter

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import SUBMISSIONS
from thermrig.messages.codec import Message, sha256
from thermrig.messages.run import new_run_id
from thermrig.store.lab import Lab
from thermrig_gateway.access.roles import Caller
from thermrig_gateway.web.problems import conflict

IdempotencyKey: TypeAlias = Annotated[
    str | None,
    HeaderParameter(name="Idempotency-Key", max_length=200, description="Makes a repeated request count once"),
]


class _Claim(Message, frozen=True, kw_only=True):
    run_id: str
    content: str


class Submission:
    """The key is claimed for an id before the run begins, so a repeat finishes what a crash has left half done."""

    def __init__(self, lab: Lab, caller: Caller, key: str | None, content: object) -> None:
        self._claims = Bucket(lab.client, SUBMISSIONS, _Claim)
        self._key = sha256(msgspec.json.encode([caller.by, key])) if key else None
        self._content = sha256(msgspec.json.encode(content, order="sorted"))

    async def earlier_id(self) -> str | None:
        claim = await self._claims.get(self._key) if self._key else None
        if claim and claim.content != self._content:
            raise conflict("This Idempotency-Key was used for other content. A new submission needs a new key.")
        return claim.run_id if claim else None

    async def claim(self) -> tuple[str, bool]:
        """The id to use, and whether this request is the first to ask."""
        claim = _Claim(run_id=new_run_id(), content=self._content)
        while self._key and not await self._claims.create(claim, self._key):
            if earlier := await self.earlier_id():
                return earlier, False
        return claim.run_id, True

    async def release(self) -> None:
        """A request that was refused has not used its key."""
        if self._key:
            await self._claims.delete(self._key)
