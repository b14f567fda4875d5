"""The collector's spool, with a growing file as its source: every line of that must arrive, and once."""

import asyncio
import subprocess
from datetime import UTC, datetime

import pytest
from prometheus_client import REGISTRY

from tests.support.collecting import RIG, collector_of, sources_file, stored, stored_log
from tests.support.processes import THERMRIG, RunningStack, thermrig
from tests.support.readings import FLOW, T0, batch
from tests.support.waiting import PATIENCE, eventually, wait_until
from thermrig.client import RigClient
from thermrig.errors import UnavailableError
from thermrig.store.rigs.writer import deliver, parcels
from thermrig_acquisition.sources.spool import Spool

LABELS = {"rig": RIG, "source": "plant"}


def write(folder, seconds):
    with (folder / "log.csv").open("a") as file:
        file.write("" if file.tell() else "time,flow\n")
        file.writelines(f"{datetime.fromtimestamp(T0 + second, UTC).isoformat()},{second}\n" for second in seconds)


def config(folder, top=""):
    path = sources_file(folder, "file", 'path = "log.csv"\ninterval = 0.05', "flow = {}")
    path.write_text(f"{top}\n{path.read_text()}")
    return path


async def all_arrive(lab, count):
    async def values():
        found = [value for value in await stored(lab, "flow") if value is not None] if lab.client.is_connected else []
        return len(found) >= count and found

    return await eventually(values) == list(range(count))


def metric(name, labels=None):
    return REGISTRY.get_sample_value(f"thermrig_{name}", labels)


async def test_a_full_spool_raises_an_alarm_records_the_gap_and_loses_nothing_it_took(lab, nats_server, tmp_path):
    write(tmp_path, range(3))
    before = metric("readings_stored_total")
    async with collector_of(lab, config(tmp_path, "spool_megabytes = 0.01")) as collector:
        assert await all_arrive(lab, 3)
        assert (metric("source_up", LABELS), metric("spool_full")) == (1, 0)
        assert metric("source_last_reading_age_seconds", LABELS) < PATIENCE
        nats_server.kill()
        write(tmp_path, range(3, 1000))
        await eventually(lambda: collector.states()[0].why == "the spool is full")
        write(tmp_path, range(1000, 1100))
        assert (metric("source_up", LABELS), metric("spool_full"), metric("spool_readings")) == (0, 1, 997)
        await asyncio.to_thread(nats_server.start)
        assert await all_arrive(lab, 1100)
        await eventually(lambda: metric("spool_readings") == metric("spool_full") == 0)
    assert metric("readings_stored_total") - before == (await lab.readings.rig(RIG)).readings == 1100
    assert "plant: the spool is full" in [gap.reason for gap in (await stored_log(lab)).gaps]
    (state,) = await lab.sources.all()
    assert (state.up, state.why) == (False, "the collector was stopped")


async def test_it_collects_before_the_bus_is_there_and_survives_being_killed(lab, nats_server, tmp_path):
    def start():
        return subprocess.Popen([*THERMRIG, "serve", "sources", config(tmp_path), *nats_server.flags], stderr=log)

    def spooled():
        return b"flow" in b"".join(path.read_bytes() for path in (tmp_path / "sources.spool").glob("*"))

    async def reported_up():
        return any(state.up for state in await lab.sources.all())

    nats_server.kill()
    write(tmp_path, range(50))
    with (tmp_path / "collector.log").open("wb") as log:
        process = start()
        try:
            await eventually(spooled)
            process.kill()
            process.wait()
            write(tmp_path, range(50, 100))
            await asyncio.to_thread(nats_server.start)
            process = start()
            assert await all_arrive(lab, 100)
            await eventually(reported_up)
            status = await asyncio.to_thread(thermrig, "sources", "status", *nats_server.flags)
            process.terminate()
            assert await asyncio.to_thread(process.wait, PATIENCE) == 0
        finally:
            process.kill()
    assert (status.status, status.out.splitlines()[1].split()[:3]) == (0, ["plant", RIG, "up"])
    assert "the collector was not running" in [gap.reason for gap in (await stored_log(lab)).gaps]


async def test_a_parcel_sent_again_adds_nothing_even_after_the_server_forgot_it(lab):
    (parcel,) = parcels(RIG, batch(FLOW, (0, 70)))
    assert await deliver(lab.client, parcel) == await deliver(lab.client, parcel)
    await deliver(lab.client, parcel._replace(id="forgotten"))
    assert await stored(lab, "flow") == [70]


def test_up_collects_from_the_file_in_its_data_folder_and_from_a_rigs_own_script(tmp_path):
    write(tmp_path, range(3))
    config(tmp_path)
    with RunningStack(tmp_path) as stack:
        assert stack("labs", "credentials", "local", "--rig", "rig_2", "--out", tmp_path / "rig.json").status == 0
        with RigClient("rig_2", {"gas": "m³"}, credentials=tmp_path / "rig.json") as rig:
            rig.record({"gas": 1})
        with (
            pytest.raises(UnavailableError, match=r"(?i)permissions violation"),
            RigClient(RIG, {"gas": "m³"}, credentials=tmp_path / "rig.json", timeout=0.5) as other,
        ):
            other.record({"gas": 1})
        wait_until(lambda: len(stack("readings", "list", "--json").json) == 2)
        listed = [(each["rig"], each["tag"]) for each in stack("readings", "list", "--json").json]
        assert (listed, "sources" in stack.pids()) == ([(RIG, "flow"), ("rig_2", "gas")], True)


def test_a_spool_serves_one_collector(tmp_path):
    first = Spool(tmp_path)
    with pytest.raises(UnavailableError, match="another collector is using it"):
        Spool(tmp_path)
    first.close()
