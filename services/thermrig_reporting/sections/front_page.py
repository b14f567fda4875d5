"""Page one: what was tested, the verdict, its doubts, the headline figures, and all that was not met or not checked."""

from collections import defaultdict
from collections.abc import Iterator

from thermrig.messages.report_issue import ReportIssue
from thermrig.messages.result import Check, Result, Status, Value
from thermrig.wording.figures import STATUS_WORDS, check_text
from thermrig.wording.verdicts import conclusion_of, line_of
from thermrig_reporting.document import Block, Entry, Grid, GridColumn, Headline, Outcome, Paragraph, Row, facts, grid
from thermrig_reporting.sections import doubts
from thermrig_reporting.sections.particulars import test_dates
from thermrig_reporting.sections.results import figure_entries
from thermrig_reporting.sections.uncertainty import coverage_statement

_LISTED: tuple[Status, ...] = ("fail", "not_checked", "advisory")
_MOST_PERIODS_NAMED = 4

_CALIBRATIONS = {
    "calibration_expired": "A calibration had expired.",
    "calibration_missing": "An instrument had not been calibrated.",
    "calibration_failed": "An instrument failed its calibration.",
}


def front_page(result: Result, issue: ReportIssue | None) -> Iterator[Block]:
    report = result.report
    yield facts(
        [
            ("Customer", report.customer),
            ("Item tested", ", ".join(part for part in (report.item, report.manufacturer, report.model) if part)),
            ("Date of test", test_dates(result)),
            ("Issued", f"{issue.date}, authorised by {issue.authoriser}" if issue else ""),
            ("Replaces", f"Report {issue.amendment.replaces}" if issue and issue.amendment else ""),
        ]
    )
    headlines, line = list(_headline_figures(result)), line_of(result)
    yield Outcome(
        verdict="invalid" if line.in_doubt else result.verdict,
        word=line.heading,
        meaning=line.meaning,
        conclusion=conclusion_of(result),
        headlines=tuple(Headline(label, *figure_entries(figure), figure.unit) for label, figure in headlines),
    )
    coverage = coverage_statement(figure for _, figure in headlines)
    yield Paragraph(f"{coverage} Decision rule: {result.decision_rule}".strip(), small=True)
    yield grid(
        [GridColumn("Clause"), GridColumn("Result", "prose")],
        [(Entry(note.clause), Entry(note.text)) for note in result.near_limits],
        title="Near a limit",
    )
    yield doubts.still_open(result)
    yield doubts.answered(result)
    yield Grid(
        title="Not met, not checked or advisory",
        columns=(GridColumn("Status"), GridColumn("Clause"), GridColumn("Finding", "prose")),
        rows=tuple(row for status in _LISTED for row in _open_points(result.checks, status)),
    )
    yield Paragraph(_tally(result), small=True)


def _headline_figures(result: Result) -> Iterator[tuple[str, Value]]:
    """The test's own; or its periods', where it has none."""
    own = [(figure.label, figure) for figure in result.values.values() if figure.headline]
    yield from own
    for period in () if own else result.periods:
        yield from ((f"{each.label}, {period.name}", each) for each in period.values.values() if each.headline)


def _open_points(checks: tuple[Check, ...], status: Status) -> Iterator[Row]:
    alike: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in checks:
        if check.status == status:
            alike[check.clause, check.name if check.period else check.message].append(check)
    for (clause, _), group in alike.items():
        yield Entry(STATUS_WORDS[status], status=status), Entry(clause), Entry(_one_line_for(group))


def _one_line_for(group: list[Check]) -> str:
    """One check that came out alike in several periods, at its worst."""
    group = sorted(group, key=_excess, reverse=True)
    first, periods = group[0], [check.period for check in group if check.period]
    if len(periods) < 2:
        return check_text(first)
    if all(check.message == first.message for check in group):
        return f"{first.message} ({_named(periods)})"
    return f"{check_text(first)}; likewise in {_named(periods[1:])}"


def _excess(check: Check) -> float:
    """How far the value lies outside its limits."""
    if check.value is None:
        return 0
    below = 0 if check.lower is None else check.lower - check.value
    return max(below, 0 if check.upper is None else check.value - check.upper)


def _named(periods: list[str]) -> str:
    return ", ".join(periods) if len(periods) <= _MOST_PERIODS_NAMED else f"{len(periods)} periods"


def _tally(result: Result) -> str:
    statuses = [check.status for check in result.checks]
    counts = [f"{statuses.count(each)} {word.lower()}" for each, word in STATUS_WORDS.items() if each in statuses]
    sentences = [f"Checks: {', '.join(counts) or 'none'}."]
    if any(check.period for check in result.checks):
        sentences.append("Here a check counts once for each period.")
    if "not_checked" in statuses:
        sentences.append("What was not checked does not count as met.")
    if result.deviations:
        sentences.append("The parties agreed to deviate from the method.")
    findings = [finding for finding in result.findings if not finding.outside_periods]
    if any(finding.left_out for finding in findings):
        sentences.append("Some readings were left out.")
    if not all(finding.left_out for finding in findings):
        sentences.append("Some readings are suspect.")
    sentences += [words for kind, words in _CALIBRATIONS.items() if any(each.kind == kind for each in findings)]
    return " ".join([*sentences, "The results apply only to the item tested."])
