import asyncio
import json
from functools import partial

from msgspec.structs import replace
from prometheus_client import REGISTRY

from tests.support import kettle
from tests.support.labs import SERVICES, submit, working
from tests.support.services import serving
from tests.support.waiting import eventually
from thermrig.runtime.consumer import Queue, open_queue
from thermrig_monitor.service import serve


async def scraped(name, /, **labels):
    return await asyncio.to_thread(REGISTRY.get_sample_value, f"thermrig_{name}", labels)


async def test_queue_lag_counts_the_runs_that_wait(lab):
    async with serving(lab, serve, "monitor") as runtime:
        queue = await open_queue(runtime, Queue("acquisition", "RUNS", "runs.*.submitted"))
        for number in range(3):
            await submit(lab, number)
        await queue.fetch(1)
        assert [await scraped(f"queue_{kind}_messages", queue="acquisition") for kind in ("lag", "taken")] == [2, 1]
        assert await scraped("service_instances", name="acquisition") == 0
        assert await scraped("storage_used_bytes") > await scraped("stream_size_bytes", stream="RUNS") > 0
        assert await scraped("storage_limit_bytes") is None


async def test_a_worker_of_another_version_is_no_worker_for_new_runs(lab):
    async with serving(lab, serve, "monitor"):
        await lab.plugins.publish(replace(kettle.PLUGIN.description, version="0.9.0"))
        await lab.plugins.record("kettle", "0.9.0", "activated", "test", wanted=lambda _: True)
        async with working(lab, {"calculation-kettle": SERVICES["calculation-kettle"]}):
            assert await scraped("plugin_workers", standard="kettle", version="1.0.0", state="standby") == 1
            assert await scraped("standard_workers", standard="kettle") == 0
            await lab.plugins.record("kettle", "1.0.0", "activated", "test", wanted=lambda _: True)
            assert await scraped("standard_workers", standard="kettle") == 1


async def test_while_the_bus_is_away_no_old_figure_is_given_and_the_targets_stay(nats_server, lab, tmp_path):
    file = tmp_path / "targets" / "local.json"
    async with serving(lab, partial(serve, targets=file.parent, disk=tmp_path), "monitor"):
        await eventually(file.exists)
        listed = json.loads(file.read_bytes())
        assert await scraped("bus_up") == 1
        nats_server.kill()
        await eventually(lambda: not lab.client.is_connected)
        assert (await scraped("bus_up"), await scraped("storage_used_bytes")) == (0, None)
        assert 0 < await scraped("disk_free_bytes") <= await scraped("disk_size_bytes")
        assert json.loads(file.read_bytes()) == listed
        await asyncio.to_thread(nats_server.start)
