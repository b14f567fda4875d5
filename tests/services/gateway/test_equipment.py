"""Saved rigs and instruments over HTTP, for a standard that thermrig does not ship. Its log's mean is 84 °C."""

import pytest

from tests.support import kettle
from tests.support.gateway import ended_run, kettle_draft, problem, running_site, uploaded

LOG = kettle.log({"TT-1 [°C]": [80, 82, 84, 86, 88]})


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with running_site(tmp_path_factory.mktemp("site")) as site:
        yield site.with_token("engineer", name="Bench")


def import_sheet(client, text, **more):
    return client.post("/instruments/import", json={"name": "r.csv", "sha256": uploaded(client, text.encode())} | more)


def test_a_log_is_recognised_and_its_plan_needs_only_the_rigs_name(client):
    sheet = "id,serial,unit,date,correction,file\nPRT-1,4711,°C,2026-01-05,0.5,scans\\C-1.pdf\n"
    certificate = uploaded(client, b"%PDF")
    assert import_sheet(client, sheet, files={"c-1.pdf": certificate}).json()["notes"] == []
    assert client.get(f"/instruments/prt-1/certificates/{certificate}").content == b"%PDF"

    first = kettle_draft(client, LOG, channels={"temperature": {"column": "TT-1", "instrument": "PRT-1"}})
    log = {"name": "log.csv", "sha256": first["files"]["log.csv"]}
    wanted = {"name": "Bench/1", "draft": first, "keep": ["kettle"], "replaces": 0}
    wanted["columns"] = client.post("/uploads/recognise", json=log).json()["columns"]
    assert client.post("/saved-rigs", json=wanted).json()["by"] == "Bench (token)"
    assert "exists" in problem(client.post("/saved-rigs", json=wanted), 409)["detail"]
    assert client.post("/saved-rigs", json=wanted | {"replaces": 1}).json()["revision"] == 1
    (match,) = client.post("/uploads/saved-rigs", json={"files": first["files"]}).json()["rigs"]
    assert (match["name"], match["certain"]) == ("Bench/1", True)

    second = {"saved_rig": "bench/1", "readings": {"file": "log.csv"}, "periods": [{"start": "09:00", "end": "09:04"}]}
    run_id = ended_run(client, first | {"plan": second})["run_id"]
    assert client.get(f"/runs/{run_id}/result").json()["values"]["temperature"]["value"] == pytest.approx(84.5)

    # The run's plan, taken for a new test, gets the register as it now stands.
    import_sheet(client, "id,unit,date,correction\nPRT-1,°C,2026-02-01,1\n").raise_for_status()
    again = client.get(f"/runs/{run_id}/draft").json()
    assert client.post("/plans/preview", json=again).json()["result"]["values"]["temperature"]["value"] == 85
    again["plan"]["instrument_register"][0]["serial_number"] = "Another lab's"
    assert "in the lab's register it has 4711" in client.post("/plans/check", json=again).json()["errors"][0]["detail"]


def test_a_log_that_cannot_be_read_alone_is_recognised_by_its_rigs_options(client):
    log = uploaded(client, b"time,Kettle [K]\n02/03/2026 09:00,350\n02/03/2026 09:01,351\n")
    problem(client.post("/uploads/recognise", json={"name": "log.csv", "sha256": log}), 422)
    plan = {"standard": "kettle", "readings": {"date_order": "dmy"}}
    client.post("/saved-rigs", json={"name": "Old logger", "draft": {"plan": plan}, "columns": ["Kettle [K]"]})
    found = client.post("/uploads/saved-rigs", json={"files": {"log.csv": log}}).json()["rigs"]
    assert [(each["name"], each["certain"]) for each in found] == [("Old logger", True)]


def test_a_plan_with_a_calibration_of_its_own_is_traced_by_the_serial_number(client):
    client.post("/instruments", json={"instrument": {"id": "Old", "serial_number": "S-9"}}).raise_for_status()
    channels = {"temperature": {"calibration": {"instrument": "s-9", "certificate": "C-7"}}}
    used = ended_run(client, kettle_draft(client, channels=channels))
    ended_run(client, kettle_draft(client, channels=channels, constants={"temperature": 90}))
    uses = client.get("/instruments/Old/runs").json()["runs"]
    assert [(each["run_id"], each["certificates"]) for each in uses] == [(used["run_id"], ["C-7"])]


def test_nothing_is_stored_of_a_wrong_spreadsheet_or_over_a_revision_that_was_not_seen(client):
    wrong = "id,unit,date,due\nGood,K,2026-01-05,2027-01-04\nBad,K,2026-01-05,2025-01-04\n"
    assert 'instrument "Bad"' in problem(import_sheet(client, wrong), 422)["detail"]
    problem(client.get("/instruments/Good"), 404)

    record = {"id": "P-1", "unit": "mbar", "calibrations": [{"calibrated": "2026-01-05", "offset": 1}]}
    for replaces, tolerance in enumerate(("1 %", "2 %")):
        client.post(
            "/instruments", json={"instrument": record | {"tolerance": tolerance}, "replaces": replaces}
        ).raise_for_status()
    problem(client.post("/instruments", json={"instrument": record, "replaces": 1}), 409)
    assert "cannot become kPa" in problem(import_sheet(client, "id,unit\nP-1,kPa\n"), 422)["detail"]
    history = client.get("/instruments/P-1/history").json()["items"]
    assert [each["changes"] for each in history] == [[], ["tolerance: 1 % → 2 %"]]


def test_a_preview_gives_every_fault_its_own_path(client):
    draft = kettle_draft(client, LOG, constants={"power": "3 kg"}, channels={"meter": "FT-1"})
    paths = [each["path"] for each in client.post("/plans/preview", json=draft).json()["errors"]]
    assert sorted(paths) == [["channels", "meter"], ["channels", "temperature"], ["constants", "power"]]
