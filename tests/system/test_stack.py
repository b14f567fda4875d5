import json
import os
import signal
import stat
import subprocess
from urllib.request import urlopen

from tests.support.processes import ANNEX_C, THERMRIG, RunningStack, is_running, thermrig
from tests.support.waiting import PATIENCE, wait_until


def test_the_bus_gives_the_same_result_as_one_process(stack, tmp_path):
    submitted = stack("submit", ANNEX_C, "--json", "--out", tmp_path).json
    assert stack("runs", "show", submitted["run_id"], "--json").json == submitted
    assert json.loads((tmp_path / "result.json").read_bytes()) == submitted
    assert "0.27" in (tmp_path / "report.html").read_text(encoding="utf-8")
    run_id = submitted.pop("run_id")
    assert submitted == thermrig("evaluate", ANNEX_C, "--json").json
    assert {run["run_id"]: run["verdict"] for run in stack("runs", "list", "--json").json}[run_id] == "pass"


def test_bad_input_ends_its_run_with_the_same_message_and_the_next_goes_on(stack, tmp_path):
    log = tmp_path / "log.csv"
    log.write_bytes(ANNEX_C.with_name("log.csv").read_bytes().replace(b"Hot 2", b"Hot two"))
    refused = stack("submit", ANNEX_C, "--readings", log)
    assert refused == thermrig("evaluate", ANNEX_C, "--readings", log)
    assert refused.status == 2
    assert stack("runs", "list", "--json").json[0]["error"] == refused.err.strip()
    assert stack("submit", ANNEX_C).status == 0


def test_each_service_is_a_process_with_metrics_health_and_json_logs(stack):
    run_id = stack("submit", ANNEX_C, "--json").json["run_id"]
    services = {service["name"]: service for service in stack("status", "--json").json["services"]}
    assert len({service["pid"] for service in services.values()}) == len(services)
    for name in ("acquisition", "validation", "calculation-en13741", "reporting"):
        url, log = services[name]["metrics_url"], stack.data / "logs" / f"{name}.log"
        wait_until(lambda log=log: run_id in log.read_text())
        assert run_id in {json.loads(line).get("run_id") for line in log.read_text().splitlines() if line[0] == "{"}
        assert b"thermrig_stage_duration_seconds_count" in urlopen(url).read()
        assert urlopen(url.replace("/metrics", "/healthz")).status == 200


def test_the_server_is_private_and_syncs_every_write(stack):
    log = (stack.data / "logs" / "nats-server.log").read_text()
    assert "client connections on 127.0.0.1:" in log
    assert '"sync_interval": "always"' in (stack.data / "nats.conf").read_text()
    assert {stat.S_IMODE((stack.data / name).stat().st_mode) for name in ("credentials.json", "nats.conf")} == {0o600}


def test_a_second_up_on_the_same_folder_is_refused(stack):
    second = subprocess.run(
        [*THERMRIG, "up", "--data", stack.data, "--port", "0"], capture_output=True, timeout=PATIENCE
    )
    assert second.returncode == 2
    assert b"already running" in second.stderr
    assert stack("status").status == 0


def test_without_a_stack_commands_say_how_to_start_one():
    assert thermrig("status", "--json").json["ready"] is False
    refused = thermrig("submit", ANNEX_C)
    assert refused.status == 2
    assert "thermrig up" in refused.err


def test_what_dies_is_restarted_and_runs_outlast_the_stack(tmp_path):
    with RunningStack(tmp_path) as stack:
        first = stack.pids()
        for name in ("validation", "nats-server"):
            os.kill(first[name], signal.SIGKILL)
        assert stack("status", "--wait", PATIENCE).status == 0
        run_id = stack("submit", ANNEX_C, "--json").json["run_id"]
        second = stack.pids()
        assert {name for name in first if first[name] != second[name]} == {"validation", "nats-server"}
        assert "validation ended with status -9" in stack.stop()
    assert stack.process.returncode == 0
    assert not any(map(is_running, second.values()))

    with RunningStack(tmp_path) as stack:
        assert stack("runs", "show", run_id, "--json").json["verdict"] == "pass"
        third = stack.pids()
        stack.process.kill()
        wait_until(lambda: not any(map(is_running, third.values())))
