"""The fields of Sparkplug B's payload that carry numbers, and their meaning."""

from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import DecodeError

from thermrig import units

_Field = descriptor_pb2.FieldDescriptorProto
_SCALARS = {
    "string": _Field.TYPE_STRING,
    "uint32": _Field.TYPE_UINT32,
    "uint64": _Field.TYPE_UINT64,
    "bool": _Field.TYPE_BOOL,
    "float": _Field.TYPE_FLOAT,
    "double": _Field.TYPE_DOUBLE,
}
# Each field's number and type, as the specification has them. A star marks a list.
_MESSAGES = {
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "*Metric"), "seq": (3, "uint64"), "uuid": (4, "string")},
    "Metric": {
        "name": (1, "string"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "Properties"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
    },
    "Properties": {"keys": (1, "*string"), "values": (2, "*Property")},
    "Property": {"int_value": (3, "uint32"), "long_value": (4, "uint64"), "string_value": (8, "string")},
}
DATATYPES = {"int8": 1, "int16": 2, "int32": 3, "int64": 4, "uint8": 5, "uint16": 6, "uint32": 7, "uint64": 8}
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_BOOLEAN = 11
# Whole numbers, floats and booleans.
NUMBERS = range(1, _BOOLEAN + 1)
_GOOD = 192


def _payload_class() -> Any:
    file = descriptor_pb2.FileDescriptorProto(name="sparkplug.proto", package="sparkplug")
    for name, fields in _MESSAGES.items():
        message = file.message_type.add(name=name)
        for field_name, (number, written) in fields.items():
            kind, label = written.lstrip("*"), _Field.LABEL_REPEATED if written[0] == "*" else _Field.LABEL_OPTIONAL
            field = message.field.add(name=field_name, number=number, label=label)
            field.type = _SCALARS.get(kind, _Field.TYPE_MESSAGE)
            if kind not in _SCALARS:
                field.type_name = f".sparkplug.{kind}"
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("sparkplug.Payload"))


Payload = _payload_class()


def parsed(data: bytes) -> Any:
    """None unless it is a plain payload."""
    try:
        payload = Payload.FromString(data)
    except DecodeError:
        return None
    return None if payload.uuid == "SPBV1.0_COMPRESSED" else payload


def rebirth_request(time: float) -> bytes:
    payload = Payload(timestamp=int(time * 1000))
    payload.metrics.add(name="Node Control/Rebirth", timestamp=payload.timestamp, datatype=_BOOLEAN, boolean_value=True)
    return bytes(payload.SerializeToString())


def life_of(payload: Any) -> int | None:
    """The number that a node's birth shares with its will."""
    return next((metric.long_value or metric.int_value for metric in payload.metrics if metric.name == "bdSeq"), None)


def unit_of(metric: Any) -> str | None:
    stated = dict(zip(metric.properties.keys, metric.properties.values, strict=False)).get("engUnit")
    return stated.string_value.strip() if stated and units.is_unit(stated.string_value) else None


def value_of(metric: Any, datatype: int) -> float | str:
    """The metric's number, or why it has none. A signed integer travels in an unsigned field."""
    for name, quality in zip(metric.properties.keys, metric.properties.values, strict=False):
        if name == "Quality" and (code := quality.int_value or quality.long_value) != _GOOD:
            return f"its quality is {code}"
    if metric.is_null:
        return "it is null"
    for field in ("double_value", "float_value", "boolean_value"):
        if metric.HasField(field):
            return float(getattr(metric, field))
    if not (metric.HasField("int_value") or metric.HasField("long_value")):
        return "it is not a number"
    whole: int = metric.int_value or metric.long_value
    if not datatype and whole >= 0x80:
        return "no birth has said whether it is signed. Give its type"
    bits = _SIGNED_BITS.get(datatype)
    return float((whole + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1) if bits else whole)
