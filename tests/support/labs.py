"""Labs on a test's own server, and their services as tasks of the test."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager

from tests.support import kettle
from tests.support.processes import thermrig
from tests.support.services import serving
from thermrig.bus import layout
from thermrig.bus.connection import Address, connected
from thermrig.bus.credentials import read_credentials
from thermrig.messages.codec import to_json
from thermrig.runtime.stage import Stage
from thermrig.store.lab import Lab
from thermrig_acquisition.service import STAGE as ACQUISITION
from thermrig_calculation.service import Worker
from thermrig_validation.service import STAGE as VALIDATION


async def command(*arguments):
    return await asyncio.to_thread(thermrig, *arguments)


async def labs(server, *arguments):
    """`thermrig labs …` on this server, which must succeed."""
    done = await command("labs", *arguments, "--data", server.folder.path, "--server", server.address.server)
    assert done.status == 0, done.err
    return done


async def issued(server, lab, *whose):
    file = server.folder.path / ("-".join([lab, *whose]).encode().hex() + ".json")
    await labs(server, "credentials", lab, *whose, "--out", file)
    return file


def address_in(credentials):
    return Address(read_credentials(credentials).server, credentials)


@asynccontextmanager
async def opened(credentials, faults=None):
    async with connected(address_in(credentials), "test", None if faults is None else faults.append) as client:
        yield Lab(client)


@asynccontextmanager
async def provided(credentials):
    async with opened(credentials) as lab:
        await layout.provide(lab.client.jetstream())
        yield lab


async def _report(lab, run):
    return {"reports": {"report.json": await lab.blobs.put(to_json(await lab.result_of(run)))}}


# The real reports take a second each, and these tests are about where runs are kept.
QUICK_REPORTING = Stage(name="reporting", takes="calculated", gives="reported", work=_report)
SERVICES = {
    "acquisition": ACQUISITION.serve,
    "validation": VALIDATION.serve,
    "calculation-kettle": lambda runtime: Worker(kettle.PLUGIN).serve(runtime),
    "reporting": QUICK_REPORTING.serve,
}


@asynccontextmanager
async def working(lab, services=SERVICES):
    async with AsyncExitStack() as running:
        for name, work in services.items():
            await running.enter_async_context(serving(lab, work, name, kettle.PLUGIN.version))
        yield


async def submit(lab, number=0, **options):
    """A run whose files are its own. Its mean temperature is 80 + `number` / 100."""
    log = kettle.log({"temperature [°C]": [80 + number / 100] * 5})
    return await lab.start(
        await lab.prepare(kettle.plan(), {"log.csv": log}, kettle.PLUGIN.description, by="test", **options)
    )


def objects_of(run):
    named = [run.plan, run.readings, run.dataset, run.result, *run.files.values(), *run.reports.values()]
    return [name for name in named if name]
