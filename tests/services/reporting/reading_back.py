"""Reads a report as its reader's programs do: PDFium, openpyxl and an HTML parser."""

import io
from functools import cached_property
from html.parser import HTMLParser

import openpyxl
import pypdfium2
from openpyxl.utils.escape import unescape

# A4 less the side margins, in points, with a little room for a glyph's overhang.
LEFT, RIGHT, HEIGHT = 49, 547, 842


def squeezed(text):
    """Without white space, so that it does not matter where a line broke. PDFium marks a hyphen at a break."""
    return "".join(text.replace("\ufffe", "-").replace("\x02", "-").split())


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.texts.append(data)


class Report:
    def __init__(self, files):
        self.files = files

    @cached_property
    def pdf(self):
        return pypdfium2.PdfDocument(self.files["report.pdf"])

    @cached_property
    def pages(self):
        return [page.get_textpage().get_text_range() for page in self.pdf]

    @cached_property
    def html(self):
        return Page(self.files["report.html"].decode())

    @cached_property
    def book(self):
        return openpyxl.load_workbook(io.BytesIO(self.files["report.xlsx"]), data_only=True)

    @cached_property
    def formulas(self):
        """The workbook again, with each formula in place of its answer."""
        return openpyxl.load_workbook(io.BytesIO(self.files["report.xlsx"]))

    @cached_property
    def texts(self):
        """All the text of each format."""
        cells = [unescape(str(cell)) for sheet in self.book.sheetnames for row in self.rows(sheet) for cell in row]
        parts = {"pdf": self.pages, "html": self.html.texts, "xlsx": cells}
        return {name: squeezed("".join(texts)) for name, texts in parts.items()}

    def formats_with(self, text):
        return {name for name, whole in self.texts.items() if squeezed(text) in whole}

    def says(self, text):
        return len(self.formats_with(text)) == 3

    def page_says(self, index, text):
        return squeezed(text) in squeezed(self.pages[index])

    def rows(self, sheet):
        """Each row's filled cells."""
        return [[cell for cell in row if cell is not None] for row in self.book[sheet].iter_rows(values_only=True)]

    def pdf_images(self):
        kinds = [pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]
        return [image.get_px_size() for page in self.pdf for image in page.get_objects(kinds)]

    def misplaced_text(self):
        """Characters that are outside the margins, or printed over another."""
        faults = []
        for number, page in enumerate(self.pdf, start=1):
            text, taken = page.get_textpage(), {}
            for index in range(text.count_chars()):
                character = chr(pypdfium2.raw.FPDFText_GetUnicode(text, index))
                if not character.isalnum():
                    continue
                left, bottom, right, top = text.get_charbox(index)
                spot = (round((left + right) / 3), round((bottom + top) / 3))
                if (
                    left < LEFT
                    or right > RIGHT
                    or bottom < 20
                    or top > HEIGHT - 20
                    or index - taken.get(spot, index) > 1
                ):
                    faults.append((number, text.get_text_range(max(index - 10, 0), 20)))
                taken[spot] = index
        return faults
