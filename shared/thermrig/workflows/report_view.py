"""An issued report as the API and `--json` show it."""

from datetime import date

from thermrig.messages.codec import Record
from thermrig.messages.report_issue import Amendment, IssuedReport


class Report(Record, frozen=True, kw_only=True):
    """`files` has the SHA-256 of each file by name."""

    number: str
    date: date
    authoriser: str
    role: str
    issued_by: str
    run_id: str
    title: str
    amendment: Amendment | None
    superseded_by: str | None
    imported: bool
    files: dict[str, str]


def report_view(report: IssuedReport) -> Report:
    return Report(
        number=report.number,
        date=report.issue.date,
        authoriser=report.issue.authoriser,
        role=report.issue.role,
        issued_by=report.by,
        run_id=report.run_id,
        title=report.title,
        amendment=report.issue.amendment,
        superseded_by=report.superseded_by,
        imported=report.imported,
        files=report.files,
    )
