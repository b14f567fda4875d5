"""A table as curves, in which a mistyped number shows as a kink."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import nan, prod

from thermrig.messages.plan import DecimalMark
from thermrig.messages.plugin_description import Quantity, TableFile
from thermrig.messages.previews import TableDrawing
from thermrig.messages.result import Axis, Chart, Trace
from thermrig_acquisition.logs import assumptions_of
from thermrig_acquisition.tables.reading import read_declared_table

_MOST_CHARTS = 40
_MOST_MISSING = 20


@dataclass(frozen=True)
class _Variable:
    quantity: Quantity
    unit: str
    values: list[float]

    @property
    def levels(self) -> list[float]:
        return sorted(set(self.values))

    @property
    def axis(self) -> Axis:
        return Axis(label=self.quantity.label, unit=self.unit)

    def at(self, value: float) -> str:
        return f"{self.quantity.words} {value:g} {self.unit}".strip()


def draw_table(file: str, content: bytes, declared: TableFile, decimal: DecimalMark | None) -> TableDrawing:
    """The plugin's first variable runs along the bottom, its second tells the curves apart, and the rest the charts."""
    table = read_declared_table(file, content, declared, decimal)
    columns = {each.name: each for each in table.columns}
    variables = {
        each.name: _Variable(each, columns[each.name].unit or "", columns[each.name].values.tolist())
        for each in declared.columns
        if each.name in columns
    }
    tabulated = next((variables.pop(name) for name in declared.tabulated if name in variables), None)
    # What could be tabulated too, such as the hot water for a fixed range, may have a value of its own in each row.
    axes = [
        each
        for name, each in variables.items()
        if name not in declared.tabulated or len(each.levels) ** 2 <= table.rows
    ]
    axes.sort(key=lambda each: len(each.levels) == 1)
    if tabulated is None or not axes:
        return TableDrawing(points=table.rows, assumptions=assumptions_of([table]))
    points: dict[tuple[float, ...], list[float]] = {}
    for *place, value in zip(*(each.values for each in axes), tabulated.values, strict=True):
        points.setdefault(tuple(place), []).append(value)
    is_grid = prod(len(each.levels) for each in axes) <= 2 * len(points)
    absent = (place for place in product(*(each.levels for each in axes)) if place not in points) if is_grid else ()
    return TableDrawing(
        points=table.rows,
        charts=tuple(islice(_charts(tabulated, axes, points, is_grid=is_grid), _MOST_CHARTS)),
        missing=tuple(_in_words(axes, place) for place in islice(absent, _MOST_MISSING)),
        assumptions=assumptions_of([table]),
    )


def _charts(
    tabulated: _Variable, axes: list[_Variable], points: dict[tuple[float, ...], list[float]], *, is_grid: bool
) -> Iterator[Chart]:
    curves: dict[tuple[float, ...], dict[tuple[float, ...], list[tuple[float, float]]]] = {}
    for place, values in points.items():
        curves.setdefault(place[2:], {}).setdefault(place[1:2], []).extend((place[0], value) for value in values)
    for rest, by_curve in sorted(curves.items()):
        traces = []
        for curve, pairs in sorted(by_curve.items()):
            along = {x for x, _ in pairs}
            x, y = zip(
                *sorted([*pairs, *((x, nan) for x in axes[0].levels if is_grid and x not in along)]), strict=True
            )
            label = _in_words(axes[1:2], curve) or tabulated.quantity.label
            traces.append(
                Trace(label=label, x=x, y=y, style="line_and_points" if len(along) == len(pairs) else "points")
            )
        title = " at ".join(filter(None, (tabulated.quantity.label, _in_words(axes[2:], rest))))
        yield Chart(title=title, x=axes[0].axis, y=tabulated.axis, traces=tuple(traces))


def _in_words(axes: Sequence[_Variable], place: Sequence[float]) -> str:
    return ", ".join(axis.at(value) for axis, value in zip(axes, place, strict=True))
