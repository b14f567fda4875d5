"""The report as a workbook. Its numbers are unrounded, and formatted to look as they do on the pages."""

import io
import re

from xlsxwriter import Workbook

from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Result
from thermrig_reporting.characters import showable
from thermrig_reporting.document import (
    Block,
    Document,
    Entry,
    Facts,
    Grid,
    Outcome,
    Paragraph,
    Picture,
    Section,
    titled,
)
from thermrig_reporting.sections.inputs import inputs
from thermrig_reporting.spreadsheet import working
from thermrig_reporting.spreadsheet.means import Means
from thermrig_reporting.spreadsheet.readings import Listing
from thermrig_reporting.spreadsheet.sheet import BLUE, RED, Styles, Worksheet
from thermrig_reporting.temporary import temporary_folder

_SHEET_NAME_LENGTH = 31
_CHANGED = (
    "CHANGED: the figures follow an altered input. The verdict, the words and each ± are still those of the test."
)


def as_workbook(document: Document, result: Result, dataset: Dataset | None) -> bytes:
    stream = io.BytesIO()
    with (
        temporary_folder() as folder,
        Workbook(stream, {"constant_memory": True, "tmpdir": folder}) as book,
    ):
        title, author = showable(document.title), showable(document.laboratory)
        book.set_properties({"title": title, "author": author, "created": document.dated})
        cells = working.Cells(result)
        writer = _Writer(book, document, cells.names)
        writer.front_page()
        for section in (*document.sections, *([inputs(dataset)] if dataset else [])):
            writer.section(section)
        writer.ending()
        listing = Listing(result, dataset) if dataset and dataset.channels else None
        if cells.names:
            means = Means(dataset, listing, lambda: writer.sheet("Weights"))
            working.write_working(writer.sheet(working.SHEET), result, cells, means.formula)
        if listing:
            listing.write(writer.sheet("Readings"))
    return stream.getvalue()


class _Writer:
    def __init__(self, book: Workbook, document: Document, names: dict[int, str]) -> None:
        self._book, self._document, self._styles, self._names = book, document, Styles(book), names
        self._sheets: dict[str, Worksheet] = {}
        # Ours are kept from a standard's table of the same name; Excel keeps "History" for itself.
        ours = ("History", "Readings", "Inputs", "Weights", working.SHEET, *(each.sheet for each in document.sections))
        self._taken = {name.casefold() for name in ours}

    def sheet(self, name: str) -> Worksheet:
        if name not in self._sheets:
            self._sheets[name] = Worksheet(self._book.add_worksheet(name), self._styles, self._document, self._names)
        return self._sheets[name]

    def front_page(self) -> None:
        document, sheet = self._document, self.sheet("Report")
        sheet.make_form()
        if document.logo and document.logo.fault:
            sheet.paragraph(document.logo.fault)
        elif document.logo:
            sheet.picture(document.logo, (220, 70))
        sheet.line(document.laboratory, bold=True, font_size=13, font_color=BLUE)
        for lines in document.laboratory_lines:
            sheet.paragraph(lines)
        if self._names:
            sheet.formula(0, f'IF({working.CHANGED}>0,"{_CHANGED}","")', "", sheet.styles(bold=True, font_color=RED))
        sheet.row += 1
        sheet.paragraph(document.title, bold=True)
        sheet.paragraph(document.subtitle)
        for block in document.front:
            _write(sheet, block)

    def section(self, section: Section) -> None:
        headed = False
        for block in section.blocks:
            if isinstance(block, Grid) and block.sheet:
                _write(self.sheet(self._free_name(block.sheet)), block)
            elif section.sheet:
                sheet = self.sheet(section.sheet)
                if not headed:
                    sheet.row += 1
                    sheet.line(section.title, bold=True, font_size=13, font_color=BLUE)
                    headed = True
                _write(sheet, block)

    def ending(self) -> None:
        sheet = self.sheet("Report")
        sheet.row += 1
        sheet.line(self._document.ending, bold=True)

    def _free_name(self, title: str) -> str:
        wanted = " ".join(re.sub(r"[\[\]:*?/\\']", " ", showable(title)).split()) or "Table"
        name, count = _cut(wanted, _SHEET_NAME_LENGTH), 1
        while name.casefold() in self._taken:
            count += 1
            name = f"{_cut(wanted, _SHEET_NAME_LENGTH - 5)} ({count})"
        self._taken.add(name.casefold())
        return name


def _cut(name: str, length: int) -> str:
    """At the end of a word, where there is one. Excel counts in UTF-16."""
    short = name.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")
    return name if short == name else (short.rpartition(" ")[0] or short).rstrip(",;")


def _write(sheet: Worksheet, block: Block) -> None:
    match block:
        case Paragraph():
            sheet.paragraph(block.text)
        case Facts():
            _title(sheet, block.title)
            for label, text in block.lines:
                sheet.entries((Entry(label), Entry(text)))
        case Grid(pages_only=False):
            _grid(sheet, block)
        case Outcome():
            _outcome(sheet, block)
        case Picture():
            _title(sheet, block.caption)
            if block.fault:
                sheet.paragraph(block.fault)
            else:
                sheet.picture(block, (800, 600))


def _title(sheet: Worksheet, title: str) -> None:
    if title:
        sheet.row += 1
        sheet.line(title, bold=True)


def _grid(sheet: Worksheet, grid: Grid) -> None:
    _title(sheet, grid.title)
    labels = [titled(column.label, column.unit) for column in grid.columns]
    sheet.heads(labels, right=[column.kind == "number" for column in grid.columns])
    if grid.sheet:
        sheet.worksheet.freeze_panes(sheet.row, 0)
    for row in grid.rows:
        sheet.entries(row)
    if grid.note:
        sheet.paragraph(grid.note, font_color="#555555")


def _outcome(sheet: Worksheet, outcome: Outcome) -> None:
    _title(sheet, f"Verdict: {outcome.word}")
    sheet.paragraph(f"{outcome.meaning} {outcome.conclusion}")
    if outcome.headlines:
        sheet.heads(["Figure", "Value", "±", "Unit"], right=[False, True, True, False])
    for each in outcome.headlines:
        sheet.entries((Entry(each.label), each.figure, each.uncertainty, Entry(each.unit)))
