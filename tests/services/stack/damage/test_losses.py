"""Damage to the files of a stopped lab: it is noticed, named, and repaired from a backup."""

import shutil
import struct

import polars as pl
import pytest
from msgspec.structs import replace

from tests.support import kettle
from tests.support.damage import block_of, cut, flip
from tests.support.labs import command, provided, submit, working
from tests.support.readings import FLOW, T0, batch, pairs
from tests.support.server import NatsServer
from tests.support.services import ended
from tests.support.small_disk import filled, keep_on, small_disk
from tests.support.stored_runs import reporting
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.stream import Stream
from thermrig.errors import InputError
from thermrig.messages.loss import LostSpan
from thermrig.messages.report_issue import IssueRequest
from thermrig.store.rigs.packing import Packer
from thermrig.workflows.checking.noticing import notice_losses
from thermrig.workflows.issuing import REQUESTED, issue
from thermrig.workflows.numbering import next_number, set_numbering
from thermrig_gateway.access.tokens import Tokens
from thermrig_monitor.survey import Surveyor
from thermrig_stack.data_folder import DataFolder

ALL_READINGS = [(second, 1000.0 + second) for second in range(100)]


async def readings_of(lab):
    return pairs(await lab.readings.read("boiler", T0, T0 + 1000), "flow")


async def repaired(site):
    done = await site("check", "--repair-from", site.backup)
    assert (done.status, "All is whole." in done.out) == (0, True), done


async def test_a_whole_lab_is_called_whole_whatever_was_removed_on_purpose(site, tmp_path):
    async with site.started() as lab:
        await Tokens(lab.client).add("local", "gone", "viewer", None, by="test")
        await notice_losses(lab)
        await Tokens(lab.client).revoke("gone")
        await Packer(lab.client).pack()
        assert (await site("backup", tmp_path / "packed.zip")).status == 0
    assert await command("check", "--data", site.folder.path) == (0, "All is whole.\n", "")


@pytest.mark.parametrize("clean_stop", [True, False])
async def test_a_number_is_not_given_again_after_the_register_was_cut(site, clean_stop):
    cut(site.folder, layout.REPORTS)
    if not clean_stop:
        site.forget_the_clean_stop()
    # Nothing has looked at the lab yet when the report is asked for.
    async with site.started(look=False) as lab:
        async with reporting(lab):
            new = await issue(lab, await lab.runs.get("run-3"), authoriser="A", by="test")
        assert new.number not in site.numbers
        [loss] = await lab.losses.open()
        assert (loss.reports, loss.runs) == (tuple(site.numbers[1:]), ("run-1", "run-2"))
        await repaired(site)
        assert [each.number for each in await lab.register.entries()] == [*site.numbers, new.number]


async def test_a_store_that_is_gone_is_announced_and_its_last_number_is_still_known(site):
    shutil.rmtree(site.folder.store)
    async with site.started() as lab:
        assert {layout.RUNS, layout.READINGS, layout.REPORTS} <= {loss.stream for loss in await lab.losses.open()}
        pattern = site.numbers[0].replace("0001", "{n:04}")
        with pytest.raises(InputError, match="has lost records"):
            await set_numbering(lab, pattern, None, by="test")
        assert (await set_numbering(lab, pattern, 1, by="test")).next == site.numbers[0].replace("0001", "0004")
        assert await notice_losses(lab, depth="whole") == []
        await site("check", "--repair-from", site.backup)
        assert (len(await lab.runs.all()), await readings_of(lab)) == (5, ALL_READINGS)
        assert await next_number(lab, None, 2026) not in site.numbers


@pytest.mark.parametrize(("clean_stop", "left"), [(True, [*range(50), *range(51, 100)]), (False, range(50))])
async def test_lost_readings_are_a_gap_until_they_are_put_back(site, tmp_path, clean_stop, left):
    flip(site.folder, layout.READINGS, struct.pack("<d", 1050.0))
    if not clean_stop:
        site.forget_the_clean_stop()
    async with site.started() as lab:
        [loss] = await lab.losses.open()
        assert loss.spans == (LostSpan(rig="boiler", start=T0 + 49, end=T0 + 51 if clean_stop else None),)
        await lab.readings.append("boiler", batch(FLOW, (100, 1100.0)))
        kept = [(second, 1000.0 + second) for second in [*left, 100]]
        assert await readings_of(lab) == [*kept[:50], (49.000001, None), *kept[50:]]

        exported = await site("readings", "export", "boiler", "--out", tmp_path / "boiler.csv")
        assert (exported.status, "boiler from 2026-03-02 09:00:49" in exported.err) == (1, True)
        assert pl.read_csv(tmp_path / "boiler.csv")["flow:held"].drop_nulls().to_list() == [0]
        saved = await site("backup", tmp_path / "after.zip")
        assert (saved.status, "boiler from 2026-03-02 09:00:49" in saved.err) == (1, True)

        await repaired(site)
        assert await readings_of(lab) == [*ALL_READINGS, (100, 1100.0)]


@pytest.mark.parametrize("until", [103, 120], ids=["fewer than were lost", "more than were lost"])
async def test_a_loss_is_found_though_a_rig_has_sent_further_readings(site, until):
    cut(site.folder, layout.READINGS, 0.9)
    site.forget_the_clean_stop()
    async with site.started(look=False) as lab:
        left = len(await readings_of(lab))
        for second in range(100, until):
            await lab.readings.append("boiler", batch(FLOW, (second, 1000.0 + second)))
        [loss] = await notice_losses(lab)
        assert (loss.count, loss.spans) == (100 - left, (LostSpan(rig="boiler", start=T0 + left - 1, end=T0 + 100),))
        await repaired(site)
        assert await readings_of(lab) == [(second, 1000.0 + second) for second in range(until)]


@pytest.mark.parametrize("damage", ["cut", "flipped"])
async def test_packing_does_not_hide_a_loss_that_the_monitor_has_not_seen_yet(site, damage):
    if damage == "cut":
        cut(site.folder, layout.READINGS, 0.9)
        site.forget_the_clean_stop()
    else:
        flip(site.folder, layout.READINGS, struct.pack("<d", 1050.0))
    async with site.started(look=False) as lab:
        for second in range(100, 120):
            await lab.readings.append("boiler", batch(FLOW, (second, 1000.0 + second)))
        assert (await site("readings", "pack")).status == 0
        await notice_losses(lab)
        lost = set(range(120)) - {second for second, value in await readings_of(lab) if value}
        [loss] = await lab.losses.open()
    assert loss.spans == (LostSpan(rig="boiler", start=T0 + min(lost) - 1, end=T0 + max(lost) + 1),)


@pytest.mark.parametrize("stream", [layout.OBJECTS, layout.SEGMENTS])
async def test_packed_readings_that_are_damaged_are_a_gap_too(site, tmp_path, stream):
    async with site.started() as lab:
        await Packer(lab.client).pack()
        await site("backup", tmp_path / "packed.zip")
        [segment] = await lab.readings.segments.all("boiler")
        mark = (await lab.blobs.get(segment.blob))[-40:] if stream == layout.OBJECTS else segment.blob.encode()
        await lab.readings.append("boiler", batch(FLOW, (100, 1100.0)))
        site.server.stop()
    flip(site.folder, stream, mark)
    site.backup = tmp_path / "packed.zip"
    async with site.started() as lab:
        checked = await site("check")
        assert (checked.status, "boiler from 2026-03-02 09:00:00" in checked.out) == (1, True)
        assert await readings_of(lab) == [(0, None), (100, 1100.0)]
        await repaired(site)
        assert await readings_of(lab) == [*ALL_READINGS, (100, 1100.0)]


@pytest.mark.parametrize("clean_stop", [True, False])
async def test_runs_are_rebuilt_from_their_index_and_their_histories_from_a_backup(site, clean_stop):
    async with site.started() as lab:
        runs, histories = await lab.runs.all(), [await lab.runs.history(f"run-{number}") for number in range(5)]
        site.server.stop()
    cut(site.folder, layout.RUNS, 0.3)
    if not clean_stop:
        site.forget_the_clean_stop()
    async with site.started() as lab, working(lab):
        [loss] = await lab.losses.open()
        assert loss.runs == tuple(f"run-{number}" for number in range(5))
        assert await lab.runs.all() == runs == [await lab.runs.get(run.id) for run in runs]
        newer = await ended(lab, await submit(lab, 7))
        await lab.runs.update("run-4", "noted", "test", lambda run: replace(run, title="Newer"))
        await repaired(site)
        assert [(await lab.runs.history(f"run-{number}"))[:7] for number in range(4)] == histories[:4]
        assert [event.kind for event in await lab.runs.history("run-4")][-2:] == ["reported", "noted"]
        listed = (await site("runs", "list", "--json")).json
        assert [(each["run_id"], each["state"]) for each in listed] == [(run.id, "reported") for run in [newer, *runs]]
        assert listed[1]["title"] == (await lab.runs.get("run-4")).title == "Newer"


async def test_a_damaged_index_is_built_again_and_is_no_loss(site):
    async with site.started() as lab:
        await lab.readings.index("boiler")
        await notice_losses(lab, site.folder.tally_of("local"), "final")
        site.server.stop()
    cut(site.folder, layout.READINGS_INDEX)
    flip(site.folder, "KV_runs", b"Nats-Stream-Source: RUNS 25 ")
    async with site.started() as lab:
        assert (len(await lab.runs.all()), await readings_of(lab), await lab.losses.all()) == (5, ALL_READINGS, [])


async def test_damaged_files_are_named_and_the_right_bytes_heal_them(site, tmp_path):
    log = kettle.log({"temperature [°C]": [80.04] * 5})
    async with site.started() as lab:
        pdf = await lab.blobs.get((await lab.register.numbered(site.numbers[1])).files["report.pdf"])
        site.server.stop()
    flip(site.folder, layout.OBJECTS, log)
    flip(site.folder, layout.OBJECTS, pdf[-2000:])
    async with site.started() as lab:
        for done in (await site("backup", tmp_path / "b.zip"), await command("check", tmp_path / "b.zip")):
            assert done.status == 1
            assert f"files: 2. Runs: run-4. Reports: {site.numbers[1]}." in done.out + done.err
        with pytest.raises(DamagedBlobError):
            await lab.contents((await lab.runs.get("run-4")).files)
        await submit(lab, 4)
        assert await lab.contents((await lab.runs.get("run-4")).files) == {"log.csv": log}
        assert (await site("check")).out.startswith(f"Damaged or missing files: 1. Reports: {site.numbers[1]}.")
        await repaired(site)


async def test_every_lasting_stream_is_watched_without_being_named(site):
    async with site.started() as lab:
        names = [name for name in layout.referrers_first() if name not in (layout.OBJECTS, layout.LOSSES)]
        for name in names:
            subject = layout.configuration(name).subjects[0].replace("*", "x").replace(">", "x")
            await Stream(lab.client, name).append(subject, b"the last")
        await notice_losses(lab, site.folder.tally_of("local"), "final")
        site.server.stop()
    for name in names:
        block_of(site.folder, name).write_bytes(block_of(site.folder, name).read_bytes()[:-10])
    async with site.started() as lab:
        assert {loss.stream: loss.count for loss in await lab.losses.open()} == dict.fromkeys(names, 1)


async def test_a_loss_shows_until_it_is_acknowledged(site, tmp_path):
    cut(site.folder, layout.READINGS)

    async def alarms(lab):
        surveyed = {family.name: family.samples for family in await Surveyor(lab).survey()}
        return surveyed["thermrig_open_losses"][0].value, (await site("status")).status

    async with site.started() as lab, working(lab):
        assert await alarms(lab) == (1, 1)
        assert "Lost records of READINGS" in (await site("status")).out
        assert (await site("check", "--acknowledge", "A trial run; nothing used it")).status == 0
        assert await alarms(lab) == (0, 0)
        assert (await site("backup", tmp_path / "accepted.zip")).status == 0
    checked = await command("check", "--data", site.folder.path)
    assert (checked.status, checked.out.count("Lost records"), "Acknowledged by" in checked.out) == (3, 1, True)


async def test_another_labs_backup_repairs_nothing(site, nats_server, lab):
    await submit(lab)
    refused = await command("check", "--repair-from", site.backup, *nats_server.flags)
    assert (refused.status, "another lab's" in refused.err, len(await lab.runs.all())) == (2, True, 1)


async def test_a_request_to_issue_in_a_backup_is_listed_and_not_carried_out(site, tmp_path):
    async with site.started() as lab:
        request = IssueRequest(
            id="1", by="Quality manager", date=(await lab.runs.get("run-3")).submitted_at.date(), authoriser="A"
        )
        await lab.runs.update("run-3", REQUESTED, request.by, lambda run: replace(run, issuing=request))
        await site("backup", tmp_path / "waiting.zip")
    with NatsServer(tmp_path / "new") as server:
        async with provided(server.folder.credentials_file) as lab, reporting(lab):
            restored = await command("restore", tmp_path / "waiting.zip", *server.flags)
            assert "Run run-3, asked by Quality manager" in restored.out

            async def declined():
                return [event.note for event in await lab.runs.history("run-3") if event.kind == "issue-failed"]

            assert "may have been issued already" in (await eventually(declined))[0]
            assert await lab.register.entries("run-3") == []
            assert await issue(lab, await lab.runs.get("run-3"), authoriser="A", by="test")


async def test_an_interrupted_restore_is_not_ready(site, nats_server, lab, tmp_path, monkeypatch):
    async def broken_link(*_):
        raise TimeoutError

    with monkeypatch.context() as patch:
        patch.setattr("thermrig_stack.backup.restoring.load_snapshot", broken_link)
        assert (await command("restore", site.backup, *nats_server.flags)).status == 2
    assert "repeat `thermrig restore`" in (await command("status", *nats_server.flags)).out
    assert (await command("restore", site.backup, *nats_server.flags)).status == 0
    assert (await command("check", *nats_server.flags)).status == 0


@pytest.mark.parametrize("clean_stop", [True, False])
async def test_a_position_that_a_full_disk_made_the_server_skip_is_no_loss(tmp_path, clean_stop):
    with small_disk(tmp_path / "disk", 20) as disk:
        keep_on(disk, folder := DataFolder(tmp_path / "data"))
        with NatsServer(folder.path) as server:
            async with provided(folder.credentials_file) as lab:
                await notice_losses(lab)
                with filled(disk):
                    await lab.client.publish("equipment.rig.first", b"refused")

                    async def skipped():
                        return (await Stream(lab.client, layout.EQUIPMENT).info()).state.last_seq

                    await eventually(skipped)
                await notice_losses(lab)
            server.stop() if clean_stop else server.kill()
            server.start()
            async with provided(folder.credentials_file) as lab:
                await Stream(lab.client, layout.EQUIPMENT).append("equipment.rig.first", b"stored")
                assert (await notice_losses(lab), await lab.losses.unrepaired()) == ([], [])
                assert (await command("backup", tmp_path / "backup.zip", *server.flags)).status == 0


async def test_a_run_is_still_named_if_the_first_look_was_broken_off(site, monkeypatch):
    async def killed(*_):
        raise TimeoutError

    block = block_of(site.folder, layout.RUNS)
    block.write_bytes(block.read_bytes().partition(b"runs.run-0.reported")[0])
    async with site.started(look=False) as lab:
        with monkeypatch.context() as patch:
            patch.setattr(lab.losses, "record", killed)
            with pytest.raises(TimeoutError):
                await notice_losses(lab)
        [loss] = await notice_losses(lab)
        assert loss.runs == tuple(f"run-{number}" for number in range(5))
