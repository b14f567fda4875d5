"""One worksheet, written from top to bottom. Text is always written as text, never as a formula or a link."""

import io
import math
import textwrap
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from PIL import Image
from xlsxwriter import Workbook

from thermrig_reporting.characters import showable
from thermrig_reporting.document import Document, Entry, Picture

TIME_FORMAT = "yyyy-mm-dd hh:mm:ss"
BLUE, RED, AMBER = "#17456E", "#A01C1C", "#8A5200"
INPUT_STYLE = {"bg_color": "#FFF6D6", "font_color": "#0000C0", "border": 1, "border_color": "#D4D4D4"}
_LONGEST_TEXT = 32_767
# Widths are in characters. A paragraph runs across the first few columns.
_NARROWEST, _WIDEST, _WIDEST_HEADING = 8, 60, 16
_PARAGRAPH_COLUMNS = 5
_LINE_POINTS, _TALLEST_POINTS = 15, 409


class Styles:
    """A workbook's formats, each made once."""

    def __init__(self, book: Workbook) -> None:
        self.book = book
        self._made: dict[frozenset[tuple[str, Any]], Any] = {}

    def __call__(self, **properties: Any) -> Any:
        key = frozenset(properties.items())
        if key not in self._made:
            self._made[key] = self.book.add_format({"valign": "top"} | properties)
        return self._made[key]


class Worksheet:
    """Its columns widen to what they hold, unless it is made a form. `names` are those of the working's cells."""

    def __init__(self, worksheet: Any, styles: Styles, document: Document, names: Mapping[int, str]) -> None:
        self.worksheet, self.book, self.styles, self.row = worksheet, styles.book, styles, 0
        self._names = names
        self._widths: dict[int, int] = {}
        self._is_form = False
        self._lines = 1
        name, marks = f"{document.heading} {document.identifier}", " · ".join(document.marks)
        worksheet.set_paper(9)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        worksheet.set_header(f"&R&B{marks}")
        # Excel would take a single & for a code, and leaves out a footer of more than 255 characters.
        worksheet.set_footer(f"&L{showable(name)[:110].replace('&', '&&')}&RPage &P of &N")
        self.line(f"{name} · {marks}" if marks else name, bold=True, font_color=RED if marks else BLUE)

    def make_form(self) -> None:
        """Fixed columns, in which a row's last text runs on to the margin."""
        for column, width in enumerate((32, 20, 20, 14, 20)):
            self.widen(column, width)
        self._is_form = True
        self.worksheet.hide_gridlines(2)
        self.worksheet.set_portrait()

    def line(self, text: str, **style: Any) -> None:
        """Short text that runs on across the empty cells beside it."""
        self._write_text(0, text, self.styles(**style))
        self._next_row()

    def paragraph(self, text: str, **style: Any) -> None:
        self._wrapped(0, _PARAGRAPH_COLUMNS, text, style)
        self._next_row()

    def heads(self, labels: list[str], *, right: list[bool]) -> None:
        for column, (label, is_right) in enumerate(zip(labels, right, strict=True)):
            self.widen(column, min(len(label), _WIDEST_HEADING))
            style = {"bold": True, "bg_color": "#E9EDF1", "bottom": 1, "valign": "bottom"}
            span = self._last_span(column) if column == len(labels) - 1 and not is_right else 1
            self._wrapped(column, span, label, style | ({"align": "right", "indent": 0} if is_right else {}))
        self._next_row()

    def entries(self, row: tuple[Entry, ...]) -> None:
        column = 0
        for index, entry in enumerate(row, start=1):
            self._entry(column, self._last_span(column) if index == len(row) else entry.span, entry)
            column += entry.span
        self._next_row()

    def words(self, texts: Iterable[str]) -> None:
        """Ends a row with a text in each column, on one line."""
        for column, text in enumerate(texts):
            if text:
                self._write_text(column, text, self.styles(num_format="@" if len(text) < 256 else "General"))
        self._next_row()

    def formula(self, column: int, formula: str, answer: float | str, style: Any) -> None:
        """The `answer` is stored with it, for readers that do not calculate."""
        self.worksheet.write_formula(self.row, column, f"={formula}", style, answer)

    def picture(self, picture: Picture, most_pixels: tuple[int, int]) -> None:
        width, height = Image.open(io.BytesIO(picture.content)).size
        scale = min(most_pixels[0] / width, most_pixels[1] / height)
        options = {"x_scale": scale, "y_scale": scale, "object_position": 3, "description": showable(picture.caption)}
        self.worksheet.insert_image(self.row, 0, "picture", options | {"image_data": io.BytesIO(picture.content)})
        self.row += math.ceil(0.75 * scale * height / _LINE_POINTS)

    def widen(self, column: int, characters: int) -> None:
        width = min(max(characters, _NARROWEST), _WIDEST)
        if not self._is_form and width > self._widths.get(column, 0):
            self._widths[column] = width
            self.worksheet.set_column(column, column, width + 3)

    def _last_span(self, column: int) -> int:
        return max(_PARAGRAPH_COLUMNS - column, 1) if self._is_form else 1

    def _next_row(self) -> None:
        # Spreadsheets do not reliably fit a row's height to its text.
        if self._lines > 1:
            self.worksheet.set_row(self.row, min(_LINE_POINTS * self._lines, _TALLEST_POINTS))
        self.row, self._lines = self.row + 1, 1

    def _entry(self, column: int, span: int, entry: Entry) -> None:
        text = f"{entry.text}\n{entry.note}" if entry.note else entry.text
        if span == 1:
            self.widen(column, len(text))
        if isinstance(entry.value, datetime):
            style = self.styles(num_format=TIME_FORMAT, align="left", indent=min(column, 1))
            self.worksheet.write_datetime(self.row, column, entry.value.replace(tzinfo=None), style)
        elif entry.value is not None:
            decimals = len(entry.text.partition(".")[2])
            style = self.styles(num_format=f"{0:.{decimals}f}")
            if formula := entry.formula or (entry.step is not None and self._names.get(entry.step)):
                self.formula(column, formula, entry.value, style)
            else:
                self.worksheet.write_number(self.row, column, entry.value, style)
        elif entry.status and entry.status != "pass":
            self._wrapped(column, span, text, {"bold": True, "font_color": RED if entry.status == "fail" else AMBER})
        elif text:
            self._wrapped(column, span, text, {})

    def _wrapped(self, column: int, span: int, text: str, style: dict[str, Any]) -> None:
        # In the format "@" a cell stays text even when it is edited, but Excel shows no more than 255 characters in it.
        plain = {"align": "left", "indent": min(column, 1), "num_format": "@" if len(text) < 256 else "General"}
        wrapped = self.styles(text_wrap=True, **plain | style)
        if span > 1:
            self.worksheet.merge_range(self.row, column, self.row, column + span - 1, "", wrapped)
        self._write_text(column, text, wrapped)
        width = sum(self._widths.get(each, _NARROWEST) for each in range(column, column + span))
        if len(text) > width or "\n" in text:
            self._lines = max(self._lines, sum(len(textwrap.wrap(line, width)) or 1 for line in text.split("\n")))

    def _write_text(self, column: int, text: str, style: Any) -> None:
        text = showable(text)
        if len(text) > _LONGEST_TEXT:
            text = f"{text[: _LONGEST_TEXT - 40]}… (a cell holds no more)"
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup.
            self.worksheet.write_rich_string(self.row, column, text[:1], text[1:2], text[2:], style)
        else:
            self.worksheet.write_string(self.row, column, text, style)
