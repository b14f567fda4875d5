"""The rig as a lab's own script, for an installation without a protocol's library."""

from thermrig.bus.connection import Address
from thermrig.client import AsyncRigClient
from thermrig_simulator.serving import Outlet
from thermrig_simulator.simulation import Row, Simulation


class ClientOutlet(Outlet):
    def __init__(self, simulation: Simulation, address: Address) -> None:
        super().__init__(simulation)
        units = {name: each.unit for name, each in simulation.model.sensors.items()}
        self._client = AsyncRigClient(simulation.rig, units, server=address.server, credentials=address.credentials)

    async def _start(self) -> None:
        await self._client.__aenter__()

    async def _stop(self) -> None:
        await self._client.__aexit__()

    async def _send(self, row: Row) -> None:
        await self._client.record(row.values, row.time)
