"""A remote lab and its hub, each a real server, with a relay between them that the test cuts."""

import asyncio
import io
from contextlib import suppress
from functools import partial
from urllib.parse import urlsplit

import httpx
import pytest
from msgspec.structs import replace
from nats.errors import NoRespondersError

from tests.support.labs import command, issued, labs, objects_of, opened, provided, submit, working
from tests.support.leaf import caught_up, linked_leaf
from tests.support.processes import ANNEX_C, ROOT
from tests.support.readings import FLOW, T0, batch, pairs
from tests.support.server import NatsServer
from tests.support.services import ended, serving
from tests.support.several_labs import filled
from tests.support.waiting import PATIENCE, eventually
from thermrig.bus import layout
from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.credentials import read_credentials
from thermrig.bus.hub_copy import leaf_api
from thermrig.bus.stream import Stream
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import to_json
from thermrig.store.rigs.packing import Packer
from thermrig.store.rigs.readings import UnknownRigError
from thermrig.workflows.checking.copies import compare_with_original
from thermrig_gateway import service as gateway
from thermrig_gateway.access.tokens import Tokens
from thermrig_gateway.settings import GatewaySettings
from thermrig_monitor.survey import Surveyor
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.readers import grant_of
from thermrig_stack.network import Network
from thermrig_stack.server import server_command

HUB = "127.0.0.2"


class Relay:
    def __init__(self, port):
        self.target, self.open, self.writers = port, True, []

    async def carry(self, reader, writer):
        if not self.open:
            writer.close()
            return
        far_reader, far_writer = await asyncio.open_connection(HUB, self.target)
        self.writers += [writer, far_writer]
        await asyncio.gather(self.pour(reader, far_writer), self.pour(far_reader, writer))

    async def pour(self, reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(65536):
                writer.write(data)
                await writer.drain()
        writer.close()

    def cut(self):
        self.open = False
        for writer in self.writers:
            writer.transport.abort()


@pytest.fixture
async def hub(tmp_path):
    with NatsServer(tmp_path / "hub", Network(host=HUB, leaf_port=0)) as server:
        await labs(server, "add", "north", "--remote")
        yield server


@pytest.fixture
async def link(hub):
    file = await issued(hub, "north", "--link")
    credentials = read_credentials(file)
    relay = Relay(urlsplit(credentials.server).port)
    async with await asyncio.start_server(relay.carry, HUB, 0) as listening:
        file.write_bytes(to_json(replace(credentials, server=f"tls://{HUB}:{listening.sockets[0].getsockname()[1]}")))
        yield relay, file
        relay.cut()


@pytest.fixture
async def leaf(link, copy, tmp_path):
    async with linked_leaf(tmp_path / "leaf", link[1], copy) as lab:
        yield lab


@pytest.fixture
async def copy(hub):
    async with opened(hub.folder.credentials_of("north")) as lab:
        yield lab


async def test_a_leaf_works_with_its_link_down_and_the_hubs_copy_catches_up(hub, link, leaf, copy, tmp_path):
    async def work(numbers):
        for number in numbers:
            await leaf.readings.append("boiler", batch(FLOW, (number, float(number))))
        return [await ended(leaf, run) for run in [await submit(leaf, number) for number in numbers]]

    async with working(leaf):
        runs = await work(range(3))
        await caught_up(copy, leaf)
        await labs(hub, "add", "south")
        runs += await work(range(3, 6))
        await caught_up(copy, leaf)
        await leaf.blobs.put(bytes(range(256)) * 40_000)
        link[0].cut()
        offline = await work(range(6, 10))
        assert {run.state for run in offline} == {"reported"}
        assert not {run.id for run in offline} & {run.id for run in await copy.runs.all()}
        link[0].open = True
        await caught_up(copy, leaf)

    assert await copy.runs.all() == [*runs, *offline][::-1]
    for name in objects_of(offline[-1]):
        assert await copy.blobs.get(name) == await leaf.blobs.get(name)
    assert pairs(await copy.readings.read("boiler", T0, T0 + 10), "flow") == [(number, number) for number in range(10)]

    reader = ["--credentials", await issued(hub, "north", "--user", "Quality manager")]
    assert len((await command("runs", "list", "--json", *reader)).json) == 10
    shown = await command("runs", "show", offline[-1].id, "--json", "--out", tmp_path / "out", *reader)
    assert shown.json["values"]["temperature"]["value"] == pytest.approx(80.09)
    assert (tmp_path / "out" / "report.json").exists()
    assert (await command("status", "--wait", PATIENCE, *reader)).status == 0
    surveyed = {family.name: family.samples for family in await Surveyor(copy).survey()}
    assert surveyed["thermrig_copy_last_contact_age_seconds"][0].value < 60
    assert "thermrig_standard_workers" not in surveyed


async def test_the_hubs_gateway_lists_the_copy_for_a_user_with_the_right(hub, leaf, copy):
    await filled(leaf)
    await caught_up(copy, leaf)
    settings = GatewaySettings(lab="local", grant_of=partial(grant_of, hub.folder, hub.address.server))
    async with provided(hub.folder.credentials_file) as own, serving(own, partial(gateway.serve, settings)) as running:
        token = await Tokens(own.client).add("local", "Head office", "viewer", None, by="test")
        where = ("--data", hub.folder.path, "--server", hub.address.server)
        assert (await command("overview", "allow", "Head office", "north", "--token", *where)).status == 0
        url, headers = f"{running.instance.http_url}/api/v1/overview", {"authorization": f"Bearer {token.secret}"}
        async with httpx.AsyncClient(base_url=url, headers=headers, timeout=PATIENCE, trust_env=False) as client:
            for name in ("runs", "reports", "calibrations"):
                listed = (await client.get(name)).json()
                assert [each["lab"] for each in listed["items"]] == ["north"]
                assert {"name": "north", "is_copy": True, "warning": None} in listed["labs"]
            assert (await client.get("labs/north/reports/N%2F1/files/report.pdf")).content == b"The issued report"


async def test_nothing_at_the_hub_reaches_into_the_leaf_or_another_lab(hub, leaf, copy):
    await Stream(leaf.client, "KV_tokens").append("$KV.tokens.one", b"stays at the lab")
    await submit(leaf)
    await caught_up(copy, leaf)
    assert await Stream(copy.client, "KV_tokens").last(">") is None
    for subject in ("runs.x.submitted", "readings.boiler", f"{leaf_api('north')}.STREAM.DELETE.RUNS"):
        with pytest.raises((NoRespondersError, TimeoutError)):
            await copy.client.request(subject, timeout=0.3)
    assert len(await Stream(leaf.client, layout.RUNS).read_all(">")) == 1
    async with provided(hub.folder.credentials_file) as hubs_own:
        assert await hubs_own.runs.all() == []


async def test_a_command_that_writes_refuses_a_copy_before_all_else(hub, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())
    (tmp_path / "letterhead.toml").write_text('name = "Hub"')
    release = ROOT / "tests" / "compatibility" / "releases" / "0.1.0"
    lines = [
        "live end x", "reports issue x --authoriser A", "reports amend x --reason R --authoriser A", "reports render x",
        "plugins activate x 1", "plugins rollback x", "plugins retire x 1", "plugins compare x 1",
        "users add x --role admin", "users link", "users role x admin", "users password x", "users sign-out x",
        "users remove x", "tokens add x --role admin", "tokens revoke x",
        "review send x", "review return x --comment C", "review withdraw x", "review second-person on",
        "numbering set {n}",
    ]  # fmt: skip
    with_files = [
        ("submit", ANNEX_C),
        ("watch", ANNEX_C),
        ("letterhead", "set", tmp_path / "letterhead.toml"),
        ("runs", "import", release / "run.zip"),
        ("restore", release / "backup.zip"),
    ]
    for arguments in [*map(str.split, lines), *with_files]:
        refused = await command(*arguments, "--credentials", hub.folder.credentials_of("north"))
        assert (refused.status, refused.out) == (2, ""), arguments
        assert refused.err.startswith("This is the hub's copy of a remote lab, and can only be read."), arguments


async def test_a_links_credentials_are_not_taken_for_revoked_ones(hub):
    refused = await command("runs", "list", "--credentials", await issued(hub, "north", "--link"))
    assert (refused.status, "may only link a remote lab to its hub" in refused.err) == (2, True)


async def test_status_says_that_a_copy_has_no_link(hub):
    status = await command("status", "--credentials", hub.folder.credentials_of("north"))
    assert (status.status, "waiting for the link to the remote lab" in status.out) == (1, True)
    listed = await command("overview", "runs", "--credentials", hub.folder.credentials_of("north"))
    assert (listed.status, "The link to the lab north is down" in listed.err) == (1, True)


async def test_revoking_the_link_cuts_it_and_the_copy_stays(hub, link, leaf, copy):
    run = await submit(leaf)
    await caught_up(copy, leaf)
    await labs(hub, "revoke", "north", "--link")
    await eventually(lambda: all(writer.is_closing() for writer in link[0].writers[:2]))
    await submit(leaf, 1)
    await eventually(lambda: len(link[0].writers) > 2 and link[0].writers[2].is_closing())
    assert await copy.runs.all() == [run]


def test_only_a_links_credentials_make_a_leaf(nats_server, tmp_path):
    with pytest.raises(InputError, match="not a link's credentials"):
        server_command(DataFolder(tmp_path), 4222, Network(hub=nats_server.folder.credentials_file))


async def test_the_hubs_copy_stays_whole_when_the_leaf_packs_while_the_link_is_down(link, leaf, copy):
    async def read(lab):
        with suppress(UnavailableError, DamagedBlobError, UnknownRigError):
            return [value for _, value in pairs(await lab.readings.read("boiler", T0, T0 + 9), "flow")]

    async def is_whole():
        # Until then the copy may be behind, or may refuse. But it never gives readings with a hole in them.
        values = await read(copy)
        assert values in (None, [0], [0, 1], [0, 1, 2])
        return values == [0, 1, 2]

    await leaf.readings.append("boiler", batch(FLOW, (0, 0)))
    await eventually(lambda: read(copy))
    link[0].cut()
    await leaf.readings.append("boiler", batch(FLOW, (1, 1)))
    await Packer(leaf.client).pack()
    await leaf.readings.append("boiler", batch(FLOW, (2, 2)))
    link[0].open = True
    await eventually(is_whole)
    await Packer(copy.client).follow_the_original()
    await caught_up(copy, leaf)
    assert (await read(copy), (await copy.readings.rig("boiler")).readings) == ([0, 1, 2], 3)


async def test_a_restored_lab_is_shown_as_diverged_and_the_hubs_copy_can_rebuild_it(hub, link, copy, tmp_path):
    async def backup(file, credentials):
        assert (await command("backup", tmp_path / file, "--credentials", credentials)).status == 0

    async def diverged(name):
        """With the lab in this folder on the old link."""
        with NatsServer(tmp_path / name, Network(hub=link[1])) as server:
            async with provided(server.folder.credentials_file) as lab:
                await eventually(lambda: "JetStream using domains" in (tmp_path / name / "nats.log").read_text())
                for number in range(3):
                    await submit(lab, 10 + number)
                await compare_with_original(copy.client, leaf_api("north"))
                return "has diverged" in (await command("status", "--credentials", at_the_hub)).out

    at_the_hub = hub.folder.credentials_of("north")
    async with linked_leaf(tmp_path / "leaf", link[1], copy) as leaf:
        await submit(leaf, run_id="first")
        await backup("old.zip", tmp_path / "leaf" / "credentials.json")
        await submit(leaf, 1, run_id="second")
        await caught_up(copy, leaf)
        await compare_with_original(copy.client, leaf_api("north"))
    await backup("copy.zip", at_the_hub)
    assert "Runs: 2," in (await command("restore", tmp_path / "copy.zip", "--data", tmp_path / "rebuilt")).out
    assert "Runs: 1," in (await command("restore", tmp_path / "old.zip", "--data", tmp_path / "restored")).out
    assert await diverged("restored")
    assert not await diverged("rebuilt")
