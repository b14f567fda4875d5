import asyncio
from functools import partial
from pathlib import Path

from thermrig.runtime.signals import stop_event, unless_stopped
from thermrig_cli.stack.folder import DataFolder
from thermrig_cli.stack.server import PRIVATE, Network
from thermrig_cli.stack.supervisor import local_stack
from thermrig_cli.stack.workers import adopt_upgrades

say = partial(print, flush=True)


def up(*, data: Path | None = None, port: int = 4222, sources: Path | None = None, network: Network = PRIVATE) -> None:
    """Start the NATS server and every service, restart any that dies, and stop them all on Ctrl-C.

    Parameters
    ----------
    data
        Where to keep readings, runs and logs. Also THERMRIG_DATA.
    port
        The NATS server's port; 0 takes a free one.
    sources
        The live sources to collect from. By default sources.toml in the data folder, if there is one.
    """
    folder = DataFolder.at(data)
    asyncio.run(_up(folder, port, network, _checked_sources(sources, folder)))


def _checked_sources(named: Path | None, folder: DataFolder) -> Path | None:
    """A mistake in the file is told here, and not only in the service's log."""
    path = named or folder.path / "sources.toml"
    if not (named or path.exists()):
        return None
    from thermrig_acquisition.sources.config import read_config

    read_config(path)
    return path


async def _up(folder: DataFolder, port: int, network: Network, sources: Path | None) -> None:
    stopping = stop_event()
    async with local_stack(folder, port=port, network=network, sources=sources, notify=say) as stack:
        broken = await unless_stopped(stack.until_ready(), stopping)
        for child in broken or ():
            say(f"{child.name} does not start. See {child.log}")
        if broken is not None:
            await adopt_upgrades(folder, stack.address, say)
            say(f"thermrig is {'running without them' if broken else 'ready'}. Ctrl-C stops it.")
            say(f"  Bus   {stack.address.server}\n  Data  {folder.path}\n  Logs  {folder.logs}")
        await stopping.wait()
    say("Stopped.")
