"""Bad input, with its key as a path that a form can find its field by."""

import re
from collections.abc import Iterable
from typing import Any, Literal

from thermrig.errors import InputError, apart
from thermrig.messages.codec import Record
from thermrig.plan.schema import KeyPath, MissingValueError

_IN_A_TABLE = re.compile(r"\[\[?([^\]]+)\]\]? ?(.*)", re.DOTALL)


class Fault(Record, frozen=True, kw_only=True):
    """`path` leads to the key, with lists counted from 0, and is empty where no key is at fault.

    `file` and `place` say the same for people. The `code` is `missing` where a needed value is absent or empty.
    """

    detail: str
    path: tuple[str | int, ...] = ()
    place: str = ""
    file: str = ""
    code: Literal["missing"] | None = None

    def __str__(self) -> str:
        return str(InputError(self.detail, self.place, self.file))


class FaultsError(Exception):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)


def fault_of(error: InputError, path: KeyPath | None = None, *, document: Any = None) -> Fault:
    """Without a `path`, it is read from the error's place. The plan's `document` tells a key that holds spaces."""
    path = _path_of(error.place, document) if path is None else path
    code: Literal["missing"] | None = "missing" if isinstance(error, MissingValueError) else None
    return Fault(detail=error.cause, path=path, place=error.place, file=error.file, code=code)


def faults_of(error: InputError, document: Any) -> tuple[Fault, ...]:
    """Each of those that the error names."""
    return tuple(fault_of(each, document=document) for each in apart(error))


def _path_of(place: str, document: Any) -> KeyPath:
    match = _IN_A_TABLE.fullmatch(place)
    if match is None:
        return (place,) if place.isidentifier() else ()
    path: list[str | int] = [match[1]]
    node, words = _child(document, match[1]), match[2].split(" ") if match[2] else []
    while words:
        step, taken = _next_step(node, words)
        path.append(step)
        node, words = _child(node, step), words[taken:]
    return tuple(path)


def _next_step(node: Any, words: list[str]) -> tuple[str | int, int]:
    if isinstance(node, dict):
        length = next((length for length in range(len(words), 1, -1) if " ".join(words[:length]) in node), 1)
        return " ".join(words[:length]), length
    return int(words[0]) - 1 if re.fullmatch(r"[1-9][0-9]{0,8}", words[0]) else words[0], 1


def _child(node: Any, step: str | int) -> Any:
    if isinstance(node, list):
        return node[step] if isinstance(step, int) and step < len(node) else None
    return node.get(step) if isinstance(node, dict) else None
