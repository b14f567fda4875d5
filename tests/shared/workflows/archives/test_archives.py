"""Export, verify and import. The kettle's log is 80, 82, 84, 86 and 88 °C, so its mean is 84 °C."""

import asyncio
import hashlib
import io
import json
import zipfile

import pytest
from msgspec.structs import replace

from tests.support import kettle
from tests.support.readings import batch
from tests.support.stored_runs import ENGINEER, MANAGER, reporting, result_of, stored_run
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.batch import Tag
from thermrig.messages.codec import decode, to_json
from thermrig.messages.dataset import Dataset
from thermrig.messages.run import Failure
from thermrig.plan.parse import PlanText
from thermrig.workflows import issuing
from thermrig.workflows.archives.archive import read_archive
from thermrig.workflows.archives.transfer import export_run, import_run
from thermrig.workflows.archives.verification import verify
from thermrig.workflows.archives.zipped import sealed_zip
from thermrig.workflows.finding import find_report
from thermrig.workflows.history import steps, whole_history
from thermrig_acquisition import service as acquisition
from thermrig_calculation.calculate import calculate
from thermrig_validation import service as validation

pytestmark = pytest.mark.usefixtures("quick_render")


def files_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(content, path, old, new, *, cover_up=False):
    """With `cover_up`, each mention of the file's hash is brought into line, and so on up to the manifest."""
    files = files_of(content)

    def edit(path, old, new):
        before, files[path] = files[path], files[path].replace(old, new)
        hashes = [hashlib.sha256(each).hexdigest().encode() for each in (before, files[path])]
        for other in files if cover_up else ():
            if other.endswith(".json") and hashes[0] in files[other]:
                edit(other, *hashes)

    assert old in files[path]
    edit(path, old, new)
    return sealed_zip(files)


async def issued(lab, run=None):
    async with reporting(lab):
        return await issuing.issue(lab, run or await stored_run(lab), authoriser=MANAGER, by=ENGINEER)


@pytest.fixture
async def run(lab):
    return await lab.runs.get((await issued(lab)).run_id)


@pytest.fixture
async def archive(lab, run):
    return await export_run(lab, run)


async def test_an_archive_holds_it_all_with_hashes_that_anyone_can_check(lab, run, archive):
    files = files_of(archive)
    manifest = json.loads(files.pop("manifest.json"))
    assert manifest["format"] == 1
    assert {each["path"]: each["sha256"] for each in manifest["files"]} == {
        path: hashlib.sha256(content).hexdigest() for path, content in files.items()
    }
    assert (files["inputs/plan.toml"], files["inputs/log.csv"]) == (kettle.plan().content, kettle.LOG)
    assert {"result.json", "reports/draft/report.html", f"reports/{run.issued[0]}/report.html"} < set(files)
    assert json.loads(files["history.json"])["events"][-1]["kind"] == "issued"
    versions = json.loads(files["versions.json"])
    assert (versions["calculated_by"]["kettle"], "numpy" in versions["exported_by"]["libraries"]) == ("1.0.0", True)
    found = verify(archive, result_of)
    assert (found.verified, found.calculated, found.remarks) == (True, True, ())
    assert await export_run(lab, run) == archive


def is_caught(content):
    try:
        return bool(read_archive(content).faults)
    except InputError:
        return True


def test_a_changed_byte_is_caught_wherever_it_is(archive):
    directory = archive.index(b"PK\x01\x02")
    places = [*range(80), *range(80, directory, 13), *range(directory, len(archive))]
    assert not is_caught(archive)
    for place in places:
        changed = bytearray(archive)
        changed[place] ^= 1 << place % 8
        assert is_caught(bytes(changed)), place
    assert all(map(is_caught, [archive + b"\0", b"\0" + archive, archive[:-1], archive[: len(archive) // 2], b""]))


def test_a_changed_reading_is_named_with_the_figure_that_it_moves(archive):
    found = verify(edited(archive, "inputs/log.csv", b",88", b",93"), result_of)
    assert not found.verified
    assert found.faults[0].startswith("inputs/log.csv has changed")
    assert str(found.differences[0]) == "Temperature: was 84 °C, now 85 °C"


def test_a_changed_figure_is_named_even_if_every_hash_is_made_to_fit(archive):
    found = verify(edited(archive, "result.json", b"84.0", b"94.0", cover_up=True), result_of)
    assert str(found.differences[0]) == "Temperature: was 94 °C, now 84 °C"
    assert ["is not the run's result" in fault for fault in found.faults] == [True]


def test_a_missing_and_an_added_file_are_named(archive):
    files = files_of(archive)
    files["notes.txt"] = files.pop("inputs/log.csv")
    faults = verify(sealed_zip(files), result_of).faults
    assert faults[:2] == ("inputs/log.csv is missing.", "notes.txt is not in the manifest.")


def test_another_version_is_said_and_a_missing_plugin_verifies_nothing(archive):
    newer = verify(archive, lambda *inputs: replace(result_of(*inputs), plugin_version="2.0.0", conclusion="Reworded"))
    assert newer.verified
    assert newer.remarks == ("The result was calculated by the plugin kettle 1.0.0; the installed version is 2.0.0.",)
    older = verify(edited(archive, "versions.json", b'"numpy": "', b'"numpy": "0.', cover_up=True), result_of)
    assert (older.verified, "other versions: numpy 0." in older.remarks[0]) == (True, True)
    lacking = verify(archive, lambda plan, _: plan.standard(["tower"]))
    assert (lacking.verified, lacking.calculated) == (False, False)
    assert 'no plugin for "kettle"' in lacking.faults[0]


async def test_a_run_on_a_rigs_readings_is_verified_from_its_own_files(lab):
    plan = PlanText("plan.toml", kettle.plan().content.replace(b'file = "log.csv"', b'rig = "rig-1"\ntimezone = "UTC"'))
    await lab.readings.append("rig-1", batch(Tag(name="temperature", unit="°C"), (0, 80), (240, 82)))
    await lab.plugins.publish(kettle.PLUGIN.description)
    run = await lab.start(await lab.prepare(plan, {}, kettle.PLUGIN.description, by=ENGINEER))
    run = replace(run, **await acquisition.STAGE.work(lab, run))
    run = replace(run, **await validation.STAGE.work(lab, run))
    result = calculate(decode(await lab.blobs.get(run.dataset), Dataset), kettle.PLUGIN)
    run = replace(run, state="reported", result=await lab.blobs.put(to_json(result)), verdict=result.verdict)
    await lab.runs.update(run.id, "reported", "test", lambda _: run)
    found = verify(await export_run(lab, run), result_of)
    assert (found.verified, found.calculated) == (True, True)


async def test_users_file_names_come_back_as_they_were(lab, other_lab, tmp_path):
    names = ["../../outside", "/outside", "LOG.csv", "plan.toml", "log.csv/x", "../result.json", "C:\\x", "a\nb"]
    run = await stored_run(lab, files={name: name.encode() for name in names})
    archive = await export_run(lab, run)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(tmp_path / "unpacked")
    assert sum(path.is_file() for path in (tmp_path / "unpacked" / "inputs").rglob("*")) == 3
    assert sum(path.is_file() for path in (tmp_path / "unpacked" / "renamed").rglob("*")) == 7
    assert verify(archive, result_of).verified
    arrived = (await import_run(other_lab, archive, by="Archivist")).run
    assert await other_lab.contents(arrived.files) == await lab.contents(run.files)


async def test_an_import_keeps_history_and_reports_and_sets_no_service_to_work(lab, other_lab, run, archive):
    own = await issued(other_lab)
    outcomes = await asyncio.gather(*(import_run(other_lab, archive, by="Archivist") for _ in range(3)))
    assert sorted(each.new for each in outcomes) == [False, False, True]
    assert await other_lab.runs.get(run.id) == run
    assert [event.kind for event in await other_lab.runs.history(run.id)] == ["imported"]
    *earlier, arrival = await whole_history(other_lab, run.id)
    assert (earlier, arrival.by) == (await lab.runs.history(run.id), "Archivist")

    there, here = await find_report(lab, run.issued[0]), await find_report(other_lab, run.issued[0])
    assert here == replace(there, imported=True)
    assert await other_lab.contents(here.files) == await lab.contents(there.files)
    assert (await issued(other_lab)).number == own.number.replace("-0001", "-0002")
    assert not (await import_run(lab, archive, by="Archivist")).new
    assert verify(await export_run(other_lab, run), result_of).verified


async def test_a_later_archive_adds_what_has_happened_since(lab, other_lab, run, archive):
    await import_run(other_lab, archive, by="Archivist")
    async with reporting(lab):
        old, corrected = await find_report(lab, run.issued[0]), await stored_run(lab)
        new = await issuing.amend(lab, old, corrected, reason="Retest", authoriser=MANAGER, by=ENGINEER)
    assert (await import_run(other_lab, await export_run(lab, run), by="Archivist")).new
    assert not (await import_run(other_lab, archive, by="Archivist")).new
    assert (await find_report(other_lab, old.number)).superseded_by == new.number
    told = [step.event for step in await steps(other_lab, run.id)]
    assert told[3:] == ["issued", "imported", "superseded", "imported"]


async def test_an_import_that_was_cut_short_is_finished_by_the_next(other_lab, run, archive, monkeypatch):
    with monkeypatch.context() as dying:
        dying.setattr(other_lab.runs, "append_after", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            await import_run(other_lab, archive, by="Archivist")
    assert (await import_run(other_lab, archive, by="Archivist")).run == run
    assert len(await other_lab.register.entries()) == 1


async def test_a_refused_archive_leaves_nothing_behind(other_lab, run, archive):
    for content, cause in [
        (edited(archive, "inputs/log.csv", b",88", b",93"), "nothing was imported. inputs/log.csv has changed"),
        (edited(archive, "manifest.json", b'"format": 1', b'"format": 2'), "Upgrade thermrig"),
        (edited(archive, "history.json", b'"report.html"', b'"../report.html"', cover_up=True), "cannot be called"),
        (edited(archive, "history.json", b'"reported"', b'"validated"', cover_up=True), "not the whole history"),
        (sealed_zip({"notes.txt": b""}), "not a thermrig archive"),
    ]:
        with pytest.raises(InputError, match=cause):
            await import_run(other_lab, content, by="Archivist")
    assert (await other_lab.runs.all(), await other_lab.register.entries()) == ([], [])


async def test_an_import_never_takes_the_place_of_another_run_or_report(lab, other_lab, run, archive):
    await stored_run(other_lab, kettle.plan(end="09:02:00"), run_id=run.id)
    with pytest.raises(InputError, match="a different run with the id"):
        await import_run(other_lab, archive, by="Archivist")
    second = await issued(lab)
    await other_lab.register.add(replace(second, run_id="another"), 0)
    with pytest.raises(InputError, match="a different report with the number"):
        await import_run(other_lab, await export_run(lab, await lab.runs.get(second.run_id)), by="Archivist")


async def test_a_run_is_exported_once_it_has_ended_even_without_a_result(lab):
    run = await lab.start(await lab.prepare(kettle.plan(), {"log.csv": b"?"}, kettle.PLUGIN.description, by=ENGINEER))
    with pytest.raises(UnavailableError, match="still under way"):
        await export_run(lab, run)
    failure = Failure(stage="acquisition", bad_input=True, cause="No readings")
    await lab.runs.update(run.id, "failed", "acquisition", lambda run: replace(run, state="failed", failure=failure))
    found = verify(await export_run(lab, run), result_of)
    assert (found.verified, found.calculated, "No readings" in found.remarks[0]) == (True, False, True)
