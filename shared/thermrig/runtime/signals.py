"""Ctrl-C and SIGTERM as a request to stop, on every platform."""

import asyncio
import signal
from collections.abc import Awaitable
from typing import TypeVar

T = TypeVar("T")


def stop_event() -> asyncio.Event:
    """Set once the process is asked to stop."""
    stopping, loop = asyncio.Event(), asyncio.get_running_loop()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        # Under nohup, a closed terminal is no request to stop.
        if number is None or (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            continue
        try:
            loop.add_signal_handler(number, stopping.set)
        except NotImplementedError:
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stopping.set))
    return stopping


async def unless_stopped(work: Awaitable[T], stopping: asyncio.Event) -> T | None:
    """The outcome of `work`, or None if it was cancelled because `stopping` was set first."""
    task, stop = asyncio.ensure_future(work), asyncio.create_task(stopping.wait())
    try:
        await asyncio.wait([task, stop], return_when=asyncio.FIRST_COMPLETED)
    finally:
        stop.cancel()
        if task.cancel():
            await asyncio.wait([task])
    return None if task.cancelled() else task.result()
