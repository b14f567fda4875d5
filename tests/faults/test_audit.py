"""The audit of report numbers and announcements can fail."""

from datetime import UTC, date, datetime
from types import SimpleNamespace

from tests.faults.audit import reports
from thermrig.messages.report_issue import IssuedReport, ReportIssue


async def test_a_number_that_names_two_reports_and_a_report_that_is_lost_in_silence_are_found(lab):
    issue = ReportIssue(number="A-1", authoriser="A", date=date(2026, 3, 2))
    entry = IssuedReport(issue=issue, run_id="second", title="", files={}, letterhead="", at=datetime.now(UTC), by="")
    await lab.register.add(entry, 0)
    traffic = SimpleNamespace(issued=[("A-1", "first"), ("A-2", "third")])
    assert [each async for each in reports(lab, traffic, [])] == [
        "the number A-1 names the runs ['first', 'second']",
        "report A-2 is lost, and nothing says so",
    ]
