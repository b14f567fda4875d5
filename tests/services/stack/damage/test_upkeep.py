"""Scheduled backups, whole installations, removing a lab, logs, the systemd unit, and what Windows needs."""

import ctypes
import shlex
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tests.support.damage import flip
from tests.support.labs import command, labs, provided, submit, working
from tests.support.processes import thermrig
from tests.support.server import NatsServer
from tests.support.waiting import eventually
from thermrig.bus import layout
from thermrig.disk import write_private
from thermrig.messages.codec import from_json
from thermrig_stack import windows
from thermrig_stack.backup_schedule import Outcome, backup_warning, write_outcome
from thermrig_stack.child import Child
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.workers import WorkerOrder, place_order


def test_older_backups_go_only_after_a_good_one(site, tmp_path):
    place, data = tmp_path / "backups", ["--data", site.folder.path]
    assert thermrig("backups", "schedule", place, "--keep", 2, *data).status == 0
    assert thermrig("backups", "now", *data).status == 0
    [first] = place.iterdir()
    old, older = (first.with_name(f"{first.name[:15]}-{day}-000000.zip") for day in ("20200102", "20200101"))
    for file in (old, older, mine := place / "my-own.zip"):
        file.touch()
    first.unlink()

    flip(site.folder, layout.OBJECTS, b"temperature [")
    failed = thermrig("backups", "now", *data)
    assert (failed.status, "Runs: run-0" in failed.err, old.exists(), older.exists()) == (2, True, True, True)
    assert "no older one was removed" in backup_warning(site.folder)

    assert thermrig("check", "--repair-from", site.backup, *data).status == 0
    assert thermrig("backups", "now", *data).status == thermrig("backups", "show", *data).status == 0
    assert (old.exists(), older.exists(), mine.exists()) == (True, False, True)
    write_outcome(site.folder, Outcome(good_at=datetime.now(UTC) - timedelta(days=3)))
    assert thermrig("backups", "show", *data).status == 1


async def test_a_whole_installation_comes_back_with_its_labs_credentials_sources_and_workers(tmp_path):
    with NatsServer(tmp_path / "old") as server:
        await labs(server, "add", "north")
        async with provided(server.folder.credentials_of("north")) as north:
            await submit(north, run_id="northern")
    old, new = server.folder, DataFolder(tmp_path / "new")
    sources = {
        "sources.toml": "# None yet",
        "labs/north/sources.toml": '[sources.plc]\npassword_file = "plc.txt"',
        "labs/north/plc.txt": "A password",
    }
    for name, text in sources.items():
        (old.path / name).write_text(text)
    order = WorkerOrder(standard="kettle", version="2", python="/opt/python", credentials=str(old.credentials_file))
    place_order(old, order)
    assert (await command("backup", tmp_path / "all.zip", "--all", "--data", old.path)).status == 0
    assert (
        "another installation"
        in (await command("restore", tmp_path / "all.zip", "--data", (await stranger(tmp_path)))).err
    )
    assert (await command("restore", tmp_path / "all.zip", "--data", new.path)).status == 0

    [restored] = (new.path / "workers").iterdir()
    assert from_json(restored.read_bytes(), WorkerOrder).credentials == str(new.credentials_file)
    assert {name: (new.path / name).read_text() for name in sources} == sources
    with NatsServer(new.path) as server:
        flags = ["--server", server.address.server, "--credentials", old.credentials_of("north")]
        assert (await command("runs", "list", "--json", *flags)).json[0]["run_id"] == "northern"


async def stranger(tmp_path):
    await command("labs", "init", "tls://localhost:4222", "--data", tmp_path / "stranger")
    return tmp_path / "stranger"


async def test_a_lab_is_removed_only_with_a_backup_that_restores_it(nats_server, tmp_path):
    await labs(nats_server, "add", "north")
    at, credentials = (
        ["--data", nats_server.folder.path, "--server", nats_server.address.server],
        nats_server.folder.credentials_of("north"),
    )
    async with provided(credentials) as north:
        await submit(north, run_id="northern")
        assert (await command("labs", "remove", "north", "--backup", tmp_path / "absent" / "n.zip", *at)).status == 2
        assert (
            "cannot be removed" in (await command("labs", "remove", "local", "--backup", tmp_path / "l.zip", *at)).err
        )
        assert len(await north.runs.all()) == 1
        await labs(nats_server, "remove", "north", "--backup", tmp_path / "north.zip")
    assert [each["name"] for each in (await labs(nats_server, "list", "--json")).json] == ["local"]
    await labs(nats_server, "add", "north")
    assert "Runs: 1," in (await command("restore", tmp_path / "north.zip", "--credentials", credentials)).out


async def test_status_names_a_standard_without_an_active_version_and_a_full_lab(nats_server, lab):
    # The kettle has no reference case, so its worker cannot activate it.
    async with working(lab):
        status = await command("status", *nats_server.flags)
        assert (status.status, "No version of kettle is active" in status.out) == (1, True)
        await lab.plugins.record("kettle", "1.0.0", "activated", "test", wanted=lambda _: True)
        assert (await command("status", *nats_server.flags)).status == 0
        for part in range(3):
            await lab.blobs.put(bytes([part]) * 500_000)
        await labs(nats_server, "limit", "local", "1MB")
        status = await command("status", *nats_server.flags)
        assert (status.status, "`thermrig labs limit` gives it more" in status.out) == (1, True)


async def test_a_log_rotates_while_its_service_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("thermrig_stack.logs.LARGEST_LOG", 1000)
    script = "import time\nfor line in range(150): print(f'{line:9}', flush=True)\ntime.sleep(90)"
    child = Child("talker", [sys.executable, "-c", script], tmp_path)
    await child.start()
    try:
        await eventually(lambda: child.log.exists() and "149" in child.log.read_text())
    finally:
        await child.stop()
    lines = (tmp_path / "talker.log.old").read_text().split() + child.log.read_text().split()
    assert (lines, child.log.stat().st_size < 1000, child.deaths) == (list(map(str, range(150))), True, 0)


def test_the_unit_runs_up_with_the_options_given(tmp_path):
    unit = thermrig("unit", "--data", tmp_path / "my lab 100%", "--host", "0.0.0.0", "--user", "rig").out
    settings = dict(line.split("=", 1) for line in unit.splitlines() if "=" in line)
    assert shlex.split(settings["ExecStart"])[4:] == ["up", "--data", f"{tmp_path}/my lab 100%%", "--host", "0.0.0.0"]
    assert (settings["User"], settings["KillMode"]) == ("rig", "mixed")
    assert thermrig("unit", "--hots", "0.0.0.0").status == 2


def test_a_file_is_replaced_once_its_reader_has_closed_it(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError()] * 3

    def as_on_windows(draft, path):
        if refusals:
            raise refusals.pop()
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    write_private(tmp_path / "labs.json", b"{}")
    assert (tmp_path / "labs.json").read_bytes() == b"{}"


def test_the_limits_of_a_job_have_the_size_and_the_place_that_windows_expects():
    # From winnt.h, on 64 bits: sizeof(JOBOBJECT_EXTENDED_LIMIT_INFORMATION), and the offset of LimitFlags.
    assert (ctypes.sizeof(windows._Limits), windows._Limits.flags.offset) == (144, 16)
