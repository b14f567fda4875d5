"""From an upload to a run, and all that is kept of it."""

import hashlib
import io
import random
import zipfile
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from tests.support import kettle
from tests.support.gateway import ended_run, kettle_draft, problem, running_site, uploaded
from tests.support.stored_runs import stored_run
from thermrig.bus.layout import BLOBS, RUNS, SCRATCH

LIMIT = 2_000_000
# 09:00 on 2 March 2026, on a wall clock without a zone.
NINE = 1772442000
STEADY_FROM_0902 = kettle.log({"temperature [°C]": [60, 70, 85, 85.2, 85.1]})


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with running_site(tmp_path_factory.mktemp("site"), upload_limit=LIMIT) as running:
        yield running


@pytest.fixture(scope="module")
def engineer(site):
    return site.with_token("engineer")


def held(site, *streams):
    return [site.do(site.lab.client.jetstream().stream_info(name)).state.messages for name in streams]


def paths(errors):
    return sorted((each["path"] for each in errors), key=str)


def test_an_upload_streams_up_to_its_limit_and_is_held_once(site, engineer):
    content = random.Random(0).randbytes(LIMIT)
    assert uploaded(engineer, iter([content[:10], content[10:]])) == hashlib.sha256(content).hexdigest()
    before = held(site, SCRATCH)
    uploaded(engineer, content)
    for body in (content + b"!", iter([content, b"!"])):
        assert f"{LIMIT:,}" in problem(engineer.post("/uploads", params={"name": "a"}, content=body), 413)["detail"]
    assert held(site, SCRATCH) == before
    assert engineer.get("/me").json()["upload_limit"] == LIMIT


def test_a_log_is_recognised_once_its_doubt_is_settled(engineer):
    digest = uploaded(engineer, b"time,Temperature [K]\n02/03/2026 09:00,350\n02/03/2026 09:01,352\n")
    wanted = {"name": "log.csv", "sha256": digest, "standard": "kettle"}
    assert "date_order" in problem(engineer.post("/uploads/recognise", json=wanted), 422)["detail"]
    refused = problem(engineer.post("/uploads/recognise", json=wanted | {"readings": {"date_order": "x"}}), 422)
    assert paths(refused["errors"]) == [["readings", "date_order"]]
    seen = engineer.post("/uploads/recognise", json=wanted | {"readings": {"date_order": "dmy"}}).json()
    assert (seen["summary"]["first_time"], seen["summary"]["columns"][0]["mean"]) == ("2026-03-02T09:00:00", 351)
    assert [(each["quantity"], each["columns"]) for each in seen["suggestions"]] == [("temperature", ["Temperature"])]
    problem(engineer.post("/uploads/recognise", json=wanted | {"sha256": uploaded(engineer, b"")}), 422)


def test_every_fault_of_a_draft_is_at_its_key_and_nothing_is_submitted(site, engineer):
    periods = [{"start": "2026-03-02T09:00:00", "end": "soon"}, {}]
    draft = kettle_draft(engineer, kettle={"cups": 0, "curve": [[1, "x"]], "colour": "red"}, periods=periods)
    before = held(site, RUNS, f"OBJ_{BLOBS}")
    errors = problem(engineer.post("/runs", json=draft | {"files": {"log.csv": "0" * 64}}), 422)["errors"]
    assert paths(errors) == [
        ["kettle", "colour"],
        ["kettle", "cups"],
        ["kettle", "curve", 0],
        ["kettle", "rated_power"],
        ["periods", 0, "end"],
        ["periods", 1, "end"],
        ["periods", 1, "start"],
        ["readings", "file"],
    ]
    assert held(site, RUNS, f"OBJ_{BLOBS}") == before
    assert paths(engineer.post("/plans/check", json={"plan": {"standard": "kettl"}}).json()["errors"]) == [["standard"]]


def test_only_a_needed_value_that_is_absent_or_empty_has_the_code_missing(engineer):
    draft = kettle_draft(engineer, kettle={"cups": "", "curve": [[1, ""], [2, "x"]], "colour": ""})
    errors = engineer.post("/plans/check", json=draft).json()["errors"]
    assert {tuple(each["path"][1:]): each["code"] for each in errors} == {
        ("rated_power",): "missing",
        ("cups",): "missing",
        ("curve", 0): "missing",
        ("curve", 1): None,
        ("colour",): None,
    }


def test_a_preview_charts_finds_periods_and_leaves_nothing_behind(site, engineer):
    draft = kettle_draft(engineer, STEADY_FROM_0902, periods=[])
    before = held(site, RUNS, f"OBJ_{BLOBS}", SCRATCH)
    preview = engineer.post("/plans/preview", json=draft).json()
    assert held(site, RUNS, f"OBJ_{BLOBS}", SCRATCH) == before
    [series], [found] = preview["series"], preview["found"]
    assert (series["times"], series["values"]) == ([NINE + 60 * n for n in range(5)], [60, 70, 85, 85.2, 85.1])
    assert (found["start"], found["entry"]["start"]) == (NINE + 120, "2026-03-02T09:02:00")
    assert preview["result"]["values"]["temperature"]["value"] == pytest.approx(85.1)


@pytest.mark.parametrize("end", ["2026-03-02T08:00:00", "soon"])
def test_a_wrong_period_still_has_its_chart(engineer, end):
    draft = kettle_draft(engineer, STEADY_FROM_0902, periods=[{"start": "2026-03-02T09:00:00", "end": end}])
    preview = engineer.post("/plans/preview", json=draft).json()
    assert [each["path"][:2] for each in preview["errors"]] == [["periods", 0]]
    assert (len(preview["series"]), len(preview["found"]), preview["result"]) == (1, 1, None)


def test_a_column_that_the_log_lacks_is_at_its_key_in_a_preview_and_in_a_run(engineer):
    draft = kettle_draft(engineer, channels={"temperature": "TT-1"})
    [error] = engineer.post("/plans/preview", json=draft).json()["errors"]
    assert error["path"] == ["channels", "temperature"]
    run = ended_run(engineer, draft)
    assert (run["state"], run["bad_input"], run["error"]) == ("failed", True, error)
    problem(engineer.get(f"/runs/{run['run_id']}/result"), 409)


def test_one_key_is_one_run_even_at_once(site, engineer):
    draft, key = kettle_draft(engineer, title="Only once"), {"Idempotency-Key": "job 17"}
    problem(engineer.post("/runs", json=draft | {"files": {}}, headers=key), 422)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: engineer.post("/runs", json=draft, headers=key), range(4)))
    answers.append(engineer.post("/runs", json=draft | {"plan": dict(reversed(draft["plan"].items()))}, headers=key))
    assert sorted(answer.status_code for answer in answers) == [200, 200, 200, 200, 201]
    [listed] = engineer.get("/runs", params={"text": "only once"}).json()["items"]
    assert {answer.json()["run_id"] for answer in answers} == {listed["run_id"]}
    problem(engineer.post("/runs", json=kettle_draft(engineer, title="Another"), headers=key), 409)
    assert site.with_token("engineer").post("/runs", json=draft, headers=key).status_code == 201


def test_an_earlier_run_is_changed_submitted_again_and_compared(site):
    name, log = site.add_user(password=None), "logs/día 1.csv"
    browser = site.signed_in(name)
    draft = kettle_draft(browser, readings={"file": log})
    first = ended_run(browser, draft | {"files": {log: draft["files"]["log.csv"]}})["run_id"]
    site.do(site.lab.client.jetstream().purge_stream(SCRATCH))

    again = browser.get(f"/runs/{first}/draft").json()
    again["plan"]["periods"][0]["start"] = "2026-03-02T09:02:00"
    second = ended_run(browser, again)["run_id"]
    pairs = browser.get(f"/runs/{first}/compare/{second}").json()["pairs"]
    # The means of 80 to 88, and of 84 to 88.
    assert [(each["before"]["value"], each["after"]["value"]) for each in pairs if each["kind"] == "figure"] == [
        (84, 86)
    ]

    assert browser.get(f"/runs/{second}/files/{quote(log, safe='')}").content == kettle.LOG
    assert b"start = 2026-03-02T09:02:00\n" in browser.get(f"/runs/{second}/plan").content
    assert zipfile.ZipFile(io.BytesIO(browser.get(f"/runs/{second}/archive").content)).testzip() is None
    assert site.with_token("engineer", name="Nightly").post(f"/runs/{second}/render").status_code == 202
    history = [(each["event"], each["by"]) for each in browser.get(f"/runs/{second}/history").json()["items"]]
    assert history[0] == ("submitted", name)
    assert ("render-requested", "Nightly (token)") in history


def test_runs_are_searched_filtered_and_paged(engineer):
    logs = [kettle.log({"temperature [°C]": [level] * 5}) for level in (90, 70, 90)]
    ids = [ended_run(engineer, kettle_draft(engineer, log, report={"customer": "Paged"}))["run_id"] for log in logs]

    def listed(**more):
        page = engineer.get("/runs", params={"text": "paged", **more}).json()
        return [each["run_id"] for each in page["items"]], page["next"]

    assert listed(limit=2) == ([ids[2], ids[1]], ids[1])
    assert listed(limit=2, after=ids[1]) == ([ids[0]], None)
    assert listed(verdict="fail", standard="kettle", since="2020-01-01T00:00:00") == ([ids[1]], None)
    assert listed(until="2020-01-01T00:00:00Z") == ([], None)
    first = engineer.get(f"/runs/{ids[0]}/history", params={"limit": 4}).json()
    rest = engineer.get(f"/runs/{ids[0]}/history", params={"after": first["next"]}).json()
    assert (len(first["items"]), [each["event"] for each in rest["items"]], rest["next"]) == (4, ["reported"], None)


def test_no_stored_file_can_run_as_the_console(site, engineer):
    run = site.do(stored_run(site.lab, files={"page.html": b"<script>"}))
    report, file = (engineer.get(f"/runs/{run.id}/{each}") for each in ("reports/report.html", "files/page.html"))
    assert report.headers["content-type"].startswith("text/html")
    assert report.headers["content-security-policy"].startswith("sandbox; default-src 'none';")
    assert (file.headers["content-type"], file.headers["x-content-type-options"]) == (
        "application/octet-stream",
        "nosniff",
    )
    assert file.headers["content-disposition"].startswith("attachment")


def test_a_plan_file_is_read_in_the_encoding_that_windows_gave_it(engineer):
    read = engineer.post("/plans/read", content='title = "80 °C"\r\n'.encode("cp1252")).json()
    assert (read["plan"], read["toml"]) == ({"title": "80 °C"}, 'title = "80 °C"\n')
    assert "not valid TOML" in problem(engineer.post("/plans/read", content=b"title ="), 422)["detail"]


def test_pushed_readings_are_stored_once_recognised_charted_and_evaluated(engineer):
    rig = f"/rigs/{quote('Hall 2/rig 1', safe='')}"
    values = [80.0] * 1000 + [None, 99.0] + [80.0] * 1000
    rows = [{"time": NINE + second, "values": {"temperature": value}} for second, value in enumerate(values)]
    rows[0]["time"] = "2026-03-02T10:00:00+01:00"
    push = {"tags": [{"name": "temperature", "unit": "°C"}], "rows": rows}
    for _ in range(2):
        assert engineer.post(f"{rig}/readings", json=push).json() == {"stored": 2002}
    [listed] = engineer.get("/rigs").json()["items"]
    assert (listed["name"], listed["first"], listed["last"]) == ("Hall 2/rig 1", NINE, NINE + 2001)
    seen = engineer.get(f"{rig}/recognise", params={"standard": "kettle"}).json()
    assert (seen["summary"]["columns"][0]["count"], seen["suggestions"][0]["quantity"]) == (2001, "temperature")

    [series] = engineer.get(f"{rig}/readings", params={"points": 20, "tag": "temperature"}).json()["series"]
    shown = dict(zip(series["times"], series["values"], strict=True))
    assert (len(shown) < 25, shown[NINE + 1000], shown[NINE + 1001]) == (True, None, 99)
    assert series["times"] == sorted(series["times"])

    run = ended_run(engineer, kettle_draft(engineer, readings={"rig": "Hall 2/rig 1", "timezone": "UTC"}))
    assert engineer.get(f"/runs/{run['run_id']}/result").json()["values"]["temperature"]["value"] == 80
    assert engineer.get(f"/runs/{run['run_id']}/draft").json()["plan"]["readings"]["rig"] == "Hall 2/rig 1"


@pytest.mark.parametrize(
    ("row", "path"),
    [({"time": NINE * 1000, "values": {"t": 1}}, ["time"]), ({"time": NINE, "values": {"u": 1}}, ["values", "u"])],
)
def test_one_bad_row_stores_none(engineer, row, path):
    push = {"tags": [{"name": "t"}], "rows": [{"time": NINE, "values": {"t": 1}}, row]}
    assert paths(problem(engineer.post("/rigs/bad/readings", json=push), 422)["errors"]) == [["rows", 1, *path]]
    problem(engineer.get("/rigs/bad"), 404)
