"""A lab's services as a file for Prometheus's `file_sd_configs`, so that a new lab or worker needs no configuration."""

import secrets
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import urlsplit

import msgspec
from nats.aio.client import Client

from thermrig.bus.stream import TIMEOUT
from thermrig.bus.subjects import token
from thermrig.messages.codec import to_json
from thermrig.store.instances import Instance


async def lab_name(client: Client) -> str:
    """As the server knows it."""
    answer = await client.request("$SYS.REQ.USER.INFO", timeout=TIMEOUT)
    return str(msgspec.json.decode(answer.data)["data"]["account"])


def write_targets(folder: Path, lab: str, instances: Iterable[Instance]) -> None:
    """The file outlasts the monitor, so that Prometheus finds a dead monitor down."""
    found = sorted((each.name, urlsplit(each.metrics_url).netloc) for each in instances if each.metrics_url)
    content = to_json([{"targets": [address], "labels": {"lab": lab, "service": name}} for name, address in found])
    file = folder / f"{token(lab)}.json"
    if not file.exists() or file.read_bytes() != content:
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f".{secrets.token_hex(4)}"
        draft.write_bytes(content)
        draft.replace(file)
