"""A boiler is followed live through a plant's faults, over three protocols, and its state is published."""

import asyncio
import json
from contextlib import AsyncExitStack

import numpy as np
import pytest
import tomlkit
from paho.mqtt import subscribe

from tests.support.collecting import RIG, SteppedClock, collector_of
from tests.support.live import Replay, stages_of
from tests.support.other_servers import OtherServer
from tests.support.services import serving
from tests.support.waiting import PATIENCE, eventually
from thermrig.plan.parse import PlanText
from thermrig.workflows.starting_live import start_live_test
from thermrig_acquisition.sources.kinds import opcua
from thermrig_calculation.installed import load_plugin
from thermrig_cli.submitting import wait_for
from thermrig_pipeline.stages import run_stages
from thermrig_validation.live.service import serve

METERS = {"water_mass": (0, 100), "fuel_meter": (2, 10_000)}
BY_SPARKPLUG = ("co2", "co")
# A second thermometer in the flow, which somebody sets to 82 °C for ten minutes.
TWIN = "flow_twin"


class Plant:
    """The simulated log of a reference case, a row each minute, on three servers."""

    def __init__(self, replay, plc, meters, edge, clock):
        self.replay, self.plc, self.meters, self.edge, self.clock = replay, plc, meters, edge, clock
        self.by_opcua = [name for name in replay.columns if name not in (*METERS, *BY_SPARKPLUG)]

    def sources(self):
        def tags(names, keys):
            return "\n".join(f'tags.{name} = {{ {keys(name)}, unit = "{units.get(name, "°C")}" }}' for name in names)

        units = self.replay.units
        nodes = tags([*self.by_opcua, TWIN], lambda name: f'node = "ns=1;s={name}"')
        counts = tags(METERS, lambda name: f'input = {METERS[name][0]}, type = "uint32", scale = {1 / METERS[name][1]}')
        metrics = tags(BY_SPARKPLUG, lambda name: f'metric = "{name}"')
        return f"""
            [sources.plc]\nkind = "opcua"\nrig = "{RIG}"\n{self.plc.settings}\n{nodes}
            [sources.meters]\nkind = "modbus"\nrig = "{RIG}"\n{self.meters.settings}\n{counts}
            [sources.edge]\nkind = "sparkplug"\nrig = "{RIG}"\n{self.edge.settings}\nstate_topic = "screen"\n{metrics}
        """

    def row(self, minute):
        row = {name: float(column[minute]) for name, column in self.replay.columns.items()}
        return row | {TWIN: 82.0 if 70 <= minute < 80 else row["flow_temperature"]}

    def turn_to(self, minute):
        """The meters change before the clock does, so that no poll at the new time finds the old count."""
        times, columns = self.replay.times, self.replay.columns
        now = times[0] + 60 * minute
        counts = {at: round(np.interp(now, times, columns[name]) * scale) for name, (at, scale) in METERS.items()}
        words = {at + half: count >> 16 * (1 - half) & 0xFFFF for at, count in counts.items() for half in (0, 1)}
        self.meters.call("set", "input", words)
        self.clock.now = 60 * minute
        for server in (self.plc, self.edge):
            server.call("clock", now)

    def show(self, minute):
        row = self.row(minute)
        self.turn_to(minute)
        self.edge.call("set", {name: row[name] for name in BY_SPARKPLUG})
        self.plc.call("set", {TWIN: row[TWIN]}, "GoodLocalOverride" if 70 <= minute < 80 else "Good")
        self.plc.call("set", {name: row[name] for name in self.by_opcua})

    async def collected(self, minute, feeds):
        """The rig waits for the collector, so the machine's pace plays no part."""
        row, now = self.row(int(minute)), self.replay.times[0] + 60 * minute

        def is_read(name, state):
            return state.has_value and (state.time >= now if name in METERS else state.value == row[name])

        async with asyncio.timeout(PATIENCE):
            while not all(is_read(*each) for feed in feeds for each in feed.tags.items()):  # noqa: ASYNC110
                await asyncio.sleep(0.002)


async def test_a_boiler_followed_through_faults_gives_the_files_figure_or_a_doubt(
    lab, tmp_path, broker, plc, monkeypatch
):
    monkeypatch.setattr(opcua, "_PROBE_EVERY", 0.1)
    monkeypatch.setattr(opcua, "_RETRY_MISSING", 0.2)
    replay, description = Replay("bs7190", "natural-gas"), load_plugin("bs7190").description
    clock, path = SteppedClock(monkeypatch, float(replay.times[0])), tmp_path / "sources.toml"

    async def screen_shows(condition):
        async def shown():
            message = await asyncio.to_thread(subscribe.simple, "screen", hostname="127.0.0.1", port=broker.port)
            return condition(state := json.loads(message.payload)) and state

        return await eventually(shown)

    async with AsyncExitStack() as running:
        meters = running.enter_context(OtherServer("modbus", tmp_path))
        edge = running.enter_context(OtherServer("sparkplug", tmp_path, broker.port))
        plant = Plant(replay, plc, meters, edge, clock)
        running.callback(plc.call, "clock", None)
        await plc.clock(replay.times[0])
        await plc.add({name: plant.row(0)[name] for name in (*plant.by_opcua, TWIN)}, {"history": True})
        plant.show(0)
        await meters.start()
        path.write_text(plant.sources())
        await running.enter_async_context(stages_of(lab, "bs7190"))
        await running.enter_async_context(serving(lab, serve))
        collector = await running.enter_async_context(collector_of(lab, path))
        by_plc, by_meters, by_edge = collector.feeds
        await eventually(lambda: by_edge.is_up)
        await edge.start()

        async def restart(server, feed):
            await server.stop()
            await eventually(lambda: not any(state.has_value for state in feed.tags.values()))
            await server.start()

        async def make_node_again():
            await plc.remove("air_temperature")
            await eventually(lambda: by_plc.tags["air_temperature"].gap)
            await plc.add({"air_temperature": plant.row(minute)["air_temperature"]}, {"history": True})

        faults = {
            62: lambda: plc.lose("republish"),
            66: lambda: plc.lose("forget"),
            74: lambda: restart(meters, by_meters),
            78: edge.birth,
            83: lambda: restart(edge, by_edge),
            88: make_node_again,
            95: lambda: plc.cutOff(True),
            101: lambda: plc.cutOff(False),
        }
        for minute in range(125):
            plant.show(minute)
            await plant.collected(minute, [by_meters, by_edge] if 95 < minute <= 101 else collector.feeds)
            if minute in faults:
                await faults[minute]()
                await eventually(lambda: by_plc.is_up != (95 <= minute < 101))  # noqa: B023
            if minute == 101:
                await eventually(lambda: by_plc.memory.get("unfilled") == {})
            if minute == 40:
                at_full_load = PlanText("plan.toml", replay.plan.content.replace(b"turndown_outputs = [80]", b""))
                test = await start_live_test(lab, at_full_load, {}, description, by="operator")
                at_40 = await screen_shows(lambda state: state.get("minutes_steady") == 40)
            await clock.let_pass(collector)
            # Half a minute at a time, since a held value expires if it is not confirmed within 40 s.
            plant.turn_to(minute + 0.5)
            await plant.collected(minute + 0.5, [by_meters])
            await clock.let_pass(collector)

        ended = await screen_shows(lambda state: state.get("verdict"))
        run = await lab.runs.get(test.id)
        live, plan = await lab.result_of(run), tomlkit.parse((await lab.plan_of(run)).text())
        periods = [{"name": each.name, "start": each.start, "end": each.end} for each in live.periods]
        by_twin = tomlkit.dumps({**plan, "periods": periods, "channels": {"flow_temperature": TWIN}})
        second = await lab.start(await lab.prepare(PlanText("plan.toml", by_twin.encode()), {}, description, by="test"))
        forced = await lab.result_of(await wait_for(lab, second, reports=False))

    on_file = {**plan, "periods": periods, "readings": {"file": "log.csv", "timezone": "UTC"}}
    from_file = run_stages(PlanText("plan.toml", tomlkit.dumps(on_file).encode()), replay.case.inputs)
    assert (live.verdict, ended["verdict"], live.doubts) == (from_file.verdict, from_file.verdict, ())
    for name in ("efficiency_gross", "efficiency_net"):
        # A held value is weighted by its time, so a mean has one reading fewer of 31. That is far below 0.05 points.
        assert live.values[name].value == pytest.approx(from_file.values[name].value, abs=0.05)
    assert any("forced" in doubt.id for doubt in forced.doubts), forced.doubts
    assert (at_40["steady"], at_40["minutes_to_go"], at_40["unmet"]) == (True, 75, [])
