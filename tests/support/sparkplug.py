"""Sparkplug B payloads of the node lab/edge, encoded by hand from the field numbers of the specification."""

import struct
import time

INT16, INT32, DOUBLE = 2, 3, 10


def varint(number):
    return bytes([number & 127 | 128]) + varint(number >> 7) if number > 127 else bytes([number])


def field(number, value):
    if isinstance(value, float):
        return varint(number << 3 | 1) + struct.pack("<d", value)
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    return varint(number << 3 | 2) + varint(len(value)) + value


def metric(value, *, name=None, alias=None, datatype=None, quality=None, seconds_ago=None, changed=None):
    """With `seconds_ago` it is historical. `changed` is only its time."""
    fields = {1: name and name.encode(), 2: alias, 4: datatype, 13 if isinstance(value, float) else 10: value}
    if quality is not None:
        fields[9] = field(1, b"Quality") + field(2, field(1, INT32) + field(3, quality))
    if changed:
        fields[3] = int(changed * 1000)
    if seconds_ago:
        fields |= {3: int((time.time() - seconds_ago) * 1000), 5: 1}
    return field(2, b"".join(field(number, each) for number, each in fields.items() if each is not None))


def message(kind, seq, *metrics):
    topic = f"spBv1.0/lab/{kind}/edge" + ("/boiler" if kind[0] == "D" else "")
    return topic, field(1, int(time.time() * 1000)) + b"".join(metrics) + (b"" if seq is None else field(3, seq))


def births(gas, flow, life=0):
    own = metric(life, name="bdSeq"), metric(gas, name="Gas", alias=1, datatype=DOUBLE)
    return message("NBIRTH", 0, *own), message("DBIRTH", 1, metric(flow, name="Flow", alias=2, datatype=INT16))
