"""A blank sheet for readings by hand: a PDF to print, or a workbook to type into."""

import io
from importlib.resources import files
from typing import Literal, TypeAlias

import msgspec

from thermrig.plan.hand_sheet import HandSheet

SheetFormat: TypeAlias = Literal["pdf", "xlsx"]


def blank_sheet(sheet: HandSheet, kind: SheetFormat) -> bytes:
    return _pdf(sheet) if kind == "pdf" else _workbook(sheet)


def _pdf(sheet: HandSheet) -> bytes:
    import font_source_sans_pro
    import typst

    fonts = typst.Fonts(include_system_fonts=False, font_paths=[font_source_sans_pro.font_directory])
    source = files(__package__).joinpath("blank_sheet.typ").read_bytes()
    pdf: bytes = typst.compile(source, font_paths=fonts, sys_inputs={"sheet": msgspec.json.encode(sheet).decode()})
    return pdf


def _workbook(sheet: HandSheet) -> bytes:
    """It has only the headings, so that it is an ordinary log once it is filled in."""
    import xlsxwriter

    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        page, bold = book.add_worksheet("Readings"), book.add_format({"bold": True})
        page.set_column(0, 0, 20, book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}))
        for index, heading in enumerate(["time", *(column.heading for column in sheet.columns)]):
            page.write_string(0, index, heading, bold)
            if index:
                page.set_column(index, index, len(heading) + 3)
        page.freeze_panes(1, 1)
    return file.getvalue()
