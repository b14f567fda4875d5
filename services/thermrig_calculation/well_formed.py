"""Refuses a plugin's result that others could not read, or that holds a number that is none."""

import math
import re
from typing import Any

import msgspec
import numpy as np

from thermrig.messages.codec import MessageT

# In MessagePack, a double whose exponent has every bit set.
_NON_FINITE = re.compile(rb"\xcb[\x7f\xff][\xf0-\xff]")


class MalformedResultError(Exception):
    """A fault in a plugin, not in its input."""


def well_formed(result: MessageT) -> MessageT:
    """The result as every reader will see it, with plain Python numbers."""
    try:
        plain = msgspec.to_builtins(result, enc_hook=_plain)
        if _may_hold_non_finite(plain):
            _refuse_non_finite(plain, "result")
        return msgspec.convert(plain, type(result))
    except (TypeError, msgspec.ValidationError) as error:
        raise MalformedResultError(f"a malformed result: {error}") from error


def _plain(value: object) -> Any:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a result cannot hold a {type(value).__name__}")


def _may_hold_non_finite(plain: Any) -> bool:
    """Far quicker than a walk through the result."""
    try:
        return _NON_FINITE.search(msgspec.msgpack.encode(plain)) is not None
    except (OverflowError, TypeError, ValueError):
        return True


def _refuse_non_finite(node: Any, path: str) -> None:
    if isinstance(node, dict):
        for name, item in node.items():
            _refuse_non_finite(item, f"{path}.{name}")
    elif isinstance(node, list | tuple):
        for item in node:
            # Most of a result is the points of its charts, and a call for each is slow.
            if type(item) is not float or not math.isfinite(item):
                _refuse_non_finite(item, path)
    elif isinstance(node, float) and not math.isfinite(node):
        raise MalformedResultError(f"{node} for {path}")
