"""A plugin worker, a rig client and a remote lab, installed from the commit of 0.1.0, against today's services."""

import io
import subprocess
import tarfile

import pytest

from tests.support.environments import environment_with, run
from tests.support.processes import ANNEX_C, ROOT, Outcome, RunningStack
from tests.support.waiting import wait_until

RELEASED = "02a51870d2e1c9861f2e962425b92f0af97b5c0a"
# EN 13741 figure C.2: thirteen deviations that add up to 3.5 K.
MEAN_DEVIATION = 3.5 / 13
RIG = """
import importlib.metadata, sys
from thermrig.client import RigClient

with RigClient("released", {"flow": "°C"}, credentials=sys.argv[1]) as client:
    client.store([1772442000.0, 1772442001.0], {"flow": [80.0, 80.5]})
print(importlib.metadata.version("thermrig"))
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Its Python. This needs a clone with the project's history."""
    folder = tmp_path_factory.mktemp("released")
    archive = subprocess.run(["git", "archive", RELEASED], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    return environment_with(folder / "source", folder / "venv") / "bin" / "python"


def test_a_released_rig_client_stores_readings(stack, released, tmp_path):
    assert stack("labs", "credentials", "local", "--rig", "released", "--out", tmp_path / "rig.json").status == 0
    assert run(released, "-P", "-c", RIG, tmp_path / "rig.json") == "0.1.0\n"
    assert stack("readings", "export", "released", "--out", tmp_path / "out.csv").status == 0
    assert [line.split(",")[1] for line in (tmp_path / "out.csv").read_text().splitlines()[1:]] == ["80.0", "80.5"]


def test_a_released_worker_calculates_a_run_that_is_then_issued(stack, released, tmp_path):
    (tmp_path / "log.csv").write_bytes(ANNEX_C.with_name("log.csv").read_bytes())
    (plan := tmp_path / "plan.toml").write_text('plugin_version = "1.0.0"\n' + ANNEX_C.read_text("utf-8"), "utf-8")
    started = stack("plugins", "start", "en13741", "--python", released)
    assert (started.status, "1.0.0" in started.out) == (0, True), started
    try:
        result = stack("submit", plan, "--json").json
        assert (result["plugin_version"], result["verdict"]) == ("1.0.0", "pass")
        assert result["values"]["mean_deviation"]["value"] == pytest.approx(MEAN_DEVIATION, abs=0.005)
        assert stack("reports", "issue", result["run_id"], "--authoriser", "A").status == 0
    finally:
        stack("plugins", "retire", "en13741", "1.0.0")
        wait_until(lambda: not any((stack.data / "workers").iterdir()))


def test_a_released_remote_lab_is_copied_to_todays_hub_and_shown_as_linked(released, tmp_path):
    class ReleasedStack(RunningStack):
        def command(self):
            return [released, "-P", *super().command()[1:]]

        def __call__(self, *arguments):
            done = subprocess.run(
                [released, "-P", "-m", "thermrig_cli", *map(str, arguments), "--data", self.data],
                capture_output=True,
                text=True,
            )
            return Outcome(done.returncode, done.stdout, done.stderr)

    with RunningStack(tmp_path / "hub", options=["--leaf-port", 0]) as hub:
        assert hub("labs", "add", "north", "--remote").status == 0
        assert hub("labs", "credentials", "north", "--link", "--out", tmp_path / "link.json").status == 0
        with ReleasedStack(tmp_path / "north", options=["--hub", tmp_path / "link.json"]) as north:
            run_id = north("submit", ANNEX_C, "--json").json["run_id"]
            wait_until(lambda: run_id in hub("runs", "list", "--lab", "north", "--json").out)
            status = hub("status", "--lab", "north", "--wait", 30)
            assert status.status == 0, status.out
