"""One Sparkplug B edge node and its devices.

Asking for a rebirth writes to the node's tag Node Control/Rebirth, so we do it only if the settings say so. Births are
also learnt as they pass, or from a broker that keeps them. An alias is trusted for one connection only, since a birth
that we missed may change it.
"""

import math
import time
from collections.abc import AsyncIterator, Callable, Iterable
from typing import Annotated, Any, Literal, TypeAlias

from paho.mqtt.client import MQTTMessage

from thermrig.errors import InputError
from thermrig.messages.batch import Quality
from thermrig.messages.plan_keys import key
from thermrig_acquisition.readings_metrics import REJECTED
from thermrig_acquisition.sources.feed import Feed, Sample
from thermrig_acquisition.sources.interface import Source, SourceKind, TagSettings
from thermrig_acquisition.sources.kinds.mqtt_session import BrokerSettings, MqttSession, overheard
from thermrig_acquisition.sources.kinds.sparkplug_order import MessageOrder, Numbered, Released
from thermrig_acquisition.sources.kinds.sparkplug_payload import (
    DATATYPES,
    NUMBERS,
    life_of,
    parsed,
    rebirth_request,
    unit_of,
    value_of,
)

_KEPT_BIRTHS = "$sparkplug/certificates/"
_NUMBERED = ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "DDEATH")
# A rebirth makes the node send everything to every host, so they are at least this far apart.
_REBIRTH_EVERY = 30.0
# A node that reconnects together with us is born without being asked.
_BIRTH_WAIT = 1.0
_DEVICE_BIRTH_WAIT = 5.0
_BROWSING_TIME = 3.0


class SparkplugSettings(BrokerSettings, frozen=True, kw_only=True):
    group: str
    node: str
    rebirth: Annotated[bool, key("Whether we may ask the node to send all its metrics again")] = False

    def __post_init__(self) -> None:
        BrokerSettings.__post_init__(self)
        if not (self.group and self.node) or set(self.group + self.node) & set("/+#"):
            raise InputError("group and node are names without /, + or #.")

    @property
    def topics(self) -> list[str]:
        return [topic := f"spBv1.0/{self.group}/+/{self.node}/#", _KEPT_BIRTHS + topic]

    @property
    def command_topic(self) -> str:
        return f"spBv1.0/{self.group}/NCMD/{self.node}"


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
    def __init__(self, source: SparkplugSource, feed: Feed, publish: Callable[[str, bytes], None]) -> None:
        self._settings, self._tags, self._feed, self._publish = source.settings, source.tags, feed, publish
        self._by_metric: dict[tuple[str, str], list[str]] = {}
        for name, tag in source.tags.items():
            self._by_metric.setdefault((tag.device, tag.metric), []).append(name)
            feed.note(name, "it has not changed since we connected, and no birth has come")
        self._aliases = {(tag.device, tag.alias): tag.metric for tag in source.tags.values() if tag.alias is not None}
        self._types = {(tag.device, tag.metric): DATATYPES[tag.type] for tag in source.tags.values() if tag.type}
        self._born: set[str] = set()
        self._order = MessageOrder()
        self._life: int | None = None
        # These are by our own clock. No message has been lost up to the first.
        self._complete_until = self._node_born = time.time()
        self._birth_needed_since: float | None = time.time()
        self._awaited_devices: set[str] = set()

    def heard(self, message: MQTTMessage) -> None:
        kind, device = _kind_and_device(message.topic)
        if kind not in (*_NUMBERED, "NDEATH"):
            return
        payload = parsed(bytes(message.payload))
        if message.retain or message.topic.startswith(_KEPT_BIRTHS):
            if payload and kind.endswith("BIRTH") and device not in self._born:
                self._learn(device, payload)
        elif payload is None:
            REJECTED.labels("unreadable").inc()
            self._take(self._order.due(at_once=True))
            self._feed.lost(self._tags, "a message is not plain Sparkplug B")
        elif kind == "NDEATH":
            self._died(payload)
        else:
            self._take(self._order.add(Numbered(kind, device, payload, time.time())))

    def refused(self, topic: str) -> None:
        if not topic.startswith(_KEPT_BIRTHS):
            self._feed.lost(self._tags, "the broker refuses the node's topics")

    def tick(self) -> None:
        self._take(self._order.due())
        now, memory = time.time(), self._feed.memory
        if self._awaited_devices and now - self._node_born > _DEVICE_BIRTH_WAIT:
            names = [name for device in self._awaited_devices for name in self._of(device)]
            self._feed.lost(names, "its device is not yet born again", since=self._node_born)
            self._awaited_devices = set()
        needed = self._birth_needed_since is not None and now - self._birth_needed_since >= _BIRTH_WAIT
        if needed and self._settings.rebirth and abs(now - memory.get("rebirth_asked", 0)) >= _REBIRTH_EVERY:
            memory["rebirth_asked"] = now
            self._publish(self._settings.command_topic, rebirth_request(now))

    def _died(self, payload: Any) -> None:
        """A broker may deliver the will of an earlier connection after the node is back."""
        if None in (self._life, life := life_of(payload)) or life == self._life:
            self._take(self._order.flush())
            self._feed.lost(self._tags, "the node is offline")
            self._birth_needed_since, self._born = None, set()

    def _take(self, messages: Iterable[Released]) -> None:
        for message, order in messages:
            if order == "after_loss":
                why = "a message was lost, and the tag has not been reported since"
                self._feed.lost(self._tags, why, since=self._complete_until)
                self._need_birth()
            if order != "late":
                self._follow(message)
            elif message.kind == "DDEATH":
                continue
            for metric in sorted(message.payload.metrics, key=lambda metric: metric.timestamp):
                self._report(message, metric, late=order == "late")

    def _follow(self, message: Numbered) -> None:
        kind, device, payload, arrived = message
        sent, clock = payload.timestamp / 1000, self._feed.clock.server
        # Data may have waited in the node, but a birth never has.
        if sent and (kind == "NBIRTH" or clock.offset):
            self._feed.clock_shows(sent)
        if kind == "NBIRTH":
            self._node_is_born(payload)
        elif "" not in self._born:
            self._need_birth()
        self._complete_until = max(self._complete_until, min(arrived, sent - (clock.offset or 0) if sent else arrived))
        if kind == "DDEATH":
            self._feed.lost(self._of(device), "its device is offline")
        elif kind.endswith("BIRTH"):
            self._learn(device, payload)
            self._born.add(device)
            self._awaited_devices.discard(device)
            offered = {metric.name for metric in payload.metrics}
            lacking = [name for name in self._of(device) if self._tags[name].metric not in offered]
            self._feed.lost(lacking, "the birth has no such metric")

    def _node_is_born(self, payload: Any) -> None:
        """A rebirth that some host asked for is no outage. A birth with a new number follows one."""
        if self._life not in (None, life := life_of(payload)):
            self._feed.lost(self._tags, "the node has connected again")
        self._aliases, self._life, self._node_born, self._birth_needed_since = {}, life, time.time(), None
        self._awaited_devices = {tag.device for tag in self._tags.values() if tag.device}

    def _need_birth(self) -> None:
        self._birth_needed_since = self._birth_needed_since or time.time()

    def _of(self, device: str) -> list[str]:
        return [name for name, tag in self._tags.items() if tag.device == device]

    def _learn(self, device: str, birth: Any) -> None:
        self._aliases = {place: name for place, name in self._aliases.items() if place[0] != device}
        for metric in birth.metrics:
            self._types[device, metric.name] = metric.datatype
            if metric.HasField("alias"):
                self._aliases[device, metric.alias] = metric.name
            for name in self._by_metric.get((device, metric.name), ()):
                self._feed.unit_is(name, unit_of(metric))

    def _report(self, message: Numbered, metric: Any, *, late: bool) -> None:
        device, moment = message.device, (metric.timestamp or message.payload.timestamp) / 1000
        called = metric.name or (self._aliases.get((device, metric.alias), "") if metric.HasField("alias") else "")
        if not called and device not in self._born and (own := self._of(device)):
            self._need_birth()
            advice = "We ask for one" if self._settings.rebirth else "Have it reborn, or give the alias"
            for name in own:
                self._feed.note(name, f"the node sends aliases, and no birth has come. {advice}")
        for name in self._by_metric.get((device, called), ()):
            found = value_of(metric, metric.datatype or self._types.get((device, called), 0))
            value, quality, why = (
                (math.nan, Quality.BAD, found) if isinstance(found, str) else (found, Quality.GOOD, "")
            )
            if late:
                self._feed.past(name, value, moment, quality)
            elif metric.is_historical:
                self._feed.recalled(name, Sample(moment, value, quality))
            elif message.kind.endswith("BIRTH"):
                self._feed.present(name, value, moment or None, quality, why)
            else:
                self._feed.change(name, value, moment or None, quality, why)


async def read(source: SparkplugSource, feed: Feed) -> None:
    session = MqttSession(source, feed, persistent=False)
    node = _Node(source, feed, session.publish)
    await session.listen(source.settings.topics, node.heard, node.refused, node.tick)


async def browse(source: SparkplugSource, under: str | None) -> AsyncIterator[tuple[str, dict[str, Any]]]:
    """The numbers in the births that the broker keeps, or that come within a few seconds. `under` names a device."""
    settings, offered = source.settings, dict[str, dict[str, Any]]()
    request = (settings.command_topic, rebirth_request(time.time())) if settings.rebirth else None
    for message in await overheard(source, settings.topics, _BROWSING_TIME, request):
        (kind, device), payload = _kind_and_device(message.topic), parsed(bytes(message.payload))
        for metric in payload.metrics if payload and kind in _NUMBERED and under in (None, device) else ():
            if metric.datatype in NUMBERS and metric.name and not metric.name.startswith(("bdSeq", "Node Control/")):
                keys = {"device": device, "metric": metric.name, "unit": unit_of(metric)}
                offered.setdefault(f"{device}/{metric.name}".removeprefix("/"), {}).update(
                    (key, value) for key, value in keys.items() if value
                )
    for tag in offered.items():
        yield tag


def _kind_and_device(topic: str) -> tuple[str, str]:
    _, _, kind, _, device, *_ = *topic.removeprefix(_KEPT_BIRTHS).split("/"), ""
    return kind, device


KIND = SourceKind(settings=SparkplugSettings, tag=MetricSettings, read=read, browse=browse)
