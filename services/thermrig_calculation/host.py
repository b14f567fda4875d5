"""A plugin's code in a process of its own, so that one that hangs or dies can be ended without the worker."""

import asyncio
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from thermrig.errors import InputError
from thermrig.plugin import Plugin
from thermrig.runtime.attempts import HopelessError
from thermrig.runtime.orphans import end_with_parent
from thermrig_calculation.faults import PluginFaultError, plugin_faults
from thermrig_calculation.installed import load_plugin

T = TypeVar("T")

# An idle process is ended, to give back what the plugin imported and allocated.
_IDLE_LIFE = 30.0
_PARTS_OF_THE_LIMIT = 20


class PluginHost:
    def __init__(self, plugin: Plugin[Any, Any], time_limit: float) -> None:
        self._plugin = plugin
        self._time_limit = time_limit
        self._turn = asyncio.Lock()
        self._running: tuple[BaseProcess, Connection] | None = None
        self._idle_end: asyncio.TimerHandle | None = None

    async def call(self, function: Callable[[Plugin[Any, Any], bytes], T], payload: bytes) -> T:
        """`function(plugin, payload)` in the plugin's process. It must be a module's own function."""
        async with self._turn:
            if self._idle_end:
                self._idle_end.cancel()
            try:
                outcome: T | Exception = await asyncio.to_thread(self._exchange, self._pipe(), function, payload)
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
            self._running = _start(self._plugin)
        return self._running[1]

    def _exchange(self, pipe: Connection, function: Callable[..., T], payload: bytes) -> Any:
        name = f"the plugin {self._plugin.standard} {self._plugin.version}"
        try:
            pipe.send(function)
            pipe.send_bytes(payload)
            # In parts, so that time in which the machine or the container was frozen is not the plugin's.
            if any(pipe.poll(self._time_limit / _PARTS_OF_THE_LIMIT) for _ in range(_PARTS_OF_THE_LIMIT)):
                return pipe.recv()
        except (EOFError, OSError) as error:
            raise PluginFaultError(f"{name} ended its process without an answer.") from error
        raise HopelessError(f"{name} gave no answer within {self._time_limit:g} s, and was stopped.")


def _start(plugin: Plugin[Any, Any]) -> tuple[BaseProcess, Connection]:
    ours, theirs = multiprocessing.Pipe()
    process: BaseProcess
    if sys.platform == "linux":
        # A fork has this worker's version in memory, even after a newer one was installed over it.
        process = multiprocessing.get_context("fork").Process(target=_forked, args=(plugin, theirs), daemon=True)
    else:
        arguments = (plugin.standard, plugin.version, theirs)
        process = multiprocessing.get_context("spawn").Process(target=_spawned, args=arguments, daemon=True)
    process.start()
    theirs.close()
    return process, ours


def _forked(plugin: Plugin[Any, Any], pipe: Connection) -> None:
    end_with_parent()
    signal.set_wakeup_fd(-1)
    # The worker's sockets must close when the worker closes them.
    os.closerange(3, pipe.fileno())
    os.closerange(pipe.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
    _answer_calls(plugin, pipe)


def _spawned(standard: str, version: str, pipe: Connection) -> None:
    plugin = load_plugin(standard)
    if plugin.version != version:
        sys.exit(f"{standard} {version} is no longer installed here; {plugin.version} is.")
    _answer_calls(plugin, pipe)


def _answer_calls(plugin: Plugin[Any, Any], pipe: Connection) -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        # A draining worker still needs its answer.
        signal.signal(stop, signal.SIG_IGN)
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, payload = pipe.recv(), pipe.recv_bytes()
            try:
                with plugin_faults(plugin):
                    outcome = function(plugin, payload)
            except InputError as error:
                outcome = InputError(error.cause, error.place, error.file)
            except PluginFaultError as error:
                outcome = PluginFaultError(str(error))
            pipe.send(outcome)
