"""A report's way from the engineer to the customer, and several labs in one list."""

import secrets
from datetime import date

import pytest
from playwright.sync_api import expect

from tests.services.gateway.browser.console import Console, as_file, submitted
from tests.support.gateway import ended_run, kettle_draft, running_site
from tests.support.labs import command
from tests.support.processes import ANNEX_C, ROOT
from tests.support.several_labs import filled
from tests.support.signing import pdfsig

COMMENT = "Name the <b>customer</b>, please"
RELEASED = ROOT / "tests" / "compatibility" / "releases" / "0.1.0" / "run.zip"


@pytest.fixture
def admin(console_for, api):
    yield console_for("admin")
    api.put("/review-rule", json={"second_person": False}).raise_for_status()
    api.put("/numbering", json={"pattern": ""}).raise_for_status()


def verify(console, name, content):
    console.field("Choose a file").set_input_files(as_file(name, content))
    expect(console.heading(name)).to_be_visible()


def test_two_users_review_return_mend_issue_and_verify(admin, console_for, api, tmp_path):
    word, year = secrets.token_hex(3), date.today().year
    admin.go("system/issuing")
    admin.fill({"Pattern": f"{word}/{{year}}", "Next count": "417"})
    admin.button("Save the numbering").click()
    expect(admin.page.locator("#toasts")).to_contain_text("write the count once")
    admin.fill({"Pattern": f"{word}/{{year}}/{{n:04}}"})
    admin.button("Save the numbering").click()
    expect(admin.main).to_contain_text(f"The next report is {word}/{year}/0417.")
    admin.field("A second person must issue each report").check()
    expect(admin.page.locator("#toasts")).to_contain_text("A second person must now")
    admin.expect_accessible()

    # The engineer may issue reports too, so only the lab's rule stands in the way.
    engineer, approver, title = console_for("approver"), admin, f"Tower {word}"
    expired = "face_value = { calibration = { offset = 0, due = 2026-01-31 } }\nhot_water = ["
    changes = [("Two-cell tower: the record of EN 13741 annexes A to C", title), ("hot_water = [", expired)]
    first = submitted(api, ANNEX_C, changes)
    engineer.go(f"runs/{first}")
    engineer.button("Send for review").click()
    engineer.fill({"Note": "The face values were read from paper"})
    engineer.expect_accessible()
    engineer.button("Send").click()
    expect(engineer.main).to_contain_text("In review")

    approver.link("Review").click()
    queued = approver.page.get_by_role("article").filter(has_text=title)
    expect(queued).to_contain_text("The face values were read from paper")
    expect(queued.get_by_role("row").nth(1)).to_contain_text("due on 2026-01-31")
    expect(queued.get_by_role("row").nth(2)).to_contain_text("Not checked")
    approver.expect_accessible()
    approver.link(title).click()
    approver.button("Return").click()
    approver.fill({"Comment": COMMENT})
    approver.button("Return to the engineer").click()
    expect(approver.main).to_contain_text("It cannot be issued, because the run was returned.")
    approver.expect_accessible()

    engineer.go("review")
    expect(engineer.page.get_by_role("article").filter(has_text=title)).to_contain_text(COMMENT)
    engineer.link(title).click()
    engineer.button("Mend the plan").click()
    engineer.step("Report")
    engineer.fill({"Customer": "Gas works"})
    engineer.button("Evaluate").click()
    engineer.button("Issue the report").click()
    engineer.button("Issue").click()
    expect(engineer.dialog).to_contain_text("needs a second person")
    engineer.button("Cancel").click()
    engineer.button("Send for review").click()
    expect(engineer.field("It takes the place of")).to_have_value(first)
    engineer.button("Send").click()
    expect(engineer.main).to_contain_text("In review")

    approver.go("review")
    approver.link(title).click()
    expect(approver.main).to_contain_text(f"{approver.user} returned that one: {COMMENT}")
    approver.link("See what has changed").click()
    expect(approver.row("Gas works")).to_be_visible()
    approver.page.go_back()
    approver.button("Issue the report").click()
    expect(approver.dialog.get_by_role("textbox")).to_have_count(1)
    approver.button("Issue").click()
    pdf = approver.downloaded(approver.link("Download the report"))
    [report] = api.get("/reports", params={"run_id": engineer.run_id()}).json()["items"]
    assert (report["number"], report["authoriser"]) == (f"{word}/{year}/0417", approver.user)
    assert "Signature is Valid." in pdfsig(pdf, tmp_path)
    assert title not in api.get("/reviews").text

    archive = engineer.downloaded(engineer.link("An archive of the whole run"))
    engineer.link("Verify").click()
    for name, content in (("report.pdf", pdf), ("run.zip", archive)):
        verify(engineer, name, content)
        expect(engineer.main).to_contain_text("Verified. This lab trusts the signer.")
        expect(engineer.main).to_contain_text(f"Report {report['number']} is in force")
    expect(engineer.main).to_contain_text("Files as exportedYesSame verdict and figuresYes")
    engineer.expect_accessible()
    verify(engineer, "changed.pdf", pdf.replace(b"/Subject(Test", b"/Subject(Best"))
    expect(engineer.page.get_by_role("alert")).to_have_text("Not verified.The PDF has changed since it was signed.")
    verify(engineer, "earlier.zip", RELEASED.read_bytes())
    expect(engineer.main).to_contain_text("Verified, but unsigned.")
    engineer.expect_accessible()
    assert engineer.downloaded(engineer.link("Download the certificate")).startswith(b"-----BEGIN CERTIFICATE")


def test_only_a_user_with_the_right_sees_several_labs(browser, tmp_path):
    with running_site(tmp_path) as site:
        ended_run(site.with_token(), kettle_draft(site.with_token(), title="Here"))
        number, name = site.do(filled(site.labs["north"])).number, site.add_user("viewer", password=None)
        console = Console(browser, name, site.with_token().post(f"/users/{name}/link").json()["url"])
        expect(console.link("All labs")).to_have_count(0)
        where = ("--data", tmp_path, "--server", site.server.address.server)
        assert site.do(command("overview", "allow", name, "north", *where)).status == 0

        console.page.reload()
        console.link("All labs").click()
        labs_column = console.page.locator("td:first-child")
        expect(labs_column).to_have_text(["north", "local"])
        console.expect_accessible()
        console.fill({"Search": "Here"})
        expect(labs_column).to_have_text(["local"])
        console.link("Reports").click()
        assert console.downloaded(console.row(number).get_by_role("link", name="PDF")) == b"The issued report"
        console.expect_accessible()
        console.link("Calibrations due").click()
        expect(console.row("PT-7")).to_contain_text("Expired")
        console.expect_accessible()
        assert console.faults == []
        console.page.context.close()
