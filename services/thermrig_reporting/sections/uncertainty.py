"""What a ± means, and the budgets behind it."""

import math
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from thermrig.messages.result import Contribution, Result, Uncertainty, Value
from thermrig.wording.figures import NOT_KNOWN, figure_text, number, two_digits, with_unit
from thermrig_reporting.document import Block, Entry, Grid, GridColumn, Paragraph, Row, amount, facts, grid

# Beyond this many, the periods' budgets would bury the report, and are left to the workbook.
_MOST_PRINTED = 8
# Of a long budget, the inputs under this % of the variance share one row.
_MOST_ROWS, _SMALL_SHARE = 8, 0.5


def coverage_statement(figures: Iterable[Value]) -> str:
    uncertainties = [figure.uncertainty for figure in figures if figure.uncertainty]
    stated = [each for each in uncertainties if each.expanded > 0 and each.is_known]
    factors = sorted({each.coverage_factor for each in stated})
    sentences = []
    if stated:
        usual = all(each.coverage_factor == 2 or each.degrees_of_freedom for each in stated)
        which = " or ".join(map(number, factors)) if len(factors) < 3 else f"{factors[0]:g} to {factors[-1]:g}"
        sentences.append(f"± is the expanded uncertainty, with coverage factor k = {which}{' (about 95 %)' * usual}.")
    if any(each.left_out for each in stated):
        sentences.append("It leaves out inputs that have no tolerance; the budget names them.")
    if not all(each.is_known for each in uncertainties):
        sentences.append(f"An uncertainty is {NOT_KNOWN} where no instrument has a tolerance or a certificate.")
    return " ".join(sentences)


def budgets(result: Result) -> Iterator[Block]:
    """Each budget once: a figure of the test is often that of one period."""
    labelled: dict[Value, tuple[str, Uncertainty]] = {}
    seen: set[tuple[float, Uncertainty]] = set()
    for period, figures in [("", result.values), *((each.name, each.values) for each in result.periods)]:
        for figure in figures.values():
            if figure.uncertainty and (figure.value, figure.uncertainty) not in seen:
                seen.add((figure.value, figure.uncertainty))
                labelled[figure] = (f"{figure.label}, {period}" if period else figure.label, figure.uncertainty)
    evaluated = {figure: entry for figure, entry in labelled.items() if entry[1].budget and entry[1].is_known}
    few = len(evaluated) <= _MOST_PRINTED
    printed = [figure for figure in evaluated if few or figure in result.values.values()] or [*evaluated][:1]
    for figure, (label, uncertainty) in evaluated.items():
        if figure in printed:
            yield replace(_budget(label, figure, uncertainty, whole=False), pages_only=True)
        yield replace(_budget(label, figure, uncertainty, whole=True), workbook_only=True)
    if len(printed) < len(evaluated):
        yield Paragraph(f"The workbook has all {len(evaluated)} budgets, with those of each period.", small=True)
    lacking = ((figure.label, ", ".join(each.left_out)) for figure, (_, each) in labelled.items() if not each.is_known)
    yield facts(dict.fromkeys(lacking), "Not known, because no tolerance was given for these inputs")


def _budget(label: str, figure: Value, uncertainty: Uncertainty, *, whole: bool) -> Grid:
    small = [each for each in uncertainty.budget[_MOST_ROWS // 2 :] if each.share < _SMALL_SHARE]
    small = small if not whole and len(small) > 1 and len(uncertainty.budget) > _MOST_ROWS else []
    rows = [_row(each) for each in uncertainty.budget[: len(uncertainty.budget) - len(small)]]
    if small:
        rest = math.hypot(*(each.standard_uncertainty for each in small))
        words = Entry(f"{len(small)} smaller inputs, which the workbook lists")
        rows.append((words, *[Entry()] * 5, Entry(two_digits(rest)), amount(sum(e.share for e in small), 1), Entry()))
    combined = with_unit(two_digits(uncertainty.expanded / uncertainty.coverage_factor), figure.unit)
    freedom = uncertainty.degrees_of_freedom
    note = f"Combined standard uncertainty {combined}; "
    note += f"effective degrees of freedom {_freedom(freedom)}; " if freedom else ""
    note += f"coverage factor k = {number(uncertainty.coverage_factor)}."
    if uncertainty.left_out:
        note += f" Left out, because no tolerance was given: {', '.join(uncertainty.left_out)}."
    columns = [
        GridColumn("Input", "prose"),
        GridColumn("Size ±", "number"),
        GridColumn("Unit"),
        GridColumn("Source", "prose"),
        GridColumn("Divisor", "number"),
        GridColumn("Sensitivity", "number"),
        GridColumn("Standard uncertainty", "number", figure.unit),
        GridColumn("Share of variance", "number", "%"),
        GridColumn("Degrees of freedom", "number"),
    ]
    return grid(columns, rows, title=f"{label}: {figure_text(figure)}", note=note)


def _row(each: Contribution) -> Row:
    sensitivity = each.standard_uncertainty * each.divisor / each.tolerance if each.tolerance else None
    return (
        Entry(each.label),
        amount(each.tolerance, digits=3 if each.kind in ("scatter", "resolution") else 4),
        Entry(each.unit),
        Entry(each.source),
        Entry("√3") if math.isclose(each.divisor, math.sqrt(3)) else amount(each.divisor),
        amount(sensitivity, digits=3),
        Entry(two_digits(each.standard_uncertainty), each.standard_uncertainty),
        amount(each.share, 1),
        Entry(_freedom(each.degrees_of_freedom) if each.degrees_of_freedom else ""),
    )


def _freedom(degrees: float) -> str:
    return "over 1000" if degrees > 1000 else str(math.floor(degrees + 1e-9))
