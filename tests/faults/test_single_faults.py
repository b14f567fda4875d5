"""Faults that need a process of their own, and that no schedule would hit upon."""

import asyncio
import signal
import subprocess
import sys
import tempfile

from tests.support.labs import submit
from tests.support.processes import ROOT
from tests.support.waiting import PATIENCE
from thermrig_reporting.temporary import remove_abandoned_folders, temporary_folder

MORTAL_WORKER = """
import asyncio, os, pathlib, signal, sys
from thermrig.bus.connection import Address
from thermrig.runtime import attempts, consumer, service, stage

async def work(lab, run):
    if run.id == "deadly":
        os.kill(os.getpid(), signal.SIGKILL)
    return {}

async def serve(runtime):
    async def stop_once_both_have_ended():
        for run_id in ("deadly", "harmless"):
            [_ async for _ in runtime.lab.runs.follow(run_id)]
        runtime.stopping.set()

    only = stage.Stage(name="only", takes="submitted", gives="reported", work=work)
    await asyncio.gather(only.serve(runtime), stop_once_both_have_ended())

consumer.ACK_WAIT, attempts.DEATHS = 1, 2
service.run_service("only", serve, service.ServiceOptions(address=Address(sys.argv[1], pathlib.Path(sys.argv[2]))))
"""

FROZEN_HOST = """
import asyncio, os, signal, time
from tests.support import kettle
from thermrig_calculation.host import PluginHost

def freeze_the_worker(plugin, payload):
    time.sleep(0.1)
    os.kill(os.getppid(), signal.SIGSTOP)
    time.sleep(2.1)
    os.kill(os.getppid(), signal.SIGCONT)
    time.sleep(0.1)
    return "answered"

host = PluginHost(kettle.PLUGIN, time_limit=2)
try:
    print(asyncio.run(host.call(freeze_the_worker, b"")))
finally:
    host.stop()
"""

KILLED_WHILE_RENDERING = """
import os, signal
from thermrig_reporting.temporary import temporary_folder

with temporary_folder() as folder:
    (folder / "chart.svg").touch()
    os.kill(os.getpid(), signal.SIGKILL)
"""


def python(script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)


async def test_a_run_that_kills_every_worker_ends_and_holds_up_no_other(lab, nats_server):
    for run_id in ("deadly", "harmless"):
        await submit(lab, run_id=run_id)
    where = nats_server.address.server, nats_server.address.credentials
    statuses = [(await asyncio.to_thread(python, MORTAL_WORKER, *where)).returncode for _ in range(4)]
    assert (statuses[:2], statuses[-1]) == ([-signal.SIGKILL] * 2, 0)
    assert "stopped 2 times" in (await lab.runs.get("deadly")).failure.cause
    assert (await lab.runs.get("harmless")).state == "reported"


def test_time_in_which_a_worker_is_frozen_is_not_its_plugins():
    done = python(FROZEN_HOST)
    assert done.stdout == "answered\n", done.stderr


def test_a_killed_renderers_folder_is_removed_and_a_live_ones_is_not(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with temporary_folder() as live:
        python(KILLED_WHILE_RENDERING)
        [left] = tmp_path.glob("*/chart.svg")
        remove_abandoned_folders()
        assert (left.parent.exists(), live.exists()) == (False, True)
    assert list(tmp_path.iterdir()) == []
