"""Calls on many nodes of an OPC UA server, in parts that keep within its operation limits."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, Self

from asyncua import Client, ua

from thermrig import units
from thermrig_acquisition.sources.feed import Feed
from thermrig_acquisition.sources.interface import SourceError
from thermrig_acquisition.sources.kinds.opcua_nodes import OpcUaSource, node_id, unit_of

_LIMITS = ("MaxNodesPerRead", "MaxMonitoredItemsPerCall", "MaxNodesPerTranslateBrowsePathsToNodeIds")
_USUAL_LIMIT = 1000


class Server:
    def __init__(self, client: Client) -> None:
        self.client = client
        self._limits = dict.fromkeys(_LIMITS, _USUAL_LIMIT)

    async def learn_limits(self) -> Self:
        """One by one, since the limit of a read is not yet known. A server may state none, or 0 for no limit."""
        for name in _LIMITS:
            with suppress(ua.UaStatusCodeError):
                node = self.client.get_node(getattr(ua.ObjectIds, f"Server_ServerCapabilities_OperationLimits_{name}"))
                self._limits[name] = min(await node.read_value() or _USUAL_LIMIT, _USUAL_LIMIT)
        return self

    async def read(self, nodes: Iterable[ua.NodeId], attribute: int = ua.AttributeIds.Value) -> list[ua.DataValue]:
        def call(part: list[Any]) -> Any:
            return self.client.uaclient.read(ua.ReadParameters(0, ua.TimestampsToReturn.Both, part))

        return await self._in_parts("MaxNodesPerRead", [ua.ReadValueId(node, attribute) for node in nodes], call)

    async def monitor(self, subscription: int, requests: Sequence[Any]) -> list[ua.MonitoredItemCreateResult]:
        def call(part: list[Any]) -> Any:
            wanted = ua.CreateMonitoredItemsParameters(subscription, ua.TimestampsToReturn.Both, part)
            return self.client.uaclient.create_monitored_items(wanted)

        return await self._in_parts("MaxMonitoredItemsPerCall", requests, call)

    async def stop_monitoring(self, subscription: int, items: Sequence[int]) -> None:
        def call(part: list[Any]) -> Any:
            return self.client.uaclient.delete_monitored_items(ua.DeleteMonitoredItemsParameters(subscription, part))

        await self._in_parts("MaxMonitoredItemsPerCall", items, call)

    async def units(self, nodes: Sequence[ua.NodeId]) -> list[str | None]:
        """Each node's engineering unit, if it states one."""
        step = ua.RelativePathElement(
            ua.NodeId(ua.ObjectIds.HasProperty), False, True, ua.QualifiedName("EngineeringUnits", 0)
        )
        paths = [ua.BrowsePath(node, ua.RelativePath([step])) for node in nodes]
        try:
            translate = self.client.uaclient.translate_browsepaths_to_nodeids
            found = await self._in_parts("MaxNodesPerTranslateBrowsePathsToNodeIds", paths, translate)
        except ua.UaStatusCodeError:
            return [None] * len(nodes)
        targets = {at: each.Targets[0].TargetId for at, each in enumerate(found) if each.Targets}
        values = await self.read(ua.NodeId(each.Identifier, each.NamespaceIndex) for each in targets.values())
        stated = {at: unit_of(data.Value and data.Value.Value) for at, data in zip(targets, values, strict=True)}
        return [stated.get(at) for at in range(len(nodes))]

    async def nodes_of(self, source: OpcUaSource, names: Iterable[str], feed: Feed) -> dict[str, ua.NodeId]:
        """The tags' nodes. The feed is told their units, and which of them lie in a namespace that is not there."""
        namespaces, nodes = await self.client.get_namespace_array(), {}
        for name in names:
            try:
                nodes[name] = node_id(source.tags[name].node, namespaces)
            except SourceError as error:
                feed.lost([name], str(error))
        for name, unit in zip(nodes, await self.units(list(nodes.values())), strict=True):
            feed.unit_is(name, unit if unit and units.is_unit(unit) else None)
        return nodes

    async def _in_parts(
        self, limit: str, items: Sequence[Any], call: Callable[[list[Any]], Awaitable[list[Any]]]
    ) -> list[Any]:
        """Some servers have a lower limit than they state, which their refusals then show."""
        results: list[Any] = []
        while len(results) < len(items):
            part = list(items[len(results) :][: self._limits[limit]])
            try:
                answers = await call(part)
            except ua.uaerrors.BadTooManyOperations:
                if len(part) == 1:
                    raise
                self._limits[limit] = len(part) // 2
                continue
            if len(answers or ()) != len(part):
                raise SourceError(f"the server gives {len(answers or ())} answers to {len(part)} questions")
            results += answers
        return results
