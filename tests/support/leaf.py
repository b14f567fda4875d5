"""A remote lab's own server, linked to its hub."""

from contextlib import asynccontextmanager

from tests.support.labs import provided
from tests.support.server import NatsServer
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.stream import Stream
from thermrig_stack.network import Network


@asynccontextmanager
async def linked_leaf(folder, link, copy):
    with NatsServer(folder, Network(hub=link)) as server:
        async with provided(server.folder.credentials_file) as lab:
            await eventually(lambda: "JetStream using domains" in (folder / "nats.log").read_text())
            await _hurry(copy)
            yield lab


async def _hurry(copy):
    """A mirror that asked before the leaf was there waits half a minute to ask again. A new one asks at once."""
    js = copy.client.jetstream()
    original = await layout.original_of(js)
    for name in layout.copied_to_the_hub():
        await js.delete_stream(name)
    await layout.provide(js, original=original)


async def _messages(lab):
    found = {name: await Stream(lab.client, name).read_all(">") for name in layout.copied_to_the_hub()}
    return {name: [(each.sequence, each.subject, each.data) for each in stored] for name, stored in found.items()}


async def caught_up(copy, leaf):
    async def same():
        return await _messages(copy) == await _messages(leaf)

    await eventually(same)
