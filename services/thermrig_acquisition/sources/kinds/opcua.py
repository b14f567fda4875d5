"""OPC UA, by subscription."""

import asyncio
import math
import time
from collections.abc import AsyncIterator
from datetime import UTC, datetime
from typing import Annotated, Any, TypeAlias

from asyncua import Client, Node, ua

from thermrig.errors import InputError
from thermrig.messages.batch import Quality
from thermrig.messages.plan_keys import key
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import Source, SourceError, SourceKind, TagSettings
from thermrig_acquisition.sources.kinds.opcua_session import OpcUaSettings, session

_PROBE_EVERY = 1.0
_RETRY_MISSING = 5.0
# The server's default queue keeps only the last change between two reports.
_QUEUE_SIZE = 1000
_OVERFLOW = 0x480
_MOST_NODES = 20_000


class NodeSettings(TagSettings, frozen=True, kw_only=True):
    node: Annotated[str, key("Such as ns=2;s=TT102, or nsu=urn:plc;s=TT102")]

    def __post_init__(self) -> None:
        _parsed(self.node)

    @property
    def holds(self) -> bool:
        return True


OpcUaSource: TypeAlias = Source[OpcUaSettings, NodeSettings]


class _Subscription:
    """On the library's plain services: its own subscription is made anew in silence, which would hide an outage."""

    def __init__(self, client: Client, source: OpcUaSource, feed: Feed) -> None:
        self._client, self._source, self._feed = client, source, feed
        self._names = list(source.tags)
        self._missing = set(range(len(self._names)))
        self._source_times: dict[str, datetime | None] = {}
        self._next_number: int | None = None
        self._fault = ""

    async def open(self) -> None:
        interval = self._source.settings.interval
        wanted = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=interval * 1000,
            RequestedMaxKeepAliveCount=math.ceil(_PROBE_EVERY / interval),
            RequestedLifetimeCount=math.ceil(60 / interval),
            PublishingEnabled=True,
        )
        granted = await self._client.uaclient.create_subscription(wanted, self._published)
        self._id, self._heard = granted.SubscriptionId, time.monotonic()
        keep_alive = granted.RevisedPublishingInterval / 1000 * (granted.RevisedMaxKeepAliveCount + 1)
        self._patience = 2 * keep_alive + self._source.settings.timeout

    async def add_missing(self) -> None:
        """A restarted server often answers before its nodes exist, so these are asked for again and again."""
        if not self._missing:
            return
        namespaces, requests = await self._client.get_namespace_array(), {}
        for handle in self._missing:
            try:
                requests[handle] = self._request(
                    handle, _node_id(self._source.tags[self._names[handle]].node, namespaces)
                )
            except SourceError as error:
                self._feed.lost([self._names[handle]], str(error))
        wanted = ua.CreateMonitoredItemsParameters(self._id, ua.TimestampsToReturn.Both, list(requests.values()))
        results = await self._client.uaclient.create_monitored_items(wanted) if requests else []
        for handle, result in zip(requests, results, strict=True):
            if result.StatusCode.is_good():
                self._missing.remove(handle)
            else:
                self._feed.lost([self._names[handle]], f"the server refuses this node: {result.StatusCode.name}")

    def require_sound(self) -> None:
        if self._fault or time.monotonic() - self._heard > self._patience:
            raise SourceError(self._fault or "the server has stopped reporting")

    def _request(self, handle: int, node: ua.NodeId) -> ua.MonitoredItemCreateRequest:
        sampling = ua.MonitoringParameters(
            ClientHandle=handle,
            SamplingInterval=self._source.settings.interval * 1000,
            QueueSize=_QUEUE_SIZE,
            DiscardOldest=True,
        )
        return ua.MonitoredItemCreateRequest(
            ua.ReadValueId(node, ua.AttributeIds.Value), ua.MonitoringMode.Reporting, sampling
        )

    def _published(self, result: ua.PublishResult) -> None:
        message = result.NotificationMessage
        if message.NotificationData and self._next_number not in (None, message.SequenceNumber):
            self._fault = "a report of the server was lost"
        for notification in () if self._fault else message.NotificationData or ():
            self._next_number = message.SequenceNumber % 0xFFFFFFFF + 1
            if isinstance(notification, ua.StatusChangeNotification):
                self._fault = f"the server ended the subscription: {notification.Status.name}"
            for item in getattr(notification, "MonitoredItems", None) or ():
                self._changed(self._names[item.ClientHandle], item.Value)
        if not self._fault:
            self._heard = time.monotonic()
            self._feed.alive()

    def _changed(self, name: str, data: ua.DataValue) -> None:
        status, value = data.StatusCode or ua.StatusCode(), data.Value and data.Value.Value
        # A server often leaves the source's time as it was when only the status changes.
        repeated = data.SourceTimestamp == self._source_times.get(name)
        self._source_times[name] = data.SourceTimestamp
        moment = _seconds(None if repeated else data.SourceTimestamp)
        if self._source.settings.timestamps != "replay":
            moment = moment or _seconds(data.ServerTimestamp)
        if status.value & _OVERFLOW == _OVERFLOW:
            self._feed.lost([name], "the server's queue overflowed", since_heard=True)
        if not status.is_good():
            quality = Quality.BAD if status.is_bad() else Quality.UNCERTAIN
            self._feed.change(name, math.nan, moment, quality, ua.StatusCode(status.value & 0xFFFF0000).name)
        elif isinstance(value, int | float):
            self._feed.change(name, float(value), moment, Quality.GOOD)
        else:
            self._feed.unreadable(name, f"its value is a {type(value).__name__}, not a number")


async def read(source: OpcUaSource, feed: Feed) -> None:
    async with session(source) as client:
        await _probe(client, feed)
        subscription = _Subscription(client, source, feed)
        await subscription.open()
        feed.up()
        while True:
            await subscription.add_missing()
            for _ in range(round(_RETRY_MISSING / _PROBE_EVERY)):
                await asyncio.sleep(_PROBE_EVERY)
                subscription.require_sound()
                await _probe(client, feed)


async def _probe(client: Client, feed: Feed) -> None:
    (data,) = await client.read_attributes([client.get_node(ua.ObjectIds.Server_ServerStatus_CurrentTime)])
    if moment := _seconds(data.Value and data.Value.Value):
        feed.clock_shows(moment)


async def browse(source: OpcUaSource, under: str | None) -> AsyncIterator[tuple[str, dict[str, Any]]]:
    """Every number below Objects, named by its path. A namespace is given by its URI, which outlasts its index."""
    async with session(source) as client:
        namespaces = await client.get_namespace_array()
        top = client.get_node(_node_id(under, namespaces)) if under else client.nodes.objects
        seen, pending = {top.nodeid, client.nodes.server.nodeid}, [("", top)]
        while pending:
            path, parent = pending.pop()
            for child in await parent.get_children_descriptions():
                node = client.get_node(ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex))
                if node.nodeid in seen or child.ReferenceTypeId == ua.NodeId(ua.ObjectIds.HasProperty):
                    continue
                seen.add(node.nodeid)
                pending.append((name := f"{path}/{child.BrowseName.Name}".removeprefix("/"), node))
                if child.NodeClass == ua.NodeClass.Variable and (keys := await _tag_keys(node, namespaces)):
                    yield name, keys
            if len(seen) > _MOST_NODES:
                raise SourceError(f"there are more than {_MOST_NODES} nodes. Name a branch with --under")


async def _tag_keys(node: Node, namespaces: list[str]) -> dict[str, Any] | None:
    data = await node.read_data_value(raise_on_bad_status=False)
    if not isinstance(data.Value and data.Value.Value, int | float | None):
        return None
    index, identifier = node.nodeid.NamespaceIndex, node.nodeid.to_string().split(";", 1)[-1]
    keys = {"node": f"nsu={namespaces[index].replace(';', '%3B')};{identifier}" if index else node.nodeid.to_string()}
    try:
        unit = (await (await node.get_child("0:EngineeringUnits")).read_value()).DisplayName.Text
    except (ua.UaError, AttributeError):
        unit = None
    return keys | {"unit": unit} if unit else keys


def _parsed(text: str) -> tuple[str | None, ua.NodeId]:
    uri, _, rest = text.removeprefix("nsu=").partition(";") if text.startswith("nsu=") else (None, "", text)
    try:
        return uri and uri.replace("%3B", ";"), ua.NodeId.from_string(rest)
    except (ua.UaError, ValueError):
        raise InputError(f'"{text}" is not a node like ns=2;s=TT102. `thermrig sources browse` lists them.') from None


def _node_id(text: str, namespaces: list[str]) -> ua.NodeId:
    uri, node = _parsed(text)
    if uri is not None and uri not in namespaces:
        raise SourceError(f"the server has no namespace {uri}")
    return node if uri is None else ua.NodeId(node.Identifier, namespaces.index(uri))


def _seconds(moment: object) -> float | None:
    """A server that has no time sends none, or the year 1601."""
    if not isinstance(moment, datetime) or moment.year < 1970:
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


KIND = SourceKind(settings=OpcUaSettings, tag=NodeSettings, read=read, browse=browse)
