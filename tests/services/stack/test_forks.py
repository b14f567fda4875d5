"""Services that are forked from one parent are still processes of their own."""

import asyncio
import os
import signal
import sys

import psutil
import pytest

from tests.support.processes import ANNEX_C, RunningStack, is_running
from tests.support.waiting import eventually
from thermrig_stack.child import RETIRED, Child
from thermrig_stack.forks import Forker

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its services")

PARENT = """
import time
from thermrig_stack.forks import fork_on_order
fork_on_order(lambda command: print(command[0]) or time.sleep(float(command[1])) or int(command[2]))
"""


async def test_each_fork_has_its_own_log_status_and_restarts(tmp_path):
    forker = Forker([sys.executable, "-c", PARENT], os.environ)
    one, other = (Child(name, [name, "600", "0"], tmp_path, forker=forker) for name in ("one", "other"))
    retiring = Child("retiring", ["retiring", "0", str(RETIRED)], tmp_path, forker=forker)
    try:
        for child in (one, other, retiring):
            await child.start()
        await eventually(lambda: retiring.retired and one.log.exists() and other.log.exists())
        assert other.log.read_text() == "other\n"

        first, untouched = one.pid, other.pid
        os.kill(first, signal.SIGKILL)
        await eventually(lambda: one.pid != first)
        assert (other.pid, other.deaths) == (untouched, 0)

        psutil.Process(untouched).parent().kill()
        await eventually(lambda: other.pid != untouched and is_running(other.pid) and not is_running(untouched))
    finally:
        await asyncio.gather(one.stop(), other.stop())
        await forker.stop()


@pytest.fixture
def stack(tmp_path):
    """Not the shared one, in which another test may have used a rare unit. Pint converts those, and loads scipy."""
    with RunningStack(tmp_path / "data") as running:
        yield running


def test_a_service_keeps_no_large_library_after_a_run(stack, tmp_path):
    assert stack("submit", ANNEX_C, "--out", tmp_path).status == 0
    for name, pid in stack.pids().items():
        loaded = " ".join(each.path for each in psutil.Process(pid).memory_maps())
        assert not [
            library
            for library in ("polars", "matplotlib", "typst", "scipy")
            if f"/{library}" in loaded.replace("/_", "/")
        ], name
