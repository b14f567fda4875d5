"""The search needs nothing from a plugin, and a simulated rig that is followed live never shows a doubt."""

from itertools import islice

import pytest

from tests.plugins.trial import csv_text
from tests.support import kettle
from thermrig.messages.live import Progress, Watching
from thermrig.plan.parse import PlanText
from thermrig_calculation.progress import progress
from thermrig_pipeline.stages import dataset_and_plugin
from thermrig_simulator.boiler import SimulatedBoiler
from thermrig_simulator.simulation import Simulation
from thermrig_simulator.tower import SimulatedTower


@pytest.mark.parametrize(("fourth", "doubts"), [(90, set()), (0, {"dropout:temperature:boil"})])
def test_a_plugin_that_states_nothing_has_its_headline_watched(fourth, doubts):
    result = kettle.result(
        kettle.plan(end="09:09:00"), kettle.log({"temperature [°C]": [90, 90.1, 90, fourth, *[90.1, 90] * 3]})
    )
    assert {each.id for each in result.doubts} == doubts


@pytest.mark.parametrize("model", [SimulatedBoiler, SimulatedTower])
def test_a_simulated_rig_has_no_doubt_at_any_time(model):
    simulation = Simulation(model(), speed=10, seed=1)
    sensors, rows = simulation.model.sensors, list(islice(simulation.rows(), 6 * 170))
    headings = ["time", *(f"{name} [{each.unit}]" for name, each in sensors.items())]
    log = csv_text(headings, ([row.time, *row.values.values()] for row in rows))
    plan = PlanText("plan.toml", f'{simulation.model.plan}\n[readings]\nfile = "log.csv"\ntimezone = "UTC"'.encode())
    files = {name: text.encode() for name, text in (simulation.model.files() | {"log.csv": log}).items()}
    dataset, plugin = dataset_and_plugin(plan, files)
    state, doubts = Progress(), []
    for row in rows[12::12]:
        state = progress(
            Watching(dataset=dataset, track=state.track, start=rows[0].time, now=row.time, with_doubts=True), plugin
        )
        doubts += state.doubts
    assert (doubts, state.to_do) == ([], ())
