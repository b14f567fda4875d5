"""The appendix: each calculation once in full, and in tables where it repeats with other numbers."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from thermrig.messages.result import Result
from thermrig.wording.working import ROUNDING_NOTE, ShownStep, value_text
from thermrig_reporting.document import Block, Calculation, Calculations, Entry, Grid, GridColumn, Paragraph, grid

_WHOLE_TEST = "The test"
_MOST_INPUTS_NAMED = 24
_MOST_SCOPES_ACROSS = 6


def working(result: Result) -> Iterator[Block]:
    steps = [ShownStep(result, index) for index, step in enumerate(result.working.steps) if not step.helper]
    if not steps:
        return
    if all(each.is_input for each in steps):
        yield Paragraph("The calculation for this standard does not record its formulas. These are its inputs.")
    else:
        yield Paragraph(f"Each calculation is shown once in full, and tables give its repeats. {ROUNDING_NOTE}")
    yield _inputs("Given for the whole test", [each for each in steps if each.is_input and not each.step.scope])
    scopes: dict[str, list[ShownStep]] = {}
    for each in steps:
        if each.step.scope or not each.is_input:
            scopes.setdefault(each.step.scope, []).append(each)
    of_the_test, seen, repeats = scopes.pop("", []), set[tuple[str, ...]](), {}
    periods = {period.name for period in result.periods}
    for scope, own in scopes.items():
        shown = _worth_showing(own, seen)
        seen.update(each.pattern for each in shown)
        title = f"Period “{scope}”" if scope in periods else scope
        yield _inputs(f"{title}: inputs", [each for each in shown if each.is_input])
        yield from _calculations(title, [each for each in shown if not each.is_input])
        if len(shown) < len(own):
            repeats[scope] = own
    yield from map(_repeats, _of_one_kind(repeats))
    yield from _calculations(_WHOLE_TEST, of_the_test)


def _worth_showing(steps: list[ShownStep], seen: set[tuple[str, ...]]) -> list[ShownStep]:
    """What has not been shown before. If that is most of a scope's calculation, all of it, so that it reads whole."""
    calculated = [each for each in steps if not each.is_input]
    if 2 * sum(each.pattern not in seen for each in calculated) > len(calculated):
        return steps
    return [each for each in steps if each.pattern not in seen]


def _calculations(scope: str, steps: list[ShownStep]) -> Iterator[Calculations]:
    if steps:
        yield Calculations(f"{scope}: calculation", tuple(map(_calculation, steps)))


def _inputs(title: str, steps: list[ShownStep]) -> Grid:
    columns = [GridColumn("Symbol"), GridColumn("Quantity", "prose"), GridColumn("Value", "number"), GridColumn("Unit")]
    return grid(
        [*columns, GridColumn("From", "prose")],
        [
            (*map(Entry, (each.step.symbol, each.step.label, value_text(each.step), each.step.unit, each.origin)),)
            for each in steps
        ],
        title=title,
    )


def _calculation(each: ShownStep) -> Calculation:
    method = ""
    if each.step.method:
        inputs = each.named_amounts()
        more = f"; and {len(inputs) - _MOST_INPUTS_NAMED} more" if len(inputs) > _MOST_INPUTS_NAMED else ""
        method = f"{each.origin}. From {'; '.join(inputs[:_MOST_INPUTS_NAMED])}{more}."
    return Calculation(each.step.label, each.reference, tuple(each.maths()), method)


def _of_one_kind(scopes: dict[str, list[ShownStep]]) -> Iterable[dict[str, list[ShownStep]]]:
    """Scopes that have most of their steps in common share a table."""
    kinds: list[tuple[set[str], dict[str, list[ShownStep]]]] = []
    for scope, steps in scopes.items():
        labels = {each.step.label for each in steps}
        kind = next((kind for theirs, kind in kinds if len(labels & theirs) >= 0.6 * len(labels | theirs)), None)
        if kind is None:
            kinds.append((labels, kind := {}))
        kind[scope] = steps
    return (kind for _, kind in kinds)


def _repeats(scopes: dict[str, list[ShownStep]]) -> Grid:
    lines: dict[tuple[str, str, str], dict[str, Entry]] = {}
    for scope, steps in scopes.items():
        for step in (each.step for each in steps):
            lines.setdefault((step.symbol, step.label, step.unit), {})[scope] = Entry(value_text(step))
    names = list(scopes)
    title = f"Likewise: {', '.join(names) if len(names) < 4 else f'{names[0]} to {names[-1]}'}"
    if len(scopes) > _MOST_SCOPES_ACROSS:
        columns = [GridColumn(symbol or label, "number", unit) for symbol, label, unit in lines]
        rows = [(Entry(scope), *(line.get(scope, Entry()) for line in lines.values())) for scope in scopes]
        return Grid(title=title, columns=(GridColumn(""), *columns), rows=tuple(rows), key_columns=1, listing=True)
    table = grid(
        [GridColumn("Symbol"), GridColumn("Quantity", "prose"), GridColumn("Unit")]
        + [GridColumn(scope, "number") for scope in scopes],
        [(*map(Entry, key), *(line.get(scope, Entry()) for scope in scopes)) for key, line in lines.items()],
        title=title,
    )
    return replace(table, key_columns=len(table.columns) - len(scopes))
