"""Telling a slow link from a dead one. A large message can take longer than any time-out, and pings queue behind it."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from nats.aio.client import Client
from nats.protocol.parser import AWAITING_CONTROL_LINE

_LOOK_AGAIN = 0.25
_STALLED_AFTER = 5.0


class Link(Client):
    """A client that takes any byte from the server as a sign of life. nats-py has no public hook for that."""

    def __init__(self, holder: str | None = None) -> None:
        """`holder` is the person whose credentials it uses, if they are a person's."""
        super().__init__()
        self.holder = holder
        self.received = 0
        self._in_a_message_at = -_STALLED_AFTER
        parse = self._ps.parse

        async def parse_and_note(data: bytes = b"") -> None:
            await parse(data)
            self.received += len(data)
            self._pings_outstanding = 0
            if self._ps.state != AWAITING_CONTROL_LINE:
                self._in_a_message_at = time.monotonic()

        self._ps.parse = parse_and_note  # type: ignore[method-assign]

    @property
    def is_receiving(self) -> bool:
        """Whether a message is arriving piece by piece, which holds up every answer behind it."""
        return time.monotonic() - self._in_a_message_at < _STALLED_AFTER


def is_personal(client: Client) -> bool:
    return isinstance(client, Link) and client.holder is not None


@asynccontextmanager
async def awaiting_answer(client: Client, patience: float) -> AsyncIterator[None]:
    """A time-out that waits longer while data arrives, and ends at once if the connection breaks."""
    loop, connection = asyncio.get_running_loop(), _connection_of(client)
    deadline = loop.time() + patience
    timer: asyncio.TimerHandle

    def look() -> None:
        nonlocal timer
        broken = connection is not None and connection != _connection_of(client)
        if broken or (loop.time() > deadline and not (isinstance(client, Link) and client.is_receiving)):
            limit.reschedule(0)
        else:
            timer = loop.call_later(_LOOK_AGAIN, look)

    async with asyncio.timeout(None) as limit:
        timer = loop.call_later(_LOOK_AGAIN, look)
        try:
            yield
        finally:
            timer.cancel()


def _connection_of(client: Client) -> int | None:
    return client.stats["reconnects"] if client.is_connected else None
