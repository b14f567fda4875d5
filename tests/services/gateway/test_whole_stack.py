"""The gateway of a real `thermrig up`, with the real plugins and reports."""

import getpass
import tomllib

import httpx

from tests.support.processes import ANNEX_C, thermrig


def test_a_raw_log_becomes_an_issued_pdf_without_any_toml(api, stack):
    upload = api.post("/uploads", params={"name": "log.csv"}, content=ANNEX_C.with_name("log.csv").read_bytes()).json()
    seen = api.post("/uploads/recognise", json={"name": "log.csv", "sha256": upload["sha256"], "standard": "en13741"})
    suggested = {each["quantity"]: each["columns"] for each in seen.json()["suggestions"]}
    written = tomllib.loads(ANNEX_C.read_text(encoding="utf-8"))
    assert {name: suggested[name] for name in written["channels"]} == written["channels"]

    plan = {name: value for name, value in written.items() if name != "periods"}
    draft = {"plan": plan, "files": {"log.csv": upload["sha256"]}}
    preview = api.post("/plans/preview", json=draft).json()
    assert preview["errors"] == []
    assert [each["entry"]["start"] for each in preview["found"]] == ["2026-03-02T12:00:00"]

    plan["periods"] = [each["entry"] for each in preview["found"]]
    run_id = api.post("/runs", json=draft).json()["run_id"]
    assert api.get(f"/runs/{run_id}", params={"wait": 60}).json()["state"] == "reported"
    result = api.get(f"/runs/{run_id}/result").json()
    assert result == stack("runs", "show", run_id, "--json").json
    assert result["values"] == preview["result"]["values"] == thermrig("evaluate", ANNEX_C, "--json").json["values"]

    report = api.post(f"/runs/{run_id}/issue", json={"authoriser": "Quality manager"}).json()
    assert api.get(f"/reports/{report['number']}/files/report.pdf").content.startswith(b"%PDF")


def test_every_example_is_a_draft_without_a_fault(api):
    examples = api.get("/examples").json()["items"]
    standards = api.get("/standards").json()["items"]
    assert {each["standard"] for each in examples} == {each["declaration"]["standard"] for each in standards}
    for example in examples:
        draft = api.post(f"/examples/{example['name']}/draft").json()
        assert api.post("/plans/check", json=draft).json() == {"errors": []}
        assert api.post("/plans/convert", json=draft).json()["toml"] == draft["toml"]
        anew = api.post("/plans/convert", json={"plan": draft["plan"]}).json()["toml"]
        assert tomllib.loads(anew) == tomllib.loads(draft["toml"])


def test_a_link_signs_one_browser_in(sign_in_link, http_url):
    link = sign_in_link("engineer")
    with httpx.Client(trust_env=False) as first, httpx.Client(trust_env=False) as second:
        assert first.get(link).headers["location"] == "/"
        assert first.get(f"{http_url}/api/v1/me").json()["role"] == "engineer"
        assert second.get(link).headers["location"] == "/sign-in?link=expired"
        assert second.get(f"{http_url}/api/v1/me").status_code == 401


def test_up_prints_a_link_for_the_local_user(stack, http_url):
    link = next(line.strip() for line in stack.process.stdout if http_url in line)
    with httpx.Client(trust_env=False) as browser:
        browser.get(link)
        me = browser.get(f"{http_url}/api/v1/me").json()
    assert (me["name"], me["role"], me["lab"]) == (getpass.getuser(), "admin", "local")


def test_the_description_is_served(api):
    assert "/api/v1/runs" in api.get("/openapi.json").json()["paths"]
