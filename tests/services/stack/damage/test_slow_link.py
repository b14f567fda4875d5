"""A link of 256 kbit/s. To keep these short, the data is small and every time-out is a twentieth of the real one."""

import asyncio
import random
import time

import pytest

from tests.faults.proxy import Proxy
from tests.support import kettle
from tests.support.labs import command
from tests.support.stored_runs import stored_run
from thermrig.bus import connection

QUICKER = 20
BYTES_A_SECOND = QUICKER * 32_000


@pytest.fixture
async def link(nats_server, lab, monkeypatch):
    monkeypatch.setitem(connection._RECONNECTION, "ping_interval", 5 / QUICKER)
    monkeypatch.setattr("thermrig.bus.stream.TIMEOUT", 10 / QUICKER)
    monkeypatch.setattr("thermrig_cli.output.progress._BETWEEN_LINES", 5 / QUICKER)
    await stored_run(lab, kettle.plan(), {"photo.bin": random.Random(1).randbytes(1_000_000)}, run_id="large")
    async with Proxy(nats_server.address.server, BYTES_A_SECOND) as proxy:
        proxy.flags = ["--server", proxy.url, "--credentials", nats_server.address.credentials]
        yield proxy


@pytest.mark.parametrize("work", [["runs", "export", "large", "--out"], ["backup"]], ids=["export", "backup"])
async def test_a_slow_link_carries_it_and_shows_progress(link, tmp_path, work):
    done = await command(*work, tmp_path / "out.zip", *link.flags)
    assert (done.status, "MB so far" in done.err) == (0, True), done.err
    assert (tmp_path / "out.zip").stat().st_size > 1_000_000


@pytest.mark.parametrize("death", ["cut", "silent"])
async def test_a_dead_link_ends_a_backup_and_leaves_no_file(link, tmp_path, death):
    backing_up = asyncio.create_task(command("backup", tmp_path / "out.zip", *link.flags))
    await link.until_carried(300_000)
    link.cut() if death == "cut" else setattr(link, "deaf", True)
    died = time.monotonic()
    done = await backing_up
    assert (done.status, "does not answer" in done.err, list(tmp_path.glob("*out.zip*"))) == (2, True, [])
    # A snapshot's own time-out is 600 s.
    assert time.monotonic() - died < 60
