from datetime import date

import pytest
from msgspec.structs import replace

from tests.support import kettle
from tests.support.stored_runs import ENGINEER, MANAGER, reporting, stored_run
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.plan import DatedCalibration, Instrument
from thermrig.messages.result import Check, Doubt, Finding
from thermrig.workflows import issuing
from thermrig.workflows.archives.transfer import export_run, import_run
from thermrig.workflows.equipment.instruments import revise_instrument
from thermrig.workflows.history import steps
from thermrig.workflows.review.points import points_of
from thermrig.workflows.review.queue import review_queue
from thermrig.workflows.review.rule import review_rule, set_review_rule
from thermrig.workflows.review.steps import return_run, send_for_review, withdraw
from thermrig_stack.backup.file import Backup
from thermrig_stack.backup.restoring import restore
from thermrig_stack.backup.saving import save

pytestmark = pytest.mark.usefixtures("quick_render")
DOUBT = Doubt(id="stuck:temperature", message="The sensor repeats one value.", remedy="Look at it.")


def issue(lab, run, by=MANAGER, authoriser=None):
    return issuing.issue(lab, run, authoriser=authoriser or by, by=by)


async def queued(lab):
    return [(view.run_id, view.review.state) for view in await review_queue(lab)]


def test_the_points_of_a_real_plan_are_its_exclusion_its_calibration_and_what_was_not_checked():
    more = """
        [channels]
        temperature = { calibration = { offset = 0, due = 2026-03-01 } }
        [[exclusions]]
        time = 2026-03-02T09:02:00
        reason = "The door was open"
    """
    points = points_of(kettle.result(kettle.plan(more)))
    assert [point.kind for point in points] == ["excluded", "calibration", "not checked"]
    assert points[0].text == "The door was open (1 reading from 2026-03-02 09:02:00, left out)"
    assert "due on 2026-03-01" in points[1].text


def test_the_most_pressing_points_come_first_and_what_cannot_matter_is_left_out():
    result = kettle.result(kettle.plan())
    check = Check(clause="4", status="pass", message="Wind", name="Wind")
    spike = Finding(subject="Flow", kind="spike", reason="A spike", left_out=False, count=2)
    waived = replace(check, status="advisory", waived=True)
    result = replace(
        result,
        periods=result.periods * 2,
        checks=(check, *(replace(waived, period=name) for name in "AB"), replace(check, status="fail")),
        findings=(spike, replace(spike, subject="Outside", outside_periods=True)),
        doubts=(DOUBT,),
        answered_doubts=(replace(DOUBT, id="other", reason="It is a steady bath"),),
    )
    assert [(point.kind, point.where, point.reason) for point in points_of(result)] == [
        ("open doubt", DOUBT.id, ""),
        ("not met", "4", ""),
        ("answered doubt", "other", "It is a steady bath"),
        ("waived", "4 (A, B)", ""),
        ("faulty readings", "Flow", ""),
    ]


async def test_an_instrument_that_fails_while_the_run_waits_brings_it_forward(lab):
    plan = kettle.plan('[channels]\ntemperature = { calibration = { offset = 0, instrument = "PT-7" } }')
    plain, relying = await stored_run(lab), await stored_run(lab, plan)
    for run in (plain, relying):
        await send_for_review(lab, run, by=ENGINEER)
    assert await queued(lab) == [(plain.id, "waiting"), (relying.id, "waiting")]
    failed = Instrument(id="PT-7", calibrations=(DatedCalibration(calibrated=date(2026, 3, 9), failed=True),))
    await revise_instrument(lab, "PT-7", lambda _: failed, by=MANAGER)
    first, second = await review_queue(lab)
    assert (first.run_id, first.points[0].where, first.points[1:]) == (relying.id, "PT-7", second.points)


async def test_a_run_is_returned_mended_and_issued_and_each_step_is_kept(lab, other_lab, tmp_path):
    plain, doubted = await stored_run(lab), await stored_run(lab, doubts=(DOUBT,))
    for run in (plain, doubted, doubted):
        await send_for_review(lab, run, note="Please look", by=ENGINEER)
    assert await queued(lab) == [(doubted.id, "waiting"), (plain.id, "waiting")]
    for _ in range(2):
        await return_run(lab, doubted, comment="Answer the doubt", by=MANAGER)
    assert await queued(lab) == [(plain.id, "waiting"), (doubted.id, "returned")]

    await set_review_rule(lab, second_person=True, by="Admin")
    await save(lab.client, tmp_path / "backup.zip")
    await restore(other_lab.client, Backup(tmp_path / "backup.zip"))
    assert await review_queue(other_lab) == await review_queue(lab)
    assert (await review_rule(other_lab)).second_person

    mended = await send_for_review(lab, await stored_run(lab), mends=await lab.runs.get(doubted.id), by=ENGINEER)
    await withdraw(lab, plain, by=ENGINEER)
    (view,) = await review_queue(lab)
    assert (view.run_id, view.mended.comment, view.mended.returned_by) == (mended.id, "Answer the doubt", MANAGER)
    async with reporting(lab):
        report = await issue(lab, mended, authoriser="Head of laboratory")
    assert (report.issue.authoriser, report.by, report.issue.asked_by) == ("Head of laboratory", MANAGER, MANAGER)
    assert (await queued(lab), (await lab.runs.get(mended.id)).review.state) == ([], "issued")
    assert [(step.event, step.by, step.note) for step in await steps(lab, doubted.id)][2:] == [
        ("review-requested", ENGINEER, "Please look"),
        ("review-returned", MANAGER, "Answer the doubt"),
        ("mended", ENGINEER, f"Run {mended.id} takes its place."),
    ]
    arrived = (await import_run(other_lab, await export_run(lab, mended), by="Archivist")).run
    assert arrived.review == (await lab.runs.get(mended.id)).review


async def test_a_step_out_of_turn_is_refused(lab):
    run, other = await stored_run(lab), await stored_run(lab)

    async def refused(step, cause):
        with pytest.raises(InputError, match=cause):
            await step

    await refused(send_for_review(lab, replace(run, result=""), by=ENGINEER), "no result")
    await refused(return_run(lab, run, comment="No", by=MANAGER), "not in review")
    await refused(send_for_review(lab, run, mends=other, by=ENGINEER), "nothing to mend")
    await refused(send_for_review(lab, run, note="x" * 4001, by=ENGINEER), "at most 4000")
    run = await send_for_review(lab, run, by=ENGINEER)
    await refused(send_for_review(lab, run, note="Again", by=ENGINEER), "waits for review already")
    await refused(send_for_review(lab, run, mends=run, by=ENGINEER), "cannot mend itself")
    await refused(return_run(lab, run, comment=" ", by=MANAGER), "say what")
    run = await return_run(lab, run, comment="No", by=MANAGER)
    await refused(return_run(lab, run, comment="No", by="Deputy"), "has returned run")
    await refused(issue(lab, run), "sent for review again")
    await send_for_review(lab, other, mends=run, by=ENGINEER)
    await refused(issue(lab, run), "has taken the place")
    await refused(send_for_review(lab, run, by=ENGINEER), "has taken the place")
    async with reporting(lab):
        await issue(lab, other)
    await refused(return_run(lab, other, comment="Too late", by="Deputy"), "already issued")


async def test_a_second_person_is_needed_only_where_the_lab_says_so(lab, monkeypatch):
    own, run = await stored_run(lab), await stored_run(lab)
    await send_for_review(lab, run, by="Shift leader")
    async with reporting(lab):
        report = await issue(lab, own, by=ENGINEER)
        await set_review_rule(lab, second_person=True, by="Admin")
        for by, authoriser, cause in [
            (ENGINEER.upper(), MANAGER, "submitted it"),
            (MANAGER, ENGINEER, "submitted it"),
            ("Shift leader", MANAGER, "sent it for review"),
        ]:
            with pytest.raises(InputError, match=f"second person.*{cause}"):
                await issue(lab, run, by, authoriser)
        with pytest.raises(InputError, match="second person"):
            await issuing.amend(lab, report, reason="A slip", authoriser=MANAGER, by=ENGINEER)

        async def knows_no_rule(*_):
            """As a client of version 0.1.0."""

        monkeypatch.setattr(issuing, "refuse_unless_approvable", knows_no_rule)
        with pytest.raises(UnavailableError, match=r"no number was used: .*second person"):
            await issue(lab, run, ENGINEER)
        assert (await issue(lab, run)).number.endswith("-0002")
