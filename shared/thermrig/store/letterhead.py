"""The lab's letterhead, where its reporting service finds it."""

from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import SETTINGS
from thermrig.messages.letterhead import Letterhead

_KEY = "letterhead"


class StoredLetterhead:
    def __init__(self, client: Client) -> None:
        self._bucket = Bucket(client, SETTINGS, Letterhead)

    async def get(self) -> Letterhead | None:
        return await self._bucket.get(_KEY)

    async def put(self, letterhead: Letterhead) -> None:
        await self._bucket.put(letterhead, _KEY)
