"""Which registers hold a tag, how they are read together, and what number they are."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from thermrig.errors import InputError
from thermrig.messages.plan_keys import key
from thermrig_acquisition.sources.interface import TagSettings, one_of

Table: TypeAlias = Literal["holding", "input", "coil", "discrete"]
NumberType: TypeAlias = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]

MOST_REGISTERS = 125
_MOST_BITS = 2000
_TABLES: tuple[Table, ...] = ("holding", "input", "coil", "discrete")
_OF_BITS = ("coil", "discrete")
_FORMATS = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "int64": ">q",
    "uint64": ">Q",
    "float32": ">f",
    "float64": ">d",
}
_NUMBERINGS: dict[range, Table] = {
    range(10001, 20000): "discrete",
    range(30001, 40000): "input",
    range(40001, 50000): "holding",
    range(100001, 165537): "discrete",
    range(300001, 365537): "input",
    range(400001, 465537): "holding",
}


class RegisterSettings(TagSettings, frozen=True, kw_only=True):
    """A number's `type` has no default: read as unsigned, −0.1 would be 6553.5."""

    register: Annotated[int, key("As manuals number it: 40001 is the first holding register")] | None = None
    holding: Annotated[int, key("A holding register's address, from 0", ge=0)] | None = None
    input: Annotated[int, key("An input register's address, from 0", ge=0)] | None = None
    coil: Annotated[int, key("A coil's address, from 0", ge=0)] | None = None
    discrete: Annotated[int, key("A discrete input's address, from 0", ge=0)] | None = None
    type: NumberType | None = None
    bit: Annotated[int, key("Only this bit of the number; 0 is the lowest", ge=0, le=63)] | None = None
    order: Annotated[Literal["ABCD", "CDAB", "BADC", "DCBA"], key("A is the highest byte")] = "ABCD"
    device: Annotated[int, key("Where it is not the source's own", ge=0, le=255)] | None = None
    invalid: Annotated[tuple[float, ...], key("Raw values by which the device says it has none")] = ()

    def __post_init__(self) -> None:
        one_of(self, "register", *_TABLES)
        if self.place[0] in _OF_BITS:
            if self.type or self.bit is not None:
                raise InputError("a coil or a discrete input is 0 or 1, and takes no type or bit.")
        elif self.type is None and self.bit is None:
            raise InputError(f"this key is missing. Give one of {', '.join(_FORMATS)}.", "type")
        elif self.bit is not None and (self.bit >= 16 * self.length or "float" in str(self.type)):
            raise InputError(f"a {self.type or 'register'} has no bit {self.bit}. Give a whole type that has.", "bit")
        if self.place[1] + self.length > 0x10000:
            raise InputError("the last address is 65535.")

    @property
    def place(self) -> tuple[Table, int]:
        if self.register is None:
            return next((table, address) for table in _TABLES if (address := getattr(self, table)) is not None)
        for numbers, table in _NUMBERINGS.items():
            if self.register in numbers:
                return table, self.register - numbers.start
        raise InputError(f"a register is numbered like 40001 or 30001. For an address, say holding = {self.register}.")

    @property
    def length(self) -> int:
        return struct.calcsize(_FORMATS[self.type or "uint16"]) // 2

    def number(self, registers: Sequence[int]) -> float:
        if self.place[0] in _OF_BITS:
            return float(registers[0])
        words = registers[::-1] if self.order in ("CDAB", "DCBA") else registers
        packed = struct.pack(f"{'<' if self.order in ('BADC', 'DCBA') else '>'}{len(words)}H", *words)
        (number,) = struct.unpack(_FORMATS[self.type or "uint16"], packed)
        return float(number if self.bit is None else number >> self.bit & 1)


@dataclass(eq=False)
class RegisterBlock:
    """One request."""

    table: Table
    address: int
    count: int
    tags: dict[str, RegisterSettings]

    @property
    def of_bits(self) -> bool:
        return self.table in _OF_BITS

    def halves(self) -> list["RegisterBlock"]:
        """Tags at one address, such as the bits of a register, stay together. Nothing if they are all there is."""
        addresses = sorted({tag.place[1] for tag in self.tags.values()})
        middle = addresses[len(addresses) // 2]
        low = {name: tag for name, tag in self.tags.items() if tag.place[1] < middle}
        high = {name: tag for name, tag in self.tags.items() if name not in low}
        return [*blocks_of(low), *blocks_of(high)] if low else []

    def ends(self) -> list["RegisterBlock"]:
        """Its first and its last tag, each alone."""
        tags = list(self.tags.items())
        return [blocks_of(dict([each]))[0] for each in (tags[0], tags[-1])] if self.halves() else []


def blocks_of(tags: Mapping[str, RegisterSettings]) -> list[RegisterBlock]:
    """Only registers that touch are read together: many devices refuse an address that lies between two of theirs."""
    blocks: list[RegisterBlock] = []
    for name, tag in sorted(tags.items(), key=lambda item: item[1].place):
        (table, address), last = tag.place, blocks[-1] if blocks else None
        touches = last and last.table == table and address <= last.address + last.count
        most = _MOST_BITS if table in _OF_BITS else MOST_REGISTERS
        if last and touches and (count := address + tag.length - last.address) <= most:
            last.count, last.tags[name] = max(count, last.count), tag
        else:
            blocks.append(RegisterBlock(table, address, tag.length, {name: tag}))
    return blocks
