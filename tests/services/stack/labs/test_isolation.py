"""What the server lets each holder of credentials do."""

import asyncio
import stat

import pytest
from msgspec.structs import replace
from nats.js.errors import APIError

from tests.support import kettle
from tests.support.labs import command, issued, labs, opened, provided, submit
from tests.support.readings import T0
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.credentials import read_credentials
from thermrig.bus.outages import is_storage_full
from thermrig.bus.stream import Stream
from thermrig.client import AsyncRigClient
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import to_json
from thermrig.store.runs import UnknownRunError


@pytest.fixture
async def north(nats_server):
    await labs(nats_server, "add", "north", "--storage", "2MB")
    async with provided(nats_server.folder.credentials_of("north")) as lab:
        yield lab


async def store_a_reading(credentials, rig):
    async with AsyncRigClient(rig, {"T": "°C"}, credentials=credentials) as client:
        await client.store([T0], {"T": [20.0]})


def refusals(faults):
    return [str(fault) for fault in faults if "permissions violation" in str(fault)]


async def test_one_lab_reaches_nothing_of_anothers(nats_server, lab, north):
    overheard = []

    async def hear(message):
        # The server is still setting up this lab's own index.
        if not message.subject.startswith("$JS"):
            overheard.append(message.subject)

    await north.client.subscribe(">", cb=hear)
    await north.client.flush()
    run = await submit(lab)
    await lab.plugins.publish(kettle.PLUGIN.description)
    await store_a_reading(await issued(nats_server, "local", "--rig", "boiler"), "boiler")
    await north.client.flush()
    assert overheard == []

    assert await north.runs.all() == await north.readings.names() == []
    with pytest.raises(UnknownRunError):
        await north.runs.get(run.id)
    with pytest.raises(DamagedBlobError):
        await north.blobs.get(run.plan)
    with pytest.raises(InputError):
        await north.plugins.description("kettle", "1.0.0")
    await north.client.jetstream().delete_stream(layout.RUNS)
    assert await lab.runs.all() == [run]
    assert await lab.readings.names() == ["boiler"]


async def test_a_rig_stores_its_own_readings_and_does_nothing_else(nats_server, north):
    file, faults = await issued(nats_server, "north", "--rig", "rig 1.*"), []
    await store_a_reading(file, "rig 1.*")
    others_inbox = read_credentials(await issued(nats_server, "north", "--rig", "other")).inbox
    published = ["readings.other", "runs.x.submitted", "$JS.API.STREAM.INFO.READINGS", "$JS.API.DIRECT.GET.READINGS"]
    subscribed = [">", "_INBOX.>", "_RIG.>", f"{others_inbox}.>", "readings.*", "stored.>"]
    async with opened(file, faults) as rig:
        for subject in published:
            await rig.client.publish(subject, b"")
        for subject in subscribed:
            await rig.client.subscribe(subject)
        await eventually(lambda: len(refusals(faults)) == len(published + subscribed))
    assert await north.readings.names() == ["rig 1.*"]
    assert stat.S_IMODE(file.stat().st_mode) == 0o600


async def test_a_command_says_what_its_credentials_lack(nats_server, lab, monkeypatch):
    file = await issued(nats_server, "local", "--rig", "rig 1.a")
    for arguments in (["runs", "list"], ["status"], ["serve", "reporting"]):
        refused = await command(*arguments, "--credentials", file)
        assert (refused.status, 'may only send the readings of rig "rig 1.a"' in refused.err) == (2, True)
    assert "needs credentials" in (await command("runs", "list", "--server", nats_server.address.server)).err

    # Of a file that was written by hand, only the server knows what it allows.
    file.write_bytes(to_json(replace(read_credentials(file), lab=None)))
    monkeypatch.setattr("thermrig.bus.stream.TIMEOUT", 0.5)
    assert "these credentials do not allow this" in (await command("runs", "list", "--credentials", file)).err


async def test_a_rig_cannot_have_its_replies_sent_into_the_lab(nats_server, north):
    async with opened(await issued(nats_server, "north", "--rig", "one"), []) as rig:
        for reply in ("readings.other", "runs.x.submitted"):
            await rig.client.publish("readings.one", b"", reply=reply)
        await rig.client.jetstream().publish("readings.one", b"")
    await store_a_reading(nats_server.folder.credentials_of("north"), "one")
    assert await north.readings.names() == ["one"]
    assert await Stream(north.client, layout.RUNS).last("runs.*.*") is None


@pytest.mark.parametrize("whose", [("--rig", "boiler"), ("--user", "Test engineer"), ()], ids=["rig", "user", "lab"])
async def test_revoking_ends_the_connection_and_no_other(nats_server, lab, whose):
    await labs(nats_server, "add", "north")
    revoked, kept = await issued(nats_server, "north", *whose), await issued(nats_server, "north", "--rig", "kept")
    async with opened(revoked) as one, opened(kept) as other:
        await labs(nats_server, "revoke", "north", *whose)
        await eventually(lambda: not one.client.is_connected)
        for untouched in (other.client, lab.client):
            await untouched.flush()
            assert untouched.stats["reconnects"] == 0
    refused = await command("runs", "list", "--credentials", revoked)
    said = "may only send" if "--rig" in whose else "have been revoked"
    assert (refused.status, said in refused.err, "`thermrig labs credentials" in refused.err) == (2, True, True)
    async with opened(await issued(nats_server, "north", *whose)) as renewed:
        assert renewed.client.is_connected


async def test_a_service_that_was_refused_goes_on_once_its_file_is_replaced(nats_server):
    file, faults = await issued(nats_server, "local", "--user", "services"), []
    await labs(nats_server, "revoke", "local", "--user", "services")

    async def connect():
        async with opened(file, faults) as lab:
            return lab.client.is_connected

    connecting = asyncio.create_task(connect())
    await eventually(lambda: faults)
    await issued(nats_server, "local", "--user", "services")
    assert await eventually(lambda: connecting.done() and connecting.result())


async def test_a_full_lab_refuses_keeps_what_it_has_and_stops_no_other(nats_server, lab, north):
    kept = await north.blobs.put(b"a" * 1_000_000)
    with pytest.raises(APIError) as refused:
        await north.blobs.put(b"b" * 2_000_000)
    assert is_storage_full(refused.value)
    assert await north.blobs.get(kept) == b"a" * 1_000_000
    await lab.blobs.put(b"b" * 2_000_000)
    await labs(nats_server, "limit", "north", "5 MB")
    await north.blobs.put(b"b" * 2_000_000)


async def test_a_limit_beyond_the_disk_changes_nothing(nats_server, lab):
    at = ["--data", nats_server.folder.path, "--server", nats_server.address.server]
    refused = await command("labs", "add", "north", "--storage", "900000TB", *at)
    assert (refused.status, "Nothing has changed" in refused.err) == (2, True)
    assert [each["name"] for each in (await labs(nats_server, "list", "--json")).json] == ["local"]
    await submit(lab)
    await labs(nats_server, "add", "north")


async def test_labs_and_revocations_outlast_a_restart(nats_server, north):
    rig, run = await issued(nats_server, "north", "--rig", "boiler"), await submit(north)
    await labs(nats_server, "revoke", "north", "--rig", "boiler")
    nats_server.kill()
    await asyncio.to_thread(nats_server.start)
    listed = await command("runs", "list", "--json", "--credentials", nats_server.folder.credentials_of("north"))
    assert [each["run_id"] for each in listed.json] == [run.id]
    with pytest.raises(UnavailableError, match="Authorization"):
        await store_a_reading(rig, "boiler")


async def test_the_list_names_holders_and_no_password(nats_server, north):
    await issued(nats_server, "north", "--rig", "boiler")
    listed = (await labs(nats_server, "list", "--json")).json[1]
    assert listed == {
        "roles": {},
        "name": "north", "remote": False, "storage_bytes": 2_000_000, "rigs": ["boiler"], "users": [], "link": False
    }  # fmt: skip
    assert 'rig "boiler"' in (await labs(nats_server, "list")).out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["add", "../up"], "cannot name a lab"),
        (["add", "local"], "already"),
        (["add", "north", "--storage", "10"], "not an amount of storage"),
        (["add", "north", "--remote"], "Only a hub"),
        (["credentials", "locale"], 'Did you mean "local"?'),
        (["credentials", "local", "--rig", ""], "printable characters"),
        (["credentials", "local", "--link"], "not a remote lab"),
        (["credentials", "local", "--rig", "a", "--user", "b"], "only one"),
        (["revoke", "local", "--rig", "boiler"], 'no credentials for rig "boiler"'),
    ],
)
async def test_a_mistake_is_named_and_changes_nothing(tmp_path, arguments, said):
    await command("labs", "init", "tls://127.0.0.1:4222", "--data", tmp_path)
    before = (tmp_path / "labs.json").read_bytes()
    refused = await command("labs", *arguments, "--data", tmp_path)
    assert (refused.status, said in refused.err) == (2, True), refused.err
    assert (tmp_path / "labs.json").read_bytes() == before


async def test_a_new_lab_that_no_service_has_joined_is_not_ready(nats_server):
    await labs(nats_server, "add", "north")
    status = await command("status", "--credentials", nats_server.folder.credentials_of("north"))
    assert (status.status, "waiting for acquisition" in status.out) == (1, True), status
