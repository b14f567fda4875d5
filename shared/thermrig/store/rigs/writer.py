"""Storing a rig's readings. This needs the rig's own subject and its replies, and no other permission."""

import secrets
from functools import lru_cache
from typing import NamedTuple

import msgspec
from nats.aio.client import Client
from nats.js.errors import APIError

from thermrig.bus.stream import TIMEOUT
from thermrig.bus.subjects import token
from thermrig.errors import InputError
from thermrig.messages.batch import LONGEST_NAME, Batch


@lru_cache(maxsize=4096)
def readings_subject(rig: str) -> str:
    if not (0 < len(rig) <= LONGEST_NAME and rig.isprintable()):
        raise InputError(f"{rig[:LONGEST_NAME]!r} cannot name a rig: use 1 to {LONGEST_NAME} printable characters.")
    return f"readings.{token(rig)}"


class Parcel(NamedTuple):
    """One message, which may be sent any number of times.

    The server drops a copy that comes within two minutes, by its `id`. A later copy adds nothing when it is read, as
    a rig has one reading for each tag and time.
    """

    subject: str
    id: str
    data: bytes
    readings: int


def parcels(rig: str, batch: Batch) -> list[Parcel]:
    subject = readings_subject(rig)
    return [Parcel(subject, secrets.token_hex(12), data, readings) for data, readings in batch.messages()]


async def deliver(client: Client, parcel: Parcel) -> int:
    """Returns the message's position in the stream, once it is stored."""
    if not client.is_connected:
        # nats-py would keep a copy of every attempt, to send when the server is back.
        raise ConnectionError("not connected")
    headers = {"Nats-Msg-Id": parcel.id}
    answer = msgspec.json.decode((await client.request(parcel.subject, parcel.data, TIMEOUT, headers=headers)).data)
    if "error" in answer:
        raise APIError.from_error(answer["error"])
    return int(answer["seq"])
