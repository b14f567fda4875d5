"""A step's formula: read from the result, written on one line, or laid out as mathematics."""

import ast
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

# An int is a step, a float is a number, and a tuple is an operation and then its operands.
Formula: TypeAlias = int | float | tuple[Any, ...]
# A MathML element's name and then its text or its children. `fenced` has a sign, a child and a sign.
Maths: TypeAlias = tuple[Any, ...]

FUNCTIONS = ("sqrt", "ln", "exp", "abs", "min", "max", "round", "mean", "stdev", "sum")
_SIGNS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_RANKS = {"neg": 0, "+": 1, "-": 1, "*": 2, "/": 2, "**": 3}
_WHOLE = 4
_MOST_LISTED = 4
_SYMBOL = re.compile(r"([Δδ]?[^\W\d_])([\w,]*)")


def parsed(text: str) -> Formula:
    """Raises ValueError for anything but arithmetic on steps and numbers."""
    try:
        return _from_syntax(ast.parse(text, mode="eval").body)
    except (SyntaxError, RecursionError) as error:
        raise ValueError(f"this is no formula: {text}") from error


def _from_syntax(node: ast.expr) -> Formula:
    match node:
        case ast.Name(id=name) if name[0] == "s" and name[1:].isdecimal():
            return int(name[1:])
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            inner = _from_syntax(operand)
            return -inner if isinstance(inner, float) else ("neg", inner)
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SIGNS:
            return _SIGNS[type(sign)], _from_syntax(left), _from_syntax(right)
        case ast.Call(func=ast.Name(id=name), args=operands) if name in FUNCTIONS and operands:
            return name, *map(_from_syntax, operands)
    raise ValueError(f"this is no formula: {ast.unparse(node)}")


def steps_in(formula: Formula) -> Iterator[int]:
    if isinstance(formula, tuple):
        for operand in formula[1:]:
            yield from steps_in(operand)
    elif isinstance(formula, int):
        yield formula


class OneLine:
    """Writes a formula as the result holds it. A subclass writes it for a terminal or a spreadsheet."""

    signs = {"+": " + ", "-": " - ", "*": " * ", "/": " / ", "**": " ** "}

    def step(self, index: int) -> str:
        return f"s{index}"

    def number(self, value: float) -> str:
        return repr(value).removesuffix(".0")

    def function(self, name: str, operands: Sequence[Formula]) -> str:
        return f"{name}({', '.join(map(self.text, operands))})"

    def text(self, formula: Formula, within: int = 0) -> str:
        if not isinstance(formula, tuple):
            text = self.step(formula) if isinstance(formula, int) else self.number(formula)
            return f"({text})" if within and text[0] in "-−" else text
        operation, *operands = formula
        if operation not in _RANKS:
            return self.function(operation, operands)
        rank = _RANKS[operation]
        if operation == "neg":
            text = f"-{self.text(operands[0], _WHOLE)}"
        else:
            left = self.text(operands[0], _WHOLE if operation == "**" else rank)
            text = f"{left}{self.signs[operation]}{self.text(operands[1], rank + 1)}"
        return f"({text})" if rank < within else text


def shortened(operands: Sequence[Any], gap: Any) -> list[Any]:
    """A long list as its first two and its last."""
    return list(operands) if len(operands) <= _MOST_LISTED else [*operands[:2], gap, operands[-1]]


def symbol_maths(symbol: str) -> Maths:
    """Whatever follows the letter is its subscript: `Qi`, `t2`, `Δta`."""
    if not (match := _SYMBOL.fullmatch(symbol)):
        return "mtext", symbol
    letter: Maths = ("mi", match[1]) if len(match[1]) == 1 else ("mrow", *(("mi", each) for each in match[1]))
    return ("msub", letter, ("mtext", match[2])) if match[2] else letter


def number_maths(text: str) -> Maths:
    digits, _, power = text.replace("-", "−").partition("e")
    if not power:
        return "mn", digits
    return "mrow", ("mn", digits), ("mo", "×"), ("msup", ("mn", "10"), ("mn", re.sub(r"\+?(?<!\d)0*(?=\d)", "", power)))


def laid_out(formula: Formula, step: Callable[[int], Maths], times: str, within: int = 0) -> Maths:
    """With each step as `step` shows it, and `times` as the sign of a product."""

    def part(operand: Formula, rank: int = 0) -> Maths:
        return laid_out(operand, step, times, rank)

    if not isinstance(formula, tuple):
        shown = step(formula) if isinstance(formula, int) else number_maths(f"{formula:.10g}")
        first = shown[1] if shown[0] == "mrow" else shown
        negative, composite = first[0] == "mn" and first[1][0] == "−", shown[0] == "mrow" and first[0] == "mn"
        return _bracketed(shown) if (within and negative) or (within == _WHOLE and composite) else shown
    operation, *operands = _side_by_side(formula)
    if operation not in _RANKS:
        return _function(operation, operands, part, within)
    rank = _RANKS[operation]
    if operation == "/":
        shown, rank = ("mfrac", *map(part, operands)), _RANKS["**"]
    elif operation == "**":
        shown = "msup", part(operands[0], _WHOLE), part(operands[1])
    elif operation == "neg":
        shown = "mrow", ("mo", "−"), part(operands[0], _RANKS["*"])
    else:
        sign = {"+": "+", "-": "−", "*": times}[operation]
        shown = "mrow", part(operands[0], rank), ("mo", sign), part(operands[1], rank + (operation == "-"))
    return _bracketed(shown) if rank < within else shown


def _side_by_side(formula: tuple[Any, ...]) -> tuple[Any, ...]:
    """a / b * c / d is two fractions in a row, not one inside the other."""
    match formula:
        case "/", ("*", first, last), divisor if _has_fraction(first):
            return "*", first, ("/", last, divisor)
    return formula


def _has_fraction(factor: Formula) -> bool:
    return isinstance(factor, tuple) and (
        factor[0] == "/" or (factor[0] == "*" and any(map(_has_fraction, factor[1:])))
    )


def _function(name: str, operands: list[Formula], part: Callable[..., Maths], within: int) -> Maths:
    if name == "sqrt":
        return "msqrt", part(operands[0])
    if name == "abs":
        return "fenced", "|", part(operands[0]), "|"
    added = name in ("sum", "mean")
    shown = [("mo", "…") if each is None else part(each, int(added)) for each in shortened(operands, None)]
    row = "mrow", *(item for each in shown for item in (("mo", "+" if added else ","), each))
    row = "mrow", *row[2:]
    if name == "mean":
        row = "mfrac", row, ("mn", str(len(operands)))
    if added:
        return _bracketed(row) if within == _WHOLE or (name == "sum" and within > 1) else row
    return "mrow", ("mtext", name), _bracketed(row)


def _bracketed(maths: Maths) -> Maths:
    return "fenced", "(", maths, ")"
