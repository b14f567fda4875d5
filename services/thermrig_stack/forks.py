"""Starting services as forks of one process, so that they share the memory of the libraries that it has loaded.

Each is still a process of its own, which is stopped, killed and started again alone. Only Linux has this.
"""

import asyncio
import gc
import json
import os
import signal
import socket
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NoReturn

from thermrig.runtime.orphans import end_with_parent

_LONGEST_ORDER = 1 << 17


class Fork:
    """What a supervisor needs of `asyncio.subprocess.Process`. `reports` has the exit status, once there is one."""

    def __init__(self, pid: int, reports: asyncio.StreamReader, connection: asyncio.StreamWriter) -> None:
        self.pid = pid
        self.returncode: int | None = None
        self._ending = asyncio.create_task(self._await_status(reports, connection))

    async def wait(self) -> int:
        return await asyncio.shield(self._ending)

    def send_signal(self, number: int) -> None:
        if self.returncode is not None:
            raise ProcessLookupError
        os.kill(self.pid, number)

    def terminate(self) -> None:
        self.send_signal(signal.SIGTERM)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)

    async def _await_status(self, reports: asyncio.StreamReader, connection: asyncio.StreamWriter) -> int:
        # If the parent was killed, it took its forks with it.
        self.returncode = int(await reports.readline() or -signal.SIGKILL)
        connection.close()
        return self.returncode


class Forker:
    """`command` starts the parent, which calls `fork_on_order`. If that dies, the next `start` replaces it."""

    def __init__(self, command: list[str], environment: Mapping[str, str]) -> None:
        self._command, self._environment = command, environment
        self._parent: tuple[asyncio.subprocess.Process, socket.socket] | None = None
        self._turn = asyncio.Lock()

    async def start(self, command: list[str], output: int) -> Fork:
        """Raises `OSError` if the parent does not answer."""
        ours, theirs = socket.socketpair()
        reports, connection = await asyncio.open_connection(sock=ours)
        try:
            with theirs:
                socket.send_fds(await self._orders(), [json.dumps(command).encode()], [output, theirs.fileno()])
            if not (pid := await reports.readline()):
                raise ConnectionError("the services' parent process has ended")
        except BaseException:
            connection.close()
            raise
        return Fork(int(pid), reports, connection)

    async def stop(self) -> None:
        if self._parent:
            process, orders = self._parent
            orders.close()
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()

    async def _orders(self) -> socket.socket:
        async with self._turn:
            if self._parent is None or self._parent[0].returncode is not None:
                await self.stop()
                ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
                with theirs:
                    process = await asyncio.create_subprocess_exec(
                        *self._command,
                        stdin=theirs.fileno(),
                        stdout=asyncio.subprocess.DEVNULL,
                        env=self._environment,
                        start_new_session=True,
                        preexec_fn=end_with_parent,
                    )
                self._parent = process, ours
            return self._parent[1]


def fork_on_order(run: Callable[[list[str]], int]) -> None:
    """The parent's side. Each fork calls `run` with its command, and exits with what that returns."""
    orders, reports = socket.socket(fileno=os.dup(sys.stdin.fileno())), dict[int, int]()

    def report_deaths(*_: object) -> None:
        for pid in list(reports):
            with suppress(KeyError, ChildProcessError):
                if (ended := os.waitpid(pid, os.WNOHANG))[0]:
                    _tell(report := reports.pop(pid), os.waitstatus_to_exitcode(ended[1]))
                    os.close(report)

    signal.signal(signal.SIGCHLD, report_deaths)
    # The collector writes to each object that it looks at, and a fork would then need its own copy of that page.
    gc.collect()
    gc.freeze()
    while (order := socket.recv_fds(orders, _LONGEST_ORDER, 2))[0]:
        output, report = order[1]
        if not (pid := os.fork()):
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            orders.close()
            for descriptor in (report, *reports.values()):
                os.close(descriptor)
            _become(json.loads(order[0]), output, run)
        os.close(output)
        _tell(report, pid)
        reports[pid] = report
        report_deaths()


def _tell(report: int, number: int) -> None:
    with suppress(OSError):
        os.write(report, b"%d\n" % number)


def _become(command: list[str], output: int, run: Callable[[list[str]], int]) -> NoReturn:
    end_with_parent()
    os.setsid()
    nothing = os.open(os.devnull, os.O_RDONLY)
    for source, target in (nothing, 0), (output, 1), (output, 2):
        os.dup2(source, target)
    os.close(nothing)
    os.close(output)
    # The old streams remember what kind of file they had.
    sys.stdout, sys.stderr = (os.fdopen(number, "w", buffering=1, closefd=False) for number in (1, 2))
    sys.exit(run(command))
