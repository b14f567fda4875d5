"""compose.yaml as processes, scraped by a real Prometheus."""

import json
import re
import subprocess
from contextlib import suppress
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.deploy.containers import DEPLOY, Project, read_yaml
from tests.support.processes import ANNEX_C, thermrig
from tests.support.waiting import PATIENCE, wait_until

SOURCES = """
[sources.logger]
kind = "file"
rig = "boiler"
path = "log.csv"
timezone = "UTC"
tags.flow = {}
"""


def get(url):
    with build_opener(ProxyHandler({})).open(url, timeout=PATIENCE) as answer:
        return answer.read()


def query(project, expression):
    with suppress(OSError):
        url = f"http://{project.addresses['prometheus']}:9090/api/v1/query?{urlencode({'query': expression})}"
        return json.loads(get(url))["data"]["result"]
    return None


def values(project, expression, label):
    return {each["metric"][label]: float(each["value"][1]) for each in query(project, expression) or ()}


def metrics_of(project, name):
    return get(f"http://{project.addresses[name]}:9100/metrics").decode()


def as_the_lab(project, *arguments):
    return thermrig(*arguments, "--credentials", project.volumes["lab"] / "credentials.json")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    sources = tmp_path_factory.mktemp("sources") / "local"
    sources.mkdir()
    (sources / "sources.toml").write_text(SOURCES)
    (sources / "log.csv").write_text("time,flow\n2026-03-02 09:00:00,80\n2026-03-02 09:01:00,81\n")
    with Project(tmp_path_factory.mktemp("compose"), THERMRIG_SOURCES=str(sources.parent)) as project:
        project.run("setup")
        project.start("nats", "prometheus", *project.ours)
        wait_until(lambda: values(project, "up", "service") == dict.fromkeys(project.ours, 1), 2 * PATIENCE)
        assert as_the_lab(project, "submit", ANNEX_C, "--out", project.folder / "reports").status == 0
        yield project


def test_the_lab_gives_a_report_and_each_container_is_healthy(project):
    assert "0.27" in (project.folder / "reports" / "report.html").read_text(encoding="utf-8")
    assert all(map(project.passes_health_check, project.ours))
    assert json.loads(get(f"http://{project.addresses['gateway']}:8080/api/v1/health"))


def test_promtool_passes_every_services_metrics(project):
    for name in project.ours:
        checked = subprocess.run(
            ["promtool", "check", "metrics"], input=metrics_of(project, name), capture_output=True, text=True
        )
        assert checked.returncode == 0, f"{name}: {checked.stderr}"


def test_prometheus_has_the_run_and_the_readings_by_lab(project):
    wait_until(
        lambda: values(project, 'thermrig_runs_total{standard="en13741", verdict="pass"}', "lab") == {"local": 1}
    )
    wait_until(lambda: values(project, "sum by (lab) (thermrig_readings_stored_total)", "lab") == {"local": 2})
    assert values(project, "thermrig_storage_used_bytes", "lab")["local"] > 0


def test_every_query_of_the_dashboard_and_the_alerts_runs_and_names_metrics_that_exist(project):
    dashboard = json.loads((DEPLOY / "grafana" / "dashboards" / "thermrig.json").read_text())
    rules = read_yaml((DEPLOY / "prometheus" / "alerts.yml").read_text())["groups"][0]["rules"]
    panels = [target["expr"].replace("$lab", ".+") for panel in dashboard["panels"] for target in panel["targets"]]
    exposed = "".join(metrics_of(project, name) for name in project.ours)
    existing = set(re.findall(r"^(?:# TYPE )?(thermrig_\w+)", exposed, re.M))
    for expression in [*panels, *(rule["expr"] for rule in rules)]:
        assert set(re.findall(r"thermrig_\w+", expression)) <= existing, expression
        assert query(project, expression) is not None, expression
    # The first lab has no limit, and is no copy.
    filled = [each for each in panels if not re.search("_limit_|_copy_", each)]
    wait_until(lambda: all(query(project, expression) for expression in filled))


def test_a_further_lab_and_a_dead_worker_show_in_prometheus(project, tmp_path):
    assert "took the change: 1" in project.run("setup", "labs", "add", "north", "--storage", "50MB").stderr
    project.kill("calculation-gasfire")
    with Project(tmp_path, "compose.further-lab.yaml", beside=project, LAB="north") as north:
        north.run("setup")
        north.start("monitor")
        wait_until(lambda: values(project, "thermrig_storage_limit_bytes", "lab") == {"north": 50e6})
        assert as_the_lab(north, "runs", "list", "--json").json == []
    wait_until(lambda: "gasfire" in values(project, 'ALERTS{alertname="ThermrigStandardWithoutWorker"}', "standard"))
    workers = values(project, 'thermrig_standard_workers{lab="local"}', "standard")
    assert (workers["gasfire"], workers["en13741"]) == (0, 1)
