"""Work in a child process, which can be ended if it hangs, and gives back all its memory once it is idle."""

import asyncio
import multiprocessing
import operator
import os
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

from thermrig.errors import InputError, UnavailableError, where_raised
from thermrig.runtime.attempts import HopelessError
from thermrig.runtime.orphans import end_with_parent

# A fork starts at once, and has the code that its parent loaded, even after a newer version was installed over it.
FORKS = sys.platform == "linux"

# Calls a function away from the event loop, as `asyncio.to_thread` and `ChildProcess.call` do.
OffLoop = Callable[..., Awaitable[Any]]

_IDLE_LIFE = 20.0
_PARTS_OF_THE_LIMIT = 20


class ChildProcess:
    """`name` says in errors whose work it is. `runner` makes each call there; unless it `FORKS`, it must pickle."""

    def __init__(self, name: str, time_limit: float, runner: Callable[..., Any] = operator.call) -> None:
        self._name, self._time_limit, self._runner = name, time_limit, runner
        self._turn = asyncio.Lock()
        self._running: tuple[BaseProcess, Connection] | None = None
        self._idle_end: asyncio.TimerHandle | None = None

    async def call(self, function: Callable[..., Any], /, *arguments: Any) -> Any:
        """One call at a time. The function, its arguments and its outcome must pickle."""
        async with self._turn:
            if self._idle_end:
                self._idle_end.cancel()
            try:
                outcome = await asyncio.to_thread(self._exchange, self._pipe(), (function, *arguments))
            except BaseException:
                self.stop()
                raise
            self._idle_end = asyncio.get_running_loop().call_later(_IDLE_LIFE, self.stop)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def stop(self) -> None:
        if self._running:
            process, self._running = self._running[0], None
            process.kill()
            process.join()

    def _pipe(self) -> Connection:
        if self._running is None or not self._running[0].is_alive():
            ours, theirs = multiprocessing.Pipe()
            context: Any = multiprocessing.get_context("fork" if FORKS else "spawn")
            process = context.Process(target=_answer_calls, args=(self._runner, theirs), daemon=True)
            process.start()
            theirs.close()
            self._running = process, ours
        return self._running[1]

    def _exchange(self, pipe: Connection, call: tuple[Any, ...]) -> Any:
        try:
            pipe.send(call)
            # In parts, so that time in which the machine or the container was frozen is not held against the work.
            if any(pipe.poll(self._time_limit / _PARTS_OF_THE_LIMIT) for _ in range(_PARTS_OF_THE_LIMIT)):
                return pipe.recv()
        except (EOFError, OSError) as error:
            raise UnavailableError(f"{self._name} ended its process without an answer.") from error
        raise HopelessError(f"{self._name} gave no answer within {self._time_limit:g} s, and was stopped.")


def _answer_calls(runner: Callable[..., Any], pipe: Connection) -> None:
    if FORKS:
        end_with_parent()
        signal.set_wakeup_fd(-1)
        # The service's sockets must close when the service closes them.
        os.closerange(3, pipe.fileno())
        os.closerange(pipe.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
    for stop in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        # A draining service still needs its answer.
        signal.signal(stop, signal.SIG_IGN)
    with suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(_outcome(runner, pipe.recv()))


def _outcome(runner: Callable[..., Any], call: tuple[Any, ...]) -> Any:
    """Not every error can be pickled, so each goes back as one of our own."""
    try:
        return runner(*call)
    except InputError as error:
        return InputError(error.cause, error.place, error.file)
    except UnavailableError as error:
        return UnavailableError(str(error))
    except Exception as error:
        return UnavailableError(f"{type(error).__name__}: {error} ({where_raised(error)})")
