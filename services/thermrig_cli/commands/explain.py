from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, validators

from thermrig.messages.dataset import Dataset
from thermrig.messages.result import Result
from thermrig.wording.figures import figure_text
from thermrig.wording.verdicts import line_of
from thermrig.wording.working import ROUNDING_NOTE, ShownStep
from thermrig.workflows.explaining import figure_named, readings_of
from thermrig_cli.output.progress import reading_progress
from thermrig_cli.output.terminal import plain, print_table, terminal
from thermrig_pipeline import stages

_INDENT = "    "


def explain(
    plan: Path,
    figure: str | None = None,
    /,
    *,
    period: str | None = None,
    depth: Annotated[int | None, Parameter(validator=validators.Number(gte=0))] = None,
    readings: Path | None = None,
) -> None:
    """Show how a figure was calculated, and each of its inputs in turn, down to the columns of the log.

    Parameters
    ----------
    plan
        The test plan, a TOML file.
    figure
        The figure's name, such as efficiency_net or ratings.1.heat, or a step's number, such as s12. A step that comes
        from the log lists its readings. Without a figure, the names are listed.
    period
        The period that the figure belongs to.
    depth
        Open only so many levels of inputs.
    readings
        A log to use instead of the plan's own.
    """
    text, files = stages.load(plan, readings)
    with reading_progress(files):
        dataset, result = stages.dataset_and_result(text, files)
    if figure is None:
        print_table(("Figure", "What it is"), _names(result))
        return
    value, step = figure_named(result, figure, period)
    console = terminal()
    if value:
        console.print(plain(f"{value.label}: {figure_text(value)}", "bold"))
    console.print(plain(f"Verdict: {line_of(result).heading}"), end="\n\n")
    if step is None:
        console.print("The calculation recorded no working for this figure. These are the inputs of the test.")
        inputs = (ShownStep(result, index) for index in range(len(result.working.steps)))
        lines = [line for each in inputs if each.is_input for line in _lines(each, 0, set())]
    else:
        lines = [*_lines(ShownStep(result, step), depth, set()), *_readings(ShownStep(result, step), dataset)]
    for line in (*lines, "", ROUNDING_NOTE):
        console.print(plain(line), soft_wrap=True)


def _names(result: Result) -> Iterator[tuple[str, str]]:
    yield from ((name, each.label) for name, each in result.values.items())
    of_periods = {name: each.label for period in result.periods for name, each in period.values.items()}
    yield from ((name, f"{label} (with --period)") for name, label in of_periods.items() if name not in result.values)
    for name, rows in result.working.cells.items():
        table = result.tables[name]
        for column in table.columns:
            if any(column.name in row for row in rows):
                yield f"{name}.ROW.{column.name}", f"{column.label}, in the table {table.title}"


def _lines(shown: ShownStep, depth: int | None, opened: set[int]) -> Iterator[str]:
    """A step that was opened before is only named."""
    symbol = shown.step.symbol
    head = f"[s{shown.index}] {shown.title}"
    result = f"{symbol} = {shown.amount}" if symbol else shown.amount
    if shown.index in opened:
        yield f"{head}: {result}, as above"
        return
    opened.add(shown.index)
    reference = f", {shown.reference}" if shown.reference else ""
    if shown.formula is None:
        yield f"{head}{reference}: {result}"
    else:
        yield f"{head}{reference}"
        for place, line in enumerate([*shown.lines(), shown.amount]):
            yield f"  {' ' * len(symbol) if place else symbol} = {line}"
    if shown.origin:
        yield f"  {shown.origin}"
    for each in shown.inputs if depth != 0 else ():
        yield from (_INDENT + line for line in _lines(each, depth and depth - 1, opened))


def _readings(shown: ShownStep, dataset: Dataset) -> Iterator[str]:
    listed, count = readings_of(shown, dataset)
    for each in listed:
        sensors = ", ".join(f"{name} {value}" for name, value in each.sensors.items())
        yield f"{_INDENT}{each.time}  {each.value}" + (f"  ({sensors})" if sensors else "")
    if count > len(listed):
        yield f"{_INDENT}These are the first {len(listed)} of {count:,} readings."
