"""A number that remembers its operations, so that an ordinary equation also gives its working and its sensitivities.

`math`, `statistics` and `float()` return bare floats, which forget. Use the functions here in their place. Given bare
floats, they return bare floats.
"""

import math
import operator
import statistics
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from thermrig.messages.codec import Floats
from thermrig.messages.working import ReadingsUsed, Response

_ARITHMETIC: dict[np.ufunc, Callable[[float, float], float]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.true_divide: operator.truediv,
    np.power: operator.pow,
}


@dataclass(frozen=True, slots=True)
class About:
    """What makes a number a step of the working. The fields are those of `Step`; a `scope` of None follows its inputs.

    Without a `label` it is no step, and only carries a `name` by which a tolerance finds it.
    """

    label: str = ""
    symbol: str = ""
    unit: str = ""
    name: str = ""
    scope: str | None = None
    clause: str = ""
    equation: str = ""
    source: str = ""
    method: str = ""
    readings: Callable[[], ReadingsUsed] | None = None
    table: "Lookup | None" = None


def _binary(sign: str, apply: Callable[[Any, Any], Any], neutral: float | None, *, reflected: bool = False) -> Any:
    def method(self: "Traced", other: Any) -> Any:
        if type(other) is not Traced:
            if not isinstance(other, int | float | np.integer):
                return NotImplemented
            if other == neutral:
                return self
        first, second = (other, self) if reflected else (self, other)
        return Traced(apply(float(first), float(second)), sign, (first, second))

    return method


class Traced(float):
    """The result of an `operation` on its `operands`. That is `given` for an input, and `same` for a renaming."""

    __slots__ = ("about", "operands", "operation")

    operation: str
    operands: tuple[float, ...]
    about: About | None

    def __new__(
        cls, value: float, operation: str = "given", operands: tuple[float, ...] = (), about: About | None = None
    ) -> "Traced":
        self = float.__new__(cls, value)
        self.operation, self.operands, self.about = operation, operands, about
        return self

    __add__, __radd__ = _binary("+", operator.add, 0), _binary("+", operator.add, 0, reflected=True)
    __sub__, __rsub__ = _binary("-", operator.sub, 0), _binary("-", operator.sub, None, reflected=True)
    __mul__, __rmul__ = _binary("*", operator.mul, 1), _binary("*", operator.mul, 1, reflected=True)
    __truediv__ = _binary("/", operator.truediv, 1)
    __rtruediv__ = _binary("/", operator.truediv, None, reflected=True)
    __pow__, __rpow__ = _binary("**", operator.pow, 1), _binary("**", operator.pow, None, reflected=True)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """Arithmetic with one of numpy's numbers, or with an array of objects, is remembered. All else is not."""
        if ufunc in _ARITHMETIC and method == "__call__" and not any(map(np.ndim, inputs)):
            return _ARITHMETIC[ufunc](*(each if isinstance(each, Traced) else float(each) for each in inputs))
        kind = object if any(isinstance(each, np.ndarray) and each.dtype == object for each in inputs) else float
        plain = (np.array(each, dtype=kind) if isinstance(each, Traced) else each for each in inputs)
        return getattr(ufunc, method)(*plain, **options)

    def __neg__(self) -> "Traced":
        return Traced(-float(self), "neg", (self,))

    def __abs__(self) -> "Traced":
        return Traced(abs(float(self)), "abs", (self,))


def given(
    value: float, symbol: str, label: str, unit: str = "", *, source: str, name: str = "", scope: str | None = None
) -> float:
    """An input from the plan or the standard. `source` says where it stands, such as `[fuel] net_cv` or `Table 1`."""
    return Traced(value, about=About(label, symbol, unit, name, scope, source=source))


def named(
    value: float,
    symbol: str,
    label: str,
    unit: str = "",
    *,
    clause: str = "",
    equation: str = "",
    method: str = "",
    scope: str | None = None,
) -> float:
    """Makes a value a step of its own. A figure of the result is one already.

    With a `method`, the report gives those words and the inputs in place of the formula.
    """
    if not isinstance(value, Traced):
        return value
    return Traced(value, "same", (value,), About(label, symbol, unit, "", scope, clause, equation, method=method))


def tagged(value: float, name: str) -> float:
    """The same number, which the tolerance of that `name` now acts on. The working does not change."""
    return Traced(value, "same", (value,), About(name=name)) if isinstance(value, Traced) else value


@dataclass(frozen=True)
class Lookup:
    """A smooth `function` of arrays, one for each input, and how far each input may move in a spreadsheet."""

    function: Callable[..., Iterable[float]]
    inputs: tuple[float, ...]
    reaches: tuple[float, ...]

    @cached_property
    def responses(self) -> tuple[Response, ...]:
        """For each input, the polynomial through five values."""
        try:
            return tuple(self._through(_AROUND, range(len(self.inputs))))
        except ValueError:
            return tuple(map(self._near_an_end, range(len(self.inputs))))

    def _near_an_end(self, index: int) -> Response:
        """Where the function raises ValueError on one side of the input, the values all lie on the other."""
        for points in (_AROUND, _ABOVE, _BELOW):
            with suppress(ValueError):
                return self._through(points, [index])[0]
        return Response(reach=0.0, coefficients=(0.0,))

    def _through(self, points: tuple[Floats, Floats], indexes: Sequence[int]) -> list[Response]:
        offsets, to_coefficients = points
        count, reaches = len(offsets), [self.reaches[index] for index in indexes]
        grid = np.repeat(np.array(self.inputs, dtype=float)[:, None], count * len(indexes) + 1, axis=1)
        for place, (index, reach) in enumerate(zip(indexes, reaches, strict=True)):
            grid[index, place * count : (place + 1) * count] += reach * offsets
        values = np.array(list(self.function(*grid)))
        changes = (values[:-1] - values[-1]).reshape(-1, count) @ to_coefficients.T
        return [
            Response(reach=reach, coefficients=tuple(each / reach**power for power, each in enumerate(row, start=1)))
            for reach, row in zip(reaches, changes.tolist(), strict=True)
        ]


def _points(*offsets: float) -> tuple[Floats, Floats]:
    return np.array(offsets), np.linalg.inv(np.vander(offsets, len(offsets) + 1, increasing=True)[:, 1:]).astype(float)


_AROUND = _points(-0.5, -0.25, 0.25, 0.5)
_ABOVE, _BELOW = _points(0.25, 0.5, 0.75, 1.0), _points(-0.25, -0.5, -0.75, -1.0)


def looked_up(
    value: float, lookup: Lookup, symbol: str, label: str, unit: str = "", *, method: str, clause: str = ""
) -> float:
    """A step that is no formula, such as a steam table or a maker's curves. `value` is the function at its inputs."""
    if not any(isinstance(each, Traced) for each in lookup.inputs):
        return value
    return Traced(
        value, "lookup", lookup.inputs, About(label, symbol, unit, clause=clause, method=method, table=lookup)
    )


def sqrt(value: float) -> float:
    return _applied("sqrt", math.sqrt(value), (value,))


def ln(value: float) -> float:
    return _applied("ln", math.log(value), (value,))


def exp(value: float) -> float:
    return _applied("exp", math.exp(value), (value,))


def larger(*values: float) -> float:
    return _applied("max", max(values), values)


def smaller(*values: float) -> float:
    return _applied("min", min(values), values)


def rounded(value: float, digits: int) -> float:
    """To so many significant digits. A small change of the value does not move it, so it has no uncertainty."""
    result = float(f"{value:.{digits}g}")
    if not (isinstance(value, Traced) and value):
        return result
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    if math.isclose(abs(value - result), 0.5 / 10**decimals, rel_tol=1e-6):
        # A spreadsheet might round a half the other way.
        value += math.copysign(10.0 ** -(decimals + 6), result - value)
    return Traced(result, "round", (value, float(decimals)))


def mean(values: Iterable[float]) -> float:
    listed = tuple(values)
    if listed and all(each is listed[0] for each in listed):
        return listed[0]
    return _applied("mean", statistics.fmean(listed), listed)


def geometric_mean(values: Iterable[float]) -> float:
    listed = tuple(values)
    return listed[0] if len(listed) == 1 else exp(mean(map(ln, listed)))


def stdev(values: Iterable[float]) -> float:
    """Of a sample, with the divisor n − 1."""
    listed = tuple(values)
    return _applied("stdev", float(np.std(np.array(listed, dtype=float), ddof=1)), listed)


def _applied(operation: str, value: float, operands: tuple[float, ...]) -> float:
    return Traced(value, operation, operands) if Traced in map(type, operands) else value


def sensitivities(figure: Traced) -> list[tuple[Traced, float]]:
    """How far the figure moves for a unit change of each number with an `about` that it rests on."""
    slopes = {id(figure): 1.0}
    found = []
    for number in reversed(_in_order(figure)):
        slope = slopes.get(id(number), 0.0)
        if number.about:
            found.append((number, slope))
        if slope and number.operands:
            for operand, part in zip(number.operands, _derivatives(number), strict=True):
                slopes[id(operand)] = slopes.get(id(operand), 0.0) + slope * part
    return found


def _in_order(figure: Traced) -> list[Traced]:
    """Each number after all its operands."""
    order, seen, stack = [], {id(figure)}, [(figure, iter(figure.operands))]
    while stack:
        for operand in stack[-1][1]:
            if type(operand) is Traced and id(operand) not in seen:
                seen.add(id(operand))
                stack.append((operand, iter(operand.operands)))
                break
        else:
            order.append(stack.pop()[0])
    return order


def _derivatives(number: Traced) -> Sequence[float]:
    if number.about and number.about.table:
        return [each.coefficients[0] for each in number.about.table.responses]
    return _DERIVATIVES[number.operation](float(number), *map(float, number.operands))


def _of_the_chosen(result: float, *values: float) -> list[float]:
    return [float(index == values.index(result)) for index in range(len(values))]


def _of_stdev(result: float, *values: float) -> list[float]:
    centre = statistics.fmean(values)
    return [(each - centre) / ((len(values) - 1) * result) if result else 0.0 for each in values]


# By operation: from the result and the operands, the derivative by each operand. Where there is none, it counts as 0.
_DERIVATIVES: dict[str, Callable[..., Sequence[float]]] = {
    "same": lambda _, a: (1.0,),
    "neg": lambda _, a: (-1.0,),
    "+": lambda _, a, b: (1.0, 1.0),
    "-": lambda _, a, b: (1.0, -1.0),
    "*": lambda _, a, b: (b, a),
    "/": lambda result, a, b: (1 / b, -result / b),
    "**": lambda result, a, b: (b * result / a if a else 0.0, result * math.log(a) if a > 0 else 0.0),
    "abs": lambda _, a: (math.copysign(1.0, a),),
    "sqrt": lambda result, a: (0.5 / result if result else 0.0,),
    "ln": lambda _, a: (1 / a,),
    "exp": lambda result, a: (result,),
    "max": _of_the_chosen,
    "min": _of_the_chosen,
    "round": lambda _, a, decimals: (0.0, 0.0),
    "mean": lambda _, *values: [1 / len(values)] * len(values),
    "stdev": _of_stdev,
}
