"""The working as live formulas, each in a named cell. A formula is made only of numbers and of names that we chose."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

from xlsxwriter.utility import xl_rowcol_to_cell

from thermrig.messages.result import Check, Result
from thermrig.messages.working import CheckSteps, Step
from thermrig.wording.formulas import Formula, OneLine, parsed
from thermrig.wording.working import ShownStep, value_text
from thermrig_reporting.document import Entry
from thermrig_reporting.spreadsheet.sheet import BLUE, INPUT_STYLE, Worksheet

SHEET = "Working"
CHANGED = "inputs_changed"
_FIRST_ROW, _VALUE_COLUMN, _REPORTED_COLUMN = 4, 3, 7
_LONGEST_FORMULA = 8000
_SHORTEST_RANGE = 6
# What a spreadsheet would take for a cell, such as co2 or r1c1, or for a word of its own.
_NOT_A_NAME = re.compile(r"[a-z]{1,3}\d+|(r|c|rc)(\d.*)?|true|false|\d.*|")
_FUNCTIONS = {"mean": "AVERAGE"}
_INTRODUCTION = (
    "The shaded cells here, and the readings, are the inputs. Change one, and every value follows. What the standard "
    "decided stays as it was: the periods, the choice of equations and runs, the uncertainties, and all words."
)
_FOLLOWS = "The cell follows that method near the tested values, and shows #N/A further off."


class Cells:
    """Where each step stands and what its cell is called. Steps of one kind stand together, to make ranges."""

    def __init__(self, result: Result) -> None:
        self.steps = steps = result.working.steps
        periods = {period.name for period in result.periods}
        groups: dict[str, int] = {}
        for step in steps:
            group = step.scope if step.scope in periods else step.scope and step.label
            groups.setdefault(group, len(groups))

        def place(index: int) -> tuple[int, int]:
            step = steps[index]
            if not step.scope:
                return (0 if step.source else 2), 0
            return 1, groups[step.scope if step.scope in periods else step.label]

        self.order = sorted(range(len(steps)), key=place)
        self.rows = {index: row for row, index in enumerate(self.order, start=_FIRST_ROW)}
        self.names: dict[int, str] = {}
        self._taken = {CHANGED}
        for key, figure in result.values.items():
            if figure.step is not None and figure.step not in self.names:
                self.names[figure.step] = self._free(key)
        for index, step in enumerate(steps):
            if index not in self.names:
                self.names[index] = self._free(f"{step.name or step.label} {step.scope}")

    def address(self, index: int) -> str:
        return str(xl_rowcol_to_cell(self.rows[index], _VALUE_COLUMN))

    def _free(self, words: str) -> str:
        plain = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
        wanted = re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")[:60]
        name = wanted = f"value_{wanted}" if _NOT_A_NAME.fullmatch(wanted) else wanted
        count = 1
        while name in self._taken:
            count += 1
            name = f"{wanted}_{count}"
        self._taken.add(name)
        return name


class _InCells(OneLine):
    signs = {"+": "+", "-": "-", "*": "*", "/": "/", "**": "^"}

    def __init__(self, cells: Cells, name: Callable[[int], str]) -> None:
        self._cells, self._name = cells, name

    def step(self, index: int) -> str:
        return self._name(index)

    def number(self, value: float) -> str:
        return super().number(value).upper()

    def function(self, name: str, operands: Sequence[Formula]) -> str:
        return f"{_FUNCTIONS.get(name, name.upper())}({','.join(self._arguments(operands))})"

    def _arguments(self, operands: Sequence[Formula]) -> Iterator[str]:
        """A function takes at most 255, so cells that stand in a row become a range."""
        rows, runs = self._cells.rows, list[list[Formula]]()
        for each in operands:
            last = runs[-1][-1] if runs else None
            if isinstance(each, int) and isinstance(last, int) and rows[each] == rows[last] + 1:
                runs[-1].append(each)
            else:
                runs.append([each])
        for first, *others in runs:
            if len(others) >= _SHORTEST_RANGE - 1 and isinstance(first, int) and isinstance(others[-1], int):
                yield f"{self._cells.address(first)}:{self._cells.address(others[-1])}"
            else:
                yield from map(self.text, (first, *others))


def write_working(sheet: Worksheet, result: Result, cells: Cells, from_log: Callable[[Step], tuple[str, str]]) -> None:
    """`from_log` gives the formula of a step that comes from readings, or none, and a remark on it."""
    for column, width in enumerate((44, 16, 10, 14, 10, 18, 60, 14, 36)):
        sheet.widen(column, width)
    sheet.paragraph(_INTRODUCTION)
    last = _FIRST_ROW + len(cells.order)
    now, reported = (f"{column}{_FIRST_ROW + 1}:{column}{last}" for column in "DH")
    sheet.book.define_name(CHANGED, f"={SHEET}!$D${sheet.row + 1}")
    changed = f"IFERROR(SUMPRODUCT(--(ABS({now}-{reported})>1E-9*(ABS({reported})+1E-3))),1)"
    sheet.entries((Entry("Values that differ from the report"), Entry(), Entry(), Entry("0", 0, formula=changed)))
    heads = ["Quantity", "Of", "Symbol", "Value", "Unit", "Clause", "From", "As reported", "Name of the cell"]
    sheet.heads(heads, right=[head in ("Value", "As reported") for head in heads])
    assert sheet.row == _FIRST_ROW
    sheet.worksheet.freeze_panes(sheet.row, 1)
    for index in cells.order:
        _write_step(sheet, ShownStep(result, index), cells, from_log)
    if result.working.checks:
        sheet.row += 1
        sheet.line("Limits", bold=True, font_size=13, font_color=BLUE)
        heads = ["Check", "Of", "Status", "Value", "Unit", "Clause", "Lower limit", "Upper limit"]
        sheet.heads(heads, right=[head in ("Value", "Lower limit", "Upper limit") for head in heads])
    for each in result.working.checks:
        _write_check(sheet, result.checks[each.check], each, cells)


def _write_step(sheet: Worksheet, shown: ShownStep, cells: Cells, from_log: Callable[[Step], tuple[str, str]]) -> None:
    step, name, origin = shown.step, cells.names[shown.index], shown.origin
    if step.formula:
        tree = parsed(step.formula)
        formula = _InCells(cells, cells.names.__getitem__).text(tree)
        if len(formula) > _LONGEST_FORMULA:
            formula = _InCells(cells, cells.address).text(tree)
    elif step.readings:
        formula, remark = from_log(step)
        origin = f"{origin}. {remark}" if remark else origin
    else:
        formula = _following(step, cells)
        origin = f"{origin}. {_FOLLOWS}" if formula else origin
    sheet.book.define_name(name, f"={SHEET}!{xl_rowcol_to_cell(sheet.row, _VALUE_COLUMN, True, True)}")
    style = sheet.styles(num_format=_format_of(step))
    if formula:
        sheet.formula(_VALUE_COLUMN, formula, step.value, style)
    else:
        sheet.worksheet.write_number(sheet.row, _VALUE_COLUMN, step.value, sheet.styles(**INPUT_STYLE))
    sheet.worksheet.write_number(sheet.row, _REPORTED_COLUMN, step.value, style)
    sheet.words([step.label, step.scope, step.symbol, "", step.unit, shown.reference, origin, "", name])


def _format_of(step: Step) -> str:
    text = value_text(step)
    return "General" if "e" in text else f"{0:.{len(text.partition('.')[2])}f}"


def _following(step: Step, cells: Cells) -> str:
    """A table or a curve, as a polynomial in the change of each of its inputs."""
    if not step.responses:
        return ""
    write = _InCells(cells, cells.names.__getitem__).text
    total: Formula = step.value
    beyond = []
    for index, response in zip(step.inputs, step.responses, strict=True):
        change = ("-", index, cells.steps[index].value)
        beyond.append(f"{write(('abs', change))}>{write(response.reach)}")
        for power, coefficient in enumerate(response.coefficients, start=1):
            total = ("+", total, ("*", coefficient, change if power == 1 else ("**", change, float(power))))
    return f"IF(OR({','.join(beyond)}),NA(),{write(total)})"


def _write_check(sheet: Worksheet, check: Check, steps: CheckSteps, cells: Cells) -> None:
    row, general = sheet.row + 1, sheet.styles(num_format="General")
    # As in the calculation, a value on its limit meets it.
    bounds = [f"D{row}>=G{row}-1E-9*ABS(G{row})-1E-12"] if check.lower is not None else []
    bounds += [f"D{row}<=H{row}+1E-9*ABS(H{row})+1E-12"] if check.upper is not None else []
    status = f'IF(AND({",".join(bounds or ["TRUE"])}),"Met","Not met")'
    sheet.formula(2, status, "Met" if check.status == "pass" else "Not met", sheet.styles(bold=True))
    for column, value, step in (
        (3, check.value, steps.value),
        (6, check.lower, steps.lower),
        (7, check.upper, steps.upper),
    ):
        if value is not None and step is not None:
            sheet.formula(column, cells.names[step], value, general)
        elif value is not None:
            sheet.worksheet.write_number(sheet.row, column, value, general)
    sheet.words([check.name, check.period or "", "", "", check.unit, check.clause])
