"""The life of a service process."""

import asyncio
import os
import secrets
import socket
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version as installed_version
from typing import TypeVar

import nats.errors
import structlog
from prometheus_client import Counter

from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.bus.credentials import refusal_of
from thermrig.bus.outages import is_outage, is_storage_full, will_pass
from thermrig.errors import UnavailableError
from thermrig.runtime.observing import log_as_json, serving_metrics
from thermrig.runtime.signals import stop_event
from thermrig.runtime.tasks import unless_stopped
from thermrig.store.instances import RENEWAL, Instance
from thermrig.store.lab import Lab

T = TypeVar("T")

log = structlog.get_logger()
BUS_ERRORS = Counter("thermrig_bus_errors", "Faults that the NATS connection reported")
_OUTAGE_PAUSE = 0.5
_ROOM_PAUSE = 1.0


@dataclass(frozen=True, kw_only=True)
class ServiceOptions:
    address: Address
    metrics_host: str = "127.0.0.1"
    metrics_port: int = 0
    replicas: int = layout.REPLICAS


@dataclass
class Runtime:
    """What a service's own code gets. It finishes the work in hand, and returns, once `stopping` is set."""

    lab: Lab
    instance: Instance
    stopping: asyncio.Event
    _ready: asyncio.Event = field(default_factory=asyncio.Event)
    _announced: bool = False

    async def ready(self) -> None:
        """Say that the service now takes work."""
        await self.lab.instances.answer_pings(self.instance)
        await self._announce()
        self._ready.set()
        log.info("ready", metrics_url=self.instance.metrics_url, version=self.instance.version)

    @property
    def healthy(self) -> bool:
        return self._ready.is_set() and self.lab.client.is_connected and not self.stopping.is_set()

    async def through_outages(self, call: Callable[[], Awaitable[T]]) -> T:
        """Repeat an idempotent call until the bus answers it, or the service has to stop."""
        while True:
            try:
                return await call()
            except Exception as error:
                if self.stopping.is_set() or not is_outage(error):
                    raise
                log.warning("waiting for the bus", error=repr(error))
                await asyncio.sleep(_OUTAGE_PAUSE)

    async def once_there_is_room(self, call: Callable[[], Awaitable[T]]) -> T:
        """As `through_outages`, and through a full store too."""
        while True:
            try:
                return await self.through_outages(call)
            except Exception as error:
                if self.stopping.is_set() or not is_storage_full(error):
                    raise
                await self.lacks_room(_ROOM_PAUSE)
                await asyncio.sleep(_ROOM_PAUSE)

    async def lacks_room(self, next_try: float) -> None:
        """Let it be known that the store refused something, which is tried again in `next_try` seconds."""
        if await self.lab.instances.answer_roll_calls(self.instance, next_try):
            log.warning("waiting for room in the lab's storage")

    async def stay_announced(self) -> None:
        await self._ready.wait()
        announced_at, reconnects = asyncio.get_running_loop().time(), self.lab.client.stats["reconnects"]
        while not self.lab.client.is_closed:
            await asyncio.sleep(1)
            now = asyncio.get_running_loop().time()
            if not self._announced or now - announced_at > RENEWAL or reconnects != self.lab.client.stats["reconnects"]:
                announced_at, reconnects = now, self.lab.client.stats["reconnects"]
                await self._announce()
        # The server closes a connection for good when, say, its credentials are revoked.
        log.error("the bus closed the connection", error=repr(self.lab.client.last_error))
        self.stopping.set()

    async def _announce(self) -> None:
        try:
            await self.through_outages(lambda: self.lab.instances.announce(self.instance))
            self._announced = True
        except nats.errors.Error as error:
            self._announced = False
            if is_storage_full(error):
                await self.lacks_room(_ROOM_PAUSE)
            else:
                log.warning("cannot announce this instance", error=repr(error))


@cache
def own_version() -> str:
    """Of the code that is loaded, even if a newer release is installed over it later."""
    return installed_version("thermrig")


def run_service(
    name: str,
    work: Callable[[Runtime], Awaitable[None]],
    options: ServiceOptions,
    *,
    version: str | None = None,
    meanwhile: AbstractAsyncContextManager[None] | None = None,
) -> None:
    """Run `work` until SIGTERM or Ctrl-C. It waits for the server, and reconnects for ever.

    `meanwhile` is entered first, for what must not wait for the server.
    """
    log_as_json()
    structlog.contextvars.bind_contextvars(service=name)
    asyncio.run(_serve(name, version or own_version(), work, options, meanwhile or nullcontext()))


async def _serve(
    name: str,
    version: str,
    work: Callable[[Runtime], Awaitable[None]],
    options: ServiceOptions,
    meanwhile: AbstractAsyncContextManager[None],
) -> None:
    stopping, runtime = stop_event(), None
    async with AsyncExitStack() as resources:
        metrics = serving_metrics(options.metrics_host, options.metrics_port, lambda: bool(runtime and runtime.healthy))
        instance = _instance(name, version, options.metrics_host, resources.enter_context(metrics))
        await resources.enter_async_context(meanwhile)
        connection = connected(options.address, name, _connection_fault_logger())
        if client := await unless_stopped(resources.enter_async_context(connection), stopping):
            runtime = Runtime(Lab(client), instance, stopping)
            await _work_while_announced(runtime, work, options.replicas)
    log.info("stopped")


async def _work_while_announced(runtime: Runtime, work: Callable[[Runtime], Awaitable[None]], replicas: int) -> None:
    client, announcing = runtime.lab.client, asyncio.create_task(runtime.stay_announced())
    try:
        await runtime.through_outages(lambda: layout.provide(client.jetstream(), replicas))
        await work(runtime)
    except Exception as error:
        if not (runtime.stopping.is_set() and will_pass(error)):
            raise
    finally:
        announcing.cancel()
    if client.is_closed:
        raise UnavailableError(f"The bus closed the connection: {refusal_of(client.last_error) or client.last_error}.")
    if client.is_connected:
        with suppress(nats.errors.Error, TimeoutError):
            await runtime.lab.instances.withdraw(runtime.instance)


def _instance(name: str, version: str, metrics_host: str, metrics_port: int) -> Instance:
    host = socket.gethostname()
    url = f"http://{host if metrics_host in ('0.0.0.0', '') else metrics_host}:{metrics_port}/metrics"
    return Instance(id=secrets.token_hex(8), name=name, version=version, host=host, pid=os.getpid(), metrics_url=url)


def _connection_fault_logger() -> Callable[[Exception], None]:
    """Each attempt to reconnect fails the same way, so a fault is logged only when it differs from the last."""
    last = ""

    def heard(error: Exception) -> None:
        nonlocal last
        BUS_ERRORS.inc()
        if repr(error) != last:
            last = repr(error)
            log.warning("bus fault", error=refusal_of(error) or last)

    return heard
