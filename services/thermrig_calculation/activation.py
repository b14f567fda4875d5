"""How a worker's version comes into use, and goes out of it."""

import asyncio
from contextlib import suppress

import nats.errors
import structlog

from thermrig.bus.questions import NotNowError
from thermrig.errors import InputError
from thermrig.messages.plugin_description import PluginDescription
from thermrig.runtime.service import Runtime
from thermrig.runtime.tasks import unless_stopped
from thermrig.workflows.swapping import activate

log = structlog.get_logger()
_OTHERS_STARTING = 0.25
_LOOK_AGAIN = 1.5


async def activate_if_first(runtime: Runtime, description: PluginDescription) -> None:
    """A standard without an active version takes this one, if it passes its reference cases."""
    await unless_stopped(runtime.once_there_is_room(lambda: _try_to_activate(runtime, description)), runtime.stopping)


async def _try_to_activate(runtime: Runtime, description: PluginDescription) -> None:
    while True:
        try:
            await activate(runtime.lab, description.standard, description.version, "its worker", only_if_first=True)
        except NotNowError:
            await asyncio.sleep(_OTHERS_STARTING)
            continue
        except InputError as error:
            log.error("not activated", error=str(error))
        return


async def until_retired_and_drained(runtime: Runtime, description: PluginDescription) -> None:
    """It must be so on two looks running, for a run that took the version just before may still be on its way."""
    lab, standard, version, looks = runtime.lab, description.standard, description.version, 0
    while looks < 2:
        await asyncio.sleep(_LOOK_AGAIN)
        with suppress(nats.errors.Error, TimeoutError):
            retired = version in (await lab.plugins.versions(standard)).retired
            looks = looks + 1 if retired and (standard, version) not in await lab.versions_in_use() else 0
    log.info("retired")
