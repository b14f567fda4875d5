"""Waiting on a condition, with a time-out that only a real fault reaches."""

import asyncio
import inspect
import time

PATIENCE = 90.0
_POLL = 0.03


def wait_until(condition, timeout=PATIENCE):
    deadline = time.monotonic() + timeout
    while not (outcome := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout} s: {condition}"
        time.sleep(_POLL)
    return outcome


async def eventually(condition, timeout=PATIENCE):  # noqa: ASYNC109
    """As `wait_until`, for a plain or an async condition."""
    deadline = time.monotonic() + timeout
    while True:
        outcome = condition()
        if outcome := (await outcome if inspect.isawaitable(outcome) else outcome):
            return outcome
        assert time.monotonic() < deadline, f"still false after {timeout} s: {condition}"
        await asyncio.sleep(_POLL)
