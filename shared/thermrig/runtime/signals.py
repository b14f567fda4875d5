"""Ctrl-C and SIGTERM as a request to stop, on every platform."""

import asyncio
import signal
from collections.abc import Awaitable
from typing import Any, TypeVar

T = TypeVar("T")

_TIME_TO_END = 2.0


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
        await end(task)
    return None if task.cancelled() else task.result()


async def end(task: asyncio.Future[Any]) -> None:
    """Cancel until it takes: in Python 3.11, `wait_for` swallows a cancellation that comes with its answer."""
    while task.cancel():
        await asyncio.wait([task], timeout=_TIME_TO_END)
