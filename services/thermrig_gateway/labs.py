"""The labs behind one port. Each has a connection with its own credentials, so the server still keeps them apart."""

import asyncio
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager

from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.errors import InputError, UnavailableError
from thermrig.store.lab import Lab
from thermrig_gateway.access.grants import Grant
from thermrig_gateway.access.roles import Caller
from thermrig_gateway.settings import GatewaySettings


class Labs:
    def __init__(self, own: Lab, settings: GatewaySettings) -> None:
        self._settings = settings
        self._labs = {settings.lab: own}
        self._only_read: dict[Address, Lab] = {}
        self._connections = AsyncExitStack()
        self._connecting = asyncio.Lock()

    async def named(self, name: str) -> Lab | None:
        """A further lab is connected when it is first asked for, and again after its credentials were replaced."""
        if not self._is_open(name):
            async with self._connecting:
                if not self._is_open(name):
                    await self._connect(name)
        return self._labs.get(name)

    def grant_of(self, caller: Caller) -> Grant | None:
        with _reading_the_list():
            return self._settings.grant_of(caller) if self._settings.grant_of else None

    async def to_read(self, address: Address) -> Lab:
        """A lab that may be a hub's copy. Nothing is created in it, and nobody signs in through this connection."""
        async with self._connecting:
            if address not in self._only_read or self._only_read[address].client.is_closed:
                client = await self._connections.enter_async_context(connected(address, "gateway"))
                self._only_read[address] = Lab(client)
        return self._only_read[address]

    async def aclose(self) -> None:
        await self._connections.aclose()

    def _is_open(self, name: str) -> bool:
        return name == self._settings.lab or (name in self._labs and not self._labs[name].client.is_closed)

    async def _connect(self, name: str) -> None:
        self._labs.pop(name, None)
        if address := self._address_of(name):
            async with AsyncExitStack() as opening:
                client = await opening.enter_async_context(connected(address, "gateway"))
                await layout.provide(client.jetstream())
                self._connections.push_async_exit(opening.pop_all())
            self._labs[name] = Lab(client)

    def _address_of(self, name: str) -> Address | None:
        with _reading_the_list():
            return self._settings.further_lab(name) if self._settings.further_lab else None


@contextmanager
def _reading_the_list() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise UnavailableError("The list of labs cannot be read. `thermrig labs list` says why.") from error
