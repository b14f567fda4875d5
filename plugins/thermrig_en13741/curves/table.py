"""Curves as a grid of cold water temperatures, interpolated by splines."""

import math
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import DataTable, Floats, InputError, TableColumn
from thermrig_en13741.curves.missing import filled_in
from thermrig_en13741.curves.surface import Curves, Point
from thermrig_en13741.plan import TowerPlan
from thermrig_en13741.quantities import WORDS

_ABSOLUTE_UNITS = {"water_flow": "l/s", "fan_power": "kW"}
# In K: what rounding each of two temperatures to hundredths can do to their difference.
_ROUNDED_APART = 0.011
_FAHRENHEIT = 5 / 9
_SHARE_MISSING = 0.25
_MOST_MISSING = 300
# Bounds the memory of the estimates, which is the missing values times the size of the grid.
_MOST_UNKNOWNS = 5_000_000
# In K: a fifth of the tenth of a kelvin to which guarantees are written.
_ESTIMATES_MAY_MOVE = 0.02

Place: TypeAlias = tuple[int, ...]


def curves_from_table(table: DataTable, plan: TowerPlan) -> Curves:
    table = with_all_columns(table)
    axes = {name: np.unique(table.columns[name].values) for name in axis_names(table)}
    grid, errors, estimated = _completed(_grid(table, axes), axes, table.file)
    listed = "; ".join(f"{point} ({grid[place]:.2f} °C)" for place, point in estimated.items())
    note = f"{table.file} has no value for these points, which were estimated from the others: {listed}."
    assumptions = [note] if estimated else []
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
        check_estimates=partial(_check_estimates, axes, errors, estimated, table.file) if estimated else None,
    )


def with_all_columns(table: DataTable) -> DataTable:
    return _with_range(_with_cold_water(table))


def axis_names(table: DataTable) -> list[str]:
    return ["wet_bulb", _load_axis(table), *(name for name in _ABSOLUTE_UNITS if name in table.columns)]


def _with_cold_water(table: DataTable) -> DataTable:
    """Some makers tabulate the approach to the wet bulb, or the hot water, in place of the cold water."""
    values = {name: column.values for name, column in table.columns.items()}
    if "cold_water" in values:
        return table
    if "approach" in values:
        cold_water = values["wet_bulb"] + values["approach"]
    elif "hot_water" in values and "range" in values:
        cold_water = values["hot_water"] - values["range"]
    else:
        raise InputError('the curves need a column "cold_water".', file=table.file)
    return replace(table, columns=table.columns | {"cold_water": TableColumn(unit="°C", values=cold_water)})


def _with_range(table: DataTable) -> DataTable:
    """A table made for fixed ranges may list only the hot water, which then differs from row to row."""
    if _varies(table, "range") or not _varies(table, "hot_water"):
        return table
    exact = table.columns["hot_water"].values - table.columns["cold_water"].values
    tenths = ((exact / degree).round(1) * degree for degree in (1, _FAHRENHEIT))
    ranges = next((each for each in tenths if np.abs(exact - each).max() <= _ROUNDED_APART), exact.round(6))
    return replace(table, columns=table.columns | {"range": TableColumn(unit="K", values=ranges)})


def _varies(table: DataTable, name: str) -> bool:
    """One value for the whole table comes from its title, which may give the design point."""
    return name in table.columns and bool(np.ptp(table.columns[name].values))


def _load_axis(table: DataTable) -> str:
    """Where the table has both, one follows from the other, and the axis is that with fewer values."""
    given = [name for name in ("hot_water", "range") if name in table.columns]
    if not given:
        raise InputError('the curves need a column "range" or "hot_water".', file=table.file)
    return min(given, key=lambda name: (not _varies(table, name), len(np.unique(table.columns[name].values))))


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
    """NaN stands where the table has no value."""
    rows: dict[tuple[float, ...], int] = {}
    for row, point in enumerate(zip(*(table.columns[name].values for name in axes), strict=True)):
        if point in rows:
            cause = f"rows {rows[point] + 1} and {row + 1} of the table are both for {point_words(axes, point)}."
            raise InputError(f"{cause} Keep one.", file=table.file)
        rows[point] = row
    shape = [len(axis) for axis in axes.values()]
    if len(rows) < math.prod(shape):
        _refuse_sparse(table, axes)
    grid = np.full(shape, np.nan)
    places = tuple(np.searchsorted(axis, table.columns[name].values) for name, axis in axes.items())
    grid[places] = table.columns["cold_water"].values
    return grid


def _refuse_sparse(table: DataTable, axes: Mapping[str, Floats]) -> None:
    """A typing error in an axis makes a curve of its own, which has next to no points."""
    size, given = math.prod(map(len, axes.values())), len(table.columns["cold_water"].values)
    counts = {name: np.unique(table.columns[name].values, return_counts=True)[1] for name in axes}
    name = min(axes, key=lambda name: counts[name].min() / counts[name].max())
    fewest, missing = counts[name].min(), size - given
    if 2 * fewest < counts[name].max() or missing > min(_SHARE_MISSING * size, _MOST_MISSING, _MOST_UNKNOWNS / size):
        rarest = point_words([name], [axes[name][counts[name].argmin()]])
        raise InputError(
            f"{missing:,} of the {size:,} combinations have no value, which is too many to estimate. {rarest} has only "
            f"{fewest:,} of {size // len(axes[name]):,}: check it for a typing error, or leave it out.",
            file=table.file,
        )


def _completed(grid: Floats, axes: Mapping[str, Floats], file: str) -> tuple[Floats, Floats, dict[Place, str]]:
    """The whole grid, how far each of its values may be out, and the points whose values are estimates."""
    places = [tuple(place) for place in np.argwhere(np.isnan(grid))]
    if not places:
        return grid, np.zeros_like(grid), {}
    points = [point_words(axes, (axis[at] for axis, at in zip(axes.values(), each, strict=True))) for each in places]
    if (filled := filled_in(grid, list(axes.values()))) is None:
        raise InputError(f"there is no value for {points[0]}, and too few around it to estimate one.", file=file)
    return *filled, dict(zip(places, points, strict=True))


def _check_estimates(
    axes: Mapping[str, Floats], errors: Floats, estimated: Mapping[Place, str], file: str, point: Point
) -> None:
    """Refuses estimates whose errors could together move the mean face value at `point`."""
    weights = [_weights(axis, point[name]) for name, axis in axes.items()]
    effects = {
        words: errors[place] * abs(np.prod([each[:, at] for each, at in zip(weights, place, strict=False)], 0).mean())
        for place, words in estimated.items()
    }
    if sum(effects.values()) > _ESTIMATES_MAY_MOVE:
        raise InputError(
            f"there is no value for {max(effects, key=effects.__getitem__)}. That is near the test's conditions, and "
            f"an estimate could move the result by {sum(effects.values()):.2f} K. Ask the supplier for it.",
            file=file,
        )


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


def point_words(names: Iterable[str], point: Iterable[float]) -> str:
    return ", ".join(f"{name} {value:g}" for name, value in zip(names, point, strict=True))
