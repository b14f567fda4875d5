import json
import re
import secrets

import pytest
from playwright.sync_api import expect

from tests.services.gateway.browser.console import submitted
from tests.support.gateway import problem
from tests.support.processes import ANNEX_C

MARKUP = "<img src=x onerror=alert(1)><b>bold</b> & </title>"
TITLE = 'title = "Two-cell tower: the record of EN 13741 annexes A to C"'
A_WEEK_LATER = [("2026-03-02", "2026-03-09")]
TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}


@pytest.fixture(scope="module")
def runs(api):
    """A word that finds them, a passed run with markup in its texts, and the same test with a failed verdict."""
    word, text = secrets.token_hex(6), json.dumps(MARKUP)
    marked = [(TITLE, f'title = {text}\nreport = {{ customer = {text}, reference = "{word}" }}'), ('"test"', text)]
    stricter = [(TITLE, f'title = "No tolerance {word}"'), ("apply_tolerance = true", "apply_tolerance = false")]
    return word, submitted(api, ANNEX_C, marked), submitted(api, ANNEX_C, stricter)


def test_markup_stays_text_and_each_page_fits_a_tablet(console_for, runs):
    word, marked, other = runs
    console = console_for("engineer", **TABLET)

    def check(words):
        expect(console.main).to_contain_text(words)
        expect(console.main).to_contain_text(MARKUP)
        assert console.main.locator("img, b:text-is('bold')").count() == 0
        assert console.page.evaluate("document.documentElement.scrollWidth") <= 768

    for route, words in (
        (f"runs?text={word}", "Submitted"),
        (f"compare/{marked}/{other}", "differences"),
        (f"runs/{marked}/figures", "Quantity"),
        (f"runs/{marked}/checks", "Conditions for a valid test"),
        (f"runs/{marked}/charts", "12:30"),
        (f"runs/{marked}/notes", "Sensors"),
        (f"runs/{marked}", "Decision rule"),
    ):
        console.go(route)
        check(words)
    assert console.page.title() == f"{MARKUP} – thermrig"
    console.button("Use as a new test").click()
    for step, words in (("Quantities", "Or one value"), ("Test details", "Guarantee"), ("Periods", "12:30")):
        console.step(step)
        check(words)


def test_runs_are_found_and_compared_by_keyboard_alone(console_for, runs):
    console = console_for("viewer")
    page, keys = console.page, console.page.keyboard

    def tab_to(control):
        expect(control).to_be_visible()
        for _ in range(40):
            keys.press("Tab")
            if control.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"the Tab key never reaches {control}")

    tab_to(console.field("Search"))
    keys.type(runs[0])
    expect(page.get_by_role("checkbox")).to_have_count(2)
    tab_to(console.field("Verdict"))
    keys.type("Fail")
    expect(page.get_by_role("checkbox")).to_have_count(1)
    expect(console.row("No tolerance")).to_contain_text("Fail")
    keys.press("Home")
    expect(page.get_by_role("checkbox")).to_have_count(2)
    for box in page.get_by_role("checkbox").all():
        tab_to(box)
        keys.press("Space")
    tab_to(console.link("Compare them"))
    keys.press("Enter")
    expect(console.heading("Two runs compared")).to_be_focused()
    verdicts = ["Verdict", re.compile(r"^Pass \(\d+ not checked\)$"), "≠", re.compile(r"^Fail \(\d+ not checked\)$")]
    expect(console.row("≠").first.get_by_role("cell")).to_have_text([*verdicts, ""])
    tab_to(console.link(MARKUP))
    keys.press("Enter")
    # Figure C.2 of the standard gives a mean deviation of 0.27 K.
    expect(page.locator(".tile", has_text="Mean deviation")).to_contain_text("0.27 K")

    for unoffered in (
        console.link("New test"),
        console.button("Use as a new test"),
        console.button("Issue the report"),
    ):
        expect(unoffered).to_have_count(0)
    console.link("System").click()
    tabs = page.get_by_role("navigation", name="Parts of the system").get_by_role("link")
    expect(tabs).to_have_text(["Services and sources", "Storage", "Plugin versions"])


def test_runs_are_found_by_the_day_of_the_test_and_a_comparison_leads_with_the_figures(console, api, runs):
    word, _, other = runs
    changes = [(TITLE, f'title = "Later {word[:6]}"'), ("influence = { wet_bulb = 0.8", "influence = { wet_bulb = 0.9")]
    later = submitted(api, ANNEX_C, [*changes, *A_WEEK_LATER], A_WEEK_LATER)
    console.go(f"runs?text={word[:6]}")
    expect(console.page.get_by_role("checkbox")).to_have_count(3)
    console.fill({"Tested from": "2026-03-09", "Tested until": "2026-03-09"})
    expect(console.page.get_by_role("checkbox")).to_have_count(1)
    expect(console.row("Later")).to_contain_text("2026-03-09")
    console.expect_accessible()

    console.go(f"compare/{other}/{later}")
    rows = console.page.get_by_role("row")
    expect(rows.nth(1)).to_contain_text("Verdict")
    expect(rows.nth(2)).to_contain_text("Test tolerance")
    expect(console.row("Influence of the wet bulb").first).to_contain_text("+0.1 K/K")
    expect(console.row("Later")).to_be_hidden()
    console.page.get_by_text("Wording and notes").click()
    expect(console.row("Later")).to_be_visible()
    console.expect_accessible()


def test_a_report_is_issued_and_amended_and_the_history_says_by_whom(console_for, api, runs):
    _, first, corrected = runs
    console = console_for("approver")
    console.go(f"runs/{first}")
    console.button("Issue the report").click()
    console.button("Issue").click()
    pdf = console.downloaded(console.link("Download the report"))
    [number] = api.get(f"/runs/{first}").json()["issued"]
    assert pdf == api.get(f"/reports/{number}/files/report.pdf").content

    unrelated = submitted(api, ANNEX_C, A_WEEK_LATER, A_WEEK_LATER)
    amendment = {"run_id": unrelated, "reason": "A slip", "authoriser": "Manager", "same_test_only": True}
    assert "does not seem" in problem(api.post(f"/reports/{number}/amend", json=amendment), 409)["detail"]
    console.button("Amend").click()
    console.field("Result to report").select_option(unrelated)
    console.fill({"Reason": "The contract allows no tolerance"})
    expect(console.dialog).to_contain_text("It was tested from 2026-03-09 12:00")
    console.button("Issue the amendment").click()
    expect(console.field("Replace the report with this other test")).to_be_focused()
    console.expect_accessible()
    console.field("Result to report").select_option(corrected)
    console.button("Issue the amendment").click()
    expect(console.main).to_contain_text(f"Replaces {number}: The contract allows no tolerance")
    console.button(number).click()
    expect(console.main).to_contain_text("Superseded")
    console.link("History").click()
    expect(console.row("Report issued")).to_contain_text(console.user)


def test_a_run_says_why_it_is_unknown_held_up_or_failed_and_leads_to_its_field(console, api):
    console.go("runs/lost")
    expect(console.page.get_by_role("alert")).to_have_text('There is no run "lost".')

    run_id = submitted(api, ANNEX_C, [("Hot 2", "Hot 9")])
    # The stack is shared, so its storage is only said to be full.
    waits = {"state": "submitted", "ended": False, "error": None, "waiting_for": "room", "held_up": True}
    held_up = api.get(f"/runs/{run_id}").json() | waits
    console.page.route(f"**/runs/{run_id}?*", lambda route: route.fulfill(json=held_up))
    console.go(f"runs/{run_id}")
    expect(console.main).to_contain_text("It waits for room.")
    console.page.unroute_all()
    expect(console.page.get_by_role("alert")).to_contain_text('no column "Hot 9"')
    console.button("Mend the plan").click()
    console.button("Evaluate").click()
    expect(console.page.get_by_role("group", name="Hot water", exact=True)).to_contain_text('no column "Hot 9"')


def test_a_figure_opens_into_its_working_down_to_the_readings(console_for, runs):
    console = console_for("viewer")
    console.go(f"runs/{runs[1]}")
    expect(console.main).to_contain_text("Near a limit (7.3). Mean deviation: 0.27 K is nearer to its limit")
    console.page.get_by_title("Show the working: Mean deviation").click()
    dialog = console.page.get_by_role("dialog")
    expect(dialog.locator("math mfrac").first).to_be_visible()
    dialog.locator("summary", has_text=f"Deviation ({MARKUP}, reading 3)").click()
    dialog.locator("summary", has_text="Cold water").click()
    expect(dialog).to_contain_text("The reading at 12:10:00; columns “Cold 1”, “Cold 2” of log.csv")
    expect(dialog.get_by_role("region", name="Readings").locator("td")).to_have_text(
        ["2026-03-02 12:10:00", "21.55", "21.5", "21.6"]
    )
    assert dialog.locator("img").count() == 0
    dialog.get_by_role("button", name="Close").click()
    console.go(f"runs/{runs[1]}/figures")
    console.page.get_by_title("Show the working: Deviation").first.click()
    expect(dialog).to_contain_text("21.15−21")
