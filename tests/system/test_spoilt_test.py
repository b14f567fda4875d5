"""A really spoilt log, from its doubt to an issued report."""

import asyncio
import json

from msgspec.structs import replace

from tests.support.doubts import spoilt_fire
from tests.support.live import stages_of
from tests.support.processes import thermrig
from thermrig.messages.codec import to_json
from thermrig_calculation.installed import reference_cases


def test_a_doubt_exits_3_and_stops_the_report_until_the_plan_answers_it(stack, tmp_path):
    plan = spoilt_fire(tmp_path)
    alone, submitted = thermrig("evaluate", plan), stack("submit", plan, "--json")
    assert (alone.status, submitted.status, "Verdict: PASS, in doubt" in alone.out) == (3, 3, True)
    run_id = submitted.json["run_id"]
    assert "pass, in doubt" in stack("runs", "list", "--text", run_id).out
    assert "Verdict pass, in doubt" in stack("runs", "history", run_id).out
    refused = stack("reports", "issue", run_id, "--authoriser", "Quality manager")
    assert (refused.status, "cannot be issued" in refused.err) == (2, True)

    with plan.open("a", encoding="utf-8") as text:
        for doubt in submitted.json["doubts"]:
            text.write(f'\n[[answers]]\ndoubt = {json.dumps(doubt["id"])}\nreason = "Known to the parties"\n')
    answered = stack("submit", plan, "--json")
    assert (answered.status, answered.json["values"]) == (0, submitted.json["values"])
    issued = stack("reports", "issue", answered.json["run_id"], "--authoriser", "Quality manager", "--out", tmp_path)
    assert issued.status == 0
    assert "Known to the parties" in (tmp_path / "report.html").read_text(encoding="utf-8")


async def test_a_comparison_names_the_issued_reports_that_a_version_would_doubt(lab, nats_server, tmp_path):
    def command(*arguments):
        return asyncio.to_thread(thermrig, *arguments, *nats_server.flags)

    async with stages_of(lab, "gasfire", reference_cases("gasfire")[:1]):
        assert (await command("submit", spoilt_fire(tmp_path))).status == 3
        (run,) = await lab.runs.all()
        result = await lab.result_of(run)
        # As an earlier version would have left it: without doubts, issued, and then amended.
        earlier = {"result": await lab.blobs.put(to_json(replace(result, doubts=()))), "caveats": None}
        earlier |= {"issued": ("A-1", "A-2"), "superseded": {"A-1": "A-2"}}
        await lab.runs.update(run.id, "amended", "test", lambda run: replace(run, **earlier))
        status, out, _ = await command("plugins", "compare", "gasfire", run.plugin_version)
    doubted = out.partition("1 of 1 issued reports would be in doubt.")[2]
    assert (status, "A-1" in doubted, "A-2" in doubted, result.doubts[0].id in doubted) == (1, False, True, True)
