"""Where the readings came from, which were left out, and how to trace the result."""

from collections.abc import Iterator, Mapping

from thermrig.messages.codec import sha256
from thermrig.messages.plan import Calibration
from thermrig.messages.result import Finding, Result
from thermrig_reporting.document import Block, Entry, GridColumn, Paragraph, amount, grid, moment
from thermrig_reporting.pictures import pictures, unshown

_MOST_TIMES = 6
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_KINDS_OF_FINDING = {
    (True, False): "Left out",
    (False, False): "Suspect, but kept",
    (True, True): "Left out, outside the test periods",
}


def instruments(result: Result) -> Iterator[Block]:
    columns = [
        GridColumn("Quantity", "prose"),
        GridColumn("Column", "prose"),
        GridColumn("File", "prose"),
        GridColumn("Unit"),
    ]
    yield grid(
        [*columns, GridColumn("Readings", "number")],
        [
            (Entry(each.label), Entry(each.column), Entry(each.file), Entry(each.unit), amount(each.count, 0))
            for each in result.channels
        ],
    )


def calibrations(result: Result) -> Iterator[Block]:
    rows = [
        (
            Entry(each.column, note=each.label),
            Entry(each.calibration.instrument),
            Entry(each.calibration.certificate),
            Entry(str(each.calibration.due or "")),
            Entry(_correction(each.calibration)),
        )
        for each in result.channels
        if each.calibration
    ]
    columns = [
        GridColumn("Column", "prose"),
        GridColumn("Instrument", "prose"),
        GridColumn("Certificate"),
        GridColumn("Due"),
    ]
    note = "x is the reading, in the column's unit."
    yield grid([*columns, GridColumn("True value", "prose")], rows, title="Calibrations", note=note)
    if len(rows) < len(result.channels):
        yield Paragraph(f"The plan gives no calibration for {'the other' if rows else 'these'} sensors.", small=True)


def findings(result: Result) -> Iterator[Block]:
    if not any(finding.left_out for finding in result.findings):
        yield Paragraph("No reading was left out.")
    columns = [GridColumn("Readings of", "prose"), GridColumn("Reason", "prose"), GridColumn("Count", "number")]
    for kind, title in _KINDS_OF_FINDING.items():
        rows = [
            (Entry(each.subject), _reason(each), amount(each.count, 0), moment(each.first), moment(each.last))
            for each in result.findings
            if (each.left_out, each.left_out and each.outside_periods) == kind
        ]
        yield grid([*columns, GridColumn("First"), GridColumn("Last")], rows, title=title)


def attached(result: Result, attachments: Mapping[str, bytes]) -> Iterator[Block]:
    for each in result.report.attachments:
        caption, content = each.caption or each.file, attachments.get(each.file)
        if content is None:
            yield unshown(each.file, caption, "it was not sent with the plan")
        elif result.provenance.files.get(each.file, sha256(content)) != sha256(content):
            yield unshown(each.file, caption, "it has changed since the result was calculated")
        else:
            yield from pictures(each.file, content, caption)


def traceability(result: Result, result_sha256: str) -> Iterator[Block]:
    origin = result.provenance
    software = f"thermrig {origin.thermrig_version}, with plugin {result.plugin_version} for {result.reference}"
    note = f"Calculated by {software}{f', in run {result.run_id}' if result.run_id else ''}."
    files = [(origin.plan, origin.plan_sha256), *origin.files.items(), ("result.json", result_sha256)]
    yield grid(
        [GridColumn("File", "prose"), GridColumn("SHA-256")],
        [(Entry(name), Entry(digest)) for name, digest in files],
        note=note,
    )


def _correction(calibration: Calibration) -> str:
    if calibration.table:
        return "Between " + ", ".join(f"{shown:.12g} → {true:.12g}" for shown, true in sorted(calibration.table))
    coefficients = calibration.polynomial or (calibration.offset or 0, calibration.gain or 1)
    powers = ["", " x", *(f" x{str(power).translate(_RAISED)}" for power in range(2, len(coefficients)))]
    terms = [f"{factor:.12g}{power}" for factor, power in zip(coefficients, powers, strict=False) if factor]
    return " + ".join("x" if term == "1 x" else term for term in terms).replace("+ -", "− ")


def _reason(finding: Finding) -> Entry:
    times = [f"{time:%H:%M:%S}" for time in finding.times[:_MOST_TIMES]]
    listed = f"At {', '.join(times)}{' and later' * (finding.count > len(times))}" if len(times) > 2 else ""
    return Entry(finding.reason, note=listed)
