"""Which registers hold a tag, how they are read together, and what number they are."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from thermrig.errors import InputError
from thermrig.messages.plan_keys import key
from thermrig_acquisition.sources.interface import TagSettings, one_of

Table: TypeAlias = Literal["holding", "input"]

MOST_REGISTERS = 125
_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f", "float64": ">d"}
_NUMBERINGS: dict[range, Table] = {
    range(30001, 40000): "input",
    range(40001, 50000): "holding",
    range(300001, 365537): "input",
    range(400001, 465537): "holding",
}


class RegisterSettings(TagSettings, frozen=True, kw_only=True):
    """`type` has no default: read as unsigned, −0.1 would be 6553.5."""

    register: Annotated[int, key("As manuals number it: 40001 is the first holding register")] | None = None
    holding: Annotated[int, key("A holding register's address, from 0", ge=0)] | None = None
    input: Annotated[int, key("An input register's address, from 0", ge=0)] | None = None
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
    order: Annotated[Literal["ABCD", "CDAB", "BADC", "DCBA"], key("A is the highest byte")] = "ABCD"
    device: Annotated[int, key("Where it is not the source's own", ge=0, le=255)] | None = None
    invalid: Annotated[tuple[float, ...], key("Raw values by which the device says it has none")] = ()

    def __post_init__(self) -> None:
        one_of(self, "register", "holding", "input")
        if self.place[1] + self.length > 0x10000:
            raise InputError("the last address is 65535.")

    @property
    def place(self) -> tuple[Table, int]:
        if self.register is None:
            return ("input", self.input or 0) if self.holding is None else ("holding", self.holding)
        for numbers, table in _NUMBERINGS.items():
            if self.register in numbers:
                return table, self.register - numbers.start
        raise InputError(f"a register is numbered like 40001 or 30001. For an address, say holding = {self.register}.")

    @property
    def length(self) -> int:
        return struct.calcsize(_FORMATS[self.type]) // 2

    def number(self, registers: Sequence[int]) -> float:
        words = registers[::-1] if self.order in ("CDAB", "DCBA") else registers
        packed = struct.pack(f"{'<' if self.order in ('BADC', 'DCBA') else '>'}{len(words)}H", *words)
        return float(struct.unpack(_FORMATS[self.type], packed)[0])


@dataclass
class RegisterBlock:
    """One request."""

    table: Table
    address: int
    count: int
    tags: dict[str, RegisterSettings]


def blocks_of(tags: Mapping[str, RegisterSettings]) -> list[RegisterBlock]:
    """Only registers that touch are read together: many devices refuse an address that lies between two of theirs."""
    blocks: list[RegisterBlock] = []
    for name, tag in sorted(tags.items(), key=lambda item: item[1].place):
        (table, address), last = tag.place, blocks[-1] if blocks else None
        touches = last and last.table == table and address <= last.address + last.count
        if last and touches and (count := address + tag.length - last.address) <= MOST_REGISTERS:
            last.count, last.tags[name] = max(count, last.count), tag
        else:
            blocks.append(RegisterBlock(table, address, tag.length, {name: tag}))
    return blocks
