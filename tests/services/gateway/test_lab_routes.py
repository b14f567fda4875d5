"""Reports, the letterhead, plugin versions and live tests, each with the service that does its work."""

import io
import json
from dataclasses import replace

import pytest
from PIL import Image

from tests.support import kettle
from tests.support.gateway import CASE, ended_run, kettle_draft, problem, running_site, uploaded
from tests.support.live import Replay
from tests.support.services import serving
from tests.support.stored_runs import reporting, stored_run
from tests.support.waiting import wait_until
from thermrig_calculation.installed import load_plugin, reference_cases
from thermrig_calculation.service import Worker
from thermrig_gateway.api import live, reports
from thermrig_validation.live import service as live_service

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with running_site(tmp_path_factory.mktemp("site")) as running:
        yield running


@pytest.fixture(scope="module")
def admin(site):
    return site.with_token(name="Administration")


def events(answer):
    name = None
    for line in answer.iter_lines():
        field, _, value = line.partition(": ")
        if field == "event":
            name = value
        elif field == "data":
            yield name, json.loads(value)


def test_a_report_waits_for_its_service_and_is_issued_and_amended_under_the_letterhead(site, monkeypatch):
    north, name = site.labs["north"], site.add_user("admin", "north")
    manager = site.client()
    manager.get(site.with_token(lab="north").post(f"/users/{name}/link").json()["url"])
    plan = kettle.PlanText("plan.toml", f'title = "{MARKUP}"\n'.encode() + kettle.plan().content)
    run_id = site.do(stored_run(north, plan)).id
    site.enter(reporting(north))

    Image.new("RGB", (2000, 1000), "navy").save(logo := io.BytesIO(), "BMP")
    refused = problem(manager.put("/letterhead", json={"name": "North", "logo": uploaded(manager, b"text")}), 422)
    assert refused["errors"][0]["path"] == ["logo"]
    letterhead = manager.put("/letterhead", json={"name": "North", "logo": uploaded(manager, logo.getvalue())}).json()
    assert (
        manager.put("/letterhead", json=letterhead | {"name": "North test house"}).json()["logo"] == letterhead["logo"]
    )
    assert Image.open(io.BytesIO(manager.get("/letterhead/logo").content)).size == (560, 280)

    with monkeypatch.context() as impatient:
        impatient.setattr(reports, "PATIENCE", 0.05)
        assert "not answered" in problem(manager.post(f"/runs/{run_id}/issue", json={}), 503)["detail"]
    first = manager.post(f"/runs/{run_id}/issue", json={}).json()
    assert (first["authoriser"], first["issued_by"], first["title"]) == (name, name, MARKUP)
    page = manager.get(f"/reports/{first['number']}/files/report.html").text
    assert ("North test house" in page, "&lt;img src=x" in page, MARKUP in page) == (True, True, False)
    problem(manager.post(f"/runs/{run_id}/issue", json={"authoriser": "Another"}), 409)

    amend = f"/reports/{first['number']}/amend"
    assert problem(manager.post(amend, json={"reason": " "}), 422)["errors"][0]["path"] == ["reason"]
    second = manager.post(amend, json={"reason": "A slip"}).json()
    listed = [(each["number"], each["superseded_by"]) for each in manager.get("/reports").json()["items"]]
    assert listed == [(second["number"], None), (first["number"], second["number"])]


def test_a_new_version_appears_and_is_compared_activated_rolled_back_and_retired(site, admin):
    def without_checks(test):
        return replace(evaluation := kettle.PLUGIN.evaluate(test), checks=evaluation.checks[:1] + evaluation.checks[2:])

    runs = [ended_run(admin, kettle_draft(admin))["run_id"] for _ in range(2)]
    worker = Worker(replace(kettle.PLUGIN, version="2.0.0", evaluate=without_checks), (CASE,))
    site.enter(serving(site.lab, worker.serve, "calculation-kettle", "2.0.0"))
    assert ("2.0.0", "standby") in [(each["version"], each["state"]) for each in admin.get("/plugins").json()["items"]]
    assert {"gateway", "acquisition"} <= {each["name"] for each in admin.get("/services").json()["items"]}

    new = "/plugins/kettle/versions/2.0.0"
    first = admin.post(f"{new}/compare", params={"limit": 1}).json()
    rest = admin.post(f"{new}/compare", params={"after": first["next"]}).json()
    assert [each["run_id"] for each in first["items"] + rest["items"]] == runs[::-1]
    assert {each["kind"] for each in rest["items"][0]["differences"]} == {"check"}

    assert admin.post(f"{new}/activate").json()["state"] == "active"
    assert admin.get("/standards/kettle").json()["declaration"]["version"] == "2.0.0"
    problem(admin.post(f"{new}/retire"), 409)
    assert admin.post("/plugins/kettle/rollback").json()["version"] == "1.0.0"
    assert admin.post(f"{new}/retire").json()["state"] in ("retiring", "retired")
    changes = [(each["change"], each["by"]) for each in admin.get("/plugins/history").json()["items"][1:]]
    assert changes == [(change, "Administration (token)") for change in ("activated", "rolled_back", "retired")]


def test_a_live_test_is_followed_by_events_until_it_is_a_run(site, admin, monkeypatch):
    monkeypatch.setattr(live, "CHECK_ACCESS_EVERY", 0)
    site.enter(serving(site.lab, Worker(load_plugin("gasfire"), reference_cases("gasfire")[:1]).serve))
    replay = Replay("gasfire", "natural-gas")
    draft, key = {"toml": replay.plan.text()}, {"Idempotency-Key": "fire 1"}
    refused = problem(admin.post("/live", json=draft | {"name": "early.toml"}, headers=key), 422)
    assert refused["errors"][0]["path"] == ["readings", "rig"]
    site.do(replay.send_until(site.lab, 70))
    test_id = admin.post("/live", json=draft, headers=key).json()["id"]
    assert admin.post("/live", json=draft, headers=key).status_code == 200
    assert [each["id"] for each in admin.get("/live", params={"ended": False}).json()["items"]] == [test_id]

    wall = site.with_token("viewer", name="Wall display")
    with (
        wall.stream("GET", f"/live/{test_id}/events") as watched,
        admin.stream("GET", f"/live/{test_id}/events") as own,
    ):
        assert watched.headers["content-type"].startswith("text/event-stream")
        seen = events(watched)
        assert next(seen)[0] == "ping"
        admin.delete("/tokens/Wall display").raise_for_status()
        site.enter(serving(site.lab, live_service.serve))
        assert [name for name, _ in seen if name != "ping"] == []

        states = (state for name, state in events(own) if name == "state")
        assert next(state for state in states if state["now"])["progress"]["checks"]
        assert admin.post(f"/live/{test_id}/end").status_code == 202
        assert list(states)[-1]["phase"] == "ended"
    assert admin.get(f"/runs/{test_id}").json()["submitted_by"] == "Administration (token)"
    wait_until(lambda: admin.get("/live", params={"ended": False}).json()["items"] == [])
