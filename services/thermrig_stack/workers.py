"""The workers that `thermrig plugins start` adds to a local stack.

Each is asked for by a file in the data folder, not by a message: whoever holds a lab's credentials must not be able to
start a program on this machine. The file stays until the version is retired, so the worker comes back with the stack.
"""

import asyncio
import secrets
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

import nats.errors

from thermrig.bus.connection import Address, connected
from thermrig.bus.subjects import token
from thermrig.disk import write_private
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Message, UnreadableMessageError, from_json, to_json
from thermrig.store.instances import calculation_service
from thermrig.store.lab import Lab
from thermrig.workflows.swapping import activate, version_states
from thermrig_stack.child import Child, serve_command
from thermrig_stack.data_folder import DataFolder

_LOOK_AGAIN = 0.5


class WorkerOrder(Message, frozen=True, kw_only=True):
    standard: str
    version: str
    python: str
    credentials: str

    def command(self, server: str) -> list[str]:
        address = Address(server, Path(self.credentials) if self.credentials else None)
        return serve_command(["calculation", self.standard], address, self.python)


def place_order(folder: DataFolder, order: WorkerOrder) -> Path:
    """Returns the order's file. The worker's log has the same stem."""
    for path, placed in _orders(folder).items():
        if placed == order:
            return path
    (folder.path / "workers").mkdir(exist_ok=True)
    name = f"{calculation_service(token(order.standard))}-{token(order.version)}-{secrets.token_hex(2)}.json"
    write_private(folder.path / "workers" / name, to_json(order))
    return folder.path / "workers" / name


@asynccontextmanager
async def ordered_workers(
    folder: DataFolder, server: str, on_restart: Callable[[Child, int], None]
) -> AsyncIterator[None]:
    for path, order in _orders(folder).items():
        if order.python == sys.executable:
            # The stack itself now starts a worker for whatever its own environment holds.
            path.unlink()
    children: dict[Path, Child] = {}

    async def follow_orders() -> None:
        while True:
            orders = _orders(folder)
            for path in orders.keys() - children.keys():
                child = Child(path.stem, orders[path].command(server), folder.logs, on_restart=on_restart)
                try:
                    await child.start()
                    children[path] = child
                except OSError as error:
                    child.log.write_text(f"Cannot start {orders[path].python}: {error.strerror}.\n")
            for path in [path for path, child in children.items() if child.retired or path not in orders]:
                path.unlink(missing_ok=True)
                await children[path].stop()
                del children[path]
            await asyncio.sleep(_LOOK_AGAIN)

    following = asyncio.create_task(follow_orders())
    try:
        yield
    finally:
        following.cancel()
        await asyncio.gather(*(child.stop() for child in children.values()))


async def adopt_upgrades(folder: DataFolder, address: Address, notify: Callable[[str], None]) -> None:
    """Where an upgrade has replaced a standard's active version, activate the one that is installed now."""
    try:
        await _adopt_upgrades(folder, address, notify)
    except (UnavailableError, nats.errors.Error, TimeoutError) as error:
        # A server that dies just now is started again, and must not take the stack with it.
        notify(f"Could not look for upgraded plugins: {error}")


async def _adopt_upgrades(folder: DataFolder, address: Address, notify: Callable[[str], None]) -> None:
    ordered = {(order.standard, order.version) for order in _orders(folder).values()}
    async with connected(address, "up") as client:
        lab = Lab(client)
        states = await version_states(lab)
        for gone in states:
            if gone.state != "active" or gone.workers or (gone.standard, gone.version) in ordered:
                continue
            successors = [each for each in states if each.standard == gone.standard and each.workers]
            for each in successors:
                if (each.standard, each.version) not in ordered:
                    try:
                        await activate(lab, each.standard, each.version, "thermrig up")
                        notify(
                            f"{each.standard} {each.version} is now active, as {gone.version} is no longer installed."
                        )
                    except (InputError, UnavailableError) as error:
                        notify(str(error))


def _orders(folder: DataFolder) -> dict[Path, WorkerOrder]:
    orders = {}
    for path in sorted((folder.path / "workers").glob("*.json")):
        try:
            orders[path] = from_json(path.read_bytes(), WorkerOrder)
        except (OSError, UnreadableMessageError):
            continue
    return orders
