"""Modbus TCP and RTU, by polling."""

import asyncio
import logging
import math
import time
from dataclasses import dataclass, field
from typing import TypeAlias

import pymodbus

from thermrig.messages.batch import Quality
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import Source, SourceError, SourceKind
from thermrig_acquisition.sources.kinds.modbus_line import Answer, Line, ModbusSettings
from thermrig_acquisition.sources.kinds.modbus_registers import RegisterBlock, RegisterSettings, blocks_of

# Each of its faults is reported as the state of a tag or of the source.
logging.getLogger(pymodbus.__name__).setLevel(logging.CRITICAL + 1)

_REFUSALS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure", 6: "device busy"}
_BUSY = (5, 6)
_LONGEST_REST = 10.0
# When no device answers, nobody is kept waiting by a try.
_LONGEST_REST_OF_ALL = 2.0
# A device that leaves this many requests in a row unanswered is asked no more in this poll.
_MOST_MISSES = 4
# Tags that are read within this time share one row of the log.
_SAME_MOMENT = 0.25

ModbusSource: TypeAlias = Source[ModbusSettings, RegisterSettings]


@dataclass
class _Rest:
    """What does not answer rests ever longer, since each try keeps the others waiting."""

    tries: int = 0
    due: float = 0.0

    def lengthen(self, first: float, longest: float) -> None:
        self.due = time.monotonic() + min(first * 2 ** min(self.tries, 20), longest)
        self.tries += 1


@dataclass
class _Device:
    """`silent` are the blocks that it leaves unanswered, although it answers others."""

    number: int
    blocks: list[RegisterBlock]
    rest: _Rest = field(default_factory=_Rest)
    silent: dict[RegisterBlock, _Rest] = field(default_factory=dict)
    misses: int = 0
    answered: bool = False


class _Poller:
    def __init__(self, line: Line, source: ModbusSource, feed: Feed) -> None:
        self._line, self._feed, self._first_rest = line, feed, 2 * source.settings.timeout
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
        self._devices.sort(key=lambda device: not any(self._clock in block.tags for block in device.blocks))

    @property
    def nothing_answers(self) -> bool:
        return bool(self._devices) and all(device.rest.tries for device in self._devices)

    async def poll(self) -> bool:
        """Every device that answered last time, and then at most one that did not. Returns whether any was asked."""
        self._moment, self._its_time = 0.0, None
        rested = [each for each in self._devices if each.rest.tries and each.rest.due <= time.monotonic()]
        asked = [each for each in self._devices if not each.rest.tries]
        asked += sorted(rested, key=lambda each: each.rest.due)[:1]
        for device in asked:
            await self._poll(device)
        return bool(asked)

    async def _poll(self, device: _Device) -> None:
        device.misses, device.answered = 0, False
        device.blocks.sort(key=lambda block: self._clock not in block.tags)
        if not device.rest.tries or await self._read(device, _to_wake(device)):
            rested = (block for block, rest in device.silent.items() if rest.due <= time.monotonic())
            due = [block for block in device.blocks if block not in device.silent]
            due += sorted(rested, key=lambda block: device.silent[block].due)[:1]
            for block in [block for block in due if not await self._read(device, block)]:
                await self._find_silent_register(device, block)
        if device.answered:
            device.rest = _Rest()
        else:
            device.rest.lengthen(self._first_rest, _LONGEST_REST_OF_ALL if self.nothing_answers else _LONGEST_REST)
            names = [name for block in device.blocks for name in block.tags]
            self._feed.lost(names, f"device {device.number} does not answer", since_heard=True)

    async def _find_silent_register(self, device: _Device, block: RegisterBlock, *, ask_again: bool = True) -> None:
        """If the device answers anything else, an unanswered block is halved until the one at fault stands alone."""
        for end in block.ends():
            if not device.answered:
                await self._read(device, end)
        if not device.answered or (ask_again and block not in device.silent and await self._read(device, block)):
            return
        if device.misses < _MOST_MISSES and (halves := _split(device, block)):
            for half in [half for half in halves if not await self._read(device, half)]:
                await self._find_silent_register(device, half, ask_again=False)
        else:
            device.silent.setdefault(block, _Rest()).lengthen(self._first_rest, _LONGEST_REST)
            self._lose(device, block, "no answer")

    async def _read(self, device: _Device, block: RegisterBlock) -> bool:
        """Returns whether the device answered. A block that it refuses is halved, to find the register at fault."""
        answer = await self._line.ask(device.number, block) if device.misses < _MOST_MISSES else None
        if answer is None:
            device.misses += 1
            return False
        device.misses, device.answered = 0, True
        device.silent.pop(block, None)
        if not self._feed.is_up:
            self._feed.up()
        if len(answer.values) == block.count:
            self._report(block, answer)
        elif answer.refusal not in _BUSY and (halves := _split(device, block)):
            for half in [half for half in halves if not await self._read(device, half)]:
                await self._find_silent_register(device, half)
        elif answer.refusal is None:
            self._lose(device, block, "an answer of the wrong length")
        else:
            self._lose(device, block, _REFUSALS.get(answer.refusal, f"exception {answer.refusal}"))
        return True

    def _lose(self, device: _Device, block: RegisterBlock, cause: str) -> None:
        why = f"device {device.number}, {block.table} address {block.address}: {cause}"
        self._feed.lost(block.tags, why, since_heard=True)

    def _report(self, block: RegisterBlock, answer: Answer) -> None:
        if answer.time - self._moment > _SAME_MOMENT:
            self._moment = round(answer.time, 3)
        numbers = {
            name: tag.number(answer.values[tag.place[1] - block.address :][: tag.length])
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


def _to_wake(device: _Device) -> RegisterBlock:
    """One request for a device that rests. Each block has its turn, and at last each block's first and last tag."""
    blocks = sorted(device.blocks, key=lambda block: block in device.silent)
    turns = [*blocks, *blocks, *(end for block in blocks for end in block.ends())]
    return turns[(device.rest.tries - 1) % len(turns)]


def _split(device: _Device, block: RegisterBlock) -> list[RegisterBlock]:
    """From now on the block's halves are asked for, if it has any."""
    halves = block.halves() if block in device.blocks else []
    if halves:
        at = device.blocks.index(block)
        device.blocks[at : at + 1] = halves
        device.silent.pop(block, None)
    return halves


async def read(source: ModbusSource, feed: Feed) -> None:
    interval, line = source.settings.interval, Line(source.settings, feed.memory)
    try:
        await line.connect()
        poller, started = _Poller(line, source, feed), time.monotonic()
        if not source.tags:
            feed.up()
        while True:
            if await poller.poll() and poller.nothing_answers:
                feed.down("no device answers")
                # The other end may have forgotten the connection.
                line.close()
                await line.connect()
            await asyncio.sleep(interval - (time.monotonic() - started) % interval)
    finally:
        line.close()


KIND = SourceKind(settings=ModbusSettings, tag=RegisterSettings, read=read)
