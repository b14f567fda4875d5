"""Starts the server and the services, keeps them running, and stops them in order."""

import asyncio
import os
import ssl
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import filelock
import nats.errors

from thermrig.bus.connection import Address, connected
from thermrig.bus.outages import ignoring_outages
from thermrig.disk import write_private
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import to_json
from thermrig.runtime.tasks import in_background
from thermrig.store.instances import calculation_service
from thermrig.store.lab import Lab
from thermrig_calculation.installed import installed_standards
from thermrig_stack.backup_schedule import back_up_on_schedule
from thermrig_stack.child import Child, serve_command, service_forker
from thermrig_stack.data_folder import FIRST_LAB, DataFolder, StackRecord
from thermrig_stack.forks import Forker
from thermrig_stack.full_disk import restart_when_there_is_room
from thermrig_stack.further_labs import serving_further_labs
from thermrig_stack.gateway import GATEWAY, stack_gateway
from thermrig_stack.labs.lab_list import LabEntry
from thermrig_stack.network import PRIVATE, Network, usable_port
from thermrig_stack.server import server_command
from thermrig_stack.watch_on_records import records_watched
from thermrig_stack.workers import adopt_upgrades, ordered_workers

_POLL = 0.05
_STARTS_BEFORE_GIVING_UP = 3


@dataclass(frozen=True)
class Stack:
    folder: DataFolder
    address: Address
    server: Child
    services: list[Child]
    http_url: str = ""

    async def until_ready(self) -> list[Child]:
        """Wait until every service answers or keeps dying. Returns those that keep dying."""
        async with connected(self.address, "up", on_error=lambda _: None) as client:
            while True:
                alive = await _alive_names(Lab(client))
                absent = [child for child in self.services if child.name not in alive and not child.retired]
                if all(child.deaths >= _STARTS_BEFORE_GIVING_UP for child in absent):
                    return absent
                await asyncio.sleep(4 * _POLL)


def service_arguments(signing_keys: Path | None = None) -> dict[str, list[str]]:
    """Each service of a whole stack by name, with the arguments of `thermrig serve` that run it."""
    stages = {name: [name] for name in ("acquisition", "validation", "live", "reporting")}
    stages["reporting"] += ["--signing-keys", str(signing_keys)] if signing_keys else []
    return stages | {calculation_service(standard): ["calculation", standard] for standard in installed_standards()}


def _collector_arguments(home: Path, sources: Path | None = None) -> dict[str, list[str]]:
    """It runs without a file too, so that an admin can add the first source in the console."""
    file = [str(sources)] if sources else [str(home / "sources.toml"), "--optional"]
    return {"sources": ["sources", *file, "--spool", str(home / "spool")]}


def _monitor_arguments(folder: DataFolder, lab: str) -> dict[str, list[str]]:
    places = {"--targets": folder.path / "targets", "--disk": folder.path, "--tally": folder.tally_of(lab)}
    return {"monitor": ["monitor", *(f"{flag}={path}" for flag, path in places.items())]}


@asynccontextmanager
async def local_stack(
    folder: DataFolder,
    *,
    port: int = 0,
    http_port: int | None = 0,
    network: Network = PRIVATE,
    sources: Path | None = None,
    notify: Callable[[str], None] = lambda _: None,
) -> AsyncIterator[Stack]:
    def restarted(child: Child, status: int) -> None:
        with suppress(OSError):
            write_record()
        notify(f"{child.name} ended with status {status}, and was started again. Its log is {child.log}")

    def write_record() -> None:
        record = StackRecord(
            pid=os.getpid(),
            server=address.server,
            server_pid=server.pid,
            services=tuple(arguments),
            http_url=http_url,
            sources=str(sources.absolute()) if sources else None,
        )
        write_private(folder.record_file, to_json(record))

    async def serve_further(lab: LabEntry) -> None:
        login, logs = Address(address.server, folder.credentials_of(lab.name)), folder.home_of(lab.name) / "logs"
        logs.mkdir(exist_ok=True)
        own = {} if lab.remote else service_arguments(folder.signing_keys_of(lab.name))
        own |= {} if lab.remote else _collector_arguments(folder.home_of(lab.name))
        own |= _monitor_arguments(folder, lab.name)
        async with (
            nullcontext() if lab.remote else records_watched(folder, lab.name, address.server, notify),
            _services(own, login, logs, restarted, forker) as services,
        ):
            with suppress(UnavailableError, nats.errors.Error, TimeoutError):
                for child in await Stack(folder, login, server, services).until_ready():
                    notify(f"{child.name} of the lab {lab.name} does not start. See {child.log}")
                await adopt_upgrades(folder, login, notify)
            await asyncio.Event().wait()

    async with AsyncExitStack() as running:
        arguments = service_arguments(folder.signing_keys_of(FIRST_LAB)) | _monitor_arguments(folder, FIRST_LAB)
        arguments |= _collector_arguments(folder.path, sources)
        server, address = await running.enter_async_context(local_server(folder, port, network))
        http_url, arguments[GATEWAY] = stack_gateway(folder, http_port, network)
        server.on_restart = restarted
        write_record()
        await running.enter_async_context(in_background(restart_when_there_is_room(server, folder.store, notify)))
        await running.enter_async_context(records_watched(folder, FIRST_LAB, address.server, notify))
        forker = await running.enter_async_context(service_forker(_service_environment()))
        services = await running.enter_async_context(_services(arguments, address, folder.logs, restarted, forker))
        await running.enter_async_context(ordered_workers(folder, address.server, restarted))
        await running.enter_async_context(serving_further_labs(folder, serve_further))
        await running.enter_async_context(in_background(back_up_on_schedule(folder, notify)))
        yield Stack(folder, address, server, services, http_url)


@asynccontextmanager
async def local_server(
    folder: DataFolder, port: int = 0, network: Network = PRIVATE
) -> AsyncIterator[tuple[Child, Address]]:
    """The folder's NATS server alone, once it answers."""
    async with AsyncExitStack() as running:
        running.enter_context(_sole_use_of(folder))
        await _refuse_orphaned_server(folder)
        port = usable_port(port, "--port", network.listening_host)
        address = Address(network.own_url(port), folder.credentials_file)
        # By default, Go lets garbage grow as large as all that the server holds.
        environment = {"GOGC": "50"} | dict(os.environ)
        server = Child("nats-server", server_command(folder, port, network), folder.logs, environment)
        running.callback(folder.record_file.unlink, missing_ok=True)
        await server.start()
        running.push_async_callback(server.stop)
        await _until_it_answers(server, address)
        yield server, address


@asynccontextmanager
async def _services(
    arguments: dict[str, list[str]],
    address: Address,
    logs: Path,
    on_restart: Callable[[Child, int], None],
    forker: Forker | None,
) -> AsyncIterator[list[Child]]:
    services: list[Child] = []
    try:
        for name, own in arguments.items():
            child = Child(name, serve_command(own, address), logs, _service_environment(), on_restart, forker)
            await child.start()
            services.append(child)
        yield services
    finally:
        await asyncio.gather(*(child.stop() for child in services))


def _service_environment() -> dict[str, str]:
    # A pool of BLAS threads in each process would only cost memory and start-up time.
    return {"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ)


@contextmanager
def _sole_use_of(folder: DataFolder) -> Iterator[None]:
    lock = filelock.FileLock(folder.lock)
    folder.create()
    try:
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
    """Two servers on one store would ruin it, and macOS does not end a killed `up`'s children for us."""
    try:
        record = folder.record()
        async with connected(folder.address(), "up"):
            pass
    except UnavailableError:
        return
    raise UnavailableError(f"An earlier NATS server still uses {folder.path}. End process {record.server_pid} first.")


async def _until_it_answers(server: Child, address: Address) -> None:
    while server.deaths < _STARTS_BEFORE_GIVING_UP:
        try:
            async with connected(address, "up"):
                return
        except UnavailableError as error:
            if isinstance(error.__cause__, ssl.SSLCertVerificationError):
                cause = error.__cause__.verify_message
                raise InputError(f"clients would refuse it: {cause}. See --authority.", "--certificate") from error
        await asyncio.sleep(_POLL)
    raise UnavailableError(f"The NATS server does not start. See {server.log}")


async def _alive_names(lab: Lab) -> set[str]:
    with ignoring_outages():
        return {instance.name for instance in await lab.instances.alive()}
    return set()
