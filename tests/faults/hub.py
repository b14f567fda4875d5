"""A hub for the lab under test, with a link that can be cut, and the audit of its copy."""

import asyncio
from contextlib import asynccontextmanager, suppress

from msgspec.structs import replace

from tests.faults.proxy import Proxy
from tests.faults.traffic import patiently
from tests.support.labs import issued, labs, opened
from tests.support.server import NatsServer
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.credentials import read_credentials
from thermrig.bus.stream import Stream
from thermrig.messages.codec import to_json
from thermrig.runtime.tasks import in_background
from thermrig.store.tally import Tallies
from thermrig.workflows.checking.going_on import is_filler
from thermrig_monitor.records import keep_the_tally
from thermrig_stack.network import Network


class Hub:
    def __init__(self, copy, link, credentials):
        self.copy, self.link, self.credentials = copy, link, credentials
        self.diverged = ()

    async def audit(self, lab):
        """The copy has each record of the lab, or the hub says that it does not."""

        async def lacking():
            self.diverged = (await Tallies(self.copy.client).get()).diverged
            names = (name for name in layout.copied_to_the_hub() if layout.holds_events(name))
            return [name for name in names if not self.diverged and await self._lacks(lab, name)]

        async def complete():
            return not await patiently(lacking) or await asyncio.sleep(1)

        with suppress(AssertionError):
            await eventually(complete, timeout=240)
        return [f"the hub's copy silently lacks messages of {name}" for name in await lacking()]

    async def _lacks(self, lab, name):
        own, copied = [await Stream(each.client, name).read_all(">") for each in (lab, self.copy)]
        return {each.data for each in own if not is_filler(each.subject)} - {each.data for each in copied}


@asynccontextmanager
async def running_hub(path):
    with NatsServer(path, Network(leaf_port=0)) as server:
        await labs(server, "add", "north", "--remote", "--storage", "1GB")
        credentials = read_credentials(file := await issued(server, "north", "--link"))
        async with (
            Proxy(credentials.server) as link,
            opened(server.folder.credentials_of("north")) as copy,
            in_background(keep_the_tally(copy, None)),
        ):
            file.write_bytes(to_json(replace(credentials, server=link.url)))
            yield Hub(copy, link, file)
