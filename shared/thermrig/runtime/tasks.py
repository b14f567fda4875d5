"""Ending asyncio tasks for certain."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Coroutine
from contextlib import asynccontextmanager
from typing import Any, TypeVar

T = TypeVar("T")
_TIME_TO_END = 2.0


async def unless_stopped(work: Awaitable[T], stopping: asyncio.Event) -> T | None:
    """The outcome of `work`, or None if it was cancelled because `stopping` was set first."""
    task, stop = asyncio.ensure_future(work), asyncio.create_task(stopping.wait())
    try:
        await asyncio.wait([task, stop], return_when=asyncio.FIRST_COMPLETED)
    finally:
        stop.cancel()
        await cancel_and_wait(task)
    return None if task.cancelled() else task.result()


async def cancel_and_wait(task: asyncio.Future[Any]) -> None:
    """Cancel until it takes: in Python 3.11, `wait_for` swallows a cancellation that comes with its answer."""
    while task.cancel():
        await asyncio.wait([task], timeout=_TIME_TO_END)


@asynccontextmanager
async def in_background(work: Coroutine[Any, Any, T]) -> AsyncIterator[asyncio.Task[T]]:
    """The task does not outlive the block."""
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        await cancel_and_wait(task)
