"""Sends a rig's readings from a lab's own script.

with RigClient("rig-1", {"flow": "°C"}, credentials="rig-1.json") as rig:
    rig.record({"flow": 71.2})
"""

import asyncio
import math
import os
import threading
import time as clock
from collections import deque
from collections.abc import Callable, Coroutine, Iterable, Mapping
from contextlib import AsyncExitStack, suppress
from datetime import datetime
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self, TypeAlias

import nats.errors
import numpy as np
from numpy.typing import ArrayLike

from thermrig.bus.connection import Address, connected
from thermrig.bus.credentials import read_credentials, refusal_of
from thermrig.bus.outages import is_storage_full
from thermrig.errors import InputError, UnavailableError, suggest
from thermrig.messages.batch import Batch, BatchBuilder, Gap, Quality, Tag
from thermrig.messages.codec import Floats
from thermrig.runtime.tasks import in_background
from thermrig.store.rigs.writer import Parcel, deliver, parcels, readings_subject

__all__ = ["AsyncRigClient", "RigClient", "Tag"]

Tags: TypeAlias = Mapping[str, str | None] | Iterable[Tag]
Time: TypeAlias = float | datetime | None
_Arguments = ParamSpec("_Arguments")

_LINGER = 0.1
_RETRY_PAUSE = 0.25
_MOST_WAITING = 1_000_000
_MEMORY_KEPT = 2 << 20


class AsyncRigClient:
    """`tags` are each tag's unit by its name, or `Tag`s.

    A reading is certainly stored once `store` or `flush` has returned, or the `with` block has ended. Those raise
    `UnavailableError` after `timeout` seconds without an answer, and the client goes on trying.
    """

    def __init__(
        self,
        rig: str,
        tags: Tags,
        *,
        server: str | None = None,
        credentials: str | os.PathLike[str] | None = None,
        timeout: float = 60.0,
    ) -> None:
        readings_subject(rig)
        listed = [Tag(name=name, unit=unit) for name, unit in tags.items()] if isinstance(tags, Mapping) else tags
        self._rig, self._tags, self._timeout = rig, {tag.name: tag for tag in listed}, timeout
        self._address = _address(server, credentials)
        self._builder, self._last_now = BatchBuilder(), 0.0
        self._waiting: deque[Parcel] = deque()
        self._queued = self._stored = self._waiting_readings = 0
        self._sending = asyncio.Lock()
        self._open = AsyncExitStack()

    async def __aenter__(self) -> Self:
        # Once it has freed a block this large, glibc keeps that much for reuse. Otherwise it gives each message's
        # memory back to the system, and fetching it again takes a third of the time of a large batch.
        np.empty(_MEMORY_KEPT, np.uint8)
        self._client = await self._open.enter_async_context(connected(self._address, f"rig {self._rig}"))
        await self._open.enter_async_context(in_background(self._keep_sending()))
        return self

    async def __aexit__(self, *_: object) -> None:
        async with self._open:
            await self.flush()

    async def record(self, values: Mapping[str, float | None], time: Time = None) -> None:
        """Queue readings of one moment, by default now. None or NaN is a bad reading."""
        if time is None:
            # A coarse clock would give two rows one time, and the second would count as a repeat.
            time = self._last_now = max(clock.time(), self._last_now + 1e-5)
        moment = _seconds(time)
        readings = [(self._tag(name), _number(name, value)) for name, value in values.items()]
        if self._waiting_readings + self._builder.count > _MOST_WAITING:
            await self.flush()
        for tag, value in readings:
            self._builder.add(tag, moment, value, Quality.GOOD if math.isfinite(value) else Quality.BAD)

    async def gap(self, reason: str, tags: Iterable[str] | None = None, start: Time = None) -> None:
        """Queue the record that tags, by default all of this client's, have no value until their next reading."""
        names = tuple(self._tag(name).name for name in (self._tags if tags is None else tags))
        if names:
            self._builder.gaps.append(Gap(start=_seconds(start), tags=names, reason=reason[:1000]))

    async def store(self, times: ArrayLike, columns: Mapping[str, ArrayLike]) -> None:
        """Store a block, with a value of each column for each time. NaN is no reading."""
        moments = _all_seconds(times)
        values = _block(columns, len(moments))
        self._queue_recorded()
        self._queue(Batch(tags=tuple(map(self._tag, columns)), times=moments, values=values.ravel()))
        await self.flush()

    async def flush(self) -> None:
        """Wait until all that was queued is stored."""
        self._queue_recorded()
        wanted, fault = self._queued, None
        if self._stored == wanted:
            return
        try:
            async with asyncio.timeout(self._timeout) as limit:
                while self._stored < wanted:
                    if fault := await self._send_one():
                        await asyncio.sleep(_RETRY_PAUSE)
                    elif self._stored < wanted:
                        limit.reschedule(asyncio.get_running_loop().time() + self._timeout)
        except TimeoutError:
            full = fault and is_storage_full(fault)
            last = self._client.last_error
            cause = "the lab's storage is full" if full else refusal_of(last) or last or "the server does not answer"
            raise UnavailableError(
                f"{self._waiting_readings} readings are not confirmed as stored: {cause}."
            ) from fault

    async def _send_one(self) -> Exception | None:
        async with self._sending:
            if self._waiting:
                try:
                    await deliver(self._client, self._waiting[0])
                except (nats.errors.Error, OSError) as error:
                    return error
                self._waiting_readings -= self._waiting.popleft().readings
                self._stored += 1
        return None

    async def _keep_sending(self) -> None:
        while True:
            await asyncio.sleep(_LINGER)
            with suppress(UnavailableError):
                await self.flush()

    def _queue_recorded(self) -> None:
        if self._builder:
            self._queue(self._builder.take())

    def _queue(self, batch: Batch) -> None:
        for parcel in parcels(self._rig, batch) if len(batch.values) or batch.gaps else ():
            self._waiting.append(parcel)
            self._waiting_readings += parcel.readings
            self._queued += 1

    def _tag(self, name: str) -> Tag:
        if name not in self._tags:
            raise InputError(f'"{name}" is not among this client\'s tags. {suggest(name, self._tags)}')
        return self._tags[name]


def _signature_of(
    method: Callable[Concatenate[AsyncRigClient, _Arguments], object],
) -> Callable[[Callable[..., None]], Callable[Concatenate["RigClient", _Arguments], None]]:
    """Gives a method of `RigClient` the arguments of this one, for type checkers and for `help`."""
    return wraps(method, assigned=("__name__", "__doc__"))


def _blocking(
    method: Callable[Concatenate[AsyncRigClient, _Arguments], Coroutine[Any, Any, None]],
) -> Callable[Concatenate["RigClient", _Arguments], None]:
    @_signature_of(method)
    def call(self: "RigClient", *args: Any, **kwargs: Any) -> None:
        self._call(method(self._client, *args, **kwargs))

    return call


class RigClient:
    """`AsyncRigClient` for a script without asyncio. It sends from a thread of its own, and threads may share it."""

    @_signature_of(AsyncRigClient.__init__)
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._client = AsyncRigClient(*args, **kwargs)

    record = _blocking(AsyncRigClient.record)
    gap = _blocking(AsyncRigClient.gap)
    store = _blocking(AsyncRigClient.store)
    flush = _blocking(AsyncRigClient.flush)

    def __enter__(self) -> Self:
        started = threading.Event()

        async def serve() -> None:
            self._loop, self._closed = asyncio.get_running_loop(), asyncio.Event()
            started.set()
            await self._closed.wait()

        self._thread = threading.Thread(target=asyncio.run, args=[serve()], daemon=True)
        self._thread.start()
        started.wait()
        try:
            self._call(self._client.__aenter__())
        except BaseException:
            self._end_thread()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._call(self._client.__aexit__())
        finally:
            self._end_thread()

    def _call(self, work: Coroutine[Any, Any, object]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()

    def _end_thread(self) -> None:
        self._loop.call_soon_threadsafe(self._closed.set)
        self._thread.join()


def _address(server: str | None, credentials: str | os.PathLike[str] | None) -> Address:
    named = credentials or os.environ.get("THERMRIG_CREDENTIALS")
    path = Path(named) if named else None
    server = server or os.environ.get("THERMRIG_SERVER") or (read_credentials(path).server if path else None)
    if not server:
        raise InputError("Name the NATS server, in `server` or THERMRIG_SERVER. `thermrig status` prints it.")
    return Address(server, path)


def _number(name: str, value: float | None) -> float:
    try:
        return math.nan if value is None else float(value)
    except (TypeError, ValueError):
        raise InputError(f'"{name}" needs a number, not {value!r}.') from None


def _block(columns: Mapping[str, ArrayLike], rows: int) -> Floats:
    with suppress(TypeError, ValueError):
        values = np.array(list(columns.values()), dtype=float)
        if values.shape == (len(columns), rows):
            return values
    if len(columns) == 1:
        raise InputError(f'"{next(iter(columns))}" needs a number for each of the {rows} times.')
    return np.array([_block({name: column}, rows)[0] for name, column in columns.items()])


def _seconds(time: Time) -> float:
    if not isinstance(time, datetime):
        return clock.time() if time is None else float(time)
    if time.utcoffset() is None:
        raise InputError(f"{time} has no time zone. Use datetime.now(UTC), or seconds since 1970.")
    return time.timestamp()


def _all_seconds(times: ArrayLike) -> Floats:
    given = np.asarray(times)
    if given.ndim != 1 or given.dtype.kind not in "fiuO":
        raise InputError("times must be a list of seconds since 1970, or of datetimes with a time zone.")
    if given.dtype.kind == "O":
        return np.array([math.nan if time is None else _seconds(time) for time in given])
    return given.astype(float, copy=False)
