"""How an OPC UA node is named, and what its values and their statuses mean."""

import math
from datetime import UTC, datetime
from typing import Annotated, Any, NamedTuple, TypeAlias

from asyncua import ua

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.batch import AT_LIMIT, FORCED, Quality
from thermrig.messages.plan_keys import key
from thermrig_acquisition.sources.interface import Source, SourceError, TagSettings
from thermrig_acquisition.sources.kinds.opcua_session import OpcUaSettings

# Part 4, 7.39: the upper half of a status is its code, and these two bits say low, high or constant.
_CODE, _LIMIT_BITS = 0xFFFF0000, 0x300
_FLAGS = {
    ua.StatusCodes.GoodLocalOverride: FORCED,
    ua.StatusCodes.GoodEdited: FORCED,
    ua.StatusCodes.GoodClamped: AT_LIMIT,
}
# Part 8, 5.6.3: a unit's number is its UNECE code, read as bytes. Servers spell the names of these in many ways.
_TEMPERATURES = {int.from_bytes(code): unit for code, unit in ((b"CEL", "°C"), (b"FAH", "°F"), (b"KEL", "K"))}


class NodeSettings(TagSettings, frozen=True, kw_only=True):
    node: Annotated[str, key("Such as ns=2;s=TT102, or nsu=urn:plc;s=TT102")]
    index: Annotated[int, key("Which element of an array, from 0", ge=0)] | None = None

    def __post_init__(self) -> None:
        _parsed(self.node)

    @property
    def holds(self) -> bool:
        return True


OpcUaSource: TypeAlias = Source[OpcUaSettings, NodeSettings]


class Meaning(NamedTuple):
    value: float
    quality: Quality
    why: str = ""
    flags: tuple[str, ...] = ()


def meaning_of(data: ua.DataValue, index: int | None) -> Meaning:
    status, value = data.StatusCode or ua.StatusCode(), data.Value and data.Value.Value
    if not status.is_good():
        quality = Quality.BAD if status.is_bad() else Quality.UNCERTAIN
        return Meaning(math.nan, quality, ua.StatusCode(code_of(data)).name)
    if isinstance(value, list):
        elements = flattened(value)
        if index is None or index >= len(elements):
            return Meaning(math.nan, Quality.BAD, f"its value is an array of {len(elements)}. Give an index below that")
        value = elements[index]
    elif index is not None:
        return Meaning(math.nan, Quality.BAD, "it has an index, but its value is not an array")
    if not isinstance(value, int | float):
        return Meaning(math.nan, Quality.BAD, f"its value is a {type(value).__name__}, not a number")
    flags = {_FLAGS.get(code_of(data)), AT_LIMIT if status.value & _LIMIT_BITS else None}
    return Meaning(float(value), Quality.GOOD, flags=tuple(sorted(filter(None, flags))))


def code_of(data: ua.DataValue) -> int:
    return int(data.StatusCode.value & _CODE) if data.StatusCode else 0


def flattened(array: list[Any]) -> list[Any]:
    """An array of several dimensions is counted row by row."""
    return [each for part in array for each in (flattened(part) if isinstance(part, list) else [part])]


def unit_of(information: object) -> str | None:
    """The unit of an EngineeringUnits property, as the server writes it."""
    if not isinstance(information, ua.EUInformation):
        return None
    text = (information.DisplayName.Text or "").strip() if information.DisplayName else ""
    text = text if text.isprintable() and len(text) < 50 else ""
    return text if units.same_kind(text, text) else _TEMPERATURES.get(information.UnitId, text or None)


def node_id(text: str, namespaces: list[str]) -> ua.NodeId:
    uri, node = _parsed(text)
    if uri is not None and uri not in namespaces:
        raise SourceError(f"the server has no namespace {uri}")
    return node if uri is None else ua.NodeId(node.Identifier, namespaces.index(uri))


def seconds(moment: object) -> float | None:
    """A server that has no time sends none, or the year 1601."""
    if not isinstance(moment, datetime) or moment.year < 1970:
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def _parsed(text: str) -> tuple[str | None, ua.NodeId]:
    uri, _, rest = text.removeprefix("nsu=").partition(";") if text.startswith("nsu=") else (None, "", text)
    try:
        return uri and uri.replace("%3B", ";"), ua.NodeId.from_string(rest)
    except (ua.UaError, ValueError):
        raise InputError(f'"{text}" is not a node like ns=2;s=TT102. `thermrig sources browse` lists them.') from None
