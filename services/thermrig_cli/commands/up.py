import asyncio
from functools import partial
from pathlib import Path

from thermrig.runtime.signals import stop_event, unless_stopped
from thermrig_cli.stack.folder import DataFolder
from thermrig_cli.stack.server import PRIVATE, Network
from thermrig_cli.stack.supervisor import local_stack
from thermrig_cli.stack.workers import adopt_upgrades

say = partial(print, flush=True)


def up(*, data: Path | None = None, port: int = 4222, network: Network = PRIVATE) -> None:
    """Start the NATS server and every service, restart any that dies, and stop them all on Ctrl-C.

    Parameters
    ----------
    data
        Where to keep readings, runs and logs. Also THERMRIG_DATA.
    port
        The NATS server's port; 0 takes a free one.
    """
    asyncio.run(_up(DataFolder.at(data), port, network))


async def _up(folder: DataFolder, port: int, network: Network) -> None:
    stopping = stop_event()
    async with local_stack(folder, port=port, network=network, notify=say) as stack:
        broken = await unless_stopped(stack.until_ready(), stopping)
        for child in broken or ():
            say(f"{child.name} does not start. See {child.log}")
        if broken is not None:
            await adopt_upgrades(folder, stack.address, say)
            say(f"thermrig is {'running without them' if broken else 'ready'}. Ctrl-C stops it.")
            say(f"  Bus   {stack.address.server}\n  Data  {folder.path}\n  Logs  {folder.logs}")
        await stopping.wait()
    say("Stopped.")
