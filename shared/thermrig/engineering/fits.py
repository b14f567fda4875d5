"""Lines and curves on log-log axes. Every coordinate is positive."""

from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from math import prod
from typing import TypeAlias

from thermrig.engineering.traced import exp, ln, mean

Points: TypeAlias = Iterable[tuple[float, float]]


@dataclass(frozen=True)
class PowerLaw:
    """y = coefficient·x^exponent: a straight line on log-log axes."""

    coefficient: float
    exponent: float

    def __call__(self, x: float) -> float:
        if x <= 0:
            raise ValueError(f"{x} is not on a logarithmic axis")
        power: float = x**self.exponent
        return self.coefficient * power

    def furthest(self, points: Points) -> float:
        """How far the furthest point lies off the line, in % of the line's value."""
        return max(100 * abs(y / self(x) - 1) for x, y in points)


def best_line(points: Points) -> PowerLaw:
    """By least squares of log y on log x. Raises ValueError without two different x."""
    slope, intercept = straight_line(_logs(points))
    return PowerLaw(exp(intercept), slope)


def straight_line(points: Points) -> tuple[float, float]:
    """The slope and the intercept by least squares, on linear axes. Raises ValueError without two different x."""
    listed = list(points)
    if len({x for x, _ in listed}) < 2:
        raise ValueError("a line needs two different x")
    x_mean, y_mean = (mean(each) for each in zip(*listed, strict=True))
    slope = sum((x - x_mean) * (y - y_mean) for x, y in listed) / sum((x - x_mean) ** 2 for x, _ in listed)
    return slope, y_mean - slope * x_mean


def along_curve(points: Points, x: float) -> float:
    """On the polynomial through a few points: a line through two, a parabola through three."""
    logs, at = _logs(points), ln(x)
    return exp(sum(y * prod((at - other) / (own - other) for other, _ in logs if other != own) for own, y in logs))


def along_segments(points: Points, x: float) -> float:
    """On the straight line between the neighbouring points. The first and last segments carry on beyond the ends."""
    ordered = sorted(points)
    first = max(min(bisect([each for each, _ in ordered], x), len(ordered) - 1) - 1, 0)
    return along_curve(ordered[first : first + 2], x)


def _logs(points: Points) -> list[tuple[float, float]]:
    return [(ln(x), ln(y)) for x, y in points]
