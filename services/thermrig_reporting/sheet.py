"""One worksheet, written from top to bottom. Text is always written as text, never as a formula or a link."""

import io
import math
from datetime import datetime
from typing import Any

from PIL import Image
from xlsxwriter import Workbook

from thermrig_reporting.characters import showable
from thermrig_reporting.document import Document, Entry, Picture

TIME_FORMAT = "yyyy-mm-dd hh:mm:ss"
HEAD = {"bold": True, "bg_color": "#E9EDF1", "bottom": 1, "text_wrap": True, "valign": "bottom"}
_LONGEST_TEXT = 32_767
_WIDEST_COLUMN = 60
_ROW_POINTS = 15


class Styles:
    """A workbook's formats, each made once."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._made: dict[frozenset[tuple[str, Any]], Any] = {}

    def __call__(self, **properties: Any) -> Any:
        key = frozenset(properties.items())
        if key not in self._made:
            self._made[key] = self._book.add_format({"valign": "top"} | properties)
        return self._made[key]


class Sheet:
    def __init__(self, worksheet: Any, styles: Styles, document: Document) -> None:
        self.worksheet, self.styles, self.row = worksheet, styles, 0
        self._widths: dict[int, int] = {}
        name, marks = f"{document.heading} {document.identifier}", " · ".join(document.marks)
        worksheet.set_paper(9)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        worksheet.set_header(f"&R&B{marks}")
        # Excel would take a single & for a code, and leaves out a footer of more than 255 characters.
        worksheet.set_footer(f"&L{showable(name)[:110].replace('&', '&&')}&RPage &P of &N")
        self.line(f"{name} · {marks}" if marks else name, bold=True, font_color="#A01C1C" if marks else "#17456E")

    def line(self, text: str, **style: Any) -> None:
        """Short text that runs on across the empty cells beside it."""
        self._text(0, text, self.styles(**style))
        self.row += 1

    def paragraph(self, text: str, **style: Any) -> None:
        wrapped = self.styles(text_wrap=True, **style)
        # Excel does not fit a row's height to a merged cell.
        lines = sum(math.ceil(len(line) / 95) or 1 for line in text.split("\n"))
        self.worksheet.set_row(self.row, min(_ROW_POINTS * lines, 409))
        self.worksheet.merge_range(self.row, 0, self.row, 5, "", wrapped)
        self._text(0, text, wrapped)
        self.row += 1

    def heads(self, labels: list[str], *, right: list[bool]) -> None:
        for column, (label, is_right) in enumerate(zip(labels, right, strict=True)):
            self._text(column, label, self.styles(**HEAD, align="right" if is_right else "left"))
            self.widen(column, min(len(label), 16))
        self.row += 1

    def entries(self, row: tuple[Entry, ...]) -> None:
        column = 0
        for entry in row:
            self._entry(column, entry)
            column += entry.span
        self.row += 1

    def picture(self, picture: Picture, most_pixels: tuple[int, int]) -> None:
        width, height = Image.open(io.BytesIO(picture.content)).size
        scale = min(most_pixels[0] / width, most_pixels[1] / height)
        options = {"image_data": io.BytesIO(picture.content), "x_scale": scale, "y_scale": scale, "object_position": 3}
        self.worksheet.insert_image(
            self.row, 0, f"picture.{picture.format}", options | {"description": showable(picture.caption)}
        )
        self.row += math.ceil(0.75 * scale * height / _ROW_POINTS)

    def widen(self, column: int, characters: int) -> None:
        if characters > self._widths.get(column, 0):
            self._widths[column] = characters
            self.worksheet.set_column(column, column, min(max(characters, 8), _WIDEST_COLUMN) + 2)

    def _entry(self, column: int, entry: Entry) -> None:
        text = f"{entry.text}\n{entry.note}" if entry.note else entry.text
        if isinstance(entry.value, datetime):
            style = self.styles(num_format=TIME_FORMAT, align="left")
            self.worksheet.write_datetime(self.row, column, entry.value.replace(tzinfo=None), style)
        elif entry.value is not None:
            decimals = len(entry.text.partition(".")[2])
            self.worksheet.write_number(self.row, column, entry.value, self.styles(num_format=f"{0:.{decimals}f}"))
        elif entry.status and entry.status != "pass":
            self._text(
                column, text, self.styles(bold=True, font_color="#A01C1C" if entry.status == "fail" else "#8A5200")
            )
        elif text:
            self._text(column, text, self.styles(text_wrap=True, num_format="@" if len(text) < 256 else "General"))
        self.widen(column, len(text))

    def _text(self, column: int, text: str, style: Any) -> None:
        text = showable(text)
        if len(text) > _LONGEST_TEXT:
            text = f"{text[: _LONGEST_TEXT - 40]}… (a cell holds no more)"
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup.
            self.worksheet.write_rich_string(self.row, column, text[:1], text[1:2], text[2:], style)
        else:
            self.worksheet.write_string(self.row, column, text, style)
