"""What must be seen to in an xlsx or ods file before its cells are read: its true size, and its percentages."""

import io
import re
import struct
import zipfile
from collections.abc import Callable

from thermrig_acquisition import limits

_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml|content\.xml")
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d+)"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_NUMBER = rb"(?P<number>-?[\d.]+(?:[eE][-+]?\d+)?)"
_XLSX_CELL = re.compile(
    rb'<c (?P<place>r="\w+" )?s="(?P<style>\d+)"(?: t="n")?>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>%s</v></c>' % _NUMBER
)
_ODS_PERCENTAGE = re.compile(rb'<table:table-cell [^>]*office:value-type="percentage"[^>]*>')
_SIZES_FOLLOW = 8
_BUILT_IN_PERCENTAGES = (b"9", b"10")


def prepared(content: bytes) -> bytes:
    """A cell that shows 9.5 % holds 0.095, and calamine tells no formats. So such cells are given to it as text."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.refuse_above(limits.UNPACKED_WORKBOOK_BYTES, unpacked, "bytes when unpacked")
        names = archive.namelist()
        for name in names:
            if name.startswith("xl/") and _SHEET.fullmatch(name):
                _refuse_far_cells(archive, name)
        rewrite = _percentages_as_text(archive) or (None if _headers_agree(archive, content) else bytes)
        if rewrite is None:
            return content
        with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for name in dict.fromkeys(names):
                copy.writestr(name, rewrite(archive.read(name)) if _SHEET.fullmatch(name) else archive.read(name))
    return file.getvalue()


def _headers_agree(archive: zipfile.ZipFile, content: bytes) -> bool:
    """A ZIP file describes each member twice. Spreadsheets overlook a difference, but calamine refuses the file."""
    entry = archive.start_dir
    for member in archive.infolist():
        # From the version to the sizes. The checksum and the sizes may follow the data instead.
        length = 10 if member.flag_bits & _SIZES_FOLLOW else 22
        if (
            content[member.header_offset + 4 : member.header_offset + 4 + length]
            != content[entry + 6 : entry + 6 + length]
        ):
            return False
        entry += 46 + sum(struct.unpack_from("<3H", content, entry + 28))
    return True


def _refuse_far_cells(archive: zipfile.ZipFile, name: str) -> None:
    """A sheet is unpacked as a full rectangle, so one stray cell far away can take all memory."""
    with archive.open(name) as member:
        stated = _DIMENSION.findall(member.read(4096))
    if not stated or _area(stated) > limits.WORKBOOK_CELLS:
        area = _area(_FILLED_CELL.findall(archive.read(name)))
        limits.refuse_above(limits.WORKBOOK_CELLS, area, "cells up to a sheet's last filled one")


def _area(references: list[tuple[bytes, bytes]]) -> int:
    letters = max({column for column, _ in references}, key=lambda column: (len(column), column), default=b"")
    columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
    return int(columns) * max((int(row) for _, row in references), default=0)


def _percentages_as_text(archive: zipfile.ZipFile) -> Callable[[bytes], bytes] | None:
    names = archive.namelist()
    if "content.xml" in names and b'"percentage"' in archive.read("content.xml"):
        return lambda sheet: _ODS_PERCENTAGE.sub(_ods_text, sheet)
    if "xl/styles.xml" in names and (styles := _percentage_styles(archive.read("xl/styles.xml"))):
        return lambda sheet: _XLSX_CELL.sub(
            lambda cell: _xlsx_text(cell) if cell["style"] in styles else cell[0], sheet
        )
    return None


def _percentage_styles(styles: bytes) -> set[bytes]:
    formats = set(_BUILT_IN_PERCENTAGES)
    for tag in re.findall(rb"<numFmt [^>]*>", styles):
        # A quoted or escaped sign is only printed, and scales nothing.
        if b"%" in re.sub(rb"&quot;.*?&quot;|\\.", b"", tag):
            formats.update(re.findall(rb'numFmtId="(\d+)"', tag))
    cell_styles = re.findall(rb"<xf\b[^>]*>", styles.partition(b"<cellXfs")[2].partition(b"</cellXfs")[0])
    used = (re.findall(rb'numFmtId="(\d+)"', tag) for tag in cell_styles)
    return {b"%d" % index for index, found in enumerate(used) if formats.intersection(found)}


def _shown(number: bytes) -> bytes:
    return b"%.14e %%" % (100 * float(number))


def _xlsx_text(cell: re.Match[bytes]) -> bytes:
    return b'<c %st="inlineStr"><is><t>%s</t></is></c>' % (cell["place"] or b"", _shown(cell["number"]))


def _ods_text(cell: re.Match[bytes]) -> bytes:
    tag = cell[0].replace(b'"percentage"', b'"string"')
    return re.sub(b'office:value="%s"' % _NUMBER, lambda value: b'office:string-value="%s"' % _shown(value[1]), tag)
