"""Modbus TCP and RTU, by polling."""

import asyncio
import logging
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient

from thermrig.errors import InputError
from thermrig.messages.batch import Quality
from thermrig.messages.plan_keys import key
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import Source, SourceError, SourceKind, SourceSettings, one_of
from thermrig_acquisition.sources.kinds.modbus_registers import RegisterBlock, RegisterSettings, blocks_of

# Each of its faults is reported as the state of a tag or of the source.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL + 1)

_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "device busy"}
_BUSY = (5, 6)
_GATEWAY_FAULTS = (10, 11)
_LONGEST_REST = 10.0
# Tags that are read within this time share one row of the log.
_SAME_MOMENT = 0.25


class ModbusSettings(SourceSettings, frozen=True, kw_only=True):
    host: str | None = None
    port: Annotated[int, key("The TCP port", ge=1, le=65535)] = 502
    framing: Annotated[Literal["tcp", "rtu"], key("rtu for a converter that passes serial frames over TCP")] = "tcp"
    serial: Annotated[str, key("Such as /dev/ttyUSB0 or COM3")] | None = None
    baud: Annotated[int, key("Bits a second", gt=0)] = 19200
    parity: Literal["even", "odd", "none"] = "even"
    stop_bits: Annotated[int, key("1 or 2", ge=1, le=2)] = 1
    device: Annotated[int, key("The unit or slave number", ge=0, le=255)] = 1
    interval: Annotated[float, key("Between two polls", unit="s", ge=0.01)] = 1.0
    timeout: Annotated[float, key("How long to wait for an answer", unit="s", gt=0)] = 0.5
    clock: Annotated[str, key("The tag that holds the device's time, in seconds since 1970")] | None = None

    def __post_init__(self) -> None:
        one_of(self, "host", "serial")
        if self.timestamps == "replay" and self.clock is None:
            raise InputError("a replay needs a clock tag, since Modbus itself has no times.")


ModbusSource: TypeAlias = Source[ModbusSettings, RegisterSettings]


@dataclass
class _Device:
    """One that does not answer rests ever longer, since each try keeps the others waiting."""

    number: int
    blocks: list[RegisterBlock]
    rest: float = 0.0
    due: float = 0.0


class _Poller:
    def __init__(self, client: ModbusBaseClient, source: ModbusSource, feed: Feed) -> None:
        self._client, self._feed, self._timeout = client, feed, source.settings.timeout
        by_device: dict[int, dict[str, RegisterSettings]] = {}
        for name, tag in source.tags.items():
            by_device.setdefault(source.settings.device if tag.device is None else tag.device, {})[name] = tag
        self._devices = [_Device(number, blocks_of(tags)) for number, tags in by_device.items()]
        self._moment = 0.0
        self._clock = source.settings.clock
        self._its_time: float | None = None
        if self._clock is not None and self._clock not in source.tags:
            raise SourceError(f"its clock, {self._clock}, is not among its tags")
        # The clock is read first, since it times all that follows in a poll.
        for device in self._devices:
            device.blocks.sort(key=lambda block: self._clock not in block.tags)
        self._devices.sort(key=lambda device: self._clock not in device.blocks[0].tags)

    async def poll(self) -> None:
        """Every device that answered last time, and then at most one that did not."""
        self._moment, self._its_time = 0.0, None
        rested = [each for each in self._devices if each.rest and each.due <= time.monotonic()]
        for device in [
            *(each for each in self._devices if not each.rest),
            *sorted(rested, key=lambda each: each.due)[:1],
        ]:
            if not self._client.connected:
                raise SourceError("the connection was closed")
            await self._poll(device)
        if all(device.rest for device in self._devices):
            raise SourceError("no device answers")

    async def _poll(self, device: _Device) -> None:
        try:
            device.blocks = [kept for block in device.blocks for kept in await self._read(device.number, block)]
            device.rest = 0.0
        except ModbusException:
            # The rest also lets a late answer pass, which on a serial line would be taken for the next request's.
            device.rest = max(min(2 * device.rest, _LONGEST_REST), 2 * self._timeout)
            device.due = time.monotonic() + device.rest
            names = [name for block in device.blocks for name in block.tags]
            self._feed.lost(names, f"device {device.number} does not answer", since_heard=True)

    async def _read(self, device: int, block: RegisterBlock) -> list[RegisterBlock]:
        """Returns the blocks to ask for next time: one that is refused is halved, to find the register at fault."""
        ask = self._client.read_holding_registers if block.table == "holding" else self._client.read_input_registers
        if (now := time.time()) - self._moment > _SAME_MOMENT:
            self._moment = round(now, 3)
        answer = await ask(block.address, count=block.count, device_id=device)
        code = answer.exception_code if answer.isError() else None
        if code in _GATEWAY_FAULTS:
            raise ModbusException("the gateway cannot reach it")
        if not self._feed.is_up:
            self._feed.up()
        if code is None and len(answer.registers) == block.count:
            self._report(block, answer.registers)
        elif len(block.tags) > 1 and code not in _BUSY:
            tags, half = list(block.tags.items()), len(block.tags) // 2
            parts = [*blocks_of(dict(tags[:half])), *blocks_of(dict(tags[half:]))]
            return [kept for part in parts for kept in await self._read(device, part)]
        else:
            cause = "too few registers" if code is None else _REFUSALS.get(code, f"exception {code}")
            self._feed.lost(
                block.tags, f"device {device}, {block.table} address {block.address}: {cause}", since_heard=True
            )
        return [block]

    def _report(self, block: RegisterBlock, registers: Sequence[int]) -> None:
        numbers = {
            name: tag.number(registers[tag.place[1] - block.address :][: tag.length])
            for name, tag in block.tags.items()
        }
        if self._clock in numbers:
            clock = block.tags[self._clock]
            self._its_time = numbers[self._clock] * clock.scale + clock.offset
        for name, tag in block.tags.items():
            number = numbers[name]
            if any(math.isclose(number, each, rel_tol=1e-7 if tag.type == "float32" else 0) for each in tag.invalid):
                self._tell(name, math.nan, Quality.BAD, f"{number:g} means that it has no value")
            else:
                self._tell(name, number)

    def _tell(self, name: str, value: float, quality: Quality = Quality.GOOD, why: str = "") -> None:
        if self._clock is None:
            self._feed.polled(name, value, self._moment, quality, why)
        elif self._its_time is None:
            self._feed.lost([name], "the clock cannot be read", since_heard=True)
        else:
            self._feed.reading(name, value, self._its_time, quality, why)


async def read(source: ModbusSource, feed: Feed) -> None:
    settings, client = source.settings, _client(source.settings)
    try:
        if not await client.connect():
            raise SourceError(f"cannot connect to {settings.serial or f'{settings.host}:{settings.port}'}")
        poller, started = _Poller(client, source, feed), time.monotonic()
        while True:
            await poller.poll()
            await asyncio.sleep(settings.interval - (time.monotonic() - started) % settings.interval)
    finally:
        client.close()


def _client(settings: ModbusSettings) -> ModbusBaseClient:
    """With the library's own retries, a dead device would hold the line for 12 s."""
    client: ModbusBaseClient
    if settings.serial:
        client = AsyncModbusSerialClient(
            settings.serial,
            baudrate=settings.baud,
            parity=settings.parity[0].upper(),
            stopbits=settings.stop_bits,
            timeout=settings.timeout,
            retries=0,
            reconnect_delay=0,
        )
    else:
        framer = FramerType.RTU if settings.framing == "rtu" else FramerType.SOCKET
        client = AsyncModbusTcpClient(
            str(settings.host),
            port=settings.port,
            framer=framer,
            timeout=settings.timeout,
            retries=0,
            reconnect_delay=0,
        )
    # It would hang up after a few dead devices in a row, before the live ones had their turn.
    client.ctx.count_until_disconnect = client.ctx.max_until_disconnect = 256
    return client


KIND = SourceKind(settings=ModbusSettings, tag=RegisterSettings, read=read)
