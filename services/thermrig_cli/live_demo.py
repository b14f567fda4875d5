"""A whole live test of the simulated boiler, from lighting to its report."""

import asyncio
from contextlib import suppress
from pathlib import Path

from thermrig.errors import UnavailableError, how_to_install
from thermrig.messages.live import LiveTest
from thermrig.runtime.tasks import in_background
from thermrig.store.lab import Lab
from thermrig_cli.submitting import deliver
from thermrig_cli.watching import show_until_ended, start_watching
from thermrig_simulator.boiler import SimulatedBoiler
from thermrig_simulator.serving import Outlet, Protocol, Server, server_for, write_plan
from thermrig_simulator.simulation import Simulation

_SPEED = 200
_PROTOCOLS: dict[Protocol, str] = {"opcua": "OPC UA", "modbus": "Modbus TCP"}


def demo_rig() -> tuple[Simulation, Server | None]:
    """The server is None where no protocol's library is installed."""
    simulation = Simulation(SimulatedBoiler(), speed=_SPEED)
    print(f"A simulated boiler warms up and is tested to BS 7190, {_SPEED} times faster than real time.")
    for protocol, name in _PROTOCOLS.items():
        with suppress(UnavailableError):
            server = server_for(protocol, simulation)
            print(f"A collector reads it over {name}.")
            return simulation, server
    print(f"It sends its readings with the Python client, as OPC UA is not installed. {how_to_install('opcua')}")
    return simulation, None


async def show_live_test(lab: Lab, outlet: Outlet, folder: Path, out: Path) -> None:
    async with (
        outlet,
        in_background(_watch(lab, outlet.simulation, folder)) as showing,
        in_background(outlet.play()) as playing,
    ):
        done, _ = await asyncio.wait([playing, showing], return_when=asyncio.FIRST_COMPLETED)
    for task in done:
        task.result()
    if showing not in done:
        raise UnavailableError("The simulated day has passed, and the live test has not ended.")
    print()
    await deliver(lab, await lab.runs.get(showing.result().id), out / "live")
    print(f"\n{outlet.simulation.model.truth_in_words}")


async def _watch(lab: Lab, simulation: Simulation, folder: Path) -> LiveTest:
    while not await lab.readings.rigs():  # noqa: ASYNC110
        await asyncio.sleep(0.1)
    test = await start_watching(lab, write_plan(simulation, folder))
    await show_until_ended(lab, test)
    return test
