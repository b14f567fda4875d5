"""Changing the labs of running servers. They read their accounts again when the system account asks them to."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import msgspec
from nats.aio.client import Client

from thermrig.bus import layout
from thermrig.bus.connection import Address, connected, is_outage
from thermrig.bus.hub_copy import leaf_api
from thermrig.bus.stream import TIMEOUT
from thermrig.codec import to_json
from thermrig.errors import InputError, UnavailableError
from thermrig_cli.labs.accounts import register_lock, write_accounts, write_register
from thermrig_cli.labs.register import Register, read_register
from thermrig_cli.labs.sizes import size_in_words
from thermrig_cli.stack.folder import DataFolder, write_private

_STRAGGLERS = 2.0
_ATTEMPTS = 20


async def change_labs(folder: DataFolder, server: str | None, change: Callable[[Register], object]) -> int:
    """Returns how many servers took the change: none if the stack is stopped. What a server refuses is undone."""
    read_register(folder)
    with register_lock(folder):
        before, after = read_register(folder), read_register(folder)
        change(after)
        added = [lab.name for lab in after.labs[len(before.labs) :] if lab.remote]
        async with AsyncExitStack() as resources:
            server, system = await _system_connection(folder, server, resources)
            if system is None and added:
                raise UnavailableError("The hub must be running when a remote lab is added.")
            servers = await _servers(system) if system else {}
            if servers and after.promised_storage > max(before.promised_storage, room := sum(servers.values())):
                # The server would take the new accounts, and then store nothing for some of them.
                raise InputError(
                    f"The labs' limits would add up to {size_in_words(after.promised_storage)}, "
                    f"but the servers have {size_in_words(room)}. Nothing has changed."
                )
            try:
                write_accounts(folder, after)
                await _reload(system, servers)
                for name in added:
                    await _provide_copy(server, after, name)
            except BaseException:
                write_accounts(folder, before)
                await _reload(system, servers)
                raise
        write_register(folder, after)
    return len(servers)


async def _system_connection(
    folder: DataFolder, server: str | None, resources: AsyncExitStack
) -> tuple[str, Client | None]:
    if not (server or folder.record_file.exists()):
        return "", None
    address = Address(server or folder.record().server, folder.system_credentials)
    try:
        return address.server, await resources.enter_async_context(connected(address, "labs"))
    except UnavailableError as error:
        # A stack that was killed leaves its record behind.
        if server or not isinstance(error.__cause__, ConnectionRefusedError):
            raise
        return "", None


async def _servers(system: Client) -> dict[str, int]:
    """The storage of each server that answers, by its id. Each says how many servers it knows of."""
    inbox, found, expected = await system.subscribe(system.new_inbox()), dict[str, int](), 1
    await system.publish("$SYS.REQ.SERVER.PING", reply=inbox.subject)
    with suppress(TimeoutError):
        while len(found) < expected:
            answer = msgspec.json.decode((await inbox.next_msg(_STRAGGLERS if found else TIMEOUT)).data)
            jetstream = answer["statsz"].get("jetstream", {})
            found[answer["server"]["id"]] = jetstream.get("config", {}).get("max_storage", 0)
            expected = max(expected, jetstream.get("meta", {}).get("cluster_size", 1))
    if not found:
        raise TimeoutError("no server answers the system account")
    return found


async def _reload(system: Client | None, servers: Iterable[str]) -> None:
    for server in servers:
        assert system
        reply = await system.request(f"$SYS.REQ.SERVER.{server}.RELOAD", timeout=TIMEOUT)
        answer: dict[str, Any] = msgspec.json.decode(reply.data)
        if error := answer.get("error"):
            raise UnavailableError(f"Nothing has changed, for the NATS server refuses: {error.get('description')}.")


async def _provide_copy(server: str, register: Register, name: str) -> None:
    with TemporaryDirectory() as private:
        write_private(file := Path(private, "credentials.json"), to_json(register.credentials(name)))
        async with connected(Address(server, file), "labs") as client:
            for attempts_left in reversed(range(_ATTEMPTS)):
                try:
                    await layout.provide(client.jetstream(), original=leaf_api(name))
                    break
                except Exception as error:
                    if not (attempts_left and is_outage(error)):
                        raise
                    await asyncio.sleep(0.5)
