"""A remote lab's copy at the hub: mirrors of its streams, under their own names, which the servers keep up."""

import math
from collections.abc import Iterable
from dataclasses import replace

from nats.js.api import ExternalStream, StreamConfig, StreamInfo, StreamSource, StreamSourceInfo

HUB_DOMAIN = "hub"
_NANOSECOND = 1e-9

# Nothing but the mirrors' own traffic crosses the link, so nobody at the hub can alter the lab or feed it work.
ANSWERS = "$JSC.R"
FROM_THE_LEAF = ["$JS.M.>", f"{ANSWERS}.>"]
READING = [
    "$JS.API.INFO",
    "$JS.API.STREAM.INFO.*",
    "$JS.API.STREAM.LIST",
    "$JS.API.STREAM.MSG.GET.*",
    "$JS.API.DIRECT.GET.>",
    "$JS.API.STREAM.SNAPSHOT.*",
    "$JS.SNAPSHOT.ACK.>",
    "instances.*.ping",
]


def leaf_domain(lab: str) -> str:
    return f"lab-{lab}"


def leaf_api(lab: str) -> str:
    return f"$JS.{leaf_domain(lab)}.API"


def to_the_leaf(lab: str, copied: list[str]) -> list[str]:
    """The hub may also read the `copied` streams directly, to compare them with its own."""
    reading = [f"{leaf_api(lab)}.STREAM.{question}.{name}" for question in ("INFO", "MSG.GET") for name in copied]
    return [f"{leaf_api(lab)}.CONSUMER.CREATE.>", f"{leaf_api(lab)}.CONSUMER.DELETE.>", "$JS.FC.>", *reading]


def mirror_of(stream: StreamConfig, api: str) -> StreamConfig:
    """A mirror keeps the original's sequence numbers, so it can neither skip nor repeat a message."""
    original = StreamSource(name=str(stream.name), external=ExternalStream(api=api))
    return replace(stream, mirror=original, subjects=None, republish=None, duplicate_window=0)


def since_last_contact(streams: Iterable[StreamInfo]) -> float | None:
    """The seconds since every mirror last heard from the remote lab, which it does each second. None if no copy."""
    mirrors = [(_silence_of(stream.mirror), stream.state.last_seq) for stream in streams if stream.mirror]
    # A lab on an earlier release lacks the newer streams, so their mirrors stay empty and never hear from it.
    in_use = [silence for silence, copied in mirrors if copied or silence < math.inf]
    return max(in_use, default=math.inf) if mirrors else None


def _silence_of(mirror: StreamSourceInfo) -> float:
    return math.inf if mirror.active is None or mirror.active < 0 else mirror.active * _NANOSECOND
