"""The simulator, the collector and the live service, over each protocol's real socket and through its restart."""

import asyncio
import json
import sys
from itertools import islice

import pytest
import tomlkit

from tests.support.collecting import collector_of
from tests.support.environments import run
from tests.support.live import stages_of
from tests.support.services import serving
from tests.support.waiting import PATIENCE, eventually
from thermrig.messages.codec import to_json
from thermrig.workflows.starting_live import start_live_test
from thermrig_calculation.installed import load_plugin
from thermrig_cli.main import main
from thermrig_cli.submitting import wait_for
from thermrig_cli.watching import show_until_ended
from thermrig_pipeline.plan_files import read_named_files, read_plan
from thermrig_simulator.boiler import SimulatedBoiler
from thermrig_simulator.serving import server_for, write_plan, write_sources
from thermrig_simulator.simulation import FASTEST, Simulation
from thermrig_simulator.tower import SimulatedTower
from thermrig_validation.live.service import serve


async def play_in_step(server, feed, minutes, *, rows_at_once):
    """The rig waits for the collector, so the machine's pace plays no part."""
    simulation, was_away = server.simulation, True
    for at, row in enumerate(islice(simulation.rows(), minutes * 60 // simulation.step + 1)):
        await server.show(row)
        if not row.values:
            await eventually(lambda: not feed.is_up)
        elif was_away or at % rows_at_once == 0:
            await eventually(lambda: feed.is_up)
            await server.show(row)
            async with asyncio.timeout(PATIENCE):
                while feed.tags[simulation.model.key_sensor].time < row.time:  # noqa: ASYNC110
                    await asyncio.sleep(0.002)
        was_away = not row.values


async def watch(lab, path, description):
    await eventually(lab.readings.rigs)
    plan = read_plan(path)
    files = read_named_files(plan, path.parent, description, {})
    return await start_live_test(lab, plan, files, description, by="operator")


@pytest.mark.parametrize(
    ("protocol", "model", "standard", "minutes", "rows_at_once"),
    [
        ("opcua", SimulatedBoiler, "bs7190", 180, 20),
        ("modbus", SimulatedTower, "en13741", 125, 1),
        ("mqtt", SimulatedTower, "en13741", 125, 20),
    ],
)
async def test_a_test_outlasts_its_servers_restart_and_agrees_with_its_export_and_the_model(
    lab, nats_server, tmp_path, capsys, monkeypatch, protocol, model, standard, minutes, rows_at_once
):
    simulation = Simulation(model(), speed=FASTEST, faults=["drop-out"])
    server = server_for(protocol, simulation)
    sources, plan = write_sources(server, tmp_path), write_plan(simulation, tmp_path)
    async with stages_of(lab, standard), serving(lab, serve), server, collector_of(lab, sources) as collector:
        starting = asyncio.create_task(watch(lab, plan, load_plugin(standard).description))
        await play_in_step(server, collector.feeds[0], minutes, rows_at_once=rows_at_once)
        test = await starting
        async with asyncio.timeout(PATIENCE):
            await show_until_ended(lab, test)
            run = await wait_for(lab, await lab.runs.get(test.id), reports=False)
        result = await lab.result_of(run)

        monkeypatch.setenv("THERMRIG_SERVER", nats_server.address.server)
        monkeypatch.setenv("THERMRIG_CREDENTIALS", str(nats_server.address.credentials))
        plan.write_bytes((await lab.plan_of(run)).text().encode())
        exported = str(tmp_path / "exported.csv")
        span = tomlkit.parse(plan.read_text())["readings"]
        times = ["--start", span["start"].isoformat(), "--end", span["end"].isoformat(), "--timezone", "UTC"]
        assert await asyncio.to_thread(main, ["readings", "export", simulation.rig, *times, "--out", exported]) == 0
    capsys.readouterr()
    assert main(["evaluate", str(plan), "--readings", exported, "--json"]) == 0
    from_file, live = json.loads(capsys.readouterr().out), json.loads(to_json(result))

    for part in ("verdict", "values", "periods", "checks"):
        assert from_file[part] == live[part]
    for name, true in model.truth.items():
        # The noise averages out to far less. BS 7190 rounds the specific heat of water, which adds 0.3 %.
        assert result.values[name].value == pytest.approx(true, rel=0.005, abs=0.02)


def test_the_live_demo_runs_from_lighting_to_its_report(tmp_path):
    printed = run(sys.executable, "-m", "thermrig_cli", "demo", "--live", cwd=tmp_path)
    result = json.loads((tmp_path / "thermrig-demo" / "live" / "result.json").read_bytes())
    assert "over OPC UA" in printed
    assert (result["verdict"], len(result["periods"])) == ("rated", 2)
    assert {check["status"] for check in result["checks"] if check["clause"] == "7"} == {"pass"}
    assert (tmp_path / "thermrig-demo" / "live" / "report.pdf").read_bytes().startswith(b"%PDF")
