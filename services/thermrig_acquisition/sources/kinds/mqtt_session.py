"""A connection to an MQTT broker, which acknowledges a message once its readings are on disk."""

import asyncio
import secrets
import socket
import ssl
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal

import structlog
from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from thermrig.errors import InputError
from thermrig.messages.plan_keys import key
from thermrig_acquisition.readings_metrics import REJECTED
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import LoginRefusedError, LoginSettings, Source, SourceError

log = structlog.get_logger()
_KEEP_ALIVE = 5
_MOST_AT_ONCE = 1000
_SESSION_LIFETIME = 7 * 86400
_MOST_IN_FLIGHT = 10_000
# A broker may stop sending once this many messages are unacknowledged, so they are not left waiting.
_FEWEST_IN_FLIGHT = 10
_TICK = 0.25
_MOST_OVERHEARD = 20_000
# Bad user name or password, not authorized, and banned.
_LOGIN_REFUSALS = (134, 135, 138)
_STATE_UNKNOWN = b'{"phase":"unknown"}'


class BrokerSettings(LoginSettings, frozen=True, kw_only=True):
    host: str
    port: Annotated[int, key("By default 1883, or 8883 with TLS", ge=1, le=65535)] | None = None
    # paho takes three times as long over a message of version 5.
    version: Literal["3.1.1", "5"] = "3.1.1"
    client_id: str | None = None
    tls: bool = False
    ca_file: Annotated[str, key("The authority to trust, instead of the system's")] | None = None
    certificate: str | None = None
    private_key: str | None = None
    state_topic: Annotated[str, key("Where to publish the state of the rig's live test")] | None = None

    def __post_init__(self) -> None:
        if "@" in self.host or "/" in self.host or not self.host:
            raise InputError("host is only the broker's name or address. Give port, tls and user by themselves.")
        if self.state_topic is not None and (not self.state_topic or set(self.state_topic) & set("+#\0")):
            raise InputError("give one topic, without + or #.", "state_topic")

    @property
    def publishes_state(self) -> bool:
        return self.state_topic is not None

    @property
    def encrypted(self) -> bool:
        return self.tls or bool(self.ca_file or self.certificate)


class MqttSession:
    """paho is driven from the event loop: in a thread of its own, it spends most of its time waiting for the GIL.

    With `persistent`, the broker keeps what comes while we are away.
    """

    def __init__(self, source: Source[Any, Any], feed: Feed, *, persistent: bool) -> None:
        self._source, self._feed, self._persistent = source, feed, persistent and not feed.once
        self._settings: BrokerSettings = source.settings
        self._inbox: list[paho.MQTTMessage] = []
        self._owed: list[paho.MQTTMessage] = []
        self._owing = asyncio.Event()
        self._state_topic = None if feed.once else self._settings.state_topic
        self._published_state: bytes | None = None
        self._client = self._new_client()

    async def listen(
        self,
        topics: Iterable[str],
        heard: Callable[[paho.MQTTMessage], None],
        refused: Callable[[str], None],
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        """Until it is cancelled or the connection is lost. `refused` hears of each topic that the broker denies us.

        `tick` is called a few times a second while we are subscribed.
        """
        self._topics, self._refused = sorted(set(topics)), refused
        await asyncio.to_thread(self._connect)
        acknowledging = asyncio.create_task(self._keep_acknowledging())
        try:
            while True:
                self._receive()
                self._take_inbox(heard)
                if self._feed.is_up:
                    tick()
                    self._publish_state(self._feed.test_state)
                await self._until_readable()
        finally:
            acknowledging.cancel()
            # A broker sends no will after an orderly goodbye.
            self._publish_state(_STATE_UNKNOWN if self._published_state else None)
            self._client.disconnect()

    def publish(self, topic: str, payload: bytes) -> None:
        self._client.publish(topic, payload)

    def _publish_state(self, state: bytes | None) -> None:
        """Retained, so that a screen shows it as soon as it is switched on."""
        if self._state_topic and state and state != self._published_state:
            self._client.publish(self._state_topic, state, retain=True)
            self._published_state = state

    def _receive(self) -> None:
        client = self._client
        for count in range(_MOST_AT_ONCE):
            if client.loop_read() or len(self._inbox) <= count:
                break
        if client.want_write():
            client.loop_write()
        client.loop_misc()

    def _take_inbox(self, heard: Callable[[paho.MQTTMessage], None]) -> None:
        for message in self._inbox:
            try:
                heard(message)
            except Exception:
                # Unacknowledged, it would come again after every reconnection, and block all behind it.
                REJECTED.labels("unreadable").inc()
                log.exception("cannot read a message", source=self._source.name)
        self._owed += [message for message in self._inbox if message.qos]
        self._inbox.clear()
        if self._owed:
            self._owing.set()
        if len(self._owed) >= _FEWEST_IN_FLIGHT:
            self._feed.hurry()

    async def _keep_acknowledging(self) -> None:
        while True:
            await self._owing.wait()
            self._owing.clear()
            count = len(self._owed)
            await self._feed.kept()
            for message in self._owed[:count]:
                self._client.ack(message.mid, message.qos)
            del self._owed[:count]
            if self._owed and len(self._owed) + count >= _FEWEST_IN_FLIGHT:
                self._feed.hurry()

    async def _until_readable(self) -> None:
        connection, loop, readable = self._client.socket(), asyncio.get_running_loop(), asyncio.Event()
        if connection is None:
            raise SourceError("the connection to the broker was lost")
        if self._feed.is_up:
            # paho would have noticed a dead connection within two keep-alives.
            self._feed.alive(seconds_ago=2 * _KEEP_ALIVE)
        if isinstance(connection, ssl.SSLSocket) and connection.pending():
            return await asyncio.sleep(0)
        # A copy, because paho closes its own socket whenever a write fails.
        with socket.socket(fileno=socket.dup(connection.fileno())) as watched:
            try:
                loop.add_reader(watched, readable.set)
            except NotImplementedError:
                # Windows's event loop cannot watch a socket.
                return await asyncio.sleep(0.02)
            timer = loop.call_later(_TICK, readable.set)
            try:
                await readable.wait()
            finally:
                timer.cancel()
                loop.remove_reader(watched)
        return None

    def _new_client(self) -> paho.Client:
        settings, old = self._settings, self._settings.version != "5"
        name = settings.client_id or self._feed.memory.setdefault("client_id", f"thermrig{secrets.token_hex(7)}")
        client = paho.Client(
            CallbackAPIVersion.VERSION2,
            # A check under the collector's own name would throw it off the broker.
            client_id=f"{name}c" if self._feed.once else name,
            clean_session=not self._persistent if old else None,
            protocol=paho.MQTTv311 if old else paho.MQTTv5,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        if settings.user:
            client.username_pw_set(settings.user, self._source.password())
        if self._state_topic:
            client.will_set(self._state_topic, _STATE_UNKNOWN, retain=True)
        if settings.encrypted:
            client.tls_set_context(self._tls_context())
        client.on_connect = lambda _client, _data, _flags, code, _properties: self._connected(code)
        client.on_subscribe = lambda _client, _data, _id, codes, _properties: self._subscribed(codes)
        client.on_message = lambda _client, _data, message: self._inbox.append(message)
        return client

    def _tls_context(self) -> ssl.SSLContext:
        settings = self._settings
        authority, certificate, private_key = (
            name and self._source.path(name) for name in (settings.ca_file, settings.certificate, settings.private_key)
        )
        try:
            context = ssl.create_default_context(cafile=authority or None)
            if certificate:
                # Without a password, OpenSSL would ask for one at the terminal.
                context.load_cert_chain(certificate, private_key or None, password="")
        except OSError as error:
            raise SourceError(f"ca_file, certificate or private_key cannot be used: {error.strerror}") from error
        return context

    def _connect(self) -> None:
        settings = self._settings
        options: dict[str, Any] = {}
        if settings.version == "5":
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _SESSION_LIFETIME if self._persistent else 0
            properties.ReceiveMaximum = _MOST_IN_FLIGHT
            options = {"clean_start": not self._persistent, "properties": properties}
        self._client.connect(
            settings.host, settings.port or (8883 if settings.encrypted else 1883), _KEEP_ALIVE, **options
        )

    def _connected(self, code: ReasonCode) -> None:
        if code.is_failure:
            advice = ". Try the other version" if "protocol" in str(code) else ""
            login = code.value in _LOGIN_REFUSALS and (self._settings.user or self._settings.certificate)
            raise (LoginRefusedError if login else SourceError)(f"the broker refuses us: {code}{advice}")
        if self._topics:
            self._client.subscribe([(topic, 1) for topic in self._topics])
        else:
            self._feed.up()

    def _subscribed(self, codes: list[ReasonCode]) -> None:
        self._feed.up()
        for topic, code in zip(self._topics, codes, strict=False):
            if code.is_failure:
                self._refused(topic)


async def overheard(
    source: Source[Any, Any], topics: list[str], seconds: float, first: tuple[str, bytes] | None = None
) -> list[paho.MQTTMessage]:
    """The last message on each topic within this time, for browsing. `first` is published once we are subscribed."""

    def heard(message: paho.MQTTMessage) -> None:
        if len(messages) < _MOST_OVERHEARD:
            messages[message.topic] = message

    def tick() -> None:
        while unsent:
            session.publish(*unsent.pop())

    messages, unsent = dict[str, paho.MQTTMessage](), [first] if first else []
    feed = Feed(source, {}, asyncio.Event(), once=True)
    session = MqttSession(source, feed, persistent=False)
    try:
        async with asyncio.timeout(seconds):
            await session.listen(topics, heard, lambda _topic: None, tick)
    except TimeoutError:
        if not feed.is_up:
            raise
    return [messages[topic] for topic in sorted(messages)]
