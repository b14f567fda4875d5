"""The labs behind one port. Each has a connection with its own credentials, so the server still keeps them apart."""

import asyncio
from contextlib import AsyncExitStack

from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.errors import InputError, UnavailableError
from thermrig.store.lab import Lab
from thermrig_gateway.settings import GatewaySettings


class Labs:
    def __init__(self, own: Lab, settings: GatewaySettings) -> None:
        self._settings = settings
        self._labs = {settings.lab: own}
        self._connections = AsyncExitStack()
        self._connecting = asyncio.Lock()

    async def named(self, name: str) -> Lab | None:
        """A further lab is connected when it is first asked for, and again after its credentials were replaced."""
        if not self._is_open(name):
            async with self._connecting:
                if not self._is_open(name):
                    await self._connect(name)
        return self._labs.get(name)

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
        try:
            return self._settings.further_lab(name) if self._settings.further_lab else None
        except InputError as error:
            raise UnavailableError("The list of labs cannot be read. `thermrig labs list` says why.") from error
