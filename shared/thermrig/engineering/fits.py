"""Lines and curves on log-log axes. Every coordinate is positive."""

from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from math import exp, log, prod
from statistics import linear_regression
from typing import TypeAlias

Points: TypeAlias = Iterable[tuple[float, float]]


@dataclass(frozen=True)
class PowerLaw:
    """y = coefficient·x^exponent: a straight line on log-log axes."""

    coefficient: float
    exponent: float

    def __call__(self, x: float) -> float:
        return self.coefficient * exp(self.exponent * log(x))

    def furthest(self, points: Points) -> float:
        """How far the furthest point lies off the line, in % of the line's value."""
        return max(100 * abs(y / self(x) - 1) for x, y in points)


def best_line(points: Points) -> PowerLaw:
    """By least squares of log y on log x. Raises ValueError without two different x."""
    logs = _logs(points)
    slope, intercept = linear_regression([x for x, _ in logs], [y for _, y in logs])
    return PowerLaw(exp(intercept), slope)


def along_curve(points: Points, x: float) -> float:
    """On the polynomial through a few points: a line through two, a parabola through three."""
    logs, at = _logs(points), log(x)
    return exp(sum(y * prod((at - other) / (own - other) for other, _ in logs if other != own) for own, y in logs))


def along_segments(points: Points, x: float) -> float:
    """On the straight line between the neighbouring points. The first and last segments carry on beyond the ends."""
    ordered = sorted(points)
    first = max(min(bisect([each for each, _ in ordered], x), len(ordered) - 1) - 1, 0)
    return along_curve(ordered[first : first + 2], x)


def _logs(points: Points) -> list[tuple[float, float]]:
    return [(log(x), log(y)) for x, y in points]
