import asyncio
from datetime import date

import pytest
from msgspec.structs import replace

from tests.support.stored_runs import ENGINEER, MANAGER, reporting, result_of, stored_run
from thermrig.errors import InputError
from thermrig.workflows import issuing
from thermrig.workflows.archives.transfer import export_run, import_run
from thermrig.workflows.archives.verification import verify
from thermrig.workflows.numbering import next_number, numbering_of, numbering_view, set_numbering
from thermrig_reporting import issuing as answering
from thermrig_stack.backup.file import Backup
from thermrig_stack.backup.restoring import restore
from thermrig_stack.backup.saving import save

pytestmark = pytest.mark.usefixtures("quick_render")
YEAR = date.today().year


async def issued(lab):
    return await issuing.issue(lab, await stored_run(lab), authoriser=MANAGER, by=ENGINEER)


async def issued_after(lab, pattern, start=None):
    await set_numbering(lab, pattern, start, by="Admin")
    return (await issued(lab)).number


async def test_no_change_of_the_pattern_or_the_start_gives_a_number_again(lab):
    async with reporting(lab):
        drawn = (await issued(lab)).number
        for pattern, start, number in [
            ("TR-{year}-{n:04}", 417, f"TR-{YEAR}-0417"),
            ("TR-{year}-{n:04}", 1, f"TR-{YEAR}-0418"),
            ("{n}", 0, "0"),
            ("tr-{year}-{n}", None, f"tr-{YEAR}-419"),
            # Another pattern, which would spell the first number again.
            (f"TR-{YEAR}-04{{n}}", 17, f"TR-{YEAR}-0419"),
            ("TR-{year}-{n:04}", 9999, f"TR-{YEAR}-9999"),
            ("TR-{year}-{n:04}", None, f"TR-{YEAR}-10000"),
            (drawn.replace("0001", "{n:04}"), 1, drawn.replace("0001", "0002")),
            ("", None, drawn.replace("0001", "0003")),
        ]:
            assert await issued_after(lab, pattern, start) == number
    # Version 0.1.0 counts on from this entry, and could not read any of the others.
    assert (await lab.register.last_own()).number == drawn.replace("0001", "0003")


async def test_the_start_holds_for_its_year_and_a_pattern_without_a_year_counts_on(lab):
    for pattern, in_2099 in (("R{yy}/{n:03}", "R99/001"), ("R{n:03}", "R050")):
        view = await set_numbering(lab, pattern, 50, by="Admin")
        assert view.next.endswith("050")
        assert (await set_numbering(lab, pattern, None, by="Admin")).next == view.next
        assert await next_number(lab, await numbering_of(lab), 2099) == in_2099


async def test_three_workers_give_each_number_once_and_a_change_meanwhile_counts(lab, monkeypatch):
    await set_numbering(lab, "OLD-{n}", 1, by="Admin")
    render_run = answering.render_run

    async def changed_meanwhile(*arguments):
        if (await numbering_of(lab)).pattern == "OLD-{n}":
            await set_numbering(lab, "NEW-{n}", 8, by="Admin")
        return await render_run(*arguments)

    monkeypatch.setattr(answering, "render_run", changed_meanwhile)
    async with reporting(lab), reporting(lab), reporting(lab):
        reports = await asyncio.gather(*(issued(lab) for _ in range(5)))
    assert {report.number for report in reports} == {"NEW-8", "NEW-9", "NEW-10", "NEW-11", "NEW-12"}


async def test_a_number_with_slashes_travels_and_an_imported_one_is_passed_over(lab, other_lab):
    async with reporting(lab), reporting(other_lab):
        await set_numbering(lab, "TR/{n}", 2, by="Admin")
        archive = await export_run(lab, await lab.runs.get((await issued(lab)).run_id))
        assert verify(archive, result_of).reports == ("TR/2",)
        await import_run(other_lab, archive, by="Archivist")
        assert [await issued_after(other_lab, "TR/{n}") for _ in range(2)] == ["TR/1", "TR/3"]


async def test_after_a_restore_nothing_is_issued_until_someone_gives_the_start(lab, other_lab, tmp_path):
    async with reporting(lab):
        assert await issued_after(lab, "TR-{n}") == "TR-1"
        await save(lab.client, tmp_path / "backup.zip")
        assert (await issued(lab)).number == "TR-2"
    await restore(other_lab.client, Backup(tmp_path / "backup.zip"))
    view = await numbering_view(other_lab)
    assert (view.pattern, view.next, "restored" in view.obstacle) == ("TR-{n}", None, True)
    async with reporting(other_lab):
        with pytest.raises(InputError, match="restored from a backup"):
            await issued(other_lab)
        await set_numbering(other_lab, "", None, by="Admin")
        with pytest.raises(InputError, match="restored from a backup"):
            await set_numbering(other_lab, "TR-{n}", None, by="Admin")
        assert await issued_after(other_lab, "TR-{n}", 3) == "TR-3"
    earlier = replace(await numbering_of(other_lab), restore="1 of another restore of the same backup")
    with pytest.raises(InputError, match="restored from a backup"):
        await next_number(other_lab, earlier, YEAR)


async def test_a_pattern_that_cannot_number_reports_is_refused(lab):
    for pattern in (
        "TR-{year}",
        "{n}-{n}",
        "{n:x}",
        "{month}-{n}",
        "../{n}",
        "{n}.",
        "a b{n}",
        "{n}" + "x" * 58,
        "COM{n}",
    ):
        with pytest.raises(InputError, match=r"^pattern: "):
            await set_numbering(lab, pattern, None, by="Admin")
    for pattern, start in (("{n}", -1), ("{n}", 10**9), ("", 5)):
        with pytest.raises(InputError, match=r"^start: "):
            await set_numbering(lab, pattern, start, by="Admin")
    assert await numbering_of(lab) is None
    assert (await set_numbering(lab, "Prüf_{n:3}", 999_999_999, by="Admin")).next == "Prüf_999999999"
