"""How far each stream had come. A stream that has lost its end cannot tell that by itself."""

import time
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace
from nats.aio.client import Client

from thermrig.bus.bucket import Bucket
from thermrig.bus.layout import TALLY
from thermrig.disk import write_private
from thermrig.messages.codec import Message, Record, UnreadableMessageError, from_json, to_json

_KEY = "streams"


class StreamTally(Record, frozen=True, kw_only=True):
    """The message at the position `end` was stored at `last_at`.

    `subjects` counts the messages of each rig. Of the `messages`, so many were `unreadable`.
    """

    end: int = 0
    last_at: float = 0.0
    messages: int = 0
    unreadable: int = 0
    subjects: dict[str, int] = {}


class Tally(Message, frozen=True, kw_only=True):
    """The streams were read through since the `server` with this id started. A `final` tally was taken at a stop.

    `last_report` is the number of the register's last entry. At a hub, `diverged` lists the streams of a copy that
    the remote lab no longer continues.
    """

    streams: dict[str, StreamTally] = {}
    server: str = ""
    final: bool = False
    restoring: bool = False
    last_report: str = ""
    diverged: tuple[str, ...] = ()
    taken_at: float = 0.0


class Tallies:
    """The tally is in a bucket, for everyone. A `file` also outlasts a store that is deleted or rolled back."""

    def __init__(self, client: Client, file: Path | None = None) -> None:
        self._bucket, self._file = Bucket(client, TALLY, Tally), file

    async def get(self) -> Tally:
        found = [Tally()]
        with suppress(UnreadableMessageError):
            found += filter(None, [await self._bucket.get(_KEY)])
        with suppress(OSError, UnreadableMessageError):
            found += [from_json(self._file.read_bytes(), Tally)] if self._file else []
        return max(found, key=lambda tally: tally.taken_at)

    async def put(self, tally: Tally, after: Tally) -> None:
        """It counts as later than the tally `after`, even if the clock was set back."""
        unchanged = replace(tally, taken_at=after.taken_at) == after
        if unchanged and (self._file is None or self._file.exists()):
            return
        tally = replace(tally, taken_at=max(time.time(), after.taken_at + 0.001))
        with suppress(OSError):
            if self._file:
                write_private(self._file, to_json(tally))
        await self._bucket.put(tally, _KEY)
