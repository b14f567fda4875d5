"""What an OPC UA server offers as tags."""

from collections.abc import AsyncIterator, Iterator
from typing import Any

from asyncua import ua

from thermrig_acquisition.sources.interface import SourceError
from thermrig_acquisition.sources.kinds.opcua_nodes import OpcUaSource, flattened, node_id
from thermrig_acquisition.sources.kinds.opcua_server import Server
from thermrig_acquisition.sources.kinds.opcua_session import session

_MOST_NODES = 20_000
_MOST_ELEMENTS = 256


async def browse(source: OpcUaSource, under: str | None) -> AsyncIterator[tuple[str, dict[str, Any]]]:
    """Every number below Objects, named by its path. A namespace is given by its URI, which outlasts its index."""
    async with session(source) as client:
        server, namespaces = await Server(client).learn_limits(), await client.get_namespace_array()
        top = node_id(under, namespaces) if under else client.nodes.objects.nodeid
        seen, pending = {top, client.nodes.server.nodeid}, [("", top)]
        while pending:
            (path, parent), variables = pending.pop(), {}
            for child in await client.get_node(parent).get_children_descriptions():
                node = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex)
                if node in seen or child.ReferenceTypeId == ua.NodeId(ua.ObjectIds.HasProperty):
                    continue
                seen.add(node)
                pending.append((name := f"{path}/{child.BrowseName.Name}".removeprefix("/"), node))
                if child.NodeClass == ua.NodeClass.Variable:
                    variables[node] = name
            found = zip(variables, await server.read(variables), await server.units(list(variables)), strict=True)
            for node, data, unit in found:
                keys = {"node": _lasting_name(node, namespaces)} | ({"unit": unit} if unit else {})
                for tag in _tags(variables[node], keys, data.Value and data.Value.Value):
                    yield tag
            if len(seen) > _MOST_NODES:
                raise SourceError(f"there are more than {_MOST_NODES} nodes. Name a branch with --under")


def _tags(name: str, keys: dict[str, Any], value: object) -> Iterator[tuple[str, dict[str, Any]]]:
    if isinstance(value, list):
        for index, element in enumerate(flattened(value)[:_MOST_ELEMENTS]):
            if isinstance(element, int | float):
                yield f"{name}/{index}", keys | {"index": index}
    elif isinstance(value, int | float | None):
        yield name, keys


def _lasting_name(node: ua.NodeId, namespaces: list[str]) -> str:
    text, index = str(node.to_string()), node.NamespaceIndex
    return f"nsu={namespaces[index].replace(';', '%3B')};{text.split(';', 1)[-1]}" if index else text
