"""Reaching the labs of a data folder, whether or not its stack runs."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from thermrig_stack.data_folder import DataFolder
from thermrig_stack.supervisor import local_server


@asynccontextmanager
async def running_or_not(folder: DataFolder) -> AsyncIterator[str]:
    """The URL of the stack's server, or else of one that runs only for this block."""
    if folder.in_use():
        yield folder.record().server
    else:
        async with local_server(folder) as (_, address):
            yield address.server
