"""The rig as an MQTT publisher of one JSON message for each row, with a broker of its own unless one is there."""

import asyncio
import logging
import math
import os
import shutil
import socket
import tempfile
from pathlib import Path
from typing import Any

import msgspec
from paho.mqtt import MQTTException, publish

from thermrig.errors import UnavailableError
from thermrig_simulator.serving import Server
from thermrig_simulator.simulation import Row, Simulation
from thermrig_stack.child import Child
from thermrig_stack.network import LOOPBACK, usable_port

# It logs an error after each orderly disconnection. A real fault is raised.
logging.getLogger("paho").setLevel(logging.CRITICAL + 1)


def find_mosquitto() -> str | None:
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"])
    return shutil.which("mosquitto", path=path)


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return 0 < port < 65536 and probe.connect_ex((LOOPBACK, port)) == 0


class MqttServer(Server):
    def __init__(self, simulation: Simulation, port: int) -> None:
        self._program = None
        if not _listens(port):
            port, self._program = usable_port(port, "--port"), find_mosquitto()
            if self._program is None:
                raise UnavailableError(
                    "MQTT needs a broker. Install mosquitto, or give the port of a broker on this machine with --port."
                )
        super().__init__(simulation, port)
        self._topic = f"thermrig/{simulation.rig}"

    def source(self) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
        shared = {"topic": self._topic, "time": "time"}
        tags = {
            name: shared | {"path": f"{name}.value", "quality": f"{name}.quality", "unit": each.unit}
            for name, each in self.simulation.model.sensors.items()
        }
        return {"kind": "mqtt", "host": LOOPBACK, "port": self.port}, tags

    async def _start(self) -> None:
        if self._program is None:
            return
        self._folder = tempfile.TemporaryDirectory(prefix="thermrig-broker-")
        config = Path(self._folder.name) / "mosquitto.conf"
        config.write_text(f"listener {self.port} {LOOPBACK}\nallow_anonymous true\nset_tcp_nodelay true\n")
        self._broker = Child("mosquitto", [self._program, "-c", str(config)], config.parent)
        await self._broker.start()
        while not _listens(self.port):
            if self._broker.deaths:
                said = self._broker.log.read_text(errors="replace")[-2000:]
                await self._stop()
                raise UnavailableError(f"mosquitto does not start:\n{said}")
            await asyncio.sleep(0.05)

    async def _stop(self) -> None:
        if self._program:
            await self._broker.stop()
            self._folder.cleanup()

    async def _send(self, row: Row) -> None:
        readings = {
            name: {"value": 0, "quality": "bad"} if math.isnan(value) else {"value": value, "quality": "good"}
            for name, value in row.values.items()
        }
        payload = msgspec.json.encode({"time": row.time, **readings})
        try:
            await asyncio.to_thread(publish.single, self._topic, payload, qos=1, hostname=LOOPBACK, port=self.port)
        except (OSError, MQTTException) as error:
            raise UnavailableError(f"The broker on port {self.port} takes no message: {error}") from error


SERVER = MqttServer
