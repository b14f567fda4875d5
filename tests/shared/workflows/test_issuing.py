import asyncio
import json
from datetime import date

import pytest
from msgspec.structs import replace
from nats.js.errors import APIError

from tests.services.reporting.reading_back import Report
from tests.support import kettle
from tests.support.labs import provided
from tests.support.server import NatsServer
from tests.support.services import ended
from tests.support.stored_runs import ENGINEER, MANAGER, reporting, stored_run
from tests.support.waiting import eventually
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import encode
from thermrig.messages.letterhead import Letterhead
from thermrig.runtime import attempts
from thermrig.workflows import issuing
from thermrig.workflows.finding import find_report, list_reports
from thermrig.workflows.history import steps
from thermrig_reporting.issuing import answer_request
from thermrig_stack.backup.file import Backup
from thermrig_stack.backup.restoring import restore
from thermrig_stack.backup.saving import save


def issue(lab, run, authoriser=MANAGER):
    return issuing.issue(lab, run, authoriser=authoriser, by=ENGINEER)


def amend(lab, old, run=None, reason="Wrong period"):
    return issuing.amend(lab, old, run, reason=reason, authoriser=MANAGER, by=ENGINEER)


def counts(reports):
    return sorted(int(report.number.rpartition("-")[2]) for report in reports)


async def events(lab, run):
    return [step.event for step in await steps(lab, run.id)][2:]


async def abandoned_request(lab, run):
    """The message that a client leaves when it is stopped right after asking."""
    asking = asyncio.create_task(issue(lab, run))

    async def requested():
        return (await lab.runs.get(run.id)).issuing

    await eventually(requested)
    asking.cancel()
    return (await lab.runs.history(run.id))[-1]


async def test_an_issued_report_outlasts_a_new_letterhead_a_new_draft_and_its_amendment(lab):
    await lab.letterhead.put(Letterhead(name="First name"))
    run = await stored_run(lab)
    async with reporting(lab):
        old = await issuing.issue(lab, run, authoriser=MANAGER, role="Head of testing", by=ENGINEER)
        as_issued = await lab.contents(old.files)
        await lab.letterhead.put(Letterhead(name="Second name"))
        redrawn = await ended(lab, await issuing.render_again(lab, run, by="Clerk"))
        corrected = await stored_run(lab, kettle.plan('[report]\ncustomer = "Works"', end="09:02:00"))
        new = await amend(lab, old, corrected)

    first, draft, second = Report(as_issued), *[Report(await lab.contents(x)) for x in (redrawn.reports, new.files)]
    assert all(map(first.says, [old.number, f"{MANAGER}, Head of testing", "First name", str(date.today())]))
    assert (first.formats_with("DRAFT"), draft.says("DRAFT"), draft.says("Second name")) == (set(), True, True)
    # The log is 80, 82, 84, 86 and 88 °C, of which the shorter period has the first three.
    told = ["Temperature: was 84 °C, now 82 °C", "Customer: was none, now Works", "letterhead has changed"]
    assert all(map(second.says, [new.number, f"Report {old.number}", "Wrong period", *told]))

    assert await find_report(lab, old.number) == replace(old, superseded_by=new.number)
    assert await lab.contents(old.files) == as_issued
    assert [(step.event, step.by) for step in await steps(lab, run.id)][2:] == [
        ("issue-requested", ENGINEER),
        ("issued", ENGINEER),
        ("render-requested", "Clerk"),
        ("reported", "reporting"),
        ("superseded", ENGINEER),
    ]
    assert await events(lab, corrected) == ["issue-requested", "amended"]


@pytest.mark.usefixtures("quick_render")
class TestTheRegister:
    async def test_many_issues_on_three_workers_take_each_number_once(self, lab):
        runs = [await stored_run(lab) for _ in range(9)]
        async with reporting(lab), reporting(lab), reporting(lab):
            reports = await asyncio.gather(*(issue(lab, run) for run in runs * 2))
        assert reports[:9] == reports[9:]
        assert counts(await lab.register.entries()) == list(range(1, 10))
        assert len({report.number.partition("-")[0] for report in reports}) == 1
        for run, report in zip(runs, reports, strict=False):
            assert json.loads(await lab.blobs.get(report.files["report.html"]))["number"] == report.number
            assert await events(lab, run) == ["issue-requested", "issued"]

    async def test_of_two_authorisers_at_once_one_is_told_of_the_other(self, lab):
        run = await stored_run(lab)
        async with reporting(lab):
            outcomes = await asyncio.gather(issue(lab, run, "One"), issue(lab, run, "Two"), return_exceptions=True)
        (report,) = await lab.register.entries()
        outcomes.remove(report)
        assert f"already issued, as report {report.number}" in str(outcomes[0])

    async def test_of_two_amendments_at_once_one_is_refused(self, lab):
        runs = [await stored_run(lab) for _ in range(3)]
        async with reporting(lab), reporting(lab):
            old = await issue(lab, runs[0])
            outcomes = await asyncio.gather(*(amend(lab, old, run) for run in runs[1:]), return_exceptions=True)
        _, new = await lab.register.entries()
        outcomes.remove(new)
        assert f"already superseded by {new.number}" in str(outcomes[0])

    async def test_an_amendment_of_the_same_run_and_what_may_not_follow(self, lab):
        run, other = await stored_run(lab), await stored_run(lab)
        async with reporting(lab):
            old, _ = await issue(lab, run), await issue(lab, other)
            new = await amend(lab, old)
            assert new == await amend(lab, old)
            with pytest.raises(InputError, match="already superseded"):
                await amend(lab, old, reason="Another reason")
            with pytest.raises(InputError, match=f"Run {other.id} is already issued"):
                await amend(lab, new, other)
            with pytest.raises(InputError, match=f"issued as {old.number}, since superseded by {new.number}"):
                await issue(lab, run)
        assert new.issue.amendment.changes == ("The results are unchanged.",)
        listed = (await list_reports(lab, run_id=run.id)).reports
        assert [(each.number, each.superseded_by) for each in listed] == [(new.number, None), (old.number, new.number)]
        page = await list_reports(lab, limit=2)
        rest = await list_reports(lab, limit=2, after=page.next)
        assert (counts(page.reports), counts(rest.reports), rest.next) == ([2, 3], [1], None)

    @pytest.mark.parametrize("stored", [False, True], ids=["before it is stored", "after it is stored"])
    async def test_a_crash_at_each_write_neither_loses_nor_doubles_a_number(self, lab, monkeypatch, stored):
        request, crashes = lab.client.request, 0

        def crashing_at(write):
            async def crash_or_request(subject, *arguments, **options):
                nonlocal write
                write -= not subject.startswith("$JS.")
                if write:
                    return await request(subject, *arguments, **options)
                if stored:
                    await request(subject, *arguments, **options)
                raise asyncio.CancelledError

            return crash_or_request

        while True:
            run = await stored_run(lab)
            message = encode(await abandoned_request(lab, run))
            try:
                with monkeypatch.context() as dying:
                    dying.setattr(lab.client, "request", crashing_at(crashes + 1))
                    await answer_request(lab, message, 1)
                break
            except asyncio.CancelledError:
                crashes += 1
            await answer_request(lab, message, 2)
            assert await events(lab, run) == ["issue-requested", "issued"]
            assert counts(await lab.register.entries()) == list(range(1, crashes + 1))
        # Two files of two messages each, the register and the history.
        assert crashes == 6

    async def test_a_request_waits_for_the_service_through_a_restart_of_the_server(self, lab, nats_server):
        run = await stored_run(lab)
        await abandoned_request(lab, run)
        nats_server.kill()
        nats_server.start()
        await eventually(lambda: lab.client.stats["reconnects"])
        async with reporting(lab):
            assert counts([await issue(lab, run)]) == [1]
        assert await events(lab, run) == ["issue-requested", "issued"]

    async def test_a_failed_rendering_uses_no_number_and_can_be_repeated(self, lab, monkeypatch):
        run = await stored_run(lab)
        monkeypatch.setattr(attempts, "CRASHES", 2)
        async with reporting(lab):
            with monkeypatch.context() as broken:
                broken.setattr("thermrig_reporting.render.render", lambda *_, **__: 1 / 0)
                with pytest.raises(UnavailableError, match="no number was used: ZeroDivisionError"):
                    await issue(lab, run)
            assert await lab.runs.get(run.id) == run
            assert counts([await issue(lab, run)]) == [1]

    async def test_a_request_that_vanishes_with_no_cause_points_to_the_check(self, lab):
        """As when damage takes the request's event from the store."""
        run = await stored_run(lab)
        asking = asyncio.create_task(issue(lab, run))

        async def is_requested():
            return (await lab.runs.get(run.id)).issuing

        await eventually(is_requested)
        await lab.runs.update(run.id, "test", "test", lambda _: run)
        with pytest.raises(UnavailableError, match="thermrig check"):
            await asking

    async def test_the_count_starts_again_each_year(self, lab):
        for year in (2030, 2030, 2031, 2030):
            event = await abandoned_request(lab, await stored_run(lab))
            asked = replace(event.run, issuing=replace(event.run.issuing, date=date(year, 12, 31)))
            await lab.runs.update(asked.id, "test", "test", lambda _, asked=asked: asked)
            await answer_request(lab, encode(replace(event, run=asked)), 1)
        numbers = [report.number.partition("-")[2] for report in await lab.register.entries()]
        assert numbers == ["2030-0001", "2030-0002", "2031-0001", "2030-0003"]

    async def test_no_number_is_given_again_after_a_restore_or_a_restore_of_that(self, lab, other_lab, tmp_path):
        async def issued_in(lab):
            async with reporting(lab):
                return (await issue(lab, await stored_run(lab))).number

        numbers = [await issued_in(lab)]
        await save(lab.client, tmp_path / "first.zip")
        numbers.append(await issued_in(lab))
        await restore(other_lab.client, Backup(tmp_path / "first.zip"))
        numbers.append(await issued_in(other_lab))
        await save(other_lab.client, tmp_path / "second.zip")
        numbers.append(await issued_in(other_lab))
        with NatsServer(tmp_path / "third") as server:
            async with provided(server.folder.credentials_file) as third:
                await restore(third.client, Backup(tmp_path / "second.zip"))
        with NatsServer(tmp_path / "third") as restarted:
            async with provided(restarted.folder.credentials_file) as third:
                numbers.append(await issued_in(third))
                assert [each.number for each in await third.register.entries()] == numbers[::2]
        series = [number.partition("-")[0] for number in numbers]
        assert [series.index(each) for each in series] == [0, 0, 2, 2, 4]
        assert [number[-4:] for number in numbers] == ["0001", "0002", "0001", "0002", "0001"]

    async def test_the_server_refuses_to_remove_an_entry(self, lab):
        async with reporting(lab):
            await issue(lab, await stored_run(lab))
        with pytest.raises(APIError, match="not permitted"):
            await lab.client.jetstream().delete_msg("REPORTS", 1)


async def test_a_request_that_makes_no_sense_is_refused_at_once(lab):
    run = await stored_run(lab)
    for authoriser, cause in ((" ", "name the person"), ("x" * 201, "at most 200"), ("\udcff", "not UTF-8")):
        with pytest.raises(InputError, match=cause):
            await issue(lab, run, authoriser)
    with pytest.raises(InputError, match="no result to report yet"):
        await issue(lab, replace(run, result=""))
    assert await events(lab, run) == []
