"""The short form, and the proof that it can fail."""

import subprocess
import sys
from contextlib import AsyncExitStack, asynccontextmanager, suppress

import nats.errors
import pytest

from tests.faults.schedule import schedule
from tests.faults.stack import WatchedStack
from tests.faults.trial import trial
from tests.support.services import serving
from tests.support.small_disk import small_disk
from tests.support.waiting import eventually
from thermrig.bus.layout import RUNS
from thermrig.client import AsyncRigClient
from thermrig.runtime.consumer import Queue, consume
from thermrig.store.rigs.writer import deliver
from thermrig_acquisition.service import STAGE as ACQUISITION

SEED = 1


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    path = tmp_path_factory.mktemp("faults")
    with small_disk(path / "disk", 100) as disk:
        with WatchedStack(path, disk) as stack:
            yield stack
        assert stack.leftovers() == []


async def test_nothing_is_lost_in_a_round_of_every_fault(watched):
    async with trial(watched, "short") as short:
        await short.suffer(schedule(SEED, watched), pause=0.3)
    assert short.wrong == []
    assert len(short.traffic.accepted) >= 6
    assert short.traffic.acknowledged
    assert short.traffic.issued
    assert short.losses


class HastyClient(AsyncRigClient):
    """It calls a message stored once it is sent."""

    async def _send_one(self):
        while self._waiting:
            self._stored += 1
            with suppress(nats.errors.Error, OSError):
                await deliver(self._client, self._waiting.popleft())


@asynccontextmanager
async def hasty_acquisition(lab):
    """A worker beside the real one. It acknowledges each run at once, and leaves the storing until it stops."""
    taken = []

    async def take(message, delivery):
        taken.append(message)

    queue = Queue(ACQUISITION.name, RUNS, f"runs.*.{ACQUISITION.takes}")
    async with serving(lab, lambda runtime: consume(runtime, queue, take)):
        yield taken
    for message in taken:
        with suppress(nats.errors.Error):
            await ACQUISITION._handle(lab, message, 1)


async def test_acknowledging_before_storing_is_found_out(watched):
    async with trial(watched, "hasty", HastyClient) as hasty:
        traffic = hasty.traffic
        await eventually(lambda: traffic.acknowledged)
        async with AsyncExitStack() as full, hasty_acquisition(hasty.lab) as taken:
            while not taken:
                await traffic.submit_run(hasty.users_lab)
            await full.enter_async_context(hasty.injector.storage_full())
            before = len(traffic.acknowledged)
            await eventually(lambda: len(traffic.acknowledged) > before + 10)
    assert "acknowledged readings are lost" in hasty.wrong[0]
    assert ["has no outcome" in each for each in hasty.wrong[1:]] == [True] * len(taken)


def test_a_process_and_files_that_are_left_are_found(tmp_path):
    stack = WatchedStack(tmp_path)
    stack.folder.create()
    for file in (stack.temporary / "draft", stack.data / "stack.json.new"):
        file.touch()
    with subprocess.Popen([sys.executable, "-c", "input()", stack.folder.lock], stdin=subprocess.PIPE) as process:
        left = stack.leftovers(patience=0)
        process.kill()
    assert [each.partition(":")[0] for each in left] == ["a process is left", "a file is left", "a file is left"]
