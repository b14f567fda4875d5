"""Puts the messages of one Sparkplug B node back in the order of their sequence numbers."""

import time
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

# How long a message waits for those that should have come before it.
_WINDOW = 0.5
_NUMBERS = 256
_MOST_WAITING = 64


class Numbered(NamedTuple):
    kind: str
    device: str
    payload: Any
    arrived: float


class Released(NamedTuple):
    """`after_loss` follows a message that never came. A `late` one comes after its successors were released."""

    message: Numbered
    order: Literal["in_order", "after_loss", "late"]


class MessageOrder:
    def __init__(self) -> None:
        self._next: int | None = None
        self._newest = 0
        self._waiting: list[Numbered] = []

    def add(self, message: Numbered) -> Iterator[Released]:
        payload = message.payload
        if message.kind == "NBIRTH":
            # What is older than the birth belongs to the node's earlier numbering.
            ahead = [each for each in self._waiting if each.payload.timestamp >= payload.timestamp]
            self._waiting = [each for each in self._waiting if each.payload.timestamp < payload.timestamp]
            yield from self.flush()
            self._waiting, self._newest = ahead, 0
            yield self._release(message, "in_order")
        elif not payload.HasField("seq"):
            yield from self.flush()
            yield self._release(message, "in_order")
        elif self._is_late(payload):
            yield Released(message, "late")
        else:
            self._waiting.append(message)
        yield from self.due()

    def due(self, *, at_once: bool = False) -> Iterator[Released]:
        while self._waiting:
            first = min(self._waiting, key=self._turn)
            waited = time.time() - self._waiting[0].arrived >= _WINDOW or len(self._waiting) > _MOST_WAITING
            if not (first.payload.seq == self._next or waited or at_once):
                return
            self._waiting = [each for each in self._waiting if each is not first]
            yield self._release(first, "in_order" if self._next in (None, first.payload.seq) else "after_loss")

    def flush(self) -> Iterator[Released]:
        """All that waits. The numbering then begins anew."""
        yield from self.due(at_once=True)
        self._next = None

    def _release(self, message: Numbered, order: Literal["in_order", "after_loss"]) -> Released:
        payload = message.payload
        self._next = (payload.seq + 1) % _NUMBERS if payload.HasField("seq") else None
        self._newest = payload.timestamp
        return Released(message, order)

    def _is_late(self, payload: Any) -> bool:
        """A number just behind could also follow a long loss, but then its time is the later one."""
        behind = self._next is not None and 0 < (self._next - payload.seq) % _NUMBERS <= _MOST_WAITING
        return behind and payload.timestamp <= self._newest

    def _turn(self, message: Numbered) -> int:
        start = self._waiting[0].payload.seq - _NUMBERS // 2 if self._next is None else self._next
        return int(message.payload.seq - start) % _NUMBERS
