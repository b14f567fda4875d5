"""Changing the labs of an installation, and telling its servers if they run."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.bus.hub_copy import leaf_api
from thermrig.bus.outages import is_outage
from thermrig.disk import write_private
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import to_json
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.accounts import lab_list_lock, write_accounts, write_lab_list
from thermrig_stack.labs.lab_list import THE_LINK, LabList, read_lab_list
from thermrig_stack.labs.servers import Servers
from thermrig_stack.labs.sizes import size_in_words

_ATTEMPTS = 20


async def change_labs(folder: DataFolder, server: str | None, change: Callable[[LabList], object]) -> int:
    """Returns how many servers took the change: none if the stack is stopped. What a server refuses is undone."""
    read_lab_list(folder)
    with lab_list_lock(folder):
        before, after = read_lab_list(folder), read_lab_list(folder)
        change(after)
        async with AsyncExitStack() as resources:
            if running := await _running(folder, server, resources):
                await _tell(running, folder, before, after)
            elif _new_remote_labs(before, after):
                raise UnavailableError("The hub must be running when a remote lab is added.")
            write_lab_list(folder, after)
            if running:
                await running.cut_links(_linked(before) - _linked(after))
    return len(running.storage) if running else 0


async def _tell(servers: Servers, folder: DataFolder, before: LabList, after: LabList) -> None:
    if after.promised_storage > max(before.promised_storage, room := sum(servers.storage.values())):
        # A server would take these accounts, and then store nothing for some of them.
        promised, there = size_in_words(after.promised_storage), size_in_words(room)
        raise InputError(f"The labs' limits would add up to {promised}, but there is {there}. Nothing has changed.")
    try:
        write_accounts(folder, after)
        await servers.reload()
        for name in _new_remote_labs(before, after):
            await _provide_copy(servers.url, after, name)
    except BaseException:
        write_accounts(folder, before)
        await servers.reload()
        raise


def _new_remote_labs(before: LabList, after: LabList) -> list[str]:
    return [lab.name for lab in after.labs[len(before.labs) :] if lab.remote]


def _linked(lab_list: LabList) -> set[str]:
    return {lab.name for lab in lab_list.labs if lab.has(THE_LINK)}


async def _running(folder: DataFolder, server: str | None, resources: AsyncExitStack) -> Servers | None:
    if not (server or folder.in_use()):
        return None
    address = Address(server or folder.record().server, folder.system_credentials)
    return await Servers.found(address.server, await resources.enter_async_context(connected(address, "labs")))


async def _provide_copy(server: str, lab_list: LabList, name: str) -> None:
    with TemporaryDirectory() as private:
        write_private(file := Path(private, "credentials.json"), to_json(lab_list.credentials(name)))
        async with connected(Address(server, file), "labs") as client:
            for attempts_left in reversed(range(_ATTEMPTS)):
                try:
                    await layout.provide(client.jetstream(), original=leaf_api(name))
                    break
                except Exception as error:
                    if not (attempts_left and is_outage(error)):
                        raise
                    await asyncio.sleep(0.5)
