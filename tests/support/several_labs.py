"""One of each thing that the list of several labs shows."""

from datetime import UTC, date, datetime

from tests.support.stored_runs import MANAGER, stored_run
from thermrig.messages.plan import DatedCalibration, Instrument
from thermrig.messages.report_issue import IssuedReport, ReportIssue
from thermrig.workflows.equipment.instruments import revise_instrument
from thermrig.workflows.issuing import enter_in_history


async def filled(lab):
    """A run, its issued report, which is returned, and an instrument whose calibration has expired."""
    run, expired = await stored_run(lab), DatedCalibration(calibrated=date(2020, 1, 6), due=date(2021, 1, 5))
    await revise_instrument(lab, "PT-7", lambda _: Instrument(id="PT-7", calibrations=(expired,)), by=MANAGER)
    report = IssuedReport(
        issue=ReportIssue(number="N/1", authoriser=MANAGER, date=date(2026, 3, 2)),
        run_id=run.id,
        title=run.title,
        files={"report.pdf": await lab.blobs.put(b"The issued report")},
        letterhead="",
        at=datetime.now(UTC),
        by=MANAGER,
    )
    await lab.register.add(report, 0, by_pattern=True)
    await enter_in_history(lab, report)
    return report
