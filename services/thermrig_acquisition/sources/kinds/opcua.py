"""OPC UA, by subscription."""

import asyncio
import math
import time
from datetime import datetime

from asyncua import ua

from thermrig.messages.batch import Quality
from thermrig_acquisition.readings_metrics import REJECTED
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import SourceError, SourceKind
from thermrig_acquisition.sources.kinds.opcua_browsing import browse
from thermrig_acquisition.sources.kinds.opcua_history import fetch, fill
from thermrig_acquisition.sources.kinds.opcua_nodes import NodeSettings, OpcUaSource, code_of, meaning_of, seconds
from thermrig_acquisition.sources.kinds.opcua_server import Server
from thermrig_acquisition.sources.kinds.opcua_session import OpcUaSettings, session

_PROBE_EVERY = 1.0
_RETRY_MISSING = 5.0
# The server's default queue keeps only the last change between two reports.
_QUEUE_SIZE = 1000
# Part 4, 7.39: bits of a status.
_OVERFLOW, _SEMANTICS_CHANGED = 0x480, 0x4000
_NODE_GONE = (ua.StatusCodes.BadNodeIdUnknown, ua.StatusCodes.BadNodeIdInvalid, ua.StatusCodes.BadObjectDeleted)
# Sequence numbers run from 1 to this, and then begin again.
_LAST_NUMBER = 0xFFFFFFFF
_MOST_REPUBLISHED = 100
_LONGEST_FILL = 7 * 86400.0
_FILL_TRIES = 3
# A fill begins this long before its gap, since each tag's gap may have been recorded a moment earlier.
_FILL_OVERLAP = 3.0


class _Subscription:
    """On the library's plain services: its own subscription is made anew in silence, which would hide an outage."""

    def __init__(self, server: Server, source: OpcUaSource, feed: Feed) -> None:
        self._server, self._source, self._feed = server, source, feed
        self._missing = set(source.tags)
        self._nodes: dict[str, ua.NodeId] = {}
        self._names = list(source.tags)
        self._handles = {name: at for at, name in enumerate(self._names)}
        self._items: dict[str, int] = {}
        self._source_times: dict[str, datetime | None] = {}
        self._read_again_at: dict[str, float] = {}
        self._next_number, self._complete_until = 1, time.time()
        self._fault = ""

    async def open(self) -> None:
        interval = self._source.settings.interval
        wanted = ua.CreateSubscriptionParameters(
            RequestedPublishingInterval=interval * 1000,
            RequestedMaxKeepAliveCount=math.ceil(_PROBE_EVERY / interval),
            RequestedLifetimeCount=math.ceil(60 / interval),
            PublishingEnabled=True,
        )
        granted = await self._server.client.uaclient.create_subscription(wanted, self._published)
        self._id, self._heard = granted.SubscriptionId, time.monotonic()
        keep_alive = granted.RevisedPublishingInterval / 1000 * (granted.RevisedMaxKeepAliveCount + 1)
        self._patience = 2 * keep_alive + self._source.settings.timeout
        self._note_unfilled()

    async def add_missing(self) -> None:
        """A restarted server often answers before its nodes exist, and a new PLC program makes them anew."""
        if not self._missing:
            return
        await self._server.stop_monitoring(self._id, [self._items.pop(name) for name in self._missing & {*self._items}])
        nodes = await self._server.nodes_of(self._source, sorted(self._missing), self._feed)
        self._missing -= nodes.keys()
        results = await self._server.monitor(self._id, [self._request(name, node) for name, node in nodes.items()])
        for name, result in zip(nodes, results, strict=True):
            if result.StatusCode.is_good():
                self._nodes[name], self._items[name] = nodes[name], result.MonitoredItemId
            else:
                self._missing.add(name)
                self._feed.lost([name], f"the server refuses this node: {result.StatusCode.name}")

    async def fill_outages(self) -> None:
        """What is still to be filled is in the source's memory, so that a further outage does not cancel it."""
        unfilled, now = self._feed.memory.get("unfilled", {}), time.time() + (self._feed.clock.server.offset or 0)
        starts = {name: max(start, now - _LONGEST_FILL) for name, start in unfilled.items() if name in self._nodes}
        if starts:
            memory = self._feed.memory
            memory["fill_tries"] = memory.get("fill_tries", 0) + 1
            # A history that cannot be read must not keep interrupting the live readings.
            if memory["fill_tries"] <= _FILL_TRIES:
                await fill(self._server, self._feed, {name: self._nodes[name] for name in starts}, starts, now)
            for name in starts:
                unfilled.pop(name, None)
            del memory["fill_tries"]

    def require_sound(self) -> None:
        if self._fault or time.monotonic() - self._heard > self._patience:
            raise SourceError(self._fault or "the server has stopped reporting")

    def _note_unfilled(self) -> None:
        settings = self._source.settings
        if settings.fill_outages and settings.timestamps == "source" and not self._feed.once:
            unfilled = self._feed.memory.setdefault("unfilled", {})
            for name, state in self._feed.tags.items():
                if state.gap:
                    unfilled.setdefault(name, state.gap.start - _FILL_OVERLAP)

    def _request(self, name: str, node: ua.NodeId) -> ua.MonitoredItemCreateRequest:
        self._source_times.pop(name, None)
        sampling = ua.MonitoringParameters(
            ClientHandle=self._handles[name],
            SamplingInterval=self._source.settings.interval * 1000,
            QueueSize=_QUEUE_SIZE,
            DiscardOldest=True,
        )
        return ua.MonitoredItemCreateRequest(
            ua.ReadValueId(node, ua.AttributeIds.Value), ua.MonitoringMode.Reporting, sampling
        )

    async def _published(self, result: ua.PublishResult) -> None:
        """The library asks for the next report only when this returns, and would hide an error."""
        try:
            if not self._fault:
                await self._take_in_order(result.NotificationMessage)
        except Exception as error:
            self._fault = f"a report of the server cannot be used: {error or type(error).__name__}"

    async def _take_in_order(self, message: ua.NotificationMessage) -> None:
        """Part 4, 5.14.1: a keep-alive bears the number of the next report, so it too shows a loss."""
        skipped = (message.SequenceNumber - self._next_number) % _LAST_NUMBER if message.SequenceNumber else 0
        repeated, complete = skipped > _LAST_NUMBER // 2, True
        if skipped and not repeated and not (complete := await self._republish(skipped)):
            self._feed.lost(self._source.tags, "a report of the server was lost", since=self._complete_until)
            self._next_number = message.SequenceNumber
            self._note_unfilled()
        if not repeated:
            self._take(message)
        if not (complete or self._fault):
            await self._read_again()
        if not self._fault:
            self._heard, self._complete_until = time.monotonic(), time.time()
            self._feed.alive()

    async def _republish(self, count: int) -> bool:
        try:
            for _ in range(min(count, _MOST_REPUBLISHED)):
                message = await self._server.client.uaclient.session.republish(self._id, self._next_number)
                if message.SequenceNumber != self._next_number or not message.NotificationData:
                    return False
                self._take(message)
        except ua.UaError:
            return False
        return count <= _MOST_REPUBLISHED

    async def _read_again(self) -> None:
        """A tag that does not change again would otherwise never get a value."""
        names = [name for name in self._nodes if self._feed.tags[name].gap and name not in self._missing]
        for name, data in zip(names, await self._server.read(self._nodes[name] for name in names), strict=True):
            self._source_times.pop(name, None)
            self._changed(name, data)
            self._read_again_at[name] = seconds(data.SourceTimestamp) or 0.0

    def _take(self, message: ua.NotificationMessage) -> None:
        for notification in message.NotificationData or ():
            self._next_number = message.SequenceNumber % _LAST_NUMBER + 1
            if isinstance(notification, ua.StatusChangeNotification):
                self._fault = f"the server ended the subscription: {notification.Status.name}"
            for item in getattr(notification, "MonitoredItems", None) or ():
                self._changed(self._names[item.ClientHandle], item.Value)

    def _changed(self, name: str, data: ua.DataValue) -> None:
        feed, status = self._feed, (data.StatusCode or ua.StatusCode()).value
        first = name not in self._source_times
        # A server often leaves the source's time as it was when only the status changes.
        repeated = data.SourceTimestamp == self._source_times.get(name)
        self._source_times[name] = data.SourceTimestamp
        moment = seconds(None if repeated else data.SourceTimestamp)
        if self._source.settings.timestamps != "replay":
            moment = moment or seconds(data.ServerTimestamp)
        if status & _OVERFLOW == _OVERFLOW:
            feed.lost([name], "the server's queue overflowed", since=self._complete_until)
        value, quality, why, flags = meaning_of(data, self._source.tags[name].index)
        if quality != Quality.GOOD and not code_of(data):
            REJECTED.labels("unreadable").inc()
        if code_of(data) in _NODE_GONE or (status & _SEMANTICS_CHANGED and not first):
            # Subscribing again also reads the unit again.
            self._missing.add(name)
            feed.lost(
                [name], f"the node is gone: {why}" if code_of(data) in _NODE_GONE else "its unit may have changed"
            )
        elif name in self._missing and feed.tags[name].gap:
            return
        elif first:
            feed.present(name, value, moment, quality, why, flags=flags)
        elif moment and moment < self._read_again_at.get(name, 0.0):
            feed.past(name, value, moment, quality, flags=flags)
        else:
            self._read_again_at.pop(name, None)
            feed.change(name, value, moment, quality, why, flags=flags)


async def read(source: OpcUaSource, feed: Feed) -> None:
    async with session(source) as client:
        server = await Server(client).learn_limits()
        await _probe(server, feed)
        subscription = _Subscription(server, source, feed)
        await subscription.open()
        feed.up()
        while True:
            await subscription.add_missing()
            for _ in range(round(_RETRY_MISSING / _PROBE_EVERY)):
                await asyncio.sleep(_PROBE_EVERY)
                subscription.require_sound()
                await _probe(server, feed)
                await subscription.fill_outages()


async def _probe(server: Server, feed: Feed) -> None:
    """A server that is not running may still answer, with the values that it had."""
    nodes = ua.ObjectIds.Server_ServerStatus_CurrentTime, ua.ObjectIds.Server_ServerStatus_State
    now, state = (data.Value and data.Value.Value for data in await server.read(map(ua.NodeId, nodes)))
    if isinstance(state, int) and state != ua.ServerState.Running:
        name = next((each.name for each in ua.ServerState if each == state), state)
        raise SourceError(f"the server's state is {name}, not Running")
    if moment := seconds(now):
        feed.clock_shows(moment)


KIND = SourceKind(settings=OpcUaSettings, tag=NodeSettings, read=read, browse=browse, fetch=fetch)
