"""An issued report as the API and `--json` show it."""

from collections.abc import Sequence
from contextlib import suppress

from thermrig.messages.codec import Record
from thermrig.messages.report_issue import Amendment, Day, IssuedReport
from thermrig.messages.result import Verdict
from thermrig.messages.run import Run
from thermrig.store.lab import Lab
from thermrig.store.runs import UnknownRunError
from thermrig.wording.verdicts import VerdictLine, verdict_line


class Report(Record, frozen=True, kw_only=True):
    """`files` has the SHA-256 of each file by name. The verdict is None only while its run is being imported.

    `signer` is the name in the certificate that signed its PDF, and `fingerprint` that certificate's SHA-256.
    """

    number: str
    date: Day
    authoriser: str
    role: str
    issued_by: str
    signer: str | None
    fingerprint: str | None
    run_id: str
    title: str
    verdict: Verdict | None
    verdict_line: VerdictLine | None
    amendment: Amendment | None
    superseded_by: str | None
    imported: bool
    files: dict[str, str]


async def report_view(lab: Lab, report: IssuedReport) -> Report:
    return (await report_views(lab, [report]))[0]


async def report_views(lab: Lab, reports: Sequence[IssuedReport]) -> list[Report]:
    runs: list[Run] = []
    for run_id in dict.fromkeys(report.run_id for report in reports):
        with suppress(UnknownRunError):
            runs.append(await lab.runs.get(run_id))
    verdicts = {
        run.id: (run.verdict, verdict_line(run.verdict, caveats))
        for run, caveats in zip(runs, await lab.caveats_of(runs), strict=True)
        if run.verdict
    }
    return [_view(report, *verdicts.get(report.run_id, (None, None))) for report in reports]


def _view(report: IssuedReport, verdict: Verdict | None, line: VerdictLine | None) -> Report:
    return Report(
        number=report.number,
        date=report.issue.date,
        authoriser=report.issue.authoriser,
        role=report.issue.role,
        issued_by=report.by,
        signer=report.issue.signer or None,
        fingerprint=report.issue.fingerprint or None,
        run_id=report.run_id,
        title=report.title,
        verdict=verdict,
        verdict_line=line,
        amendment=report.issue.amendment,
        superseded_by=report.superseded_by,
        imported=report.imported,
        files=report.files,
    )
