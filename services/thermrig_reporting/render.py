"""The reporting stage: a result as the files of its report."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from thermrig.messages.dataset import Dataset
from thermrig.messages.letterhead import Letterhead
from thermrig.messages.report_issue import ReportIssue
from thermrig.messages.result import Result
from thermrig_reporting.compose import compose
from thermrig_reporting.pages.fitting import on_pages
from thermrig_reporting.pages.html import as_html
from thermrig_reporting.pages.pdf import as_pdf
from thermrig_reporting.spreadsheet.workbook import as_workbook


def render(
    result: Result,
    *,
    dataset: Dataset | None = None,
    attachments: Mapping[str, bytes] | None = None,
    letterhead: Letterhead | None = None,
    issue: ReportIssue | None = None,
) -> dict[str, bytes]:
    """Each file's content by its name. The same arguments give the same bytes; any thread may call this.

    The `dataset` gives the workbook its readings. `attachments` holds the files of `result.report.attachments`, by the
    names that the plan uses. Without an `issue`, the report is a draft.
    """
    document = compose(result, attachments or {}, letterhead, issue)
    pages = on_pages(document, result.clock)
    # Typst does not need the interpreter, so the other two are written meanwhile.
    with ThreadPoolExecutor(1) as thread:
        pdf = thread.submit(as_pdf, pages, to_be_signed=bool(issue and issue.signer))
        html, workbook = as_html(pages), as_workbook(document, result, dataset)
        return {"report.html": html, "report.pdf": pdf.result(), "report.xlsx": workbook}
