"""What a ± means, and the budgets behind it."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from thermrig.messages.result import Result, Uncertainty, Value
from thermrig.wording.figures import figure_text, number, two_digits, with_unit
from thermrig_reporting.document import Block, Entry, Grid, GridColumn, Paragraph, amount, facts, grid

# Beyond this many, the periods' budgets would bury the report, and are left to the workbook.
_MOST_PRINTED = 8


def coverage_statement(figures: Iterable[Value]) -> str:
    uncertainties = [figure.uncertainty for figure in figures if figure.uncertainty]
    stated = [each for each in uncertainties if each.expanded > 0]
    factors = sorted({each.coverage_factor for each in stated})
    sentences = []
    if stated:
        level = " (about 95 %)" if factors == [2] else ""
        sentences.append(
            f"± is the expanded uncertainty, with coverage factor k = {' or '.join(map(number, factors))}{level}."
        )
    if any(each.left_out for each in stated):
        sentences.append("It leaves out inputs that have no tolerance; the budget names them.")
    if any(each.left_out and each.expanded <= 0 for each in uncertainties):
        sentences.append("Where no ± is shown, the uncertainty was not evaluated.")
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
    evaluated = {figure: entry for figure, entry in labelled.items() if entry[1].budget}
    few = len(evaluated) <= _MOST_PRINTED
    printed = [figure for figure in evaluated if few or figure in result.values.values()] or [*evaluated][:1]
    for figure, (label, uncertainty) in evaluated.items():
        yield replace(_budget(label, figure, uncertainty), workbook_only=figure not in printed)
    if len(printed) < len(evaluated):
        yield Paragraph(f"The workbook has all {len(evaluated)} budgets, with those of each period.", small=True)
    lacking = ((figure.label, ", ".join(each.left_out)) for figure, (_, each) in labelled.items() if not each.budget)
    yield facts(dict.fromkeys(lacking), "Not evaluated, because no tolerance was given for these inputs")


def _budget(label: str, figure: Value, uncertainty: Uncertainty) -> Grid:
    rows = [
        (
            Entry(each.label),
            amount(each.tolerance),
            Entry(each.unit),
            Entry(each.source),
            Entry(two_digits(each.standard_uncertainty), each.standard_uncertainty),
            amount(each.share, 1),
        )
        for each in uncertainty.budget
    ]
    combined = with_unit(two_digits(uncertainty.expanded / uncertainty.coverage_factor), figure.unit)
    note = f"Combined standard uncertainty {combined}; coverage factor k = {number(uncertainty.coverage_factor)}."
    if uncertainty.left_out:
        note += f" Left out, because no tolerance was given: {', '.join(uncertainty.left_out)}."
    columns = [
        GridColumn("Input", "prose"),
        GridColumn("Tolerance ±", "number"),
        GridColumn("Unit"),
        GridColumn("Source", "prose"),
    ]
    return grid(
        [
            *columns,
            GridColumn("Standard uncertainty", "number", figure.unit),
            GridColumn("Share of variance", "number", "%"),
        ],
        rows,
        title=f"{label}: {figure_text(figure)}",
        note=note,
    )
