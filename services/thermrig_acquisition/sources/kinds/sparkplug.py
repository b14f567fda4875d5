"""One Sparkplug B edge node and its devices.

Asking for a rebirth writes to the node's tag Node Control/Rebirth, so we never do. Births are learnt as they pass, or
from a broker that keeps them. An alias is trusted for one connection only, since a birth that we missed may change it.
"""

import math
from typing import Annotated, Any, Literal, TypeAlias

from google.protobuf.message import DecodeError
from paho.mqtt.client import MQTTMessage

from thermrig.errors import InputError
from thermrig.messages.batch import Quality
from thermrig.messages.plan_keys import key
from thermrig_acquisition.readings_metrics import REJECTED
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import Source, SourceKind, TagSettings
from thermrig_acquisition.sources.kinds.mqtt_session import BrokerSettings, MqttSession
from thermrig_acquisition.sources.kinds.sparkplug_payload import DATATYPES, Payload, value_of

_KEPT_BIRTHS = "$sparkplug/certificates/"
_NUMBERED = ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "DDEATH")


class SparkplugSettings(BrokerSettings, frozen=True, kw_only=True):
    group: str
    node: str

    def __post_init__(self) -> None:
        BrokerSettings.__post_init__(self)
        if not (self.group and self.node) or set(self.group + self.node) & set("/+#"):
            raise InputError("group and node are names without /, + or #.")


class MetricSettings(TagSettings, frozen=True, kw_only=True):
    metric: Annotated[str, key("Its name in the birth")]
    device: Annotated[str, key("Where it is not the node's own")] = ""
    alias: Annotated[int, key("Its alias, for use until a birth is seen", ge=0)] | None = None
    type: Literal["int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"] | None = None

    @property
    def holds(self) -> bool:
        return True


SparkplugSource: TypeAlias = Source[SparkplugSettings, MetricSettings]


class _Node:
    def __init__(self, source: SparkplugSource, feed: Feed) -> None:
        self._tags, self._feed = source.tags, feed
        self._by_metric: dict[tuple[str, str], list[str]] = {}
        for name, tag in source.tags.items():
            self._by_metric.setdefault((tag.device, tag.metric), []).append(name)
            feed.note(name, "it has not changed since we connected, and no birth has come")
        self._aliases = {(tag.device, tag.alias): tag.metric for tag in source.tags.values() if tag.alias is not None}
        self._types = {(tag.device, tag.metric): DATATYPES[tag.type] for tag in source.tags.values() if tag.type}
        self._born: set[str] = set()
        self._next_number: int | None = None
        self._life: int | None = None

    def heard(self, message: MQTTMessage) -> None:
        _, _, kind, _, device, *_ = *message.topic.removeprefix(_KEPT_BIRTHS).split("/"), ""
        if kind not in (*_NUMBERED, "NDEATH"):
            return
        payload = _parsed(bytes(message.payload))
        if message.retain or message.topic.startswith(_KEPT_BIRTHS):
            if payload and kind.endswith("BIRTH") and device not in self._born:
                self._learn(device, payload)
        elif payload is None:
            REJECTED.labels("unreadable").inc()
            self._feed.lost(self._tags, "a message is not plain Sparkplug B")
        elif kind == "NDEATH":
            self._died(payload)
        else:
            self._numbered(kind, device, payload)

    def refused(self, topic: str) -> None:
        if not topic.startswith(_KEPT_BIRTHS):
            self._feed.lost(self._tags, "the broker refuses the node's topics")

    def _died(self, payload: Any) -> None:
        """A broker may deliver the will of an earlier connection after the node is back."""
        if None in (self._life, life := _life(payload)) or life == self._life:
            self._feed.lost(self._tags, "the node is offline")
            self._next_number = None

    def _numbered(self, kind: str, device: str, payload: Any) -> None:
        if kind == "NBIRTH":
            self._aliases, self._life = {}, _life(payload)
            known = [name for name, tag in self._tags.items() if tag.device and self._feed.tags[name].arrived]
            self._feed.lost(known, "its device is not yet born again")
        elif payload.HasField("seq") and self._next_number not in (None, payload.seq):
            self._feed.lost(self._tags, "a message was lost, and the tag has not been reported since")
        self._next_number = (payload.seq + 1) % 256 if payload.HasField("seq") else None
        own = [name for name, tag in self._tags.items() if tag.device == device]
        if kind == "DDEATH":
            self._feed.lost(own, "its device is offline")
            return
        if kind.endswith("BIRTH"):
            self._learn(device, payload)
            self._born.add(device)
            offered = {metric.name for metric in payload.metrics}
            self._feed.lost(
                [name for name in own if self._tags[name].metric not in offered], "the birth has no such metric"
            )
        for metric in payload.metrics:
            self._report(device, metric, (metric.timestamp or payload.timestamp) / 1000)

    def _learn(self, device: str, birth: Any) -> None:
        self._aliases = {place: name for place, name in self._aliases.items() if place[0] != device}
        for metric in birth.metrics:
            self._types[device, metric.name] = metric.datatype
            if metric.HasField("alias"):
                self._aliases[device, metric.alias] = metric.name

    def _report(self, device: str, metric: Any, time: float) -> None:
        called = metric.name or (self._aliases.get((device, metric.alias), "") if metric.HasField("alias") else "")
        if not called:
            for name in (name for name, tag in self._tags.items() if tag.device == device):
                self._feed.note(
                    name, "the node sends aliases, and no birth has come. Have it reborn, or give the alias"
                )
        for name in self._by_metric.get((device, called), ()):
            found = value_of(metric, metric.datatype or self._types.get((device, called), 0))
            value, quality, why = (
                (math.nan, Quality.BAD, found) if isinstance(found, str) else (found, Quality.GOOD, "")
            )
            if metric.is_historical:
                self._feed.past(name, value, time, quality)
            else:
                self._feed.change(name, value, time or None, quality, why)


async def read(source: SparkplugSource, feed: Feed) -> None:
    node, topic = _Node(source, feed), f"spBv1.0/{source.settings.group}/+/{source.settings.node}/#"
    await MqttSession(source, feed, persistent=False).listen([topic, _KEPT_BIRTHS + topic], node.heard, node.refused)


def _parsed(data: bytes) -> Any:
    try:
        payload = Payload.FromString(data)
    except DecodeError:
        return None
    return None if payload.uuid == "SPBV1.0_COMPRESSED" else payload


def _life(payload: Any) -> int | None:
    return next((metric.long_value or metric.int_value for metric in payload.metrics if metric.name == "bdSeq"), None)


KIND = SourceKind(settings=SparkplugSettings, tag=MetricSettings, read=read)
