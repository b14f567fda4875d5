"""Following the list of labs, so that a lab which is added to a running stack gets its services."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress

from thermrig.errors import InputError, UnavailableError
from thermrig_stack.data_folder import FIRST_LAB, DataFolder
from thermrig_stack.labs.lab_list import LabEntry, read_lab_list

_LOOK_AGAIN = 0.5


@asynccontextmanager
async def serving_further_labs(
    folder: DataFolder, serve: Callable[[LabEntry], Coroutine[None, None, None]]
) -> AsyncIterator[None]:
    """Calls `serve` once for each lab after the first, and cancels it when the lab is removed, or at the end."""
    served: dict[str, asyncio.Task[None]] = {}

    async def follow_lab_list() -> None:
        while True:
            # A lab_list that is being mended by hand must not stop the labs that run.
            with suppress(InputError, UnavailableError):
                labs = read_lab_list(folder).labs
                for name in served.keys() - {lab.name for lab in labs}:
                    served[name].cancel()
                    await asyncio.wait([served[name]])
                    del served[name]
                for lab in labs:
                    if lab.name not in (FIRST_LAB, *served):
                        served[lab.name] = asyncio.create_task(serve(lab))
            await asyncio.sleep(_LOOK_AGAIN)

    following = asyncio.create_task(follow_lab_list())
    try:
        yield
    finally:
        tasks = [following, *served.values()]
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
