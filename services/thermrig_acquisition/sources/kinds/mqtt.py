"""MQTT messages that hold a plain number, or JSON."""

import json
import math
import re
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from datetime import datetime
from functools import cache, lru_cache
from typing import Annotated, Any, TypeAlias

import msgspec
from paho.mqtt.client import MQTTMessage, topic_matches_sub

from thermrig.errors import InputError
from thermrig.messages.batch import LATEST_TIME, Quality
from thermrig.messages.plan_keys import key
from thermrig_acquisition.readings_metrics import REJECTED
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import Source, SourceKind, TagSettings
from thermrig_acquisition.sources.kinds.mqtt_session import BrokerSettings, MqttSession, overheard

_TOPIC = re.compile(r"((\+|[^+#/\0]*)/)*(#|\+|[^+#/\0]*)")
_STEP = re.compile(r"""\[["'](.*?)["']\]|\[(\d+)\]|([^.\[\]]+)""")
_ABSENT = object()
_BROWSING_TIME = 3.0
_DEEPEST = 8


class MqttSettings(BrokerSettings, frozen=True, kw_only=True):
    status_topic: Annotated[str, key("Where the publisher's last will appears")] | None = None
    offline: Annotated[str, key("What that will says")] = "offline"


class TopicSettings(TagSettings, frozen=True, kw_only=True):
    topic: str
    path: Annotated[str, key("To the value in JSON, such as sensors[0].value")] | None = None
    time: Annotated[str, key("The path to its time")] | None = None
    quality: Annotated[str, key("The path to its quality")] | None = None
    good: Annotated[tuple[str, ...], key("The qualities that count as good")] = ("good", "ok", "true", "192")
    on_change: Annotated[bool, key("It is published only when it changes")] = False

    def __post_init__(self) -> None:
        if not (self.topic and _TOPIC.fullmatch(self.topic)):
            raise InputError(f'"{self.topic}" is not an MQTT topic.')
        if (self.time or self.quality) and not self.path:
            raise InputError("time and quality are paths in JSON, so the value needs a path too.")

    @property
    def holds(self) -> bool:
        return self.on_change


MqttSource: TypeAlias = Source[MqttSettings, TopicSettings]


class _UnreadableError(Exception):
    pass


class _Listener:
    def __init__(self, source: MqttSource, feed: Feed) -> None:
        self._source, self._feed = source, feed
        self._tags_on = lru_cache(10_000)(self._match)

    def heard(self, message: MQTTMessage) -> None:
        topic, payload, settings = message.topic, bytes(message.payload), self._source.settings
        if topic == settings.status_topic and payload.decode(errors="replace").strip() == settings.offline:
            self._feed.lost(self._source.tags, "the publisher is offline")
        document = _ABSENT
        # An empty message only clears a retained one.
        for name, tag in self._tags_on(topic) if payload else ():
            try:
                if tag.path and document is _ABSENT:
                    document = _json(payload)
                self._read(name, tag, document if tag.path else payload, retained=message.retain)
            except _UnreadableError as error:
                if message.retain:
                    self._feed.note(name, f"its retained message: {error}")
                else:
                    self._feed.unreadable(name, str(error))

    def refused(self, topic: str) -> None:
        names = [name for name, tag in self._source.tags.items() if tag.topic == topic]
        self._feed.lost(names, "the broker refuses this topic")

    def _match(self, topic: str) -> list[tuple[str, TopicSettings]]:
        return [(name, tag) for name, tag in self._source.tags.items() if topic_matches_sub(tag.topic, topic)]

    def _read(self, name: str, tag: TopicSettings, content: Any, *, retained: bool) -> None:
        found = _at(content, tag.path) if tag.path else content
        if found is _ABSENT:
            # Several kinds of message may share a topic, and many hold only what has changed.
            self._feed.note(name, f'the messages on its topic have no "{tag.path}"')
            return
        time = _seconds(_at(content, tag.time), tag.time) if tag.time else None
        value, why = _number(found), _bad_quality(content, tag)
        if math.isnan(value) and not why:
            REJECTED.labels("unreadable").inc()
            why = f"{_shown(found)} is not a number"
        quality = Quality.BAD if why else Quality.GOOD
        if not retained:
            self._feed.reading(name, value, time, quality, why)
            return
        self._feed.note(name, f"only a retained message, {_shown(found)}, which may be of any age")
        if time is not None:
            self._feed.past(name, value, time, quality)


async def read(source: MqttSource, feed: Feed) -> None:
    """A message without a time of its own is worthless once it has waited, so then the broker keeps none for us."""
    settings, listener = source.settings, _Listener(source, feed)
    timed = settings.timestamps == "source" and all(tag.time for tag in source.tags.values())
    topics = [*(tag.topic for tag in source.tags.values()), *filter(None, [settings.status_topic])]
    await MqttSession(source, feed, persistent=timed).listen(topics, listener.heard, listener.refused)


async def browse(source: MqttSource, under: str | None) -> AsyncIterator[tuple[str, dict[str, Any]]]:
    """Each number that is retained, or is published within a few seconds, on the topics below `under`."""
    for message in await overheard(source, [f"{under.rstrip('/#')}/#" if under else "#"], _BROWSING_TIME):
        if math.isfinite(_number(payload := bytes(message.payload))):
            yield message.topic, {"topic": message.topic}
            continue
        with suppress(_UnreadableError):
            for steps in _paths_to_numbers(_json(payload), ()):
                path = "".join(f".{step}" if step.isidentifier() else f"['{step}']" for step in steps)
                yield "/".join((message.topic, *steps)), {"topic": message.topic, "path": path.removeprefix(".")}


def _paths_to_numbers(node: Any, steps: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if isinstance(node, dict | list) and len(steps) < _DEEPEST:
        for step, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _paths_to_numbers(child, (*steps, str(step)))
    elif steps and math.isfinite(_number(node)):
        yield steps


def _json(payload: bytes) -> Any:
    try:
        return msgspec.json.decode(payload)
    except (ValueError, RecursionError):
        # Python and many devices write NaN for a broken sensor, which must not cost the message's other tags.
        with suppress(ValueError, RecursionError):
            return json.loads(payload)
    raise _UnreadableError(f"{_shown(payload)} is not JSON")


@cache
def _steps(path: str) -> tuple[str, ...]:
    return tuple("".join(groups) for groups in _STEP.findall(path.removeprefix("$")))


def _at(node: Any, path: str) -> Any:
    for step in _steps(path):
        if isinstance(node, dict):
            node = node.get(step, _ABSENT)
        elif isinstance(node, list) and step.isdecimal() and int(step) < len(node):
            node = node[int(step)]
        else:
            return _ABSENT
    return node


def _number(found: Any) -> float:
    try:
        return float(found)
    except (TypeError, ValueError, OverflowError):
        return (
            {b"true": 1.0, b"false": 0.0}.get(found.strip().lower(), math.nan) if isinstance(found, bytes) else math.nan
        )


def _bad_quality(content: Any, tag: TopicSettings) -> str:
    if not tag.quality:
        return ""
    found = _at(content, tag.quality)
    return "" if str(found).casefold() in map(str.casefold, tag.good) else f"its quality is {_shown(found)}"


def _seconds(found: Any, path: str) -> float:
    """Seconds since 1970 or their thousandths, millionths or billionths, whichever is in our age; or ISO 8601."""
    if math.isfinite(number := _number(found)):
        while number > LATEST_TIME:
            number /= 1000
        return number
    with suppress(TypeError, ValueError, OverflowError):
        if (moment := datetime.fromisoformat(found)).tzinfo:
            return moment.timestamp()
    raise _UnreadableError(f'"{path}" is {_shown(found)}, not a time since 1970 or one with its zone')


def _shown(found: Any) -> str:
    text = found[:40].decode(errors="replace") if isinstance(found, bytes) else str(found)[:40]
    return "missing" if found is _ABSENT else f'"{text}"'


KIND = SourceKind(settings=MqttSettings, tag=TopicSettings, read=read, browse=browse)
