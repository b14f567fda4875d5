"""BS 4954-1's series of runs, followed live on the simulated log of a reference case."""

import numpy as np
import pytest

from tests.support.live import Replay, stages_of, state_when
from tests.support.services import serving
from thermrig.plan.parse import PlanText
from thermrig.workflows.starting_live import start_live_test
from thermrig_calculation.installed import load_plugin
from thermrig_cli.submitting import wait_for
from thermrig_pipeline.stages import run_stages
from thermrig_validation.live.service import serve

SERIES = b"""
[series]
tests = ["thermal", "pressure-loss", "nozzle-pressure", "leakage"]
primary_flow = [0.18, 0.32]
water_flow = [0.045, 0.09]
temperature_difference = [9, 21]
"""


async def watch(lab, replay, series):
    await replay.send_until(lab, 1)
    plan = PlanText("plan.toml", replay.plan.content + series)
    return await start_live_test(lab, plan, {}, load_plugin("bs4954").description, by="operator")


async def test_it_says_which_run_is_steady_and_which_are_missing_and_ends_with_the_files_figures(lab):
    """Each thermal run of the log lasts 30 minutes, and one starts every 65. The leakage hold ends at minute 1130."""
    replay = Replay("bs4954", "heating")
    for name, column in replay.columns.items():
        # A rig goes on reading the instruments that a run does not need.
        column[np.isnan(column)] = 20 if replay.units[name] == "°C" else 0
    async with stages_of(lab, "bs4954"), serving(lab, serve):
        test = await watch(lab, replay, SERIES)
        last = await replay.send_until(lab, 85)
        progress = (await state_when(lab, test, lambda state: state.now == last)).progress
        assert [span.name for span in progress.track.done] == ["thermal 0.32 m³/s 0.045 kg/s 9 K"]
        assert (progress.track.aim, len(progress.to_do)) == ("thermal 0.32 m³/s 0.045 kg/s 15 K", 10 + 5 + 5 + 1)
        assert progress.steady_for >= 20 * 60
        await replay.send_until(lab, 1130)
        await state_when(lab, test, lambda state: state.phase == "ended")
        live = await lab.result_of(await wait_for(lab, await lab.runs.get(test.id), reports=False))
    from_file = run_stages(replay.case.plan, replay.case.inputs)
    assert (live.verdict, len(live.periods), live.doubts) == ("rated", 22, ())
    for name in (
        "basic_rating",
        "temperature_exponent",
        "middle_pressure_loss",
        "middle_nozzle_pressure",
        "leakage_flow",
    ):
        # A live run may end one reading before the file's period does.
        assert live.values[name].value == pytest.approx(from_file.values[name].value, rel=0.002)


async def test_without_a_series_it_says_what_to_give(lab):
    async with stages_of(lab, "bs4954"), serving(lab, serve):
        test = await watch(lab, Replay("bs4954", "heating"), b"")
        assert "[series]" in (await state_when(lab, test, lambda state: state.progress.problem)).progress.problem
