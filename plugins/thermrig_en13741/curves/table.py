"""Curves as a full grid of cold water temperatures, interpolated by splines."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import DataTable, Floats, InputError, TableColumn
from thermrig_en13741.curves.surface import Curves, Point
from thermrig_en13741.plan import TowerPlan
from thermrig_en13741.quantities import WORDS

_ABSOLUTE_UNITS = {"water_flow": "l/s", "fan_power": "kW"}
# In K: what rounding each of two temperatures to hundredths can do to their difference.
_ROUNDED_APART = 0.011


def curves_from_table(table: DataTable, plan: TowerPlan) -> Curves:
    table = _with_range(table)
    names = ["wet_bulb", _load_axis(table), *(name for name in _ABSOLUTE_UNITS if name in table.columns)]
    axes = {name: np.unique(table.columns[name].values) for name in names}
    grid = _grid(table, axes)
    assumptions = []
    for name in filter(axes.__contains__, _ABSOLUTE_UNITS):
        guaranteed = getattr(plan.guarantee, name)
        unit = table.columns[name].unit or getattr(plan.curves, f"{name}_unit")
        if unit is None:
            unit = _evident_unit(name, axes[name], guaranteed, table.file)
            assumptions.append(
                f"{table.file} gives no unit for the {WORDS[name]}; only in {unit} does it span the guarantee."
            )
        if axes[name][0] <= 0:
            raise InputError("every value must be more than 0.", f'column "{name}"', table.file)
        axes[name] = axes[name] if unit == "%" else 100 * axes[name] / guaranteed
    fan_power = 100.0
    if len(axes.get("fan_power", ())) == 1:
        fan_power, grid = float(axes.pop("fan_power")[0]), grid[..., 0]
    _refuse_single_points(axes, table.file)
    return Curves(
        surface=partial(_interpolated, axes, grid),
        variables=tuple(axes),
        limits={name: (float(axis[0]), float(axis[-1])) for name, axis in axes.items()},
        description=f"Interpolated in {table.file}: {', '.join(_spline_words(axes))}",
        fan_power=fan_power,
        assumptions=tuple(assumptions),
    )


def _with_range(table: DataTable) -> DataTable:
    """A table made for fixed ranges may list only the hot water, which then differs from row to row."""
    if "range" in table.columns or "hot_water" not in table.columns:
        return table
    ranges = table.columns["hot_water"].values - table.columns["cold_water"].values
    tenths = ranges.round(1)
    ranges = tenths if np.abs(ranges - tenths).max() <= _ROUNDED_APART else ranges.round(6)
    return replace(table, columns=table.columns | {"range": TableColumn(unit="K", values=ranges)})


def _load_axis(table: DataTable) -> str:
    """Where the table has both, one follows from the other, and the axis is that with fewer values."""
    given = [name for name in ("hot_water", "range") if name in table.columns]
    if not given:
        raise InputError('the curves need a column "range" or "hot_water".', file=table.file)
    return min(given, key=lambda name: len(np.unique(table.columns[name].values)))


def _evident_unit(name: str, axis: Floats, guaranteed: float, file: str) -> str:
    absolute = _ABSOLUTE_UNITS[name]
    fitting = [unit for unit, nominal in (("%", 100), (absolute, guaranteed)) if axis[0] <= nominal <= axis[-1]]
    if len(fitting) == 1 or guaranteed == 100:
        return fitting[0] if fitting else "%"
    raise InputError(
        f"{axis[0]:g} to {axis[-1]:g} could be in % of the guarantee or in {absolute}. "
        f'Head the column "{name} [%]" or "{name} [{absolute}]", or give {name}_unit in [curves].',
        f'column "{name}"',
        file,
    )


def _grid(table: DataTable, axes: Mapping[str, Floats]) -> Floats:
    rows: dict[tuple[float, ...], int] = {}
    for row, point in enumerate(zip(*(table.columns[name].values for name in axes), strict=True)):
        if point in rows:
            cause = f"rows {rows[point] + 1} and {row + 1} of the table are both for {_point_words(axes, point)}."
            raise InputError(f"{cause} Keep one.", file=table.file)
        rows[point] = row
    shape = [len(axis) for axis in axes.values()]
    if len(rows) < math.prod(shape):
        missing = next(point for point in product(*axes.values()) if point not in rows)
        cause = f"there is no row for {_point_words(axes, missing)}. The curves need one for every combination."
        raise InputError(cause, file=table.file)
    return table.columns["cold_water"].values[[rows[point] for point in sorted(rows)]].reshape(shape)


def _refuse_single_points(axes: Mapping[str, Floats], file: str) -> None:
    for name, axis in axes.items():
        if len(axis) < 2:
            raise InputError("the curves need at least two different values of it.", f'column "{name}"', file)


def _interpolated(axes: Mapping[str, Floats], grid: Floats, point: Point) -> Floats:
    first, *others = (_weights(axis, point[name]) for name, axis in axes.items())
    values = np.tensordot(first, grid, axes=1)
    for weights in others:
        values = np.einsum("ki,ki...->k...", weights, values)
    return values


def _weights(axis: Floats, positions: Floats) -> Floats:
    """Each grid point's part in the value at each position. Past its ends, the spline goes straight on."""
    from scipy.interpolate import make_interp_spline

    spline = make_interp_spline(axis, np.eye(len(axis)), k=_degree(axis))
    inside = np.clip(positions, axis[0], axis[-1])
    return np.asarray(spline(inside) + (positions - inside)[:, None] * spline(inside, nu=1))


def _degree(axis: Floats) -> int:
    return min(len(axis) - 1, 3)


def _spline_words(axes: Mapping[str, Floats]) -> Iterable[str]:
    kinds = {1: "linear", 2: "quadratic", 3: "cubic"}
    return (f"{kinds[_degree(axis)]} in {WORDS[name]}" for name, axis in axes.items())


def _point_words(names: Iterable[str], point: Iterable[float]) -> str:
    return ", ".join(f"{name} {value:g}" for name, value in zip(names, point, strict=True))
