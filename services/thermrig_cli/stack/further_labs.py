"""Following the register, so that a lab which is added to a running stack gets its services."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress

from thermrig.errors import InputError, UnavailableError
from thermrig_cli.data_folder import FIRST_LAB, DataFolder
from thermrig_cli.labs.register import LabEntry, read_register

_LOOK_AGAIN = 0.5


@asynccontextmanager
async def serving_further_labs(
    folder: DataFolder, serve: Callable[[LabEntry], Coroutine[None, None, None]]
) -> AsyncIterator[None]:
    """Calls `serve` once for each lab after the first, and cancels it at the end."""
    served: dict[str, asyncio.Task[None]] = {}

    async def follow_register() -> None:
        while True:
            # A register that is being mended by hand must not stop the labs that run.
            with suppress(InputError, UnavailableError):
                for lab in read_register(folder).labs:
                    if lab.name not in (FIRST_LAB, *served):
                        served[lab.name] = asyncio.create_task(serve(lab))
            await asyncio.sleep(_LOOK_AGAIN)

    following = asyncio.create_task(follow_register())
    try:
        yield
    finally:
        tasks = [following, *served.values()]
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
