"""A step of the working in words and mathematics, the same in the report, on a terminal and in the console."""

from collections.abc import Callable, Sequence
from functools import cached_property

from thermrig.messages.result import Result
from thermrig.messages.working import ReadingsUsed, Step
from thermrig.wording.figures import number, with_unit
from thermrig.wording.formulas import (
    Formula,
    Maths,
    OneLine,
    laid_out,
    number_maths,
    parsed,
    shortened,
    steps_in,
    symbol_maths,
)

ROUNDING_NOTE = "Calculated values are shown to six digits here. The calculation itself never rounds."
_SMALLEST_PLAIN = 1e-5


def value_text(step: Step) -> str:
    """An input keeps its digits, as the difference of two meter readings needs them all."""
    is_as_written = (step.source or step.readings) and float(f"{step.value:.10g}") == step.value
    is_a_count = step.readings and step.readings.how == "at" and not step.name
    digits = 10 if is_as_written or is_a_count else 6
    if 0 < abs(step.value) < _SMALLEST_PLAIN:
        return f"{step.value:.6g}"
    return number(step.value, digits=digits)


class ShownStep:
    def __init__(self, result: Result, index: int) -> None:
        self.index, self._result, self._steps = index, result, result.working.steps
        self.step = self._steps[index]

    @cached_property
    def formula(self) -> Formula | None:
        """None for an input, and where a method is named instead."""
        return parsed(self.step.formula) if self.step.formula and not self.step.method else None

    @property
    def inputs(self) -> list["ShownStep"]:
        indexes = self.step.inputs if self.formula is None else dict.fromkeys(steps_in(self.formula))
        return [ShownStep(self._result, each) for each in indexes]

    @property
    def is_input(self) -> bool:
        return bool(self.step.source or self.step.readings)

    @property
    def title(self) -> str:
        return f"{self.step.label} ({self.step.scope})" if self.step.scope else self.step.label

    @property
    def reference(self) -> str:
        """Such as `11.6, equation 33`."""
        return ", ".join(filter(None, (self.step.clause, self.step.equation and f"equation {self.step.equation}")))

    @property
    def amount(self) -> str:
        return with_unit(value_text(self.step), self.step.unit)

    @property
    def origin(self) -> str:
        """Where an input comes from, or the method of a step that is no formula."""
        step = self.step
        if step.readings:
            return f"{step.method or self._reduction(step.readings)}; {self._columns(step.readings)}"
        return step.source or step.method

    @property
    def pattern(self) -> tuple[str, ...]:
        """Equal for two steps that do the same with other numbers."""
        names = _Plain(lambda index: self._steps[index].symbol or self._steps[index].label)
        how = ("given" if self.step.source else "") if self.formula is None else names.text(self.formula)
        return self.step.label, self.step.method, how

    def lines(self) -> list[str]:
        """The formula, and the formula with its numbers. There are none for an input or a method."""
        if self.formula is None:
            return []
        in_symbols = _Plain(self._name).text(self.formula)
        in_numbers = _Plain(lambda index: value_text(self._steps[index])).text(self.formula)
        return [in_symbols] if isinstance(self.formula, int) else [in_symbols, in_numbers]

    def maths(self) -> list[Maths]:
        """The parts between the equals signs: the symbol, the formula, the formula with its numbers, the result."""
        parts = [symbol_maths(self.step.symbol)] if self.step.symbol else []
        if self.formula is not None:
            parts.append(laid_out(self.formula, self._name_maths, "·"))
        if isinstance(self.formula, tuple):
            parts.append(laid_out(self.formula, lambda index: number_maths(value_text(self._steps[index])), "×"))
        unit = [("mtext", f"\N{NO-BREAK SPACE}{self.step.unit}")] if self.step.unit else []
        return [*parts, ("mrow", number_maths(value_text(self.step)), *unit)]

    def named_amounts(self) -> list[str]:
        """Each input with its value."""
        return [f"{self._name(each.index)} = {each.amount}" for each in self.inputs]

    def _name(self, index: int) -> str:
        step = self._steps[index]
        return _in_a_formula(step) + self._qualifier(step)

    def _name_maths(self, index: int) -> Maths:
        step = self._steps[index]
        name = symbol_maths(_in_a_formula(step))
        return ("mrow", name, ("mtext", self._qualifier(step))) if self._qualifier(step) else name

    def _qualifier(self, step: Step) -> str:
        return f"({step.scope})" if step.scope not in ("", self.step.scope) else ""

    def _reduction(self, used: ReadingsUsed) -> str:
        start, end = (f"{self._result.clock.wall(time):%H:%M:%S}" for time in (used.start, round(used.end, 3)))
        count = "the one reading" if used.count == 1 else f"{used.count:,} readings"
        later = f", each taken {number(used.delay)} s later" if used.delay else ""
        return {
            "mean": f"Mean of {count}, {start} to {end}",
            "average": f"Mean of {count}, {start} until {end}{later}",
            "at": f"The reading at {start}",
            "held": f"The last reading by {start}",
            "amount": f"The count at {end} less the count at {start}",
        }[used.how]

    def _columns(self, used: ReadingsUsed) -> str:
        records = [each for each in self._result.channels if each.quantity == used.quantity]
        columns = [used.sensor] if used.sensor else list(dict.fromkeys(each.column for each in records))
        names = ", ".join(f"“{each}”" for each in columns)
        calibrated = ", calibrated" if any(each.calibration for each in records) else ""
        files = " and ".join(dict.fromkeys(each.file for each in records))
        return f"column{'s' * (len(columns) > 1)} {names} of {files}{calibrated}"


def _in_a_formula(step: Step) -> str:
    """A label, or a symbol of several parts such as `ph − pc`, stands in brackets."""
    return step.symbol if step.symbol and " " not in step.symbol else f"[{step.symbol or step.label}]"


class _Plain(OneLine):
    signs = {"+": " + ", "-": " − ", "*": " × ", "/": " / ", "**": "^"}

    def __init__(self, name: Callable[[int], str]) -> None:
        self._name = name

    def step(self, index: int) -> str:
        return self._name(index)

    def number(self, value: float) -> str:
        return f"{value:.10g}"

    def function(self, name: str, operands: Sequence[Formula]) -> str:
        texts = ("…" if each is None else self.text(each) for each in shortened(operands, None))
        return f"{name}({', '.join(texts)})"
