import asyncio
import time
from functools import partial
from pathlib import Path

import nats.errors

from thermrig.bus.connection import connected
from thermrig.errors import InputError, UnavailableError
from thermrig.runtime.signals import stop_event
from thermrig.runtime.tasks import unless_stopped
from thermrig.store.lab import Lab
from thermrig.workflows.checking.readiness import inactive_standards, obstacles_in
from thermrig_cli.signing_in import sign_in_link
from thermrig_stack.data_folder import FIRST_LAB, DataFolder
from thermrig_stack.network import PRIVATE, Network
from thermrig_stack.supervisor import Stack, local_stack
from thermrig_stack.workers import adopt_upgrades

say = partial(print, flush=True)
_TIME_TO_ACTIVATE = 20.0


def up(
    *,
    data: Path | None = None,
    port: int = 4222,
    http_port: int | None = None,
    sources: Path | None = None,
    network: Network = PRIVATE,
) -> None:
    """Start the NATS server and every service, restart any that dies, and stop them all on Ctrl-C.

    Parameters
    ----------
    data
        Where to keep readings, runs and logs. Also THERMRIG_DATA.
    port
        The NATS server's port; 0 takes a free one.
    http_port
        The port of the console and the API. By default 8080, or a free one if that is taken or --port is 0.
    sources
        The live sources to collect from. By default sources.toml in the data folder, if there is one.
    """
    folder = DataFolder.at(data)
    http_port = 0 if http_port is None and port == 0 else http_port
    asyncio.run(_up(folder, port, http_port, network, _checked_sources(sources, folder)))


def _checked_sources(named: Path | None, folder: DataFolder) -> Path | None:
    """A mistake in the file is told here, and not only in the service's log."""
    path = named or folder.path / "sources.toml"
    if not (named or path.exists()):
        return None
    from thermrig_acquisition.sources.config import read_config

    read_config(path)
    return path


async def _up(folder: DataFolder, port: int, http_port: int | None, network: Network, sources: Path | None) -> None:
    stopping = stop_event()
    async with local_stack(
        folder, port=port, http_port=http_port, network=network, sources=sources, notify=say
    ) as stack:
        broken = await unless_stopped(stack.until_ready(), stopping)
        for child in broken or ():
            say(f"{child.name} does not start. See {child.log}")
        if broken is not None:
            await adopt_upgrades(folder, stack.address, say)
            obstacles = [] if broken else await unless_stopped(_obstacles(stack), stopping) or []
            state = "running without them" if broken else "running, but it is not ready" if obstacles else "ready"
            say(*obstacles, f"thermrig is {state}. Ctrl-C stops it.", sep="\n")
            say(f"  Bus   {stack.address.server}\n  Data  {folder.path}\n  Logs  {folder.logs}")
            say(await _way_in(stack))
        await stopping.wait()
    say("Stopped.")


async def _obstacles(stack: Stack) -> list[str]:
    """At a first start, each plugin needs a moment to pass its reference cases."""
    deadline = time.monotonic() + _TIME_TO_ACTIVATE
    try:
        async with connected(stack.address, "up") as client:
            lab = Lab(client)
            while True:
                alive, active = await lab.instances.alive(), await lab.plugins.active_versions()
                if not await inactive_standards(lab, alive, active) or time.monotonic() > deadline:
                    return await obstacles_in(lab, alive, active)
                await asyncio.sleep(0.2)
    except (UnavailableError, nats.errors.Error, TimeoutError):
        return ["The bus does not answer. `thermrig status` shows how it goes on."]


async def _way_in(stack: Stack) -> str:
    try:
        async with connected(stack.address, "up") as client:
            link = await sign_in_link(Lab(client), FIRST_LAB, stack.http_url)
    except (InputError, UnavailableError, nats.errors.Error, TimeoutError) as error:
        return f"The console is at {stack.http_url}, but no link to sign in could be made: {error}"
    return f"Open the console. This link signs you in once; `thermrig users link` gives another.\n  {link.url}"
