"""From the numbers that remember their operations to the working that a result holds."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from msgspec.structs import replace

from thermrig.engineering.traced import About, Traced
from thermrig.errors import InputError
from thermrig.messages.result import Check, Result, Table, Value
from thermrig.messages.working import CheckSteps, Response, Step, Working
from thermrig.plugin import Quantity, RigTest, traced
from thermrig.wording.formulas import Formula, OneLine, steps_in

# A sum of more terms is written as one function, so that its depth has a bound.
_LONGEST_SUM = 8


def with_working(result: Result, test: RigTest[Any, Any], quantities: Iterable[Quantity]) -> Result:
    """A plugin that calculates with bare floats has only its inputs to show."""
    writer = _Writer(_names(result))
    periods = tuple(replace(each, values=writer.linked(each.values)) for each in result.periods)
    cells = {name: rows for name, table in result.tables.items() if any(rows := writer.cells(table))}
    values = writer.linked(result.values)
    checks = tuple(each for index, check in enumerate(result.checks) if (each := writer.check(index, check)))
    if not writer.steps:
        for number in _inputs(test, tuple(quantities)):
            writer.step(number)
    return replace(
        result,
        values=values,
        periods=periods,
        working=Working(steps=tuple(writer.steps), checks=checks, cells=cells),
    )


def _inputs(test: RigTest[Any, Any], quantities: tuple[Quantity, ...]) -> Iterator[Traced]:
    for period in map(traced, test.periods):
        for quantity in filter(period.has, quantities):
            try:
                number = period.amount(quantity) if quantity.totaliser else period.mean(quantity)
            except InputError:  # The plugin did without it.
                continue
            if isinstance(number, Traced):
                yield number


def _names(result: Result) -> dict[int, About]:
    """Each figure, cell and checked value is a step, and takes its words from where the result first shows it."""
    names: dict[int, About] = {}
    for number, about in _shown(result):
        while isinstance(number, Traced) and number.operation == "same" and not (number.about and number.about.label):
            number = number.operands[0]
        if isinstance(number, Traced):
            names.setdefault(id(number), about)
    return names


def _shown(result: Result) -> Iterator[tuple[object, About]]:
    for scope, values in [*((each.name, each.values) for each in result.periods), (None, result.values)]:
        for key, each in values.items():
            yield each.value, About(each.label, each.symbol, each.unit, key, scope, each.clause, each.equation)
    for table in result.tables.values():
        for column in table.columns:
            about = About(column.label, column.symbol, column.unit, column.name, clause=table.clause)
            yield from ((row.get(column.name), about) for row in table.rows)
    for check in result.checks:
        for number, which in ((check.value, ""), (check.lower, ", lower limit"), (check.upper, ", upper limit")):
            if isinstance(number, Traced):
                yield number, About(check.name + which, unit=check.unit, clause=check.clause)


class _Writer:
    def __init__(self, names: dict[int, About]) -> None:
        self.steps: list[Step] = []
        self._names = names
        self._by_number: dict[int, int] = {}
        self._by_content: dict[tuple[Any, ...], int] = {}
        # None for a step that rests on the plan alone, and so fits any scope.
        self._scopes: list[str | None] = []

    def linked(self, values: dict[str, Value]) -> dict[str, Value]:
        linked = {name: replace(each, step=self._step_of(each.value)) for name, each in values.items()}
        # A count stays a whole number, so it is found by its name.
        counts = {(step.name, step.value): index for index, step in enumerate(self.steps) if step.source}
        return {
            name: replace(each, step=counts.get((name, each.value))) if isinstance(each.value, int) else each
            for name, each in linked.items()
        }

    def cells(self, table: Table) -> tuple[dict[str, int], ...]:
        return tuple({name: self.step(c) for name, c in row.items() if isinstance(c, Traced)} for row in table.rows)

    def check(self, index: int, check: Check) -> CheckSteps | None:
        if not isinstance(check.value, Traced):
            return None
        value, lower, upper = self.step(check.value), self._step_of(check.lower), self._step_of(check.upper)
        return CheckSteps(check=index, value=value, lower=lower, upper=upper)

    def step(self, number: Traced, helper: About | None = None) -> int:
        if id(number) not in self._by_number:
            about = self._about(number) or helper
            index = self._added(number, about, helper=about is helper) if about else self._formula(number, None)
            assert isinstance(index, int), "only a renaming has no words of its own"
            self._by_number[id(number)] = index
        return self._by_number[id(number)]

    def _step_of(self, number: float | None) -> int | None:
        return self.step(number) if isinstance(number, Traced) else None

    def _about(self, number: Traced) -> About | None:
        """The number's own words, filled in from those of the figure that it is."""
        own, shown = number.about, self._names.get(id(number))
        if own is None or not own.label:
            return shown
        if shown is None:
            return own
        return dataclasses.replace(
            own,
            symbol=own.symbol or shown.symbol,
            name=own.name if own.name and own.source and own.scope is None else shown.name or own.name,
            clause=own.clause or ("" if own.readings or own.source else shown.clause),
            equation=own.equation or shown.equation,
        )

    def _added(self, number: Traced, about: About, *, helper: bool) -> int:
        formula, inputs, responses = "", list[int](), tuple[Response, ...]()
        if about.table:
            pairs = zip(number.operands, about.table.responses, strict=True)
            moving = [(self._as_step(each, about), response) for each, response in pairs if isinstance(each, Traced)]
            inputs, responses = [index for index, _ in moving], tuple(response for _, response in moving)
        elif number.operands:
            shared = self._shared(number) if about.method or helper else set()
            tree = self._operation(number, (shared, about))
            formula, inputs = OneLine().text(tree), self._without_helpers(steps_in(tree))
        scopes = {self._scopes[index] for index in inputs} - {None}
        scope = about.scope if about.scope is not None or not scopes else scopes.pop() if len(scopes) == 1 else ""
        content = (about.label, about.symbol, scope, about.source, formula, float(number), *inputs)
        if content not in self._by_content:
            self._by_content[content] = len(self.steps)
            self._scopes.append(scope)
            step = Step(
                label=about.label,
                value=float(number),
                unit=about.unit,
                symbol=about.symbol,
                name=about.name,
                scope=scope or "",
                clause=about.clause,
                equation=about.equation,
                source=about.source,
                readings=about.readings() if about.readings else None,
                formula=formula,
                method=about.method,
                inputs=tuple(inputs) if about.method or helper else (),
                responses=responses,
                helper=helper,
            )
            self.steps.append(step)
        return self._by_content[content]

    def _as_step(self, number: Traced, user: About) -> int:
        """An input of a method that has no words of its own."""
        while number.operation == "same" and not self._about(number):
            (number,) = number.operands  # type: ignore[assignment]
        return self.step(number, About(f"{user.label}, part", scope=user.scope))

    def _formula(self, number: float, within: tuple[set[int], About] | None) -> Formula:
        if not isinstance(number, Traced):
            return float(number)
        if id(number) in self._by_number or self._about(number):
            return self.step(number)
        if within and id(number) in within[0]:
            return self._as_step(number, within[1])
        return self._operation(number, within)

    def _operation(self, number: Traced, within: tuple[set[int], About] | None) -> Formula:
        if number.operation == "same":
            return self._formula(number.operands[0], within)
        if number.operation == "+" and len(terms := self._terms(number)) > _LONGEST_SUM:
            return "sum", *(self._formula(each, within) for each in terms)
        return number.operation, *(self._formula(each, within) for each in number.operands)

    def _terms(self, total: Traced) -> list[float]:
        first, last = total.operands
        terms = [last]
        while isinstance(first, Traced) and first.operation == "+" and not self._about(first):
            first, last = first.operands
            terms.append(last)
        return [first, *reversed(terms)]

    def _shared(self, number: Traced) -> set[int]:
        """The parts that a method's arithmetic uses more than once. Written out each time, they would swamp it."""
        uses: Counter[int] = Counter()
        waiting = list(number.operands)
        while waiting:
            each = waiting.pop()
            if isinstance(each, Traced) and id(each) not in self._by_number and not self._about(each):
                is_small = each.operation != "mean" and len(each.operands) == 1
                uses[id(each)] += 1
                if uses[id(each)] == 1 or is_small:
                    waiting += each.operands
                if is_small:
                    del uses[id(each)]
        return {key for key, count in uses.items() if count > 1}

    def _without_helpers(self, indexes: Iterable[int]) -> list[int]:
        found: dict[int, None] = {}
        for index in indexes:
            found |= dict.fromkeys(self.steps[index].inputs if self.steps[index].helper else (index,))
        return list(found)
