"""The rig as an OPC UA server, with a node for each sensor."""

import logging
import math
from datetime import UTC, datetime
from typing import Any

import asyncua
from asyncua import ua

from thermrig_simulator.serving import Server
from thermrig_simulator.simulation import Row, Simulation
from thermrig_stack.network import LOOPBACK, usable_port

# It warns of the encryption that a simulation on loopback does without.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)

_NAMESPACE = "urn:thermrig:simulated"


class OpcUaServer(Server):
    def __init__(self, simulation: Simulation, port: int) -> None:
        super().__init__(simulation, usable_port(port, "--port"))
        self._url = f"opc.tcp://{LOOPBACK}:{self.port}"
        self._server = asyncua.Server()
        self._nodes: dict[str, ua.NodeId] = {}

    def source(self) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
        sensors = self.simulation.model.sensors
        tags = {name: {"node": f"nsu={_NAMESPACE};s={name}", "unit": each.unit} for name, each in sensors.items()}
        return {"kind": "opcua", "url": self._url, "interval": 0.1 if self.simulation.is_fast else 1}, tags

    async def _start(self) -> None:
        if not self._nodes:
            await self._set_up()
        await self._server.start()

    async def _set_up(self) -> None:
        await self._server.init()
        self._server.set_endpoint(self._url)
        self._server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        index = await self._server.register_namespace(_NAMESPACE)
        folder = await self._server.nodes.objects.add_folder(index, f"Simulated {self.simulation.model.name}")
        for name in self.simulation.model.sensors:
            self._nodes[name] = ua.NodeId(name, index)
            await folder.add_variable(self._nodes[name], name, 0.0)

    async def _stop(self) -> None:
        await self._server.stop()

    async def _send(self, row: Row) -> None:
        for name, value in row.values.items():
            await self._write(name, value, datetime.fromtimestamp(row.time, UTC))

    async def _write(self, name: str, value: float, time: datetime) -> None:
        status = ua.StatusCode(ua.StatusCodes.BadSensorFailure if math.isnan(value) else ua.StatusCodes.Good)
        data = ua.DataValue(ua.Variant(value), status, SourceTimestamp=time)
        await self._server.write_attribute_value(self._nodes[name], data)


SERVER = OpcUaServer
