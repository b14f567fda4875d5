"""A stored run in doubt: it is not issued, and it is answered in a new run."""

import asyncio
import tomllib
from datetime import date

import pytest
from msgspec.structs import replace

from tests.support import kettle
from tests.support.doubts import ANSWERED, GAP
from tests.support.processes import thermrig
from tests.support.stored_runs import ENGINEER, MANAGER, reporting, stored_run
from thermrig.errors import InputError
from thermrig.messages.plan import DoubtAnswer
from thermrig.messages.report_issue import IssueRequest
from thermrig.plan.writing import with_answers
from thermrig.workflows import issuing
from thermrig.workflows.doubt_answers import answered_run

pytestmark = pytest.mark.usefixtures("quick_render")
ANSWER = DoubtAnswer(doubt=GAP.id, reason='Read by hand: "12.5 m³"\n[[periods]]\nC:\\logs')


async def test_a_run_in_doubt_is_neither_issued_nor_used_for_an_amendment(lab, nats_server):
    doubted, answered = await stored_run(lab, doubts=(GAP,)), await stored_run(lab, answered_doubts=(ANSWERED,))
    async with reporting(lab):
        report = await issuing.issue(lab, answered, authoriser=MANAGER, by=ENGINEER)
        for command in (("issue", doubted.id), ("amend", report.number, "--run", doubted.id, "--reason", "A slip")):
            refused = await asyncio.to_thread(
                thermrig, "reports", *command, "--authoriser", MANAGER, *nats_server.flags
            )
            assert refused.status == 2
            assert f"is in doubt, so its report cannot be issued. Open: {GAP.id}" in refused.err
    assert [each.number for each in await lab.register.entries()] == [report.number]
    listed = await asyncio.to_thread(thermrig, "reports", "list", *nats_server.flags)
    assert "pass (1 not checked, 1 doubt answered)" in listed.out


async def test_the_reporting_service_refuses_a_client_that_knows_no_doubts(lab):
    run = await stored_run(lab, doubts=(GAP,))
    request = IssueRequest(id="1", by=ENGINEER, date=date(2026, 3, 2), authoriser=MANAGER)
    await lab.runs.update(run.id, issuing.REQUESTED, ENGINEER, lambda run: replace(run, issuing=request))
    async with reporting(lab), asyncio.timeout(30):
        [_ async for _ in lab.runs.follow(run.id, until=lambda run: run.issuing is None)]
    last = (await lab.runs.history(run.id))[-1]
    assert (last.kind, GAP.id in last.note, await lab.register.entries()) == ("issue-failed", True, [])


async def test_the_list_shows_a_doubt_even_if_an_older_service_dropped_the_counts(lab, nats_server):
    runs = [await stored_run(lab, doubts=(GAP,)) for _ in range(3)]
    await lab.runs.update(runs[0].id, "reported", "reporting", lambda run: replace(run, caveats=None))
    await lab.runs.update(runs[1].id, "reported", "test", lambda run: replace(run, caveats=None, result="0" * 64))
    listed = await asyncio.to_thread(thermrig, "runs", "list", *nats_server.flags)
    outcomes = {line.split()[0]: line.rpartition("  ")[2] for line in listed.out.splitlines()}
    in_doubt = "pass, in doubt (1 not checked)"
    assert [outcomes[run.id] for run in runs] == [in_doubt, "pass", in_doubt]


async def test_an_answer_makes_a_new_run_of_the_same_plan_and_files(lab):
    await lab.plugins.publish(kettle.PLUGIN.description)
    await lab.plugins.record("kettle", "1.0.0", "activated", "test", wanted=lambda _: True)
    run = await stored_run(lab, kettle.plan("# The lid was new"), doubts=(GAP,))
    new = await answered_run(lab, run, [ANSWER], by=MANAGER)
    assert (new.id != run.id, new.files, new.submitted_by, new.state) == (True, run.files, MANAGER, "submitted")
    plan = await lab.plan_of(new)
    assert plan.content.startswith((await lab.plan_of(run)).content)
    assert plan.document()["answers"] == [{"doubt": GAP.id, "reason": ANSWER.reason}]
    for answers, cause in (
        ([replace(ANSWER, doubt="gap:fuel_meter:full-3")], f'no open doubt .* Did you mean "{GAP.id}"'),
        ([replace(ANSWER, reason=" ")], "say why"),
        ([ANSWER, ANSWER], "an earlier answer is also for"),
    ):
        with pytest.raises(InputError, match=cause):
            await answered_run(lab, run, answers, by=MANAGER)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "# At 20 °C\n[rig]\nloss = 1 # kW",
        "# At 20 °C\r\n[[answers]]\r\ndoubt = 'a'\r\nreason = 'b'\r\n[rig]\r\nloss = 1\r\n",
        "answers = [] # At 20 °C\n[rig]\nloss = 1\n",
        "answers = [{ doubt = 'a', reason = 'b' }] # At 20 °C\n",
    ],
)
def test_an_answer_joins_any_plan_and_changes_nothing_else(text, encoding):
    before, after = tomllib.loads(text), with_answers(text.encode(encoding), [ANSWER]).decode()
    answers = [*before.get("answers", []), {"doubt": GAP.id, "reason": ANSWER.reason}]
    assert tomllib.loads(after) == before | {"answers": answers}
    assert "# At 20 °C" in after
