"""A software validation record, set as a report is."""

from collections.abc import Iterable, Iterator

from thermrig.messages.clock import Clock
from thermrig.messages.codec import sha256, to_json
from thermrig.messages.letterhead import Letterhead
from thermrig.plugin.reference_cases import Expectation
from thermrig.wording.figures import number
from thermrig.workflows.selfcheck_record import PluginOutcome, ValidationRecord
from thermrig_reporting.document import (
    Block,
    Document,
    Entry,
    Facts,
    GridColumn,
    Outcome,
    Paragraph,
    Row,
    Section,
    facts,
    filled,
    grid,
)
from thermrig_reporting.pages.fitting import on_pages
from thermrig_reporting.pages.html import as_html
from thermrig_reporting.pages.pdf import as_pdf
from thermrig_reporting.pictures import logo_picture

_METHOD = (
    "Each plugin ships reference cases: a plan, its readings, and the results that they must give. Each case went "
    "through the same reading, validation and calculation as a test does. It agrees if it gives the expected verdict, "
    "fails exactly the expected clauses, and gives each expected figure within its tolerance. This record covers "
    "those cases, on the software and platform named here. It does not cover live sources or the layout of reports."
)
_BLANK = "\n" + "_" * 48


def render_validation(record: ValidationRecord, letterhead: Letterhead | None) -> dict[str, bytes]:
    pages = on_pages(_document(record, letterhead or Letterhead(name="")), Clock())
    return {"validation.html": as_html(pages), "validation.pdf": as_pdf(pages)}


def _document(record: ValidationRecord, head: Letterhead) -> Document:
    digest = sha256(to_json(record))
    identifier = f"V-{record.at:%Y%m%d}-{digest[:8].upper()}"
    checked = (each for each in record.plugins if each.cases)
    sections = [Section(f"Plugin {each.standard} {each.version}", filled(_cases(each))) for each in checked]
    return Document(
        identifier=identifier,
        marks=() if record.passed else ("NOT VALIDATED",),
        heading="Software validation record",
        title=f"thermrig {record.versions.thermrig}",
        subtitle="The reference cases of each installed plugin",
        laboratory=head.name,
        laboratory_lines=head.lines,
        logo=logo_picture("The logo", head.logo) if head.logo else None,
        dated=record.at,
        front=filled(_front(record)),
        sections=(*sections, Section("Software", filled(_software(record, digest)))),
        ending=f"End of record {identifier}",
    )


def _front(record: ValidationRecord) -> Iterator[Block]:
    versions = record.versions
    yield facts(
        [("Checked", f"{record.at:%Y-%m-%d %H:%M} UTC"), ("Python", versions.python), ("Platform", versions.platform)]
    )
    yield Outcome(
        verdict="pass" if record.passed else "fail",
        word="PASS" if record.passed else "FAIL",
        meaning=record.conclusion,
        conclusion="",
        headlines=(),
    )
    yield grid(
        [GridColumn("Plugin"), GridColumn("Version"), GridColumn("Standard", "prose"), GridColumn("Reference cases")],
        [_row(each.standard, each.version, each.reference, each.tally) for each in record.plugins],
    )
    yield grid([GridColumn("What does not agree", "prose")], map(_row, record.misses))
    yield Paragraph(_METHOD)
    yield Facts(tuple((f"\n{label}", _BLANK) for label in ("Name", "Function", "Date", "Signature")), "Reviewed by")


def _cases(plugin: PluginOutcome) -> Iterator[Block]:
    figures = [GridColumn(label, "number") for label in ("Expected", "Tolerance", "Found")]
    for case in plugin.cases:
        outcome = case.error or ("Does not agree" if case.misses else "Agrees")
        yield facts([("Origin", case.origin), ("Outcome", outcome)], f"Case {case.name}")
        yield grid([GridColumn("Result", "prose"), *figures, GridColumn("Agrees")], map(_comparison, case.expectations))
        yield _hashes(case.files.items())


def _comparison(each: Expectation) -> Row:
    tolerance = "" if each.tolerance is None else f"± {_text(each.tolerance)}"
    agrees = Entry("Yes") if each.right else Entry("No", status="fail")
    return (*_row(each.subject, _text(each.expected), tolerance, _text(each.found)), agrees)


def _text(figure: float | str | None) -> str:
    return "missing" if figure is None else figure if isinstance(figure, str) else number(figure, digits=8)


def _software(record: ValidationRecord, digest: str) -> Iterator[Block]:
    yield Paragraph(", ".join(f"{name} {version}" for name, version in record.versions.libraries.items()) + ".")
    yield _hashes([("validation.json", digest)])


def _hashes(files: Iterable[tuple[str, str]]) -> Block:
    return grid([GridColumn("File", "prose"), GridColumn("SHA-256")], [_row(*each) for each in files])


def _row(*texts: str) -> Row:
    return tuple(map(Entry, texts))
