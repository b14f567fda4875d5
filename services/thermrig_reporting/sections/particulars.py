"""What ISO/IEC 17025 (7.8) asks a report to say beside its figures."""

from collections.abc import Iterable, Iterator

from thermrig.messages.report_issue import ReportIssue, signatory
from thermrig.messages.result import Note, Result
from thermrig_reporting.document import Block, Entry, Facts, Grid, GridColumn, Paragraph, amount, facts, grid, moment

_NOT_STATED = "Not stated"


def test_dates(result: Result) -> str:
    days = sorted(time.date() for period in result.periods for time in (period.start, period.end))
    return " to ".join(str(day) for day in dict.fromkeys(days[:1] + days[-1:]))


def item_and_parties(result: Result, laboratory: str) -> Iterator[Block]:
    report = result.report
    yield facts(
        [
            ("Customer", report.customer or _NOT_STATED),
            ("Customer's address", report.customer_address),
            ("Order or job", report.reference),
            ("Laboratory", report.laboratory or laboratory or _NOT_STATED),
            ("Tested by", report.tested_by),
            ("On behalf of", report.on_behalf_of),
            ("Witnessed by", report.witnessed_by),
            ("Place of test", report.place),
            ("Rig", report.rig),
            ("Date of test", test_dates(result)),
            ("Item tested", report.item or result.title),
            ("Manufacturer", report.manufacturer),
            ("Type or model", report.model),
            ("Serial number", report.serial_number),
            ("Received on", report.received),
            ("Condition of the item", report.condition),
            ("Sampling", report.sampling),
            ("Remarks", report.remarks),
        ]
    )
    yield facts(((detail.label, detail.text) for detail in result.details), "Description")


def method(result: Result) -> Iterator[Block]:
    yield facts(
        [
            ("Standard", f"{result.reference}, {result.standard_title}"),
            ("Measurements", result.report.method),
            ("Decision rule", result.decision_rule),
            ("Agreed deviations", "" if result.deviations else "None"),
            ("Choice of periods", result.periods_found_by or ""),
        ]
    )
    yield grid(
        [GridColumn("Clause"), GridColumn("Condition", "prose"), GridColumn("What was agreed", "prose")],
        [(Entry(each.clause), Entry(each.condition), Entry(each.reason)) for each in result.deviations],
        title="Agreed deviations from the method",
    )
    yield _periods(result)


def notes(listed: Iterable[Note], heading: str) -> Iterator[Block]:
    yield grid(
        [GridColumn("Clause"), GridColumn(heading, "prose")],
        [(Entry(each.clause), Entry(each.text)) for each in listed],
    )


def amendment(issue: ReportIssue | None) -> Iterator[Block]:
    if issue and issue.amendment:
        yield facts([("Replaces", f"Report {issue.amendment.replaces}"), ("Reason", issue.amendment.reason)])
        yield grid([GridColumn("What changed", "prose")], [(Entry(change),) for change in issue.amendment.changes])


def authorisation(issue: ReportIssue | None) -> Iterator[Block]:
    if issue:
        yield facts(
            [
                ("Report number", issue.number),
                ("Authorised by", signatory(issue)),
                ("Issued by", "" if issue.asked_by == issue.authoriser else issue.asked_by),
                ("Date of issue", str(issue.date)),
                ("PDF digitally signed by", issue.signer),
                ("Certificate's SHA-256", issue.fingerprint),
            ]
        )
    else:
        yield Facts((("Authorised by", "Nobody yet. This is a draft: it has not been issued."),))
    yield Paragraph(
        "The results apply only to the item tested, as it was received and under the conditions stated. "
        "This report may be reproduced only in full, unless the laboratory approves otherwise."
    )


def _periods(result: Result) -> Grid:
    rows = [
        (Entry(each.name), moment(each.start), moment(each.end), amount((each.end - each.start).total_seconds() / 60))
        for each in result.periods
    ]
    offsets = dict.fromkeys(time.tzname() for each in result.periods for time in (each.start, each.end))
    zone = result.clock.zone or ", then ".join(offset for offset in offsets if offset)
    return grid(
        [
            GridColumn("Period", "prose"),
            GridColumn("Start"),
            GridColumn("End"),
            GridColumn("Duration", "number", "min"),
        ],
        rows,
        title="Test periods",
        note=f"Times are local ({zone})." if zone else "",
    )
