import asyncio
import json
import random
import zipfile

import pytest
from msgspec.structs import replace

from tests.support import kettle
from tests.support.labs import SERVICES, command, labs, objects_of, provided, submit, working
from tests.support.live import Replay, stages_of
from tests.support.readings import FLOW, T0, batch, pairs
from tests.support.server import NatsServer
from tests.support.services import ended, serving
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.snapshots import take_snapshot
from thermrig.bus.stream import Stream
from thermrig.messages.letterhead import Letterhead
from thermrig.store.rigs.packing import Packer
from thermrig.store.rigs.readings import RigReadings
from thermrig_validation.live.service import serve as serve_live_tests


@pytest.fixture
def other_server(tmp_path):
    with NatsServer(tmp_path / "other") as server:
        yield server


@pytest.fixture
async def empty(other_server):
    async with provided(other_server.folder.credentials_file) as lab:
        yield lab


@pytest.fixture
async def file(nats_server, lab, tmp_path):
    """The backup of a lab with one run that is only submitted, one reading and 2 MB of other objects."""
    await lab.plugins.publish(kettle.PLUGIN.description)
    await submit(lab, run_id="first")
    await lab.readings.append("boiler", batch(FLOW, (0, 80.0)))
    await lab.letterhead.put(Letterhead(name="North"))
    await lab.blobs.put(random.Random(1).randbytes(2_000_000))
    await succeeds("backup", tmp_path / "backup.zip", *nats_server.flags)
    return tmp_path / "backup.zip"


async def succeeds(*arguments):
    done = await command(*arguments)
    assert done.status == 0, done.err
    return done.out


async def contents(lab):
    """Every message that lasts, with its sequence number and its time."""
    return {name: await Stream(lab.client, name).read_all(">") for name in layout.referrers_first()}


async def test_a_restore_brings_back_every_message_of_every_stream(nats_server, lab, other_server, empty, tmp_path):
    for stream in filter(layout.is_lasting, layout.STREAMS):
        for number in range(3):
            subject = stream.subjects[0].replace("*", "x").replace(">", "x")
            await Stream(lab.client, stream.name).append(subject, b"%d" % number)
    await succeeds("backup", tmp_path / "backup.zip", *nats_server.flags)
    await succeeds("restore", tmp_path / "backup.zip", *other_server.flags)
    assert all((await contents(empty)).values())
    assert await contents(empty) == await contents(lab)


async def test_a_backup_under_load_is_consistent_and_its_runs_finish(nats_server, lab, other_server, empty, tmp_path):
    acknowledged, file = [], tmp_path / "backup.zip"

    async def load():
        for number in range(500):
            await lab.readings.append("boiler", batch(FLOW, (number, float(number))))
            acknowledged.append(await submit(lab, number))

    async with working(lab):
        loading = asyncio.create_task(load())
        await eventually(lambda: len(acknowledged) >= 15)
        before = list(acknowledged)
        await succeeds("backup", file, *nats_server.flags)
        assert not loading.done()
        loading.cancel()

    async with working(empty, {name: SERVICES[name] for name in ("acquisition", "validation", "calculation-kettle")}):
        await succeeds("restore", file, *other_server.flags)
        runs = await empty.runs.all()
        assert {run.id for run in before} <= {run.id for run in runs}
        assert not all(run.ended for run in runs)
        async with working(empty, {"reporting": SERVICES["reporting"]}):
            for run in [await ended(empty, run) for run in runs]:
                kinds = [event.kind for event in await empty.runs.history(run.id)]
                assert kinds == ["submitted", "acquired", "validated", "calculated", "reported"]
                await asyncio.gather(*map(empty.blobs.get, objects_of(run)))
    readings = pairs(await empty.readings.read("boiler", T0, T0 + 500), "flow")
    assert readings[: len(before)] == [(number, number) for number in range(len(before))]


async def test_a_report_issued_during_a_backup_is_there_with_its_run(
    nats_server, lab, other_server, empty, tmp_path, monkeypatch
):
    async def issue_after_the_runs_are_saved(client, name, write):
        state = await take_snapshot(client, name, write)
        if name == layout.RUNS and not state["messages"]:
            await Stream(client, layout.RUNS).append("runs.x.submitted", b"run")
            await Stream(client, layout.REPORTS).append("reports.x", b"report")
        return state

    monkeypatch.setattr("thermrig_stack.backup.saving.take_snapshot", issue_after_the_runs_are_saved)
    await succeeds("backup", tmp_path / "backup.zip", *nats_server.flags)
    await succeeds("restore", tmp_path / "backup.zip", *other_server.flags)
    assert {name for name, messages in (await contents(empty)).items() if messages} == {layout.RUNS, layout.REPORTS}


async def test_a_live_test_goes_on_after_a_restore(nats_server, lab, other_server, empty, tmp_path):
    replay = Replay("en13741", "meets-guarantee")
    async with stages_of(lab, "en13741"):
        await replay.send_until(lab, 20)
        test = await replay.watch(lab)
    await succeeds("backup", tmp_path / "backup.zip", *nats_server.flags)

    async def verdict():
        return [run.verdict for run in await empty.runs.all() if run.id == test.id and run.verdict]

    async with stages_of(empty, "en13741"), serving(empty, serve_live_tests):
        await succeeds("restore", tmp_path / "backup.zip", *other_server.flags)
        await replay.send_until(empty, 600)
        assert await eventually(verdict) == ["pass"]


async def test_what_running_services_have_entered_is_kept(file, other_server, empty):
    newer = replace(kettle.PLUGIN.description, version="2.0.0")
    await empty.plugins.publish(newer)
    await empty.letterhead.put(Letterhead(name="Not yet restored"))
    await succeeds("restore", file, *other_server.flags)
    assert {each.version for each in await empty.plugins.descriptions()} == {"1.0.0", "2.0.0"}
    assert (await empty.letterhead.get()).name == "North"


async def test_a_stack_need_not_run_and_a_restore_may_be_repeated(file, tmp_path):
    for _ in range(2):
        assert "Runs: 1, of which under way: 1. Rigs: 1." in await succeeds("restore", file, "--data", tmp_path / "new")
    with NatsServer(tmp_path / "new") as server:
        assert (await command("runs", "list", "--json", *server.flags)).json[0]["run_id"] == "first"


def rewritten(file, member, change):
    """With a checksum that the ZIP format accepts."""
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members[member] = change(members[member])
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            if content is not None:
                archive.writestr(name, content)


async def test_a_damaged_backup_is_refused_before_anything_changes(file, other_server, empty):
    whole = file.read_bytes()
    damages = [
        ("damaged", lambda: file.write_bytes(whole[: len(whole) // 2])),
        ("damaged", lambda: file.write_bytes(whole[:500_000] + bytes([whole[500_000] ^ 1]) + whole[500_001:])),
        ("damaged", lambda: file.write_bytes(b"")),
        ("RUNS is not as it was saved", lambda: rewritten(file, "streams/RUNS", lambda data: data[:-1])),
        ("damaged", lambda: rewritten(file, "streams/READINGS", lambda _: None)),
        ("later release", lambda: rewritten(file, "backup.json", lambda _: json.dumps({"format": 2}))),
    ]
    for said, damage in damages:
        file.write_bytes(whole)
        damage()
        refused = await command("restore", file, *other_server.flags)
        assert (refused.status, said in refused.err) == (2, True), refused.err
        assert not any((await contents(empty)).values())


@pytest.mark.parametrize("kind", ["runs", "readings"])
async def test_a_lab_that_is_not_empty_is_left_as_it_is(file, other_server, empty, kind):
    await (submit(empty, run_id="other") if kind == "runs" else empty.readings.append("boiler", batch(FLOW, (0, 81.0))))
    before = await contents(empty)
    assert f"has {kind} of its own" in (await command("restore", file, *other_server.flags)).err
    assert await contents(empty) == before


async def test_a_lab_that_is_too_small_is_told_before_anything_changes(file, nats_server):
    await labs(nats_server, "add", "small", "--storage", "1MB")
    refused = await command("restore", file, "--credentials", nats_server.folder.credentials_of("small"))
    assert "may store 1 MB" in refused.err


async def test_a_backup_overwrites_nothing_and_leaves_no_draft(file, nats_server):
    assert "exists already" in (await command("backup", file, *nats_server.flags)).err
    assert "cannot be written" in (await command("backup", file.parent / "absent" / "b.zip", *nats_server.flags)).err
    assert [path.name for path in file.parent.glob("*backup*")] == [file.name]


async def test_a_backup_is_whole_if_readings_are_packed_meanwhile(
    nats_server, lab, other_server, empty, tmp_path, monkeypatch
):
    async def snapshot_and_pack(client, name, write):
        state = await take_snapshot(client, name, write)
        if name == layout.READINGS and not await layout.packed_until(client.jetstream()):
            await RigReadings(client).append("boiler", batch(FLOW, (1, 81.0)))
            await Packer(client).pack()
        return state

    await lab.readings.append("boiler", batch(FLOW, (0, 80.0)))
    monkeypatch.setattr("thermrig_stack.backup.saving.take_snapshot", snapshot_and_pack)
    await succeeds("backup", tmp_path / "backup.zip", *nats_server.flags)
    await succeeds("restore", tmp_path / "backup.zip", *other_server.flags)
    await empty.readings.append("boiler", batch(FLOW, (2, 82.0)))
    await Packer(empty.client).pack()
    expected = [(0, 80), (1, 81), (2, 82)]
    assert pairs(await empty.readings.read("boiler", T0, T0 + 9), "flow") == expected
    assert (await empty.readings.rig("boiler")).readings == len(expected)
    assert "has readings of its own" in (await command("restore", tmp_path / "backup.zip", *other_server.flags)).err
