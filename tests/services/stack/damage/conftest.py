"""One lab with a history, made once. Each test damages a copy of its data folder."""

import asyncio
import shutil
from contextlib import asynccontextmanager
from dataclasses import dataclass

import pytest

from tests.support import kettle
from tests.support.labs import SERVICES, command, provided, submit, working
from tests.support.readings import FLOW, batch
from tests.support.server import NatsServer
from tests.support.services import ended
from tests.support.stored_runs import reporting
from thermrig.workflows.checking.noticing import notice_losses
from thermrig.workflows.issuing import issue
from thermrig_stack.data_folder import DataFolder


@dataclass
class Site:
    """The runs `run-0` to `run-4`, of which the first three are issued as `numbers`, and readings 0 to 99 of `boiler`.

    `idle` is a rig that sent one reading before those. The `backup` has all of it.
    """

    folder: DataFolder
    backup: object
    numbers: list[str]

    @asynccontextmanager
    async def started(self, *, look=True):
        """As `up` starts it, without its services."""
        with NatsServer(self.folder.path) as self.server:
            async with provided(self.folder.credentials_file) as lab:
                if look:
                    await notice_losses(lab, self.folder.tally_of("local"))
                yield lab

    def forget_the_clean_stop(self):
        """As after a power cut: the server has no note of how long its streams were."""
        for index in self.folder.store.rglob("index.db"):
            index.unlink()

    async def __call__(self, *arguments):
        return await command(*arguments, *self.server.flags)


async def _make(path):
    with NatsServer(path / "data") as server:
        async with provided(server.folder.credentials_file) as lab:
            await lab.plugins.record("kettle", "1.0.0", "activated", "test", wanted=lambda _: True)
            async with working(lab, SERVICES):
                runs = [await ended(lab, await submit(lab, number, run_id=f"run-{number}")) for number in range(5)]
            async with reporting(lab):
                numbers = [(await issue(lab, run, authoriser="A", by="test")).number for run in runs[:3]]
            await lab.readings.append("idle", batch(FLOW, (0, 1.0)))
            for second in range(100):
                await lab.readings.append("boiler", batch(FLOW, (second, 1000.0 + second)))
            await lab.plugins.publish(kettle.PLUGIN.description)
            await lab.runs.all()
            done = await command("backup", path / "backup.zip", *server.flags)
            assert done.status == 0, done.err
            await notice_losses(lab, server.folder.tally_of("local"), "final")
        server.stop()
    return Site(server.folder, path / "backup.zip", numbers)


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    return asyncio.run(_make(tmp_path_factory.mktemp("original")))


@pytest.fixture
def site(original, tmp_path):
    shutil.copytree(original.folder.path, tmp_path / "data")
    return Site(DataFolder(tmp_path / "data"), original.backup, original.numbers)
