from datetime import UTC, date, datetime

from msgspec.structs import replace

from tests.support import kettle
from thermrig.messages.report_issue import IssuedReport, IssueRequest, ReportIssue
from thermrig.messages.result import Heading, Table, Value
from thermrig_reporting.changes import changes

RESULT = kettle.result(kettle.plan())
DAY = date(2026, 3, 2)
OLD = IssuedReport(
    issue=ReportIssue(number="1", authoriser="Quality manager", date=DAY),
    **dict.fromkeys(("run_id", "title", "letterhead", "by"), ""),
    files={},
    at=datetime(2026, 3, 2, tzinfo=UTC),
)


def told(before, after, authoriser="Quality manager"):
    return changes(OLD, before, after, IssueRequest(id="", by="", date=DAY, authoriser=authoriser), "")


def with_cells(count, cell):
    table = Table(title="Ratings", columns=(Heading(name="heat", label="Heat"),), rows=({"heat": cell},) * count)
    return replace(RESULT, tables={"ratings": table})


def test_a_changed_check_is_told_once_and_the_inputs_and_authoriser_too():
    assert told(RESULT, kettle.result(kettle.plan(period="target = 70")), "Deputy") == (
        "The test plan has changed.",
        "10.1 Temperature, lower limit: was 80 °C, now 70 °C",
        "Authorised by: was Quality manager, now Deputy",
    )


def test_a_changed_calibration_is_named_before_the_figures_that_follow_from_it():
    # The log's mean is 84 °C, and the target 80 °C.
    calibrated = kettle.result(kettle.plan("[channels]\ntemperature = { calibration = { offset = -4.5 } }"))
    lines = told(calibrated, RESULT)
    assert lines[:4] == (
        "Verdict: was fail (1 not checked), now pass (1 not checked)",
        "The test plan has changed.",
        "Calibration of Temperature (temperature), offset: was -4.5 °C, now none",
        "Temperature: was 79.5 °C, now 84 °C",
    )
    assert not [line for line in lines[1:] if line.startswith(("Source", "Verdict"))]


def test_a_few_cells_are_listed_and_many_are_counted():
    assert told(with_cells(6, 1), with_cells(6, 2))[-1] == "Ratings, row 6, Heat: was 1, now 2"
    assert told(with_cells(7, 1), with_cells(7, 2)) == ("Ratings: 7 cells differ",)


def test_a_list_that_is_cut_says_how_much_is_left_out():
    added = {str(index): Value(value=index, unit="", label="Figure") for index in range(160)}
    assert told(RESULT, replace(RESULT, values=RESULT.values | added))[150:] == ("10 more entries differ.",)
