"""A plain comma-separated log or table, saved again as other programs would."""

import csv
import io
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import xlwt
from nptdms import ChannelObject, TdmsWriter
from odf import opendocument, table

from tests.services.acquisition.reading import xlsx


def parsed(content):
    """The header, and rows of a time and numbers. None is an empty cell."""
    header, *rows = csv.reader(io.StringIO(content.decode()))
    return header, [[datetime.fromisoformat(c) if ":" in c else float(c) if c else None for c in row] for row in rows]


def names_and_units(header):
    return zip(*((name.partition(" [")[0], name.partition(" [")[2].rstrip("]")) for name in header), strict=True)


def delimited(separator=",", number=repr, time=str, encoding="utf-8", end="\n", above=(), below=(), units_row=False):
    def save(header, rows):
        def text(cell):
            return "" if cell is None else time(cell) if isinstance(cell, datetime) else number(cell)

        head = list(names_and_units(header)) if units_row else [header]
        file = io.StringIO(newline="")
        writer = csv.writer(file, delimiter=separator, lineterminator=end)
        writer.writerows([*above, *head, *([*map(text, row)] for row in rows), *below])
        return file.getvalue().replace("³", "3" if encoding == "cp932" else "³").encode(encoding)

    return save


def comma(number):
    return repr(number).replace(".", ",")


def grouped(number):
    return f"{number:,.7f}"


def serial(time):
    return f"{(time - datetime(1899, 12, 30)) / timedelta(days=1):.7f}"


def as_xlsx(header, rows):
    return xlsx(Notes=[["Rig 2"]], Data=[["Test log"], [], header, *rows])


def as_xls(header, rows):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    styles = {datetime: xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm:ss")}
    for number, row in enumerate([header, *rows]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, styles.get(type(cell), xlwt.Style.default_style))
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_ods(header, rows):
    """Columns in % are formatted as percentages."""
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Data")
    for row in [header, *rows]:
        sheet.addElement(line := table.TableRow())
        for name, cell in zip(header, row, strict=True):
            if isinstance(cell, float):
                kind = (
                    {"valuetype": "percentage", "value": cell / 100}
                    if "%" in name
                    else {"valuetype": "float", "value": cell}
                )
            elif isinstance(cell, datetime):
                kind = {"valuetype": "date", "datevalue": cell.isoformat()}
            else:
                kind = {"valuetype": "string", "stringvalue": cell} if cell else {}
            line.addElement(table.TableCell(**kind))
    book.spreadsheet.addElement(sheet)
    book.write(file := io.BytesIO())
    return file.getvalue()


def as_parquet(header, rows):
    pl.DataFrame(rows, schema=header, orient="row", infer_schema_length=None).write_parquet(file := io.BytesIO())
    return file.getvalue()


def as_tdms(header, rows):
    channels = [
        ChannelObject("Data", name, np.array(cells, dtype=float if unit else "datetime64[us]"), {"unit_string": unit})
        for name, unit, cells in zip(*names_and_units(header), zip(*rows, strict=True), strict=True)
    ]
    with TdmsWriter(file := io.BytesIO()) as writer:
        writer.write_segment(channels)
    return file.getvalue()


def as_lvm(header, rows):
    names, units = names_and_units(header)
    start = rows[0][0]
    above = [["LabVIEW Measurement"], ["Decimal_Separator", ","], ["Date", *[f"{start:%Y/%m/%d}"] * len(names)]]
    above += [["Time", *[f"{start:%X}"] * len(names)], ["Y_Unit_Label", *units[1:]], ["***End_of_Header***"]]
    save = delimited("\t", comma, lambda time: comma((time - start).total_seconds()), "cp1252", "\r\n", above)
    return save(["X_Value", *names[1:], "Comment"], rows)


def as_toa5(header, rows):
    names, units = names_and_units(header)
    above = [["TOA5", "Rig", "CR1000X"], ["TIMESTAMP", *names[1:]], ["TS", *units[1:]]]
    return delimited(above=above)(["", *["Smp"] * len(names[1:])], rows)


def as_tag_rows(header, rows):
    cells = ([name, row[0], cell, "Good"] for row in rows for name, cell in zip(header[1:], row[1:], strict=True))
    return delimited(";", str)(["Tag", "Timestamp", "Value", "Quality"], [row for row in cells if row[2] is not None])


FOR_TABLES_TOO = {
    "UTF-16 with tabs": delimited("\t", encoding="utf-16", end="\r\n"),
    "UTF-16 without a mark": delimited(encoding="utf-16-be"),
    "German": delimited(";", comma, lambda time: f"{time:%d.%m.%Y %X}", "cp1252", "\r\n"),
    "quoted decimal commas": delimited(number=comma, end="\r"),
    "American": delimited(number=grouped, time=lambda time: f"{time:%m/%d/%Y %I:%M:%S %p}", encoding="utf-8-sig"),
    "titles, units and totals": delimited(
        above=[["# Rig 2"], ["Exported", "2026-03-09 10:00"], ["Interval", 60], []],
        below=[[], ["Total", 1, 2], ["End of data"]],
        units_row=True,
    ),
    "xlsx": as_xlsx,
    "xls": as_xls,
    "ods": as_ods,
    "Parquet": as_parquet,
}
FORMS = FOR_TABLES_TOO | {
    "Shift-JIS": delimited(time=lambda time: f"{time:%Y/%m/%d %X}", encoding="cp932", above=[["試験データ"]]),
    "day first": delimited(time=lambda time: f"{time:%d/%m/%y %X}"),
    "month names": delimited(time=lambda time: f"{time:%d-%b-%Y %X}"),
    "serial dates": delimited(time=serial),
    "Unix time": delimited(time=lambda time: str(int(time.replace(tzinfo=UTC).timestamp()))),
    "times of day": delimited(time=lambda time: f"{time:%X}"),
    "TDMS": as_tdms,
    "LVM": as_lvm,
    "TOA5": as_toa5,
    "one tag to a row": as_tag_rows,
}
