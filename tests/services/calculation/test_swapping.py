"""Versions of one standard side by side, with the real services on a real server."""

import asyncio
import json
import os
import time
from contextlib import AsyncExitStack
from dataclasses import replace
from unittest.mock import AsyncMock

import pytest

from tests.support import kettle
from tests.support.services import serving
from tests.support.waiting import PATIENCE, eventually
from thermrig.bus.questions import NoWorkerError
from thermrig.errors import InputError
from thermrig.plan.parse import PlanText
from thermrig.plugin import Value
from thermrig.plugin.reference_cases import ReferenceCase
from thermrig.workflows import swapping
from thermrig_acquisition.service import STAGE as ACQUISITION
from thermrig_calculation.service import Worker
from thermrig_validation.service import STAGE as VALIDATION

# The mean of 80, 82, 84, 86 and 88.
MEAN = 84


def case(mean):
    expected = {"origin": "by hand", "verdict": "pass", "values": {"values/temperature": [mean, 0.01]}}
    files = {"plan.toml": kettle.plan().content, "log.csv": kettle.LOG, "expected.json": json.dumps(expected).encode()}
    return ReferenceCase(name="boil", files=files)


def version(number, *, adds=0, expects=None):
    def evaluate(test):
        temperature = Value(value=test.periods[0].mean(kettle.TEMPERATURE) + adds, unit="°C", label="Temperature")
        return replace(kettle.PLUGIN.evaluate(test), values={"temperature": temperature})

    return Worker(replace(kettle.PLUGIN, version=number, evaluate=evaluate), (case(expects or MEAN + adds),))


@pytest.fixture
def validating():
    """Clear it to hold runs up before they reach a plugin's queue."""
    event = asyncio.Event()
    event.set()
    return event


@pytest.fixture
async def start(lab, validating):
    async def validate(lab, run):
        await validating.wait()
        return await VALIDATION.work(lab, run)

    async with AsyncExitStack() as running:
        for stage in (ACQUISITION, replace(VALIDATION, work=validate)):
            await running.enter_async_context(serving(lab, stage.serve, stage.name))

        def start(worker):
            return running.enter_async_context(serving(lab, worker.serve, "calculation-kettle", worker.plugin.version))

        yield start


async def submit(lab, plan=None):
    plan = plan or kettle.plan()
    return await lab.start(
        await lab.prepare(plan, {"log.csv": kettle.LOG}, await lab.plugins.for_plan(plan), by="test")
    )


async def calculated(lab, run):
    async with asyncio.timeout(2 * PATIENCE):
        while not ((run := await lab.runs.get(run.id)).result or run.failure):  # noqa: ASYNC110
            await asyncio.sleep(0.05)
    return run


async def test_200_runs_through_an_upgrade_and_a_rollback_each_finish_once_on_their_version(lab, start):
    await start(version("1"))
    await start(version("2", adds=1))
    runs = []

    async def submit_more(count):
        runs.extend([await submit(lab) for _ in range(count)])

    await submit_more(40)
    await asyncio.gather(submit_more(40), swapping.activate(lab, "kettle", "2", "approver"))
    await submit_more(40)
    await asyncio.gather(submit_more(40), swapping.roll_back(lab, "kettle", "approver"))
    await submit_more(40)

    assert [{run.plugin_version for run in runs[at : at + 40]} for at in (0, 80, 160)] == [{"1"}, {"2"}, {"1"}]
    for run in runs:
        result = await lab.result_of(await calculated(lab, run))
        expected = {"1": MEAN, "2": MEAN + 1}[run.plugin_version]
        assert (result.plugin_version, result.values["temperature"].value) == (run.plugin_version, expected)
        assert [event.kind for event in await lab.runs.history(run.id)].count("calculated") == 1
    history = [(event.version, event.change, event.by) for event in await lab.plugins.history("kettle")]
    assert history[1:] == [("2", "activated", "approver"), ("1", "rolled_back", "approver")]


async def test_a_version_that_fails_its_cases_is_not_activated_even_as_the_first(lab, start):
    await start(version("1", adds=1, expects=MEAN))
    with pytest.raises(InputError, match=r"boil: values/temperature is 85\.0, not 84\.0"):
        await swapping.activate(lab, "kettle", "1", "test")
    with pytest.raises(InputError, match="no version of kettle is active"):
        await submit(lab)


async def test_a_version_without_cases_or_without_a_worker_is_not_activated(lab, start):
    await start(replace(version("1"), cases=()))
    await lab.plugins.publish(version("2").plugin.description)
    with pytest.raises(InputError, match="ships no reference case"):
        await swapping.activate(lab, "kettle", "1", "test")
    with pytest.raises(NoWorkerError, match="kettle 2 has no live worker"):
        await swapping.activate(lab, "kettle", "2", "test")


async def test_a_retiring_worker_finishes_what_was_pinned_to_it_and_stops(lab, start, validating):
    old, pinned = version("1"), PlanText("plan.toml", b'plugin_version = "1"\n' + kettle.plan().content)
    runtime = await start(old)
    await start(version("2"))
    with pytest.raises(InputError, match="is the active version"):
        await swapping.retire(lab, "kettle", "1", "test")
    await swapping.activate(lab, "kettle", "2", "test")
    validating.clear()
    held = await submit(lab, pinned)
    lab.versions_in_use = looks = AsyncMock(wraps=lab.versions_in_use)
    await swapping.retire(lab, "kettle", "1", "test")
    await eventually(lambda: looks.await_count > 2 or runtime.stopping.is_set())
    validating.set()
    assert not runtime.stopping.is_set()

    await eventually(runtime.stopping.is_set)
    assert old.retired
    assert (await lab.result_of(await lab.runs.get(held.id))).plugin_version == "1"
    with pytest.raises(InputError, match="plugin_version: version 1 of kettle is retired"):
        await submit(lab, pinned)


async def test_a_comparison_lists_what_would_change_and_leaves_no_trace(lab, start):
    await start(version("1"))
    await start(version("2", adds=1))
    run = await calculated(lab, await submit(lab))

    async def stored():
        js = lab.client.jetstream()
        return [(await js.stream_info(name)).state.messages for name in ("RUNS", "OBJ_blobs", "SCRATCH")]

    before = await stored()
    (replay,) = [each async for each in swapping.replays(lab, "kettle", "2")]
    changes = [(pair.label, pair.before.value, pair.after.value) for pair in replay.differences]
    assert (replay.run_id, changes) == (run.id, [("Temperature", MEAN, MEAN + 1)])
    assert [each.differences async for each in swapping.replays(lab, "kettle", "1")] == [()]
    assert await stored() == before


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda evaluation: 1 / 0, "raised ZeroDivisionError: division by zero (test_swapping.py, line"),
        (lambda evaluation: time.sleep(600), "gave no answer within 3 s"),
        (lambda evaluation: os._exit(1), "ended its process"),
        (
            lambda evaluation: replace(evaluation, values={"x": Value(value=float("nan"), unit="", label="")}),
            "gave nan",
        ),
        (lambda evaluation: replace(evaluation, conclusion=None), "gave a malformed result"),
    ],
    ids=["raises", "hangs", "dies", "NaN", "malformed"],
)
async def test_a_faulty_plugin_fails_its_own_run_and_nothing_else(lab, start, fault, cause):
    def evaluate(test):
        evaluation = kettle.PLUGIN.evaluate(test)
        return fault(evaluation) if test.settings.kettle.cups == 13 else evaluation

    await start(Worker(replace(kettle.PLUGIN, evaluate=evaluate), (case(MEAN),), time_limit=3))
    runs = [await submit(lab, kettle.plan(kettle="rated_power = 2\ncups = 13")), await submit(lab)]
    faulty, sound = [await calculated(lab, run) for run in runs]
    assert f"the plugin kettle 1.0.0 {cause}" in faulty.failure.cause
    assert (faulty.verdict, sound.verdict) == (None, "pass")
