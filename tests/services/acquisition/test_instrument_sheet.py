import csv
import io
from datetime import date

import pytest
import xlsxwriter

from thermrig.errors import InputError
from thermrig.messages.plan import DatedCalibration, Instrument
from thermrig_acquisition.instrument_sheet import read_instrument_sheet

DAY, DUE = date(2026, 1, 15), date(2027, 1, 14)
ROWS = [
    [
        "ID",
        "Description",
        "Serial No.",
        "Unit",
        "Range",
        "Tolerance",
        "Calibrated",
        "Due",
        "Reading",
        "Error",
        "Uncertainty",
        "Shelf",
    ],
    ["PRT-7", "Pt100, 4-wire; 6 mm", "0471", "°C", "-10 to 110", "0.1 K", DAY, DUE, 0.0, -0.02, 0.03, "B"],
    ["PRT-7", "", "", "", "", "", DAY, "", 100.0, 0.05, "0.072 °F", ""],
    ["GM-1", "Gas meter", "", "m³", "", "", DAY, DUE, "", "", "0.3 %", ""],
    ["CO2-1", "Analyser", "", "%", "0–20", "", DAY, "", "", "0.1", "0.05 %", ""],
]
EXPECTED = (
    Instrument(
        id="PRT-7",
        description="Pt100, 4-wire; 6 mm",
        serial_number="0471",
        unit="°C",
        range=(-10, 110),
        tolerance="0.1 K",
        # The true value is the reading less its error, and 0.072 °F is 0.04 K.
        calibrations=(DatedCalibration(calibrated=DAY, due=DUE, table=((0, 0.02), (100, 99.95)), uncertainty=0.04),),
    ),
    Instrument(
        id="GM-1",
        description="Gas meter",
        unit="m³",
        calibrations=(DatedCalibration(calibrated=DAY, due=DUE, relative_uncertainty=0.3),),
    ),
    Instrument(
        id="CO2-1",
        description="Analyser",
        unit="%",
        range=(0, 20),
        calibrations=(DatedCalibration(calibrated=DAY, offset=-0.1, uncertainty=0.05),),
    ),
)


def as_text(separator=",", dates="%Y-%m-%d", mark=".", encoding="utf-8"):
    def cell(value):
        return (
            value.strftime(dates)
            if isinstance(value, date)
            else str(value).replace(".", mark)
            if isinstance(value, float)
            else value
        )

    csv.writer(text := io.StringIO(), delimiter=separator).writerows(
        [["Register"], [], *([*map(cell, row)] for row in ROWS)]
    )
    return text.getvalue().encode(encoding)


def as_workbook():
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(ROWS):
            sheet.write_row(index + 1, 1, row)
        # What a spreadsheet makes of a typed "0.3 %".
        sheet.write(4, 11, 0.003, book.add_format({"num_format": "0.0%"}))
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        as_text(),
        as_text(";", "%d.%m.%Y", ",", "cp1252"),
        as_text("\t", "%m/%d/%Y", encoding="utf-16"),
        as_text(dates="%d/%m/%Y", encoding="utf-8-sig"),
        as_workbook(),
    ],
    ids=["plain", "German", "American", "British", "xlsx"],
)
def test_a_register_is_read_however_it_was_saved(content):
    sheet = read_instrument_sheet("register", content)
    assert (sheet.instruments, sheet.notes) == (EXPECTED, ('The column "Shelf" was not used.',))


def test_dates_that_could_be_either_need_their_order():
    content = b"id,calibrated\nA,02/03/2026\n"
    with pytest.raises(InputError, match="line 2, cell 2: 02/03/2026 could have the day or the month first"):
        read_instrument_sheet("r.csv", content)
    days = [read_instrument_sheet("r.csv", content, order).instruments[0].calibrations[0] for order in ("dmy", "mdy")]
    assert [each.calibrated for each in days] == [date(2026, 3, 2), date(2026, 2, 3)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,T\n0,1", "no instrument was found"),
        ("id,unit\nA,K\n,K", "line 3, cell 1: this row has no id"),
        ("id,unit,due\nA,K,2026-03-02", "cell 3: this needs the day of the calibration"),
        ("id,calibrated\nA,2026-02-30", "is not a date"),
        ("id,serial\nA,1\nA,2", 'line 3, cell 2: an earlier row gives "1"'),
        ("id,unit,date,correction\nA,K,2026-03-02,0,5", "more cells than there are headings"),
        ('id,unit,range\nA,Pa,"0 to 1,000"', "could be in thousands"),
        ("id,unit,date,correction\nA,K,2026-03-02,1 mbar", "cannot be converted"),
        ("id,unit,date,reading,reference,correction\nA,K,2026-03-02,10,10.1,-0.1", "disagrees"),
        ("id,date,result\nA,2026-03-02,so-so", "is not one of pass"),
        ("id,offset,correction\nA,1,1", "the same meaning"),
    ],
)
def test_a_wrong_cell_is_named(text, words):
    with pytest.raises(InputError, match=f"^r.csv: .*{words}"):
        read_instrument_sheet("r.csv", text.encode())


@pytest.mark.parametrize("written", ["5 Jan 2026", "05-JAN-2026", "5 January 2026", "Jan 5, 2026"])
def test_a_month_may_be_written_as_its_name(written):
    (instrument,) = read_instrument_sheet("r.csv", f'id,calibrated\nPRT-7,"{written}"\n'.encode()).instruments
    assert instrument.calibrations[0].calibrated.isoformat() == "2026-01-05"
