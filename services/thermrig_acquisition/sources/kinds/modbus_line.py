"""A connection to Modbus devices, on which an answer is taken only for the request that it belongs to.

Modbus TCP numbers its requests. An RTU answer bears only its device, its function and its length, so one that comes
after its timeout looks just like the answer to a later request. Each unanswered request is therefore noted as owed.
While a device owes answers that would fit a request, the request is sent once more for each of them. Only the last
answer counts, and only if no further answer follows it.
"""

import asyncio
import time
from typing import Annotated, Any, Literal, NamedTuple

from pymodbus import FramerType, ModbusException
from pymodbus.client import AsyncModbusSerialClient, AsyncModbusTcpClient, ModbusBaseClient
from pymodbus.pdu import ModbusPDU

from thermrig.errors import InputError
from thermrig.messages.plan_keys import key
from thermrig_acquisition.sources.interface import SourceError, SourceSettings, one_of
from thermrig_acquisition.sources.kinds.modbus_registers import RegisterBlock

_FUNCTIONS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
_GATEWAY_FAULTS = (10, 11)
# An answer is owed for this many timeouts, and for at least this many seconds.
_OWED_FOR = 20, 10.0
_TRIES = 3
_SHORTEST_LISTENING = 0.05
# The serial line guide, 2.5.1.1: 3.5 characters of 11 bits between frames, and never less than 1.75 ms.
_SILENT_BITS, _SHORTEST_SILENCE = 3.5 * 11, 0.00175
# An answer has its device, its function, a count and two bytes of checksum. A refusal is no longer than that.
_FRAME_BYTES = 5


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
    connect_pause: Annotated[float, key("Between connecting and the first request", unit="s", ge=0, le=60)] = 0.0
    request_pause: Annotated[float, key("Between an answer and the next request", unit="s", ge=0, le=60)] = 0.0
    clock: Annotated[str, key("The tag that holds the device's time, in seconds since 1970")] | None = None

    def __post_init__(self) -> None:
        one_of(self, "host", "serial")
        if self.timestamps == "replay" and self.clock is None:
            raise InputError("a replay needs a clock tag, since Modbus itself has no times.")


class Answer(NamedTuple):
    """The registers or bits as they were at `time`, or else the code of a `refusal`."""

    time: float
    values: list[int]
    refusal: int | None = None


class Line:
    """What is owed is kept in the source's `memory`, since a late answer also outlasts a new connection."""

    def __init__(self, settings: ModbusSettings, memory: dict[str, Any]) -> None:
        self._settings, self._is_rtu = settings, bool(settings.serial) or settings.framing == "rtu"
        silence = max(_SILENT_BITS / settings.baud, _SHORTEST_SILENCE) if self._is_rtu else 0.0
        self._pause = max(silence, settings.request_pause)
        # Each is the device, function and data bytes of an answer, and the time when it was asked for.
        self._owed: list[list[float]] = memory.setdefault("owed", []) if self._is_rtu else []
        self._client = self._new_client()
        self._frames: list[ModbusPDU] = []
        self._bytes = 0
        self._active = self._silence_needed = 0.0
        self._usual_delays: dict[int, float] = {}

    async def connect(self) -> None:
        settings = self._settings
        if not await self._client.connect():
            raise SourceError(f"cannot connect to {settings.serial or f'{settings.host}:{settings.port}'}")
        self._active = time.monotonic()
        self._silence_needed = max(settings.connect_pause, settings.timeout if self._owed else self._pause)

    def close(self) -> None:
        self._client.close()

    async def ask(self, device: int, block: RegisterBlock) -> Answer | None:
        """None if the device does not answer."""
        shape = [device, _FUNCTIONS[block.table], (block.count + 7) // 8 if block.of_bits else 2 * block.count]
        await self._write_off_old_debts()
        for _ in range(_TRIES):
            await self._until_silent()
            in_doubt = sum(each[:3] == shape for each in self._owed)
            for _ in range(in_doubt):
                if await self._exchange(device, block, shape) is None:
                    return None
                await self._until_silent()
            asked, began = time.time(), time.monotonic()
            if (frame := await self._exchange(device, block, shape)) is None:
                return None
            if not self._owed:
                self._usual_delays[device] = time.monotonic() - began
            if frame.isError():
                self._doubt_refusal(shape)
            if not frame.isError() and _data_bytes(frame) != shape[2] and self._settle(frame):
                self._unanswered(shape, asked)
            elif not (in_doubt and await self._another_follows(device, began, shape[2])):
                return _answer(frame, block, asked)
        return None

    async def _exchange(self, device: int, block: RegisterBlock, shape: list[int]) -> ModbusPDU | None:
        client = self._client
        if not client.connected:
            raise SourceError("the connection was closed")
        read = {
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
            "holding": client.read_holding_registers,
            "input": client.read_input_registers,
        }[block.table]
        asked = time.time()
        try:
            frame = await read(block.address, count=block.count, device_id=device)
        except ModbusException:
            self._unanswered(shape, asked)
            return None
        except asyncio.CancelledError:
            self._unanswered(shape, asked)
            raise
        self._frames = [each for each in self._frames if each is not frame]
        return None if frame.isError() and frame.exception_code in _GATEWAY_FAULTS else frame

    def _unanswered(self, shape: list[int], asked: float) -> None:
        """The line is drained: nothing is sent until it has been silent for a whole timeout."""
        self._active = time.monotonic()
        if self._is_rtu:
            self._owed.append([*shape, asked])
            self._silence_needed = max(self._settings.timeout, self._pause)

    def _doubt_refusal(self, shape: list[int]) -> None:
        """A refusal has no length, so it may be for any earlier request. This one's answer would then still come."""
        earlier = [each for each in self._owed if each[:2] == shape[:2]]
        if earlier and not any(each[:3] == shape for each in earlier):
            self._owed.append([*shape, max(each[3] for each in earlier)])

    async def _another_follows(self, device: int, began: float, data_bytes: int) -> bool:
        """If what came was a late answer, the right one comes after the device's usual delay."""
        timeout, surplus = self._settings.timeout, self._bytes - data_bytes - _FRAME_BYTES
        heard, listening = self._active, max(3 * self._usual_delays.get(device, timeout), _SHORTEST_LISTENING)
        await asyncio.sleep(began + min(listening, timeout) - time.monotonic())
        return bool(self._frames) or self._active != heard or surplus >= _FRAME_BYTES

    async def _until_silent(self) -> None:
        """A line that is never silent is used all the same, after a while."""
        deadline = time.monotonic() + self._silence_needed + 10 * self._settings.timeout
        while (left := min(self._active + self._silence_needed, deadline) - time.monotonic()) > 0:  # noqa: ASYNC110
            await asyncio.sleep(left)
        self._silence_needed = self._pause
        while self._frames:
            self._settle(self._frames.pop())

    def _settle(self, stray: ModbusPDU) -> bool:
        """Whether this is an answer that was owed, which it then no longer is."""
        shape = [stray.dev_id, stray.function_code, _data_bytes(stray)]
        if debt := next((each for each in self._owed if each[:3] == shape), None):
            self._owed.remove(debt)
        return debt is not None

    async def _write_off_old_debts(self) -> None:
        longest = max(_OWED_FOR[0] * self._settings.timeout, _OWED_FOR[1])
        if old := [each for each in self._owed if abs(time.time() - each[3]) > longest]:
            # A device may have been one answer behind ever since.
            self._silence_needed = max(self._silence_needed, self._settings.timeout)
            await self._until_silent()
            self._owed[:] = [each for each in self._owed if each not in old]

    def _heard_bytes(self, sending: bool, data: bytes) -> bytes:
        if not sending:
            self._active, self._bytes = time.monotonic(), len(data)
        return data

    def _heard_frame(self, sending: bool, frame: ModbusPDU) -> ModbusPDU:
        if not sending and self._is_rtu:
            self._frames.append(frame)
        return frame

    def _new_client(self) -> ModbusBaseClient:
        """With the library's own retries, a dead device would hold the line for 12 s."""
        settings = self._settings
        options: dict[str, Any] = {"timeout": settings.timeout, "retries": 0, "reconnect_delay": 0}
        options |= {"trace_packet": self._heard_bytes, "trace_pdu": self._heard_frame}
        client: ModbusBaseClient
        if settings.serial:
            parity = settings.parity[0].upper()
            client = AsyncModbusSerialClient(
                settings.serial, baudrate=settings.baud, parity=parity, stopbits=settings.stop_bits, **options
            )
        else:
            framer = FramerType.RTU if self._is_rtu else FramerType.SOCKET
            client = AsyncModbusTcpClient(str(settings.host), port=settings.port, framer=framer, **options)
        # It would hang up after a few dead devices in a row, before the live ones had their turn.
        client.ctx.count_until_disconnect = client.ctx.max_until_disconnect = 256
        return client


def _data_bytes(frame: ModbusPDU) -> int:
    return len(frame.bits) // 8 + 2 * len(frame.registers)


def _answer(frame: ModbusPDU, block: RegisterBlock, asked: float) -> Answer:
    if frame.isError():
        return Answer(asked, [], frame.exception_code)
    whole_bytes = len(frame.bits) == 8 * ((block.count + 7) // 8)
    bits: list[int] = [int(bit) for bit in frame.bits[: block.count]] if whole_bytes else []
    return Answer(asked, bits if block.of_bits else list(frame.registers))
