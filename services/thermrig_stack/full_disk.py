"""Going on after the disk was full. A stream that could not be written refuses all writes until the server restarts."""

import asyncio
import os
import re
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

from thermrig.bus.outages import NO_ROOM
from thermrig_stack.child import Child

ROOM_TO_WORK = 2 << 20
_WRITE_ERROR = re.compile(f"critical write error|{NO_ROOM.pattern}".encode(), re.IGNORECASE)
_LOOK_AGAIN = 0.5
# A disk that is broken, and not full, fails again at once.
_BETWEEN_RESTARTS = 3.0


async def restart_when_there_is_room(server: Child, store: Path, notify: Callable[[str], None]) -> None:
    """The server's log is the only place that tells of the fault: a client's write just gets no answer."""
    refused = threading.Event()
    server.output.on_line = lambda line: refused.set() if _WRITE_ERROR.search(line) else None
    while True:
        await asyncio.sleep(_LOOK_AGAIN)
        if refused.is_set():
            notify(f"The disk of {store} refuses writes. Runs and readings wait until it has room.")
            while not await asyncio.to_thread(has_room, store):  # noqa: ASYNC110
                await asyncio.sleep(_LOOK_AGAIN)
            await server.stop()
            refused.clear()
            await server.start()
            server.on_restart(server, 0)
            notify("The disk has room again, and the lab goes on.")
            await asyncio.sleep(_BETWEEN_RESTARTS)


def has_room(folder: Path) -> bool:
    """By trying, since a quota does not show in the free space."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(ROOM_TO_WORK))
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        return False
    return True
