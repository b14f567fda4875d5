"""When to give a job up. Only attempts that ended badly count, not deliveries that an outage or a full store took."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from thermrig.bus import layout
from thermrig.bus.outages import will_pass
from thermrig.bus.stream import Stream
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import sha256
from thermrig.store.lab import Lab

CRASHES = 5
# A worker that dies cannot say whether its job was the cause, so the job has more benefit of the doubt.
DEATHS = 10
_BEGUN, _CRASHED = b"begun", b"crashed"


class HopelessError(UnavailableError):
    """A fault that another attempt would only repeat, at a cost to the runs behind it."""


class CrashError(Exception):
    """Whatever the work raised, the message that asked for it was sound, and must come again."""


def must_come_again(error: Exception) -> bool:
    """Any other error that leaves an `attempt` ends its job."""
    return isinstance(error, CrashError) or will_pass(error)


@asynccontextmanager
async def attempt(lab: Lab, message: bytes, delivery: int) -> AsyncIterator[None]:
    """Around the work that `message` asks for.

    A mark is stored first and removed afterwards, so one that stays is a worker's death. The first delivery, which is
    nearly always the only one, is spared that cost.
    """
    marks, job = Stream(lab.client, layout.ATTEMPTS), f"attempts.{sha256(message)}"
    own, earlier = f"{job}.{delivery}", list[bytes]()
    if delivery > 1:
        earlier = [mark.data for mark in await marks.read_all(f"{job}.*") if mark.subject != own]
        if earlier.count(_BEGUN) >= DEATHS:
            raise HopelessError(f"it stopped {DEATHS} times while it worked on this run.")
        await marks.append(own, _BEGUN)
    try:
        yield
    except Exception as error:
        crashed = not (will_pass(error) or isinstance(error, InputError | HopelessError))
        if crashed and earlier.count(_CRASHED) + 1 < CRASHES:
            await marks.append(own, _CRASHED)
            raise CrashError(repr(error)) from error
        if delivery > 1:
            await marks.purge(own)
        raise
    if delivery > 1:
        await marks.purge(own)
