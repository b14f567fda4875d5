"""A second collector for the same sources."""

import asyncio
import time
from functools import partial

import numpy as np

from tests.support.collecting import RIG, changes, collector_of, stored, stored_log, until_stored
from tests.support.modbus import HOLDING, ModbusServer
from tests.support.processes import THERMRIG
from tests.support.readings import FLOW, T0, batch, pairs
from tests.support.services import serving
from tests.support.waiting import eventually
from thermrig.messages.batch import Gap, Tag
from thermrig.store.rigs.log import Ledger
from thermrig_acquisition.sources.collector import Collector
from thermrig_acquisition.sources.config import read_config
from thermrig_acquisition.sources.service import serve

INTERVAL = 0.25


async def test_it_takes_over_from_a_killed_collector_and_hands_back(lab, nats_server, tmp_path, broker):
    async def remarked(words):
        async def found():
            states = await lab.sources.all()
            return states and all(state.up and words in "".join(state.remarks) for state in states)

        await eventually(found)

    registers, path = {0: 10}, tmp_path / "sources.toml"
    async with ModbusServer({1: {HOLDING: registers}}) as server:
        path.write_text(f"""
            [sources.meters]\nkind = "modbus"\nrig = "{RIG}"\n{server.settings}\ninterval = {INTERVAL}
            tags.polled = {{ holding = 0, type = "int16" }}
            [sources.mast]\nkind = "mqtt"\nrig = "{RIG}"\nhost = "127.0.0.1"\nport = {broker.port}
            tags.held = {{ topic = "held", on_change = true }}
        """)
        first = await asyncio.create_subprocess_exec(*THERMRIG, "serve", "sources", path, *nats_server.flags)
        try:
            await remarked("")
            broker.publish(("held", "1"))
            standby = Collector(read_config(path), tmp_path / "standby", standby=True)
            async with standby, serving(lab, partial(serve, standby)):
                await remarked("stands by")
                await until_stored(lab, "held", 1)
                assert all(feed.last_reading is None for feed in standby.feeds)
                first.kill()
                killed, registers[0] = time.time(), 11
                await remarked("has taken over")
                broker.publish(("held", "2"))
                await until_stored(lab, "held", 2)
                async with collector_of(lab, path):
                    await remarked("stands by")
                    registers[0] = 12
                    await until_stored(lab, "polled", 12, 12)
                    assert changes(await stored(lab, "held")) == [1, None, 2]
                    log = (await stored_log(lab)).tags["polled"]
        finally:
            if first.returncode is None:
                first.kill()
            await first.wait()
    assert log.times[log.values == 11][0] - killed < 10
    assert changes(log.values[~np.isnan(log.values)].tolist()) == [10, 11, 12]
    # Only at the moment of handing back can two polls lie closer together than the interval.
    assert (np.diff(log.times[~np.isnan(log.values)]) < INTERVAL / 2).sum() <= 2


def test_its_readings_count_only_where_the_first_collector_has_none():
    """The first was cut off from the bus until second 4, but went on reading. From 6 to 9 it was not running."""
    ledger, spare = Ledger(), Tag(name="flow", unit="°C", from_standby=True)
    ledger.add(batch(spare, *((second + 0.5, 2) for second in range(1, 9))))
    ledger.add(
        batch(FLOW, *((second, 1) for second in (0, 1, 2, 3, 4, 5, 6, 8, 9)), gaps=[Gap(start=T0 + 6, reason="")])
    )
    readings = [(time, value) for time, value in pairs(ledger.log(T0, T0 + 10), "flow") if value]
    assert readings == [*((second, 1) for second in range(7)), (6.5, 2), (7.5, 2), (8, 1), (9, 1)]
