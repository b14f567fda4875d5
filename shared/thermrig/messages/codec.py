"""Messages as bytes: frozen Structs in MessagePack, with arrays packed as little-endian doubles."""

import hashlib
from typing import Any, TypeAlias, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

FORMAT = 1

Floats: TypeAlias = NDArray[np.float64]


class Record(msgspec.Struct, frozen=True, kw_only=True):
    """An immutable part of a message. A reader ignores fields that it does not know."""


class Message(Record, frozen=True, kw_only=True):
    """What is sent or stored whole. `format` rises only when an older reader would misread it."""

    format: int = FORMAT


class UnreadableMessageError(Exception):
    """The bytes are not a message of the expected kind."""


class NewerFormatError(UnreadableMessageError):
    """A later release wrote this."""


MessageT = TypeVar("MessageT", bound=Message)


def encode(message: Message) -> bytes:
    return msgspec.msgpack.encode(message, enc_hook=_pack)


def decode(data: bytes, kind: type[MessageT]) -> MessageT:
    try:
        _refuse_newer(msgspec.msgpack.decode(data, type=Message), kind)
        return msgspec.msgpack.decode(data, type=kind, dec_hook=_unpack)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise UnreadableMessageError(f"not a readable {kind.__name__}: {error}") from error


def to_json(message: object) -> bytes:
    return msgspec.json.format(msgspec.json.encode(message)) + b"\n"


def from_json(data: bytes, kind: type[MessageT]) -> MessageT:
    try:
        _refuse_newer(msgspec.json.decode(data, type=Message), kind)
        return msgspec.json.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise UnreadableMessageError(f"not a readable {kind.__name__}: {error}") from error


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _refuse_newer(header: Message, kind: type[Message]) -> None:
    if header.format > FORMAT:
        raise NewerFormatError(
            f"this {kind.__name__} has format {header.format}, but we read only up to {FORMAT}. Upgrade thermrig."
        )


def _pack(value: object) -> object:
    if isinstance(value, np.ndarray):
        return np.ascontiguousarray(value, dtype="<f8").data
    raise NotImplementedError(f"cannot encode {type(value).__name__}")


def _unpack(_kind: type, packed: Any) -> Floats:
    return np.frombuffer(packed, dtype="<f8")
