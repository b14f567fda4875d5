"""One installation through the years, under the real `up`: a full disk, damage, and the manual's steps of recovery."""

import re
import shlex
import subprocess

import httpx
import pytest

from tests.support.damage import cut
from tests.support.processes import ANNEX_C, ROOT, THERMRIG, RunningStack, thermrig
from tests.support.small_disk import filled, keep_on, small_disk
from tests.support.waiting import PATIENCE, wait_until
from thermrig_stack.data_folder import DataFolder


def steps(heading):
    page = (ROOT / "docs" / "how-to" / "recovery.md").read_text(encoding="utf-8")
    section = page.split(f"# {heading}\n")[1].split("\n## ")[0]
    return "".join(re.findall(r"```sh\n(.*?)```", section, re.S)).splitlines()


def follow(heading, **names):
    for line in steps(heading):
        done = thermrig(*(names.get(word.strip("/").replace("/", "_"), word) for word in shlex.split(line)[1:]))
        assert done.status == 0, f"{line}: {done}"


@pytest.fixture
def disk(tmp_path):
    with small_disk(tmp_path / "disk", 64) as path:
        yield path


def suffer_a_full_disk(stack, disk):
    """Returns a run that went through afterwards. The fault test has runs under way while the disk is full."""
    stack("users", "link")
    with filled(disk):
        refused = stack("status")
        assert (refused.status, "disk is full" in refused.out) == (1, True)
        link = re.search(r"http\S+", stack("users", "link").out)[0]
        with httpx.Client(trust_env=False, timeout=PATIENCE) as browser:
            browser.get(link)
            runs = browser.get(link.split("/enter")[0] + "/api/v1/runs").raise_for_status().json()["items"]
        assert len(runs) == 1
    assert stack("status", "--wait", PATIENCE).status == 0
    return stack("submit", ANNEX_C, "--json").json["run_id"]


def test_a_lab_outlives_a_full_disk_a_cut_register_and_its_computer(disk, tmp_path, monkeypatch):
    folder, backups = DataFolder(tmp_path / "data"), tmp_path / "backups"
    keep_on(disk, folder)
    monkeypatch.setenv("THERMRIG_DATA", str(folder.path))
    with RunningStack(folder.path) as stack:
        runs = [stack("submit", ANNEX_C, "--json").json["run_id"], suffer_a_full_disk(stack, disk)]
        numbers = [stack("reports", "issue", run, "--authoriser", "A", "--json").json["number"] for run in runs]
        assert thermrig(*shlex.split(steps("Recovering from damage")[0])[1:-1], backups).status == 0
        # `up` makes the first one by itself.
        wait_until(lambda: "None yet" not in stack("backups", "show").out)
        assert "last good one" in stack("backups", "show").out
        assert "The disk has room again" in stack.stop()
    [backup] = backups.iterdir()

    cut(folder, "REPORTS")
    up = subprocess.Popen([*THERMRIG, "up", "--port", "0"], stdout=subprocess.PIPE, text=True)
    try:
        told = "".join(iter(lambda: "" if "Ctrl-C" in (line := up.stdout.readline()) else line, ""))
        assert f"Reports: {numbers[1]}." in told
        assert thermrig("status").status == 1
        follow("Records are lost or damaged", BACKUP=backup)
        assert {each["number"] for each in thermrig("reports", "list", "--json").json} == set(numbers)
    finally:
        up.terminate()
        up.communicate(timeout=PATIENCE)

    follow("Recovering from damage", mnt_backups=backups)
    follow("The computer is lost", BACKUP=max(backups.iterdir()), NEW=tmp_path / "new")
    keys = [
        {file.name: file.read_bytes() for file in each.glob("signing/*.pem")}
        for each in (folder.path, tmp_path / "new")
    ]
    assert keys[0] == keys[1] != {}
