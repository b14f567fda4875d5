from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from tests.support import kettle
from tests.support.stored_runs import stored_run
from thermrig.errors import InputError
from thermrig.messages.run import Failure, Run
from thermrig.workflows.finding import RunFilter, find_run, list_runs


def noon(day):
    return datetime(2026, 3, day, 12, tzinfo=UTC)


def run(name, day, standard="kettle", **more):
    known = {"plugin_version": "1", "submitted_by": "", "plan_name": "", "plan": "", "files": {}, "title": ""}
    return Run(id=name, standard=standard, submitted_at=noon(day), **known | more)


RUNS = [
    run("c-300", 3, verdict="fail", title="Große Kessel, rig 2"),
    run("a-100", 1, verdict="pass", title="Small kettle, rig 2"),
    run("b-200", 2, "tower", verdict="pass", issued=("BCDFG-2026-0007",)),
    run("b-2", 2, failure=Failure(stage="validation", bad_input=True, cause="No log")),
]


@pytest.fixture
async def filled(lab):
    for each in RUNS:
        await lab.runs.begin(each)
    return lab


async def listed(lab, **wanted):
    return [each.id for each in (await list_runs(lab, RunFilter(**wanted))).runs]


async def test_each_filter_narrows_the_list(filled):
    for wanted, expected in [
        ({}, ["c-300", "b-200", "b-2", "a-100"]),
        ({"standard": "tower"}, ["b-200"]),
        ({"verdict": "pass"}, ["b-200", "a-100"]),
        ({"verdict": "error"}, ["b-2"]),
        ({"since": noon(2), "until": noon(2)}, ["b-200", "b-2"]),
        ({"text": "RIG grosse"}, ["c-300"]),
        ({"text": "2026-0007"}, ["b-200"]),
        ({"text": ".*"}, []),
        ({"text": "rig", "verdict": "pass"}, ["a-100"]),
    ]:
        assert await listed(filled, **wanted) == expected, wanted


async def test_a_run_is_found_by_its_customer_or_serial_number(lab):
    stored = await stored_run(lab, kettle.plan('[report]\ncustomer = "Gas Works"\nserial_number = "SN-77"'))
    assert await listed(lab, text="works sn-77") == [stored.id]


async def test_pages_neither_skip_nor_repeat_while_runs_arrive_and_change(filled):
    first = await list_runs(filled, RunFilter(), limit=2)
    await filled.runs.begin(run("d-400", 4))
    await filled.runs.update("a-100", "test", "test", lambda now: replace(now, title="Changed"))
    second = await list_runs(filled, RunFilter(), limit=2, after=first.next)
    assert [each.id for each in (*first.runs, *second.runs)] == ["c-300", "b-200", "b-2", "a-100"]
    assert (second.runs[-1].title, second.next) == ("Changed", None)
    with pytest.raises(InputError, match="limit: this must be at least 1"):
        await list_runs(filled, RunFilter(), limit=0)


async def test_a_unique_start_or_end_of_an_id_is_enough(filled):
    assert [(await find_run(filled, name)).id for name in ("A", "300", "b-2")] == ["a-100", "c-300", "b-2"]
    for name, cause in (("b", "fits 2 runs: b-200, b-2"), ("-1", "There is no run"), ("", "There is no run")):
        with pytest.raises(InputError, match=cause):
            await find_run(filled, name)
