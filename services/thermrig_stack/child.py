"""A process that is started again whenever it dies."""

import asyncio
import os
import sys
import time
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from thermrig.bus.connection import Address
from thermrig.runtime.child_process import FORKS
from thermrig.runtime.orphans import end_with_parent
from thermrig_stack import windows
from thermrig_stack.forks import Fork, Forker
from thermrig_stack.logs import RotatingLog

# A worker exits with this when its version is retired, and is then not started again.
RETIRED = 4
_DRAIN_TIME = 20.0
_LONGEST_PAUSE = 10.0
_STEADY_AFTER = 5.0


@dataclass
class Child:
    name: str
    command: list[str]
    logs: Path
    environment: Mapping[str, str] | None = None
    on_restart: Callable[["Child", int], None] = lambda child, status: None
    forker: Forker | None = None
    deaths: int = field(default=0, init=False)
    _process: asyncio.subprocess.Process | Fork = field(init=False)
    _watcher: asyncio.Task[None] = field(init=False)
    output: RotatingLog = field(init=False)

    def __post_init__(self) -> None:
        self.output = RotatingLog(self.log)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def retired(self) -> bool:
        return self._process.returncode == RETIRED

    @property
    def log(self) -> Path:
        return self.logs / f"{self.name}.log"

    async def start(self) -> None:
        await self._spawn()
        self._watcher = asyncio.create_task(self._keep_alive())

    async def stop(self) -> None:
        """Let it finish the work in hand; kill it if that takes too long."""
        self._watcher.cancel()
        await asyncio.wait([self._watcher])
        with suppress(ProcessLookupError):
            self._ask_to_stop()
            try:
                await asyncio.wait_for(self._process.wait(), _DRAIN_TIME)
            except TimeoutError:
                self._process.kill()
        await self._process.wait()
        await asyncio.to_thread(self.output.finish)

    def _ask_to_stop(self) -> None:
        if sys.platform == "win32":
            # There `terminate` is a hard kill. It remains for a process that has no console.
            with suppress(OSError):
                return self._process.send_signal(windows.CTRL_BREAK)
        return self._process.terminate()

    async def _keep_alive(self) -> None:
        pause = 0.0
        while True:
            started = time.monotonic()
            status = await self._process.wait()
            if status == RETIRED:
                return
            self.deaths += 1
            # One that cannot even start must not spin.
            pause = min(max(2 * pause, 0.1), _LONGEST_PAUSE) if time.monotonic() - started < _STEADY_AFTER else 0.0
            await asyncio.sleep(pause)
            with suppress(OSError):
                await self._spawn()
                self.on_restart(self, status)

    async def _spawn(self) -> None:
        with self.output.pipe() as log:
            if self.forker:
                # A service can start without the shared parent, and its log then says what is wrong.
                with suppress(OSError):
                    self._process = await self.forker.start(self.command, log)
                    return
            self._process = await asyncio.create_subprocess_exec(
                *self.command,
                stdin=asyncio.subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=_on_a_free_port(self.environment),
                **tied_to_us(),
            )


@asynccontextmanager
async def service_forker(environment: Mapping[str, str]) -> AsyncIterator[Forker | None]:
    """None where a process cannot be forked safely."""
    forker = Forker([sys.executable, "-P", "-m", "thermrig_cli.service_parent"], _on_a_free_port(environment))
    try:
        yield forker if FORKS else None
    finally:
        await forker.stop()


def _on_a_free_port(environment: Mapping[str, str] | None) -> dict[str, str]:
    """The image names one port for metrics, which a stack's several services cannot share."""
    return {**(os.environ if environment is None else environment), "THERMRIG_METRICS_PORT": "0"}


def tied_to_us() -> dict[str, Any]:
    """Ctrl-C reaches only us, so that we stop the children in order. Except on macOS, they end if we are killed."""
    if sys.platform == "win32":
        windows.end_children_with_us()
        return {"creationflags": windows.NEW_PROCESS_GROUP}
    return {"start_new_session": True, "preexec_fn": end_with_parent if sys.platform == "linux" else None}


def serve_command(arguments: list[str], address: Address, python: str = sys.executable) -> list[str]:
    where = ["--server", address.server, *(["--credentials", str(address.credentials)] if address.credentials else [])]
    # -P keeps the user's current folder out of the service's import path.
    return [python, "-P", "-m", "thermrig_cli", "serve", *arguments, *where]
