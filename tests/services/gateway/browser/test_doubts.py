import secrets

from playwright.sync_api import expect

from tests.services.gateway.browser.console import submitted
from tests.services.gateway.browser.test_live import push
from tests.support.doubts import spoilt_fire
from tests.support.gateway import problem
from tests.support.live import Replay

REASON = 'The probe was <b>out</b> for "cleaning"'


def test_a_doubt_is_shown_first_and_answered_in_a_new_run(console_for, api, tmp_path):
    plan = spoilt_fire(tmp_path)
    first, console = submitted(api, plan), console_for("approver")
    doubts = api.get(f"/runs/{first}/result").json()["doubts"]
    assert "is in doubt" in problem(api.post(f"/runs/{first}/issue", json={"authoriser": "Manager"}), 409)["detail"]
    console.go(f"runs?text={first}")
    expect(console.field("Search")).to_have_value(first)
    expect(console.row("Pass, in doubt")).to_be_visible()
    console.go(f"runs/{first}")
    expect(console.main.get_by_role("heading", level=2).first).to_have_text("Open doubts")
    expect(console.page.locator(".verdict strong")).to_have_text("Pass, in doubt")
    expect(console.main).to_contain_text("It cannot be issued while a doubt is open.")
    expect(console.button("Issue the report")).to_have_count(0)

    console.expect_accessible()
    for doubt in doubts:
        console.page.get_by_role("listitem").filter(has_text=doubt["id"]).get_by_role("button", name="Answer").click()
        console.fill({"Reason": REASON})
        console.button("Answer and evaluate").click()
        expect(console.row(doubt["id"])).to_contain_text(REASON)
    expect(console.page.locator(".verdict strong")).to_have_text("Pass")
    expect(console.button("Issue the report")).to_be_visible()
    assert api.get(f"/runs/{console.run_id()}/plan").content.startswith(plan.read_bytes())
    assert api.get(f"/runs/{first}").json()["verdict_line"]["in_doubt"]

    console.button("Use as a new test").click()
    console.step("Declarations")
    expect(console.main.get_by_label("Reason").first).to_have_value(REASON)
    assert console.plan()["answers"] == [{"doubt": doubt["id"], "reason": REASON} for doubt in doubts]


def test_an_answer_counts_once_and_needs_an_open_doubt(api, tmp_path):
    run = submitted(api, spoilt_fire(tmp_path))
    doubt, route = api.get(f"/runs/{run}/result").json()["doubts"][0]["id"], f"/runs/{run}/answers"
    body, key = {"answers": [{"doubt": doubt, "reason": REASON}]}, {"Idempotency-Key": run}
    first, again = (api.post(route, json=body, headers=key) for _ in range(2))
    assert (first.status_code, again.status_code, again.json()["run_id"]) == (201, 200, first.json()["run_id"])
    unknown = api.post(route, json={"answers": [{"doubt": "gap", "reason": REASON}]})
    assert 'no open doubt "gap"' in problem(unknown, 422)["detail"]


def test_a_live_test_shows_its_doubts(console, api):
    fire = Replay("gasfire", "natural-gas", rig=f"Fire rig {secrets.token_hex(3)}")
    fire.columns["air_temperature"] = fire.columns["air_temperature"] * 1.8 + 32
    push(api, fire, 0, 68)
    test = api.post("/live", json={"toml": fire.plan.text()}).raise_for_status().json()
    try:
        console.go(f"live/{test['id']}")
        expect(console.page.locator(".doubts")).to_contain_text("°F")
        expect(console.page.locator(".doubts")).to_contain_text("What to do")
    finally:
        api.post(f"/live/{test['id']}/end")
