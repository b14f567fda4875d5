"""NATS's snapshots of a stream, for which nats-py has no call. They keep each message's sequence number and time."""

from collections.abc import Callable, Iterable
from typing import Any

import msgspec
from nats.aio.client import Client
from nats.js.api import StreamConfig
from nats.js.errors import APIError

from thermrig.bus.connection import subscribed
from thermrig.bus.link import awaiting_answer
from thermrig.bus.stream import TIMEOUT, once_heard

# The server may work through a whole stream before it answers.
_PATIENCE = 600.0
# The server gives up unless a chunk is acknowledged every few seconds. This one takes a second at 256 kbit/s.
CHUNK = 32 << 10
_WINDOW = 32 * CHUNK


async def take_snapshot(client: Client, stream: str, write: Callable[[bytes], object]) -> dict[str, Any]:
    """Returns the stream's state, which `load_snapshot` needs. Writers are not held up."""
    async with subscribed(client, client.new_inbox()) as chunks:
        request = {"deliver_subject": chunks.subject, "no_consumers": True, "chunk_size": CHUNK, "jsck": True}
        if (client.connected_server_version.major, client.connected_server_version.minor) > (2, 12):
            request["window_size"] = _WINDOW
        answer = await _ask(client, f"$JS.API.STREAM.SNAPSHOT.{stream}", msgspec.json.encode(request))
        state: dict[str, Any] = answer["state"]
        while True:
            async with awaiting_answer(client, _PATIENCE):
                chunk = await chunks.next_msg(None)
            if not chunk.data:
                break
            write(chunk.data)
            if chunk.reply:
                await client.publish(chunk.reply)
        ending = chunk.headers or {}
        if ending.get("Status", "204") != "204":
            raise APIError(description=f"the snapshot of {stream} broke off: {ending.get('Description')}")
        return state


async def load_snapshot(client: Client, config: StreamConfig, state: dict[str, Any], chunks: Iterable[bytes]) -> None:
    """Create the stream, which must not exist. It appears whole or not at all."""
    request = msgspec.json.encode({"config": config.as_dict(), "state": state})
    subject = (await _ask(client, f"$JS.API.STREAM.RESTORE.{config.name}", request))["deliver_subject"]
    for chunk in chunks:
        if refusal := await _request(client, subject, chunk):
            raise APIError(description=refusal.decode(errors="replace"))
    await _ask(client, subject, b"")


async def state_of(client: Client, stream: str, request: bytes = b"") -> dict[str, Any]:
    """As `take_snapshot` gives it."""
    state: dict[str, Any] = (await _ask(client, f"$JS.API.STREAM.INFO.{stream}", request))["state"]
    return state


async def states_of_all(client: Client) -> dict[str, dict[str, Any]]:
    """By each stream's name. nats-py leaves out the time of the last message."""
    async with awaiting_answer(client, TIMEOUT):
        listed = await _ask(client, "$JS.API.STREAM.LIST", b"")
    return {each["config"]["name"]: each["state"] for each in listed["streams"] or ()}


async def _ask(client: Client, subject: str, request: bytes) -> dict[str, Any]:
    answer: dict[str, Any] = msgspec.json.decode(await _request(client, subject, request))
    if "error" in answer:
        raise APIError.from_error(answer["error"])
    return answer


async def _request(client: Client, subject: str, request: bytes) -> bytes:
    async with awaiting_answer(client, _PATIENCE):
        return (await once_heard(lambda: client.request(subject, request, timeout=_PATIENCE))).data
