"""The rig as a Modbus TCP device: its clock and then each sensor, as doubles in adjacent registers."""

import struct
from typing import Any

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from thermrig_simulator.serving import Server
from thermrig_simulator.simulation import Row, Simulation
from thermrig_stack.network import LOOPBACK, usable_port

_WORDS = 4


class ModbusServer(Server):
    def __init__(self, simulation: Simulation, port: int) -> None:
        super().__init__(simulation, usable_port(port, "--port"))
        self._units = {"clock": "s"} | {name: each.unit for name, each in simulation.model.sensors.items()}
        self._words: tuple[int, ...] = ()

    def source(self) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
        tags = {
            name: {"holding": _WORDS * at, "type": "float64", "unit": unit}
            for at, (name, unit) in enumerate(self._units.items())
        }
        interval = max(round(self.simulation.step / self.simulation.speed / 3, 2), 0.01)
        settings = {"kind": "modbus", "host": LOOPBACK, "port": self.port, "interval": interval, "timeout": 4}
        return settings | {"clock": "clock"}, tags

    async def _start(self) -> None:
        registers = SimData(0, count=_WORDS * len(self._units), datatype=DataType.REGISTERS)
        self._server = ModbusTcpServer(SimDevice(1, registers, action=self._answer), address=(LOOPBACK, self.port))
        await self._server.serve_forever(background=True)

    async def _stop(self) -> None:
        await self._server.shutdown()  # type: ignore[no-untyped-call]

    async def _send(self, row: Row) -> None:
        count = len(self._units)
        self._words = struct.unpack(f">{_WORDS * count}H", struct.pack(f">{count}d", row.time, *row.values.values()))

    async def _answer(
        self, _function: int, _first: int, _address: int, _count: int, registers: list[int], _written: object
    ) -> None:
        registers[: len(self._words)] = self._words


SERVER = ModbusServer
