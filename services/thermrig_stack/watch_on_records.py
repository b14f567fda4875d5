"""The supervisor looks at a lab's records before its services start and after they stop, and tells of each loss."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import nats.errors

from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import UnreadableMessageError
from thermrig.runtime.child_process import ChildProcess
from thermrig.runtime.tasks import in_background
from thermrig.store.lab import Lab
from thermrig.store.losses import Losses
from thermrig.workflows.checking.noticing import Depth, notice_losses
from thermrig_stack.data_folder import DataFolder

# What takes longer is left to the monitor, so that a large lab still starts.
_AT_THE_START, _AT_THE_STOP = 30.0, 5.0
_LOOK_AGAIN = 5.0
_NOT_NOW = (InputError, UnavailableError, UnreadableMessageError, nats.errors.Error, OSError)


@asynccontextmanager
async def records_watched(
    folder: DataFolder, lab: str, server: str, notify: Callable[[str], None]
) -> AsyncIterator[None]:
    address, tally = Address(server, folder.credentials_of(lab)), folder.tally_of(lab)
    if not await _look(address, tally, "usual", _AT_THE_START):
        notify(f"The records of {lab} are not checked yet. The monitor goes on with that; see `thermrig status`.")
    try:
        async with in_background(_announce_losses(address, lab, notify)):
            yield
    finally:
        await _look(address, tally, "final", _AT_THE_STOP)


async def _announce_losses(address: Address, lab: str, notify: Callable[[str], None]) -> None:
    told = set[str]()
    while True:
        with suppress(*_NOT_NOW):
            async with connected(address, "up") as client:
                while not client.is_closed:
                    for loss in await Losses(client).open():
                        if loss.id not in told:
                            told.add(loss.id)
                            notify(f"The lab {lab} is damaged. {loss.in_words()}")
                    await asyncio.sleep(_LOOK_AGAIN)
        await asyncio.sleep(_LOOK_AGAIN)


async def _look(address: Address, tally: Path, depth: Depth, seconds: float) -> bool:
    """In a process of its own, as Python would keep the memory that reading every run takes."""
    looking = ChildProcess("the check of the records", seconds)
    try:
        return bool(await looking.call(_look_here, address, tally, depth))
    except UnavailableError:
        return False
    finally:
        looking.stop()


def _look_here(address: Address, tally: Path, depth: Depth) -> bool:
    async def look() -> None:
        async with connected(address, "up") as client:
            await layout.provide(client.jetstream())
            await notice_losses(Lab(client), tally, depth)

    with suppress(*_NOT_NOW):
        asyncio.run(look())
        return True
    return False
