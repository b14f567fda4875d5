import asyncio
import shlex
from pathlib import Path
from typing import Literal

from thermrig.runtime.signals import stop_event
from thermrig.runtime.tasks import unless_stopped
from thermrig_simulator.boiler import SimulatedBoiler
from thermrig_simulator.serving import Protocol, Server, server_for, write_plan, write_sources
from thermrig_simulator.simulation import Fault, Simulation
from thermrig_simulator.tower import SimulatedTower
from thermrig_stack.network import LOOPBACK


def simulate(
    rig: Literal["boiler", "tower"],
    /,
    *,
    protocol: Protocol = "opcua",
    speed: float = 1,
    fault: list[Fault] | None = None,
    seed: int = 0,
    port: int = 0,
    out: Path = Path("thermrig-simulated"),
) -> None:
    """Serve a simulated rig on loopback, and write a sources file and a plan for it. It lasts a simulated day.

    Parameters
    ----------
    rig
        A gas boiler for BS 7190, or a cooling tower for EN 13741.
    protocol
        What the collector reads it by.
    speed
        How many times faster than real time, up to 500.
    fault
        What goes wrong after 40 simulated minutes. May be given several times.
    seed
        The same seed gives the same noise.
    port
        0 takes a free one. For MQTT, a broker that already listens there is used.
    out
        A folder for the sources file and the plan.
    """
    simulation = Simulation(
        SimulatedBoiler() if rig == "boiler" else SimulatedTower(), speed=speed, faults=fault or (), seed=seed
    )
    server = server_for(protocol, simulation, port)
    sources, plan = write_sources(server, out), write_plan(simulation, out)
    pace = f"{speed:g} times faster than real time, on a clock set back a day" if speed > 1 else "in real time"
    print(
        f"A simulated {rig}, {simulation.rig}, over {protocol} on {LOOPBACK}:{server.port}, {pace}.\n"
        f"{simulation.model.truth_in_words}\n\nIn two other terminals:\n\n"
        f"  thermrig up --sources {shlex.quote(str(sources))}\n"
        f"  thermrig watch {shlex.quote(str(plan))} --out {shlex.quote(str(out / 'report'))}\n\nCtrl-C stops it.",
        flush=True,
    )
    asyncio.run(_serve(server))


async def _serve(server: Server) -> None:
    stopping = stop_event()
    async with server:
        await unless_stopped(server.play(), stopping)
