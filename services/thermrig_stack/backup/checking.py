"""Checking a backup in the way that counts: by restoring it, into a server of its own that is then thrown away."""

import os
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from nats.js.errors import APIError

from thermrig.bus.connection import connected
from thermrig.disk import writing
from thermrig.errors import InputError
from thermrig.messages.loss import Loss
from thermrig.store.lab import Lab
from thermrig.store.tally import StreamTally, Tally
from thermrig.workflows.checking.noticing import find_losses
from thermrig_stack.backup.file import Backup
from thermrig_stack.backup.restoring import restore
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.supervisor import local_server


@asynccontextmanager
async def opened(backup: Backup) -> AsyncIterator[Lab]:
    """It needs as much room as the lab, and takes that beside the backup if it may write there."""
    with room_beside(backup.path) as room:
        async with local_server(DataFolder(Path(room))) as (_, address), connected(address, "check") as client:
            try:
                await restore(client, backup)
            except APIError as error:
                raise InputError(f"this cannot be restored: {error.description}.", file=str(backup.path)) from error
            yield Lab(client)


async def losses_in(backup: Backup) -> list[Loss]:
    """Those that the lab knew of and had not repaired, and those that only this check finds."""
    async with opened(backup) as lab:
        # The server goes on counting a message that it cannot read, but leaves it out of a snapshot.
        known_hit = {loss.stream for loss in await lab.losses.all()}
        saved = {
            each.name: StreamTally(
                end=each.state["last_seq"], messages=each.state["messages"] * (each.name not in known_hit)
            )
            for each in backup.manifest.streams
        }
        found = await find_losses(lab, Tally(streams=saved, final=True), "whole")
        return [*await lab.losses.unrepaired(), *found.losses]


def room_beside(path: Path) -> "tempfile.TemporaryDirectory[str]":
    beside = path.parent.absolute() if os.access(path.parent, os.W_OK) else None
    with writing(path):
        return tempfile.TemporaryDirectory(prefix=f".{path.name}-", dir=beside)
