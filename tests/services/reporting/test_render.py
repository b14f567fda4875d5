"""What every report holds, on a made-up result whose figures were rounded by hand."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import matplotlib
import pytest
from msgspec.structs import replace

from tests.services.reporting.made_up import efficiency, made_up_result, wide_table
from tests.services.reporting.reading_back import Report
from thermrig.messages.codec import to_json
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.plan import Calibration
from thermrig.messages.report_issue import Amendment, ReportIssue
from thermrig.messages.result import Uncertainty
from thermrig.plugin import at_most, in_period
from thermrig_reporting.render import render

LETTERHEAD = Letterhead(
    name="Heat lab", address="1 Rig Road\nTestville", contact="lab@example.org", accreditation="No. 7"
)
ISSUE = ReportIssue(number="TR-2026-0042", authoriser="Head of testing", role="Signatory", date=date(2026, 3, 9))


def report_of(issue=None, **changes):
    return Report(render(made_up_result(**{"charts": {}} | changes), issue=issue))


@pytest.fixture(scope="module")
def draft():
    return Report(render(made_up_result(), letterhead=LETTERHEAD))


@pytest.fixture(scope="module")
def long_and_invalid():
    result = made_up_result(periods=32, verdict="invalid")
    windy = [
        check
        for index, period in enumerate(result.periods)
        for check in in_period(period.name, [at_most("6.3", "Wind", 4 + index, limit=3.5, unit="m/s")])
    ]
    return Report(render(replace(result, checks=(*result.checks, *windy))))


@pytest.mark.parametrize(
    "text",
    [
        "PASS",
        "The heater is efficient enough.",
        "81.3 ± 1.3 %",
        "k = 2",
        "Not checked 5.2 Draught: not logged (run-1, run-2)",
    ],
)
def test_page_one_has_the_verdict_the_figures_and_what_is_open(draft, text):
    assert draft.page_says(0, text)


@pytest.mark.parametrize(
    "text",
    [
        "Heat lab",
        "1 Rig Road Testville",
        "lab@example.org",
        "No. 7",
        "Customer The customer",
        "Item tested Flow",
        "Standard XS 1:2026, Made-up heaters",
        "The plant could run no longer.",
        "Date of test 2026-03-02",
        "Decision rule Simple acceptance.",
        "The results apply only to the item tested",
        "This is a draft",
        "The fuel was dry.",
        "A door was opened.",
        "A misprinted constant is corrected.",
        "Left out, because no tolerance was given: Barometer.",
        "It leaves out inputs that have no tolerance",
        "b" * 64,
    ],
)
def test_every_format_has_what_a_test_report_must(draft, text):
    assert draft.says(text)


def test_a_draft_is_named_by_the_hash_of_its_result(draft):
    digest = hashlib.sha256(to_json(made_up_result())).hexdigest().upper()
    identifier = f"D-{digest[:4]}-{digest[4:8]}-{digest[8:12]}"
    assert draft.says(f"End of report {identifier}")
    assert draft.page_says(-1, f"End of report {identifier}")
    for index in range(len(draft.pages)):
        assert draft.page_says(index, f"Test report {identifier} Page {index + 1} of {len(draft.pages)}")
        assert draft.page_says(index, "DRAFT")
    assert not draft.formats_with("INVALID")


def test_an_issued_report_has_its_number_and_authoriser_and_is_no_draft():
    report = report_of(ISSUE)
    assert report.says("Authorised by Head of testing, Signatory Date of issue 2026-03-09")
    assert all("TR-2026-0042" in page for page in report.pages)
    assert not any("draft" in text.lower() for text in report.texts.values())


def test_an_amendment_names_the_old_report_the_reason_and_the_changes():
    amendment = Amendment(replaces="TR-2026-0007", reason="A wrong meter factor", changes=("Efficiency: 80 to 81",))
    report = report_of(replace(ISSUE, amendment=amendment))
    assert report.page_says(0, "Amended test report TR-2026-0042")
    assert report.page_says(0, "Replaces Report TR-2026-0007")
    assert report.says("Reason A wrong meter factor")
    assert report.says("Efficiency: 80 to 81")


def test_an_invalid_test_is_marked_on_every_page_and_sheet(long_and_invalid):
    assert len(long_and_invalid.pages) > 5
    assert all("INVALID TEST" in page for page in long_and_invalid.pages)
    for sheet in long_and_invalid.book:
        assert "INVALID TEST" in sheet["A1"].value
        assert "INVALID TEST" in sheet.oddHeader.right.text
    assert long_and_invalid.says("For information only. The heater is efficient enough.")
    assert "html" in long_and_invalid.formats_with("INVALID TEST")


def test_a_check_that_fails_in_many_periods_takes_one_line_of_page_one_and_shows_the_worst(long_and_invalid):
    assert long_and_invalid.page_says(0, "Wind 35 m/s, at most 3.5 m/s (run-32); likewise in 31 periods")


def test_wide_tables_are_divided_and_lose_nothing(long_and_invalid):
    outputs = [f"{1000 + index}.25" for index in range(32)]
    sensors = [f"{5200 + index}.1" for index in range(24)]
    assert all({"pdf", "html"} <= long_and_invalid.formats_with(text) for text in outputs + sensors)
    assert long_and_invalid.misplaced_text() == []


def test_of_many_budgets_only_the_tests_own_are_printed(long_and_invalid):
    assert long_and_invalid.says("Efficiency: 81.3 ± 1.3 %")
    assert long_and_invalid.says("The workbook has all 33 budgets")
    assert long_and_invalid.formats_with("Efficiency, run-32: 111.0 ± 1.5 %") == {"xlsx"}


def test_an_uncertainty_without_any_tolerance_is_not_shown_as_zero():
    figure = replace(efficiency(51.64, 1), decimals=1, uncertainty=Uncertainty(expanded=0, left_out=("Meter", "Clock")))
    report = report_of(values={"efficiency": figure}, periods=0)
    assert report.page_says(0, "Efficiency 51.6 % (uncertainty not known)")
    assert report.says("no tolerance was given for these inputs Efficiency Meter, Clock")
    assert not report.formats_with("Combined standard uncertainty")


def test_calibrations_are_printed_as_they_were_applied():
    calibrations = {
        "TT-1 Pt100 C-17 2026-06-30 -0.05 + 1.002 x": Calibration(
            gain=1.002, offset=-0.05, instrument="Pt100", certificate="C-17", due=date(2026, 6, 30)
        ),
        "TT-2 0.1 + x − 2.5e-07 x³": Calibration(polynomial=(0.1, 1, 0, -2.5e-7)),
        "TT-3 Between 0 → 0.02, 100 → 99.9": Calibration(table=((100, 99.9), (0, 0.02))),
    }
    (channel,) = made_up_result().channels
    channels = [replace(channel, column=text[:4], label="", calibration=each) for text, each in calibrations.items()]
    report = report_of(channels=(*channels, channel))
    assert [text for text in calibrations if not report.says(text)] == []
    assert report.says("The plan gives no calibration for the other sensors.")


def test_page_one_tells_of_an_expired_calibration_but_not_of_readings_outside_the_periods():
    (finding,) = made_up_result().findings
    expired = replace(finding, kind="calibration_expired", reason="It was due", left_out=False)
    report = report_of(findings=(expired, replace(finding, outside_periods=True)))
    assert report.page_says(0, "Some readings are suspect. A calibration had expired.")
    assert not report.page_says(0, "Some readings were left out")
    assert report.says("Left out, outside the test periods Readings of Reason Count First Last Flow A door was opened.")


def test_a_long_table_is_cut_on_the_pages_and_says_so():
    report = report_of(tables={"long": wide_table("Long", columns=1, rows=400)})
    assert report.formats_with("Only the first 150 rows are printed; the workbook has 400.") == {"pdf", "html"}
    assert report.rows("Long")[-2] == ["Long", "Yes", 44900.12]


def test_a_narrow_failure_shows_the_digit_that_fails_and_what_was_agreed():
    check = at_most("6.3", "Wind", 3.50004, limit=3.5, unit="m/s")
    report = report_of(checks=(check, replace(check, status="advisory", message=f"{check.message}. Agreed: gusts")))
    assert report.says("Wind 3.50004 3.5 m/s Not met")
    assert report.says("Wind Agreed: gusts 3.50004 3.5 m/s Advisory")


def test_the_workbook_has_unrounded_numbers_shown_as_on_the_page(draft):
    assert ["Efficiency", "η", 81.2649, 1.349, "%", "9.1"] in draft.rows("Results")
    assert ["Heat output", "9.2", "kW", 1000.25, 1001.25] in draft.rows("Results")
    assert ["5.1", "run-2", "Flow temperature", 80.375, 75, 85, "°C", "Met"] in draft.rows("Checks")
    assert ["5.2", "All", "Draught: not logged", "Not checked"] in draft.rows("Checks")
    assert ["run-2", datetime(2026, 3, 2, 9, 40), datetime(2026, 3, 2, 10, 10), 30] in draft.rows("Report")
    assert {cell.number_format for row in draft.book["Results"] for cell in row if cell.value == 81.2649} == {"0.0"}


def test_tables_get_sheet_names_that_excel_takes():
    titles = [
        "Results",
        "History",
        "A/B: [flow] against head at every speed",
        "A/B: [flow] against head at every load",
        "?",
    ]
    report = report_of(tables={title: wide_table(title, columns=1) for title in titles})
    wanted = {"Results (2)", "History (2)", "A B flow against head at every", "A B flow against head at (2)", "Table"}
    assert wanted <= set(report.book.sheetnames)


def test_chart_axes_have_units_and_clock_times(draft):
    for text in ("Temperature (°C)", "Flow (m³/s)", "Time (h:min, on 2026-03-02)", "09:00 09:10 09:20"):
        assert draft.formats_with(text) == {"pdf", "html"}


def test_the_pdf_declares_pdf_a_and_the_html_needs_no_other_file(draft):
    assert b"<pdfaid:part>2</pdfaid:part>" in draft.files["report.pdf"]
    links = [value for _, named in draft.html.tags for name, value in named.items() if name.endswith(("href", "src"))]
    assert links
    assert all(link.startswith(("#", "data:")) for link in links)


def test_the_same_result_gives_the_same_bytes_in_any_thread_and_under_any_plot_style(draft):
    results = [made_up_result(), made_up_result("Another"), made_up_result()]
    with matplotlib.rc_context({"lines.linewidth": 9, "font.family": "serif"}), ThreadPoolExecutor(3) as threads:
        first, other, second = threads.map(lambda result: render(result, letterhead=LETTERHEAD), results)
    assert first == second == draft.files
    assert other["report.pdf"] != first["report.pdf"]


def test_a_result_with_nothing_optional_is_a_report():
    empty = dict.fromkeys(("periods", "checks", "details", "assumptions", "departures", "findings", "channels"), ())
    assert Report(render(replace(made_up_result(values={}, tables={}, charts={}), **empty))).says("Checks: none.")
