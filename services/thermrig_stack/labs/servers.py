"""An installation's running NATS servers, as its system account commands them."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import msgspec
from nats.aio.client import Client

from thermrig.bus.stream import TIMEOUT
from thermrig.errors import UnavailableError

_STRAGGLERS = 2.0


@dataclass(frozen=True)
class Servers:
    """`storage` is how much each server that answers may store, by its id."""

    url: str
    system: Client
    storage: dict[str, int]

    @classmethod
    async def found(cls, url: str, system: Client) -> "Servers":
        answers, storage, expected = await system.subscribe(system.new_inbox()), dict[str, int](), 1
        await system.publish("$SYS.REQ.SERVER.PING", reply=answers.subject)
        with suppress(TimeoutError):
            while len(storage) < expected:
                answer = msgspec.json.decode((await answers.next_msg(_STRAGGLERS if storage else TIMEOUT)).data)
                jetstream = answer["statsz"].get("jetstream", {})
                storage[answer["server"]["id"]] = jetstream.get("config", {}).get("max_storage", 0)
                expected = max(expected, jetstream.get("meta", {}).get("cluster_size", 1))
        if not storage:
            raise TimeoutError("no server answers the system account")
        return cls(url, system, storage)

    async def reload(self) -> None:
        """Each reads its accounts again, and hangs up on every client whose credentials are gone."""
        for server in self.storage:
            await self._ask(server, "RELOAD")

    async def cut_links(self, labs: Collection[str]) -> None:
        """A reload leaves a leaf node connected, whatever has become of its credentials."""
        for server in self.storage if labs else ():
            for leaf in (await self._ask(server, "LEAFZ"))["leafs"] or ():
                if leaf["account"] in labs:
                    await self._ask(server, "KICK", cid=leaf["id"])

    async def _ask(self, server: str, command: str, **request: object) -> Any:
        subject = f"$SYS.REQ.SERVER.{server}.{command}"
        answer = msgspec.json.decode((await self.system.request(subject, msgspec.json.encode(request), TIMEOUT)).data)
        if "error" in answer:
            raise UnavailableError(f"The NATS server refuses: {answer['error'].get('description')}.")
        return answer.get("data")
