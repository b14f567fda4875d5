"""A simulation behind a protocol, and the files that lead thermrig to it."""

import asyncio
import time
from abc import ABC, abstractmethod
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, Self

import tomlkit

from thermrig.disk import writing
from thermrig.errors import InputError, UnavailableError, how_to_install
from thermrig_simulator.simulation import Row, Simulation

Protocol = Literal["opcua", "modbus", "mqtt"]

_LABEL = "# Simulated: written by `thermrig simulate`."


class Outlet(ABC):
    """Where the rows go. It starts with the first row, and stops for a row without values."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self._running = simulation, False

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._running:
            await self._stop()

    async def show(self, row: Row) -> None:
        if row.values and not self._running:
            await self._start()
        elif self._running and not row.values:
            await self._stop()
        self._running = bool(row.values)
        if self._running:
            await self._send(row)

    async def play(self) -> None:
        """On a busy machine a fast rig slows down, since a burst of rows would pass a polling collector by."""
        simulation = self.simulation
        for row in simulation.rows():
            await asyncio.sleep(simulation.step / simulation.speed if simulation.is_fast else row.time - time.time())
            await self.show(row)

    @abstractmethod
    async def _start(self) -> None: ...

    @abstractmethod
    async def _stop(self) -> None: ...

    @abstractmethod
    async def _send(self, row: Row) -> None: ...


class Server(Outlet):
    @abstractmethod
    def __init__(self, simulation: Simulation, port: int) -> None:
        super().__init__(simulation)
        self.port = port

    @abstractmethod
    def source(self) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
        """The settings and the tags of a source that reads it."""


def server_for(protocol: Protocol, simulation: Simulation, port: int = 0) -> Server:
    try:
        kind: type[Server] = import_module(f"thermrig_simulator.{protocol}").SERVER
    except ModuleNotFoundError as error:
        raise UnavailableError(f"This protocol needs {error.name}. {how_to_install(protocol)}") from error
    return kind(simulation, port)


def write_plan(simulation: Simulation, folder: Path) -> Path:
    start = datetime.fromtimestamp(simulation.began, UTC)
    readings = tomlkit.dumps({"readings": {"rig": simulation.rig, "timezone": "UTC", "start": start}})
    model = simulation.model
    for name, text in model.files().items():
        _write(folder / name, text)
    return _write_labelled(folder / "plan.toml", f"# {model.truth_in_words}\n{model.plan}\n{readings}")


def write_sources(server: Server, folder: Path) -> Path:
    simulation, (settings, tags) = server.simulation, server.source()
    source = {"rig": simulation.rig, **settings, **({"timestamps": "replay"} if simulation.is_fast else {})}
    lines = [f"[sources.{simulation.rig}]", tomlkit.dumps(source), f"[sources.{simulation.rig}.tags]"]
    for name, keys in tags.items():
        (tag := tomlkit.inline_table()).update(keys)
        lines.append(f"{name} = {tag.as_string()}")
    return _write_labelled(folder / "sources.toml", "\n".join([*lines, ""]))


def _write_labelled(path: Path, text: str) -> Path:
    if path.is_file() and not path.read_bytes().startswith(_LABEL.encode()):
        raise InputError(
            "this is not the simulator's file, so it is kept. Give another folder with --out.", file=str(path)
        )
    return _write(path, f"{_LABEL}\n{text}")


def _write(path: Path, text: str) -> Path:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return path
