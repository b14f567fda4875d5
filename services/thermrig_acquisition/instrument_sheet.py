"""A spreadsheet of instruments: a row for each calibration, or for each point of one."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.equipment import InstrumentSheet
from thermrig.messages.plan import DateOrder, Instrument
from thermrig.plan.instruments import instrument_from
from thermrig.text.encoding import as_utf8
from thermrig.text.letter_case import folded
from thermrig_acquisition.grid import Page, quoted

_HEADINGS = {
    "id": "id, instrument, instrument id, asset, asset number, tag",
    "description": "description, type, make and model",
    "serial_number": "serial number, serial, serial no, s/n",
    "unit": "unit, units",
    "range": "range",
    "tolerance": "tolerance",
    "retired": "retired",
    "calibrated": "calibrated, calibrated on, calibration date, date",
    "due": "due, due on, due date, next due",
    "certificate": "certificate, certificate number, certificate no",
    "laboratory": "laboratory, calibrated by",
    "file": "file, certificate file",
    "result": "result, outcome",
    "reading": "reading",
    "true_value": "true value, reference",
    "correction": "correction, offset",
    "error": "error",
    "gain": "gain",
    "uncertainty": "uncertainty, expanded uncertainty",
    "coverage_factor": "k, coverage factor",
}
_KEY_OF = {heading: key for key, headings in _HEADINGS.items() for heading in headings.split(", ")}
_OF_THE_INSTRUMENT = ("id", "description", "serial_number", "unit", "range", "tolerance", "retired")
_HEADING = re.compile(r"(.*?)\.?\s*(?:[\[(](.*)[\])])?", re.DOTALL)
_DATE = re.compile(r"(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?:[ T]00:00(?::00(?:\.0+)?)?)?")
_NAMED_MONTHS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")
_RANGE = re.compile(r"([-+−]?[\d.,]+)\s*(?:to|\.\.+|…|–|-)\s*([-+−]?\d[\d.,]*)\s*(.*)")
_OF_READING = re.compile(r"%\s*(?:of (?:the )?reading|rdg\.?)", re.IGNORECASE)
_YES_OR_NO = {"retired": {"yes": True, "true": True, "no": False, "false": False}}
_YES_OR_NO["result"] = {"pass": False, "passed": False, "fail": True, "failed": True}


def read_instrument_sheet(file: str, content: bytes, date_order: DateOrder | None = None) -> InstrumentSheet:
    notes: list[str] = []
    with located(file):
        rows = [row for page in _pages(content, notes) for row in _rows(page, notes)]
        if not rows:
            raise InputError('no instrument was found. The first column needs the heading "id", with rows below it.')
        order = date_order or _date_order(rows)
        tables: dict[str, dict[str, Any]] = {}
        for row in rows:
            _enter(row, tables.setdefault(folded(row.text("id")), {"id": row.text("id"), "calibrations": {}}), order)
        return InstrumentSheet(instruments=tuple(map(_instrument, tables.values())), notes=tuple(notes))


@dataclass(frozen=True)
class _Row:
    """Each filled cell by its key: its content, its place, and the unit in its heading."""

    cells: dict[str, tuple[str | float, str, str]]
    has_decimal_commas: bool

    def text(self, key: str) -> str:
        cell = self.cells[key][0] if key in self.cells else ""
        return f"{cell:.15g}" if isinstance(cell, float) else unicodedata.normalize("NFC", cell.strip())

    def error(self, key: str, cause: str) -> InputError:
        return InputError(cause, self.cells[key][1])

    def amount(self, key: str, text: str | None = None) -> tuple[float, str]:
        """The number, and the unit that the cell or else its heading gives."""
        text = (text or self.text(key)).lstrip("± ")
        mark = re.match(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}(?!\d)", text)
        if mark and isinstance(self.cells[key][0], str) and (mark[1] == ".") == self.has_decimal_commas:
            raise self.error(key, f"{quoted(text)} could be in thousands. Write it without that mark.")
        try:
            value, unit = units.split_amount(text.replace(",", ".", 1))
        except InputError:
            raise self.error(key, f"{quoted(text)} is not a number.") from None
        return value, unit or self.cells[key][2]

    def in_unit(self, key: str, wanted: str, *, is_difference: bool, text: str | None = None) -> float:
        value, unit = self.amount(key, text)
        with located(place=self.cells[key][1]):
            if not unit:
                return value
            zero = units.convert(0.0, unit, wanted) if is_difference else 0.0
            return float(f"{units.convert(value, unit, wanted) - zero:.12g}")

    def day(self, key: str, order: DateOrder | None) -> date:
        for form in _NAMED_MONTHS:
            with suppress(ValueError):
                return datetime.strptime(re.sub(r"[-,\s]+", " ", self.text(key)), form).date()
        match = _DATE.fullmatch(self.text(key))
        if match and len(match[1]) < 4 and len(match[4]) == 4 and order not in ("dmy", "mdy"):
            raise self.error(key, f"{match[0]} could have the day or the month first. Say which order dates have.")
        try:
            if not match or 4 not in (len(match[1]), len(match[4])):
                raise ValueError
            first, second, third = map(int, match.group(1, 3, 4))
            if len(match[1]) == 4:
                return date(first, second, third)
            return date(third, second, first) if order == "dmy" else date(third, first, second)
        except ValueError:
            raise self.error(key, f"{quoted(self.text(key))} is not a date such as 2026-03-02.") from None

    def flag(self, key: str) -> bool:
        if (answer := _YES_OR_NO[key].get(self.text(key).casefold())) is None:
            raise self.error(key, f"{quoted(self.text(key))} is not one of {', '.join(_YES_OR_NO[key])}.")
        return answer


def _pages(content: bytes, notes: list[str]) -> list[Page]:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from thermrig_acquisition.files.workbook import workbook_pages

        return workbook_pages(content, notes)
    text = as_utf8(content).content.decode("utf-8-sig", errors="replace").rstrip("\0\x1a")
    try:
        readers = {
            each: csv.reader(io.StringIO(text, newline=""), delimiter=each, skipinitialspace=True) for each in ",;\t"
        }
        pages = [Page(None, [[*row] for row in reader], separator) for separator, reader in readers.items()]
    except csv.Error as error:
        raise InputError(f"this is not a spreadsheet, or its text is damaged: {error}.") from None
    return [max(pages, key=lambda page: max((len(_keys_of(row)) for row in page.rows[:50]), default=0))]


def _keys_of(headings: list[str | float]) -> dict[int, tuple[str, str]]:
    """By column, the key and the unit that each known heading gives."""
    parts = {index: _HEADING.fullmatch(str(cell).strip()) for index, cell in enumerate(headings)}
    return {index: (_KEY_OF[folded(m[1])], m[2] or "") for index, m in parts.items() if m and folded(m[1]) in _KEY_OF}


def _rows(page: Page, notes: list[str]) -> Iterator[_Row]:
    found = ((index, _keys_of(row)) for index, row in enumerate(page.rows))
    top, keys = next(((index, keys) for index, keys in found if len(keys) > 1 and ("id", "") in keys.values()), (0, {}))
    if not keys:
        notes.append(f'The sheet "{page.name}" has no column "id", and was not used.')
        return
    names = [key for key, _ in keys.values()]
    if (twice := next((column for column, (key, _) in keys.items() if names.count(key) > 1), None)) is not None:
        raise InputError("another column has the same meaning. Keep one.", page.place(top, twice))
    headings = {column: cell for column, cell in enumerate(page.rows[top]) if str(cell).strip()}
    notes += [f"The column {quoted(cell)} was not used." for column, cell in headings.items() if column not in keys]
    figures = [str(cell) for row in page.rows[top + 1 :] for cell in row]
    has_commas = page.separator == ";" and not any(re.match(r"[-+]?0\.\d+$|\d+\.\d\d?$", each) for each in figures)
    for index, row in enumerate(page.rows[top + 1 :], start=top + 1):
        filled = {column: cell for column, cell in enumerate(row) if str(cell).strip()}
        if stray := [column for column in filled if column >= len(page.rows[top])]:
            raise InputError("this row has more cells than there are headings.", page.place(index, stray[0]))
        cells = {keys[c][0]: (cell, page.place(index, c), keys[c][1]) for c, cell in filled.items() if c in keys}
        if cells and "id" not in cells:
            raise InputError("this row has no id. Repeat it in each of an instrument's rows.", page.place(index, 0))
        if cells:
            yield _Row(cells, has_commas)


def _date_order(rows: list[_Row]) -> DateOrder | None:
    """Where any date shows it. Dates with points always have the day first."""
    dates = [match for row in rows for key in ("calibrated", "due") if (match := _DATE.fullmatch(row.text(key)))]
    if any(len(each[1]) < 4 and (int(each[1]) > 12 or each[2] == ".") for each in dates):
        return "dmy"
    return "mdy" if any(len(each[1]) < 4 and int(each[3]) > 12 for each in dates) else None


def _enter(row: _Row, instrument: dict[str, Any], order: DateOrder | None) -> None:
    for key in ("description", "serial_number", "unit", "tolerance"):
        in_heading = row.cells[key][2] if key == "tolerance" and key in row.cells else ""
        _put(row, instrument, key, f"{row.text(key)} {in_heading}".strip())
    unit = instrument.get("unit", "")
    if not unit and (figure := next((key for key in ("range", "reading", "correction") if key in row.cells), None)):
        raise row.error(figure, 'this needs the instrument\'s unit, in a column "unit".')
    if "retired" in row.cells:
        _put(row, instrument, "retired", row.flag("retired"))
    if "range" in row.cells:
        if not (ends := _RANGE.fullmatch(row.text("range"))):
            raise row.error("range", f'{quoted(row.text("range"))} is not a range such as "0 to 100".')
        limits = [row.in_unit("range", unit, is_difference=False, text=f"{end} {ends[3]}") for end in ends.group(1, 2)]
        _put(row, instrument, "range", limits)
    if "calibrated" in row.cells:
        day, failed = row.day("calibrated", order), "result" in row.cells and row.flag("result")
        calibration = instrument["calibrations"].setdefault((day, failed), {"calibrated": day, "failed": failed})
        _enter_calibration(row, calibration, unit, order)
    elif stray := [key for key in row.cells if key not in _OF_THE_INSTRUMENT]:
        raise row.error(stray[0], 'this needs the day of the calibration, in a column "calibrated".')


def _enter_calibration(row: _Row, calibration: dict[str, Any], unit: str, order: DateOrder | None) -> None:
    for key in ("certificate", "laboratory", "file"):
        _put(row, calibration, key, row.text(key))
    if "due" in row.cells:
        _put(row, calibration, "due", row.day("due", order))
    for key in {"gain", "coverage_factor"} & row.cells.keys():
        _put(row, calibration, key, row.in_unit(key, "", is_difference=False))
    if "uncertainty" in row.cells:
        value, given = row.amount("uncertainty")
        is_relative = _OF_READING.fullmatch(given) or (given == "%" and unit != "%")
        name = "relative_uncertainty" if is_relative else "uncertainty"
        value = value if is_relative else row.in_unit("uncertainty", unit, is_difference=True)
        # A certificate gives one for each point, and the greatest holds for all.
        calibration[name] = max(value, calibration.get(name, value))
    _enter_correction(row, calibration, unit)


def _enter_correction(row: _Row, calibration: dict[str, Any], unit: str) -> None:
    """The correction is added to the reading. The error is the reading less the true value, so it is taken off."""
    reading = row.in_unit("reading", unit, is_difference=False) if "reading" in row.cells else None
    corrections = {
        key: sign * row.in_unit(key, unit, is_difference=True)
        for key, sign in (("correction", 1), ("error", -1))
        if key in row.cells
    }
    if "true_value" in row.cells:
        if reading is None:
            raise row.error("true_value", 'this needs what the instrument showed, in a column "reading".')
        corrections["true_value"] = row.in_unit("true_value", unit, is_difference=False) - reading
    if not corrections:
        if reading is not None:
            raise row.error("reading", 'this needs its "true value", its "correction" or its "error".')
        return
    (key, correction), *others = corrections.items()
    if any(abs(other - correction) > 1e-9 * max(1, abs(reading or 0)) for _, other in others):
        raise row.error(key, "this disagrees with the row's other figures. The true value is reading + correction.")
    if reading is None:
        _put(row, calibration, "offset", correction, key)
    else:
        calibration.setdefault("table", []).append([reading, float(f"{reading + correction:.12g}")])


def _put(row: _Row, table: dict[str, Any], name: str, value: Any, key: str = "") -> None:
    if value != "" and table.setdefault(name, value) != value:
        raise row.error(key or name, f"an earlier row gives {quoted(table[name])} for the same thing.")


def _instrument(table: dict[str, Any]) -> Instrument:
    calibrations = list(table["calibrations"].values())
    for calibration in calibrations:
        if len(calibration.get("table", ())) == 1:
            reading, true = calibration.pop("table")[0]
            calibration["offset"] = float(f"{true - reading:.12g}")
    try:
        return instrument_from(table | {"calibrations": calibrations})
    except InputError as error:
        raise InputError(f"{error.place.split()[-1]} {error.cause}", f'instrument "{table["id"]}"') from None
