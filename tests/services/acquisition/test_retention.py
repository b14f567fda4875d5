"""A lab's rule for old readings, from the command to the freed room."""

import time

import pytest

from tests.support import kettle
from tests.support.labs import command
from tests.support.readings import FLOW, T0, VALVE, batch, pairs
from tests.support.services import serving
from tests.support.waiting import eventually
from thermrig.plan.parse import PlanText
from thermrig.store.rigs.packing import Packer
from thermrig.store.rigs.retention import Retention
from thermrig_acquisition.rigs.upkeep import drop_expired
from thermrig_acquisition.service import serve

DAY = 86400


@pytest.fixture
async def recent(lab):
    """A test on day 0, unused readings on day 2, and one of an hour ago. Returns that one's time after T0."""
    recent = round(time.time() - T0) - 3600
    await lab.readings.append("rig-1", batch(FLOW, (0, 70), (2 * DAY, 71), (2 * DAY + 1, 72), (recent, 73)))
    await lab.readings.append("rig-1", batch(VALVE, (0, 10), (2 * DAY + 5, 20), (2 * DAY + 9, 30)))
    await lab.plugins.publish(kettle.PLUGIN.description)
    text = kettle.plan().content.replace(b'file = "log.csv"', b'rig = "rig-1"\ntimezone = "UTC"')
    await lab.start(await lab.prepare(PlanText("plan.toml", text), {}, kettle.PLUGIN.description, by="test"))
    return recent


async def test_the_preview_says_what_would_go_and_nothing_goes_unconfirmed(lab, nats_server, recent):
    async def preview():
        listed = (await command("retention", "preview", 30, "--json", *nats_server.flags)).json
        return [(each["kept"], each["first"][:19], each["readings"]) for each in listed]

    expected = [(False, "2026-03-04T09:00:00", 4), (True, "2026-03-02T09:00:00", 2)]
    assert await preview() == expected
    assert "Packed readings" in (await command("readings", "pack", *nats_server.flags)).out
    assert await preview() == expected
    refused = await command("retention", "set", 30, *nats_server.flags)
    assert (refused.status, "add --yes" in refused.out) == (1, True)
    assert (await command("retention", "set", 0, "--yes", *nats_server.flags)).status == 2
    assert (await command("retention", "show", "--json", *nats_server.flags)).json == {"days": None, "history": []}
    assert await drop_expired(lab, 30) == 0


async def test_old_readings_go_and_leave_a_gap_but_those_of_a_run_stay(lab, nats_server, recent, tmp_path):
    async def dropped():
        return [each for each in await lab.readings.segments.all() if each.dropped]

    await Packer(lab.client).pack()
    assert (await command("retention", "set", 30, "--yes", *nats_server.flags)).status == 0
    async with serving(lab, serve):
        (gone,) = await eventually(dropped)
    await Retention(lab.client).reclaim()
    assert await lab.blobs.has(gone.blob), "a backup may be about to read it"
    await Retention(lab.client).reclaim(grace=0)
    assert not await lab.blobs.has(gone.blob)

    log = await lab.readings.read("rig-1", T0, T0 + recent)
    assert [value for _, value in pairs(log, "flow")] == [70, None, 73]
    # The valve has not moved since. It must read 30, and not the 10 that is the last value to be kept whole.
    assert [value for _, value in pairs(log, "valve")] == [10, None, 30]
    assert pairs(await lab.readings.read("rig-1", T0 + recent, T0 + recent + 1), "valve") == [(recent, 30)]
    span = "--start", "2026-03-04T09:00:00Z", "--end", "2026-03-04T09:00:02Z"
    export = await command("readings", "export", "rig-1", *span, "--out", tmp_path / "rig.csv", *nats_server.flags)
    assert "removed under the lab's retention rule" in export.err
