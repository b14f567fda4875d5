"""The past of a tag, from an OPC UA server that keeps its history (part 11)."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise

from asyncua import ua

from thermrig_acquisition.sources.feed import Feed, Sample
from thermrig_acquisition.sources.kinds.opcua_nodes import OpcUaSource, code_of, meaning_of, seconds
from thermrig_acquisition.sources.kinds.opcua_server import Server
from thermrig_acquisition.sources.kinds.opcua_session import session

_HISTORY_READ = 0x04
_PAGE = 2000
_NOT_A_VALUE = (ua.StatusCodes.BadBoundNotFound, ua.StatusCodes.BadBoundNotSupported, ua.StatusCodes.GoodNoData)
_LONG_AGO, _FAR_AHEAD = 946_684_800.0, 4_102_444_800.0


async def fetch(source: OpcUaSource, feed: Feed, start: float, end: float) -> None:
    async with session(source) as client:
        server = await Server(client).learn_limits()
        nodes = await server.nodes_of(source, source.tags, feed)
        await fill(server, feed, nodes, dict.fromkeys(nodes, start), min(end, time.time()), explain=True)


async def fill(
    server: Server,
    feed: Feed,
    nodes: dict[str, ua.NodeId],
    starts: dict[str, float],
    end: float,
    *,
    explain: bool = False,
) -> None:
    """Feeds each tag's history from its start. With `explain`, a tag that has none is told why."""
    levels = await server.read(nodes.values(), ua.AttributeIds.AccessLevel)
    (started,) = await server.read([ua.NodeId(ua.ObjectIds.Server_ServerStatus_StartTime)])
    for (name, node), level in zip(nodes.items(), levels, strict=True):
        why = "the server keeps no history of it"
        if ((level.Value and level.Value.Value) or 0) & _HISTORY_READ:
            try:
                samples = await _History(server, node, feed.source.tags[name].index).around(starts[name], end)
            except ua.UaStatusCodeError as error:
                why = f"the server refuses its history: {ua.StatusCode(error.code).name}"
            else:
                restart = seconds(started.Value and started.Value.Value) or 0.0
                for stretch, until in _unbroken(*samples, restart, starts[name], end):
                    feed.history(name, stretch, until)
                why = "its history has nothing from that time"
                feed.hurry()
                await feed.kept()
        if explain:
            feed.note(name, why)


class _History:
    def __init__(self, server: Server, node: ua.NodeId, index: int | None) -> None:
        self._server, self._node, self._index = server, node, index

    async def around(self, start: float, end: float) -> tuple[list[Sample], Sample | None]:
        """The samples from the last before `start` until `end`, and the one that shows how the last of them ended.

        Bounds are asked for by themselves, since many servers return none.
        """
        before = [each.time for each in await self._read(start, _LONG_AGO, most=1) if each.time <= start]
        # A millisecond more, since a server's own times are finer than ours.
        samples = await self._all(max(before, default=start) - 1e-3, end)
        first = max((at for at, each in enumerate(samples) if each.time <= start), default=0)
        samples = [each for each in samples[first:] if each.time <= end]
        (now,) = await self._server.read([self._node])
        if after := [each for each in await self._read(end, _FAR_AHEAD, most=1) if each.time >= end]:
            return samples, after[0]
        # With nothing later in the history, a present value that differs shows that recording has stopped.
        present = meaning_of(now, self._index)
        unchanged = samples and samples[-1].value == present.value
        return samples, Sample(max(time.time(), end), present.value) if unchanged else None

    async def _all(self, start: float, end: float) -> list[Sample]:
        """Page by page. Some servers take a page's size for the whole, and offer no continuation."""
        samples: dict[float, Sample] = {}
        while True:
            known, page = len(samples), await self._read(start, end, most=_PAGE)
            samples |= {each.time: each for each in page}
            if len(samples) == known or (start := max(samples)) >= end:
                return sorted(samples.values(), key=lambda each: each.time)

    async def _read(self, start: float, end: float, most: int) -> list[Sample]:
        """Backwards in time if `end` is the earlier."""
        details = ua.ReadRawModifiedDetails(False, _moment(start), _moment(end), most, False)
        samples, point = list[Sample](), None
        while True:
            result = await self._call(details, point, release=False)
            if result.StatusCode.value != ua.StatusCodes.BadNoData:
                result.StatusCode.check()
            samples += self._samples(getattr(result.HistoryData, "DataValues", None) or [])
            if not (point := result.ContinuationPoint):
                return samples
            if len(samples) >= most:
                await self._call(details, point, release=True)
                return samples

    async def _call(self, details: object, point: bytes | None, *, release: bool) -> ua.HistoryReadResult:
        wanted = [ua.HistoryReadValueId(self._node, ContinuationPoint=point)]
        parameters = ua.HistoryReadParameters(details, ua.TimestampsToReturn.Source, release, wanted)
        results = await self._server.client.uaclient.history_read(parameters)
        return results[0] if results else ua.HistoryReadResult()

    def _samples(self, values: list[ua.DataValue]) -> Iterator[Sample]:
        for data in values:
            moment = seconds(data.SourceTimestamp) or seconds(data.ServerTimestamp)
            if moment and code_of(data) not in _NOT_A_VALUE:
                value, quality, _, flags = meaning_of(data, self._index)
                yield Sample(moment, value, quality, flags)


def _unbroken(
    samples: list[Sample], following: Sample | None, restart: float, start: float, end: float
) -> Iterator[tuple[list[Sample], float | None]]:
    """Stretches in which each value held until the next, and until when the last one held.

    The server was off for an unknown time before its `restart`, so no value holds across that.
    """
    cuts = [at for at in range(1, len(samples)) if samples[at - 1].time < restart <= samples[at].time]
    for first, last in pairwise([0, *cuts, len(samples)]) if samples else ():
        stretch = samples[first:last]
        goes_on = last == len(samples) and following and not stretch[-1].time < restart <= following.time
        if stretch[0].time < start and (goes_on or len(stretch) > 1):
            stretch[0] = stretch[0]._replace(time=start)
        if stretch[0].time >= start:
            yield stretch, end if goes_on else None


def _moment(time: float) -> datetime:
    return datetime.fromtimestamp(time, UTC)
