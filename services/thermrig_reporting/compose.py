"""From a result to the document that every format shows."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, time

from msgspec.structs import replace

from thermrig.messages.codec import sha256, to_json
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.report_issue import ReportIssue
from thermrig.messages.result import Result
from thermrig_reporting.document import Block, Document, Plot, Section, filled
from thermrig_reporting.pictures import logo_picture
from thermrig_reporting.sections import doubts, evidence, particulars
from thermrig_reporting.sections.checks import checks
from thermrig_reporting.sections.front_page import front_page
from thermrig_reporting.sections.results import results
from thermrig_reporting.sections.uncertainty import budgets
from thermrig_reporting.sections.working import working


def compose(
    result: Result, attachments: Mapping[str, bytes], letterhead: Letterhead | None, issue: ReportIssue | None
) -> Document:
    digest = sha256(to_json(result))
    result = _without_lone_period_name(result)
    head = letterhead or Letterhead(name=result.report.laboratory)
    identifier = issue.number if issue else f"D-{digest[:4]}-{digest[4:8]}-{digest[8:12]}".upper()
    parts: list[tuple[str, Iterable[Block], str]] = [
        ("Amendment", particulars.amendment(issue), "Report"),
        ("Customer and item", particulars.item_and_parties(result, head.name), "Report"),
        ("Method", particulars.method(result), "Report"),
        ("Results", results(result), "Results"),
        ("Charts", map(Plot, result.charts.values()), ""),
        ("Checks", checks(result), "Checks"),
        ("Uncertainty budget", budgets(result), "Uncertainty"),
        (
            "Instruments and calibrations",
            [*evidence.instruments(result), *evidence.calibrations(result)],
            "Instruments",
        ),
        ("Assumptions", particulars.notes(result.assumptions, "Assumption"), "Notes"),
        ("Excluded and suspect readings", evidence.findings(result), "Exclusions"),
        ("Unused answers", [doubts.unused_answers(result)], "Notes"),
        ("Departures from the printed standard", particulars.notes(result.departures, "Departure"), "Notes"),
        ("Photographs and drawings", evidence.attached(result, attachments), "Pictures"),
        ("Traceability", evidence.traceability(result, digest), "Report"),
        ("Authorisation", particulars.authorisation(issue), "Report"),
    ]
    sections = [Section(title, filled(blocks), sheet) for title, blocks, sheet in parts]
    sections.append(Section("Appendix: the working", filled(working(result)), "", appendix=True))
    return Document(
        identifier=identifier,
        marks=tuple(_marks(result, issue)),
        heading="Amended test report" if issue and issue.amendment else "Test report",
        title=result.title,
        subtitle=f"{result.reference}, {result.standard_title}",
        laboratory=head.name,
        laboratory_lines=head.lines,
        logo=logo_picture("The logo", head.logo) if head.logo else None,
        dated=_date_of(result, issue),
        front=filled(front_page(result, issue)),
        sections=tuple(section for section in sections if section.blocks),
        ending=f"End of report {identifier}",
    )


def _without_lone_period_name(result: Result) -> Result:
    """Where a test has one period, a check need not say which."""
    if len(result.periods) != 1:
        return result
    return replace(result, checks=tuple(replace(check, period=None) for check in result.checks))


def _marks(result: Result, issue: ReportIssue | None) -> Iterator[str]:
    if result.verdict == "invalid":
        yield "INVALID TEST"
    if result.doubts:
        yield "IN DOUBT"
    if issue is None:
        yield "DRAFT"


def _date_of(result: Result, issue: ReportIssue | None) -> datetime:
    """For the files' properties. It is never today's, so that the same result gives the same bytes."""
    days = [issue.date] if issue else [period.end.date() for period in result.periods]
    return datetime.combine(max(days), time(12), UTC) if days else datetime(2000, 1, 1, tzinfo=UTC)
