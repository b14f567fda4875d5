"""A second lab on a running `thermrig up`, as its administrator sees it."""

import json

from tests.support.processes import ANNEX_C, RunningStack, is_running, thermrig
from tests.support.waiting import PATIENCE
from thermrig_stack.network import usable_port


def test_a_lab_is_added_to_a_running_stack_takes_a_restore_and_works(tmp_path):
    data, backup = tmp_path / "data", tmp_path / "local.zip"
    as_in_the_image = {"THERMRIG_METRICS_PORT": str(usable_port(0, ""))}
    with RunningStack(data, as_in_the_image, options=["--host", "127.0.0.2"]) as stack:
        before = stack.pids()
        assert stack("labs", "add", "north").status == 0
        first = stack("submit", ANNEX_C, "--json", "--out", tmp_path / "first").json
        assert "does not hold north" in stack("backup", backup).err
        assert 'Did you mean "north"?' in stack("runs", "list", "--lab", "nort").err

        north = stack("status", "--json", "--lab", "north", "--wait", PATIENCE).json
        assert north["ready"]
        assert north["server"].startswith("tls://127.0.0.2:")
        assert stack("runs", "list", "--json", "--lab", "north").json == []

        assert stack("restore", backup, "--lab", "north").status == 0
        own = ["--credentials", data / "labs" / "north" / "credentials.json"]
        assert thermrig("runs", "show", first["run_id"], "--json", "--out", tmp_path / "again", *own).json == first
        assert (tmp_path / "again" / "report.pdf").read_bytes() == (tmp_path / "first" / "report.pdf").read_bytes()
        assert thermrig("submit", ANNEX_C, "--out", tmp_path / "second", *own).status == 0
        assert [len(stack("runs", "list", "--json", "--lab", lab).json) for lab in ("local", "north")] == [1, 2]

        assert stack.pids() == before
        targets = json.loads((data / "targets" / "north.json").read_bytes())
        assert {target["labels"]["lab"] for target in targets} == {"north"}
    assert stack.process.returncode == 0
    assert not any(is_running(service["pid"]) for service in north["services"])
