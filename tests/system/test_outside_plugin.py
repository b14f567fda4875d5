"""A plugin from `plugins new`, through its whole life on a running system."""

import sys

from tests.support.environments import environment_with, run
from tests.support.processes import RunningStack, is_running, thermrig
from tests.support.waiting import wait_until


def test_a_new_plugin_is_installed_upgraded_and_retired_without_a_restart(tmp_path):
    assert thermrig("plugins", "new", "heater", "--out", tmp_path).status == 0
    project = tmp_path / "thermrig-heater"
    plan = project / "thermrig_heater" / "reference_cases" / "steady" / "plan.toml"
    assert " passed" in run(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", cwd=project)

    with RunningStack(tmp_path / "data") as stack:
        before = stack.pids()
        first = environment_with(project, tmp_path / "first", checkout=True)
        assert "0.1.0 is running, and active" in stack("plugins", "start", "heater", "--python", first).out
        assert stack("submit", plan, "--out", tmp_path / "out").status == 0
        assert "21.0" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
        old_worker = stack.pids()["calculation-heater"]

        for file, old, new in (
            ("__init__.py", '"0.1.0"', '"0.2.0"'),
            ("equations.py", "4.2 *", "4.18 *"),
            ("reference_cases/steady/expected.json", "[21.0,", "[20.9,"),
        ):
            path = project / "thermrig_heater" / file
            path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        second = environment_with(project, tmp_path / "second", checkout=True)
        assert stack("plugins", "start", "heater", "--python", second).status == 0
        compared = stack("plugins", "compare", "heater", "0.2.0")
        assert (compared.status, "21.0 kW  20.9 kW" in compared.out) == (1, True)
        assert stack("plugins", "activate", "heater", "0.2.0").status == 0
        assert stack("submit", plan, "--json").json["plugin_version"] == "0.2.0"

        assert stack("plugins", "retire", "heater", "0.1.0").status == 0
        wait_until(lambda: not is_running(old_worker) and len(list((stack.data / "workers").iterdir())) == 1)
        listed = [each for each in stack("plugins", "list", "--json").json if each["standard"] == "heater"]
        assert [(each["state"], each["workers"]) for each in listed] == [("retired", 0), ("active", 1)]
        assert before.items() <= stack.pids().items()
