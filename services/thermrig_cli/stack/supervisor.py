"""Starts the server and the services, keeps them running, and stops them in order."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass

import filelock

from thermrig.bus.connection import Address, connected, is_outage
from thermrig.bus.lab import Lab, calculation_service
from thermrig.codec import to_json
from thermrig.errors import UnavailableError
from thermrig_calculation.installed import installed_standards
from thermrig_cli.stack.child import Child
from thermrig_cli.stack.folder import DataFolder, StackRecord, write_private
from thermrig_cli.stack.server import LOOPBACK, server_command, usable_port
from thermrig_cli.stack.workers import ordered_workers

_POLL = 0.05
_STARTS_BEFORE_GIVING_UP = 3


@dataclass(frozen=True)
class Stack:
    folder: DataFolder
    address: Address
    server: Child
    services: list[Child]

    async def until_ready(self) -> list[Child]:
        """Wait until every service answers or keeps dying. Returns those that keep dying."""
        async with connected(self.address, "up", on_error=lambda _: None) as client:
            while True:
                alive = await _alive_names(Lab(client))
                absent = [child for child in self.services if child.name not in alive and not child.retired]
                if all(child.deaths >= _STARTS_BEFORE_GIVING_UP for child in absent):
                    return absent
                await asyncio.sleep(4 * _POLL)


def service_arguments() -> dict[str, list[str]]:
    """Each service of a whole stack by name, with the arguments of `thermrig serve` that run it."""
    stages = {name: [name] for name in ("acquisition", "validation", "reporting")}
    return stages | {calculation_service(standard): ["calculation", standard] for standard in installed_standards()}


@asynccontextmanager
async def local_stack(
    folder: DataFolder, *, port: int = 0, notify: Callable[[str], None] = lambda _: None
) -> AsyncIterator[Stack]:
    def restarted(child: Child, status: int) -> None:
        write_record()
        notify(f"{child.name} ended with status {status}, and was started again. Its log is {child.log}")

    def write_record() -> None:
        record = StackRecord(pid=os.getpid(), server=address.server, server_pid=server.pid, services=tuple(arguments))
        write_private(folder.record_file, to_json(record))

    async with AsyncExitStack() as running:
        running.enter_context(_sole_use_of(folder))
        await _refuse_orphaned_server(folder)
        port, arguments = usable_port(port, "--port"), service_arguments()
        address = Address(f"nats://{LOOPBACK}:{port}", folder.credentials_file)
        server = Child("nats-server", server_command(folder, port), folder.logs, on_restart=restarted)
        running.callback(folder.record_file.unlink, missing_ok=True)
        await server.start()
        running.push_async_callback(server.stop)
        await _until_it_answers(server, address)
        write_record()

        services: list[Child] = []
        running.push_async_callback(lambda: asyncio.gather(*(child.stop() for child in services)))
        for name, own in arguments.items():
            child = Child(name, _serve_command(own, address), folder.logs, _service_environment(), restarted)
            await child.start()
            services.append(child)
        await running.enter_async_context(ordered_workers(folder, address.server, restarted))
        yield Stack(folder, address, server, services)


def _serve_command(arguments: list[str], address: Address) -> list[str]:
    where = ["--server", address.server, "--credentials", str(address.credentials)]
    # -P keeps the user's current folder out of the services' import path.
    return [sys.executable, "-P", "-m", "thermrig_cli", "serve", *arguments, *where]


def _service_environment() -> dict[str, str]:
    # A pool of BLAS threads in each process would only cost memory and start-up time.
    return {"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ)


@contextmanager
def _sole_use_of(folder: DataFolder) -> Iterator[None]:
    lock = filelock.FileLock(folder.lock)
    try:
        folder.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder.logs.mkdir(exist_ok=True)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise UnavailableError(f"thermrig is already running in {folder.path}.") from None
    except OSError as error:
        raise UnavailableError(f"{folder.path}: cannot be the data folder: {error.strerror}.") from error
    try:
        yield
    finally:
        lock.release()


async def _refuse_orphaned_server(folder: DataFolder) -> None:
    """Two servers on one store would ruin it, and only Linux ends a killed `up`'s children for us."""
    try:
        record = folder.record()
        async with connected(folder.address(), "up"):
            pass
    except UnavailableError:
        return
    raise UnavailableError(f"An earlier NATS server still uses {folder.path}. End process {record.server_pid} first.")


async def _until_it_answers(server: Child, address: Address) -> None:
    while server.deaths < _STARTS_BEFORE_GIVING_UP:
        with suppress(UnavailableError):
            async with connected(address, "up"):
                return
        await asyncio.sleep(_POLL)
    raise UnavailableError(f"The NATS server does not start. See {server.log}")


async def _alive_names(lab: Lab) -> set[str]:
    try:
        return {instance.name for instance in await lab.instances.alive()}
    except Exception as error:
        if not is_outage(error):
            raise
        return set()
