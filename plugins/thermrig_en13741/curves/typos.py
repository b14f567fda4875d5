"""Values in a table of curves that lie off the smooth surface through all the others."""

from itertools import product

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import DataTable, Floats, TableColumn
from thermrig_en13741.curves.table import axis_names, point_words, with_all_columns

_DEGREE = 3
_MOST_TYPOS = 3
# A typo is further off than this many K, and than this many times the scatter of the other values.
_LEAST_TYPO, _TIMES_THE_SCATTER = 0.15, 7.0
_SPARE_ROWS = 6


def typos_in(table: DataTable) -> tuple[list[str], DataTable]:
    """Each such value in words, and the table with the surface's values in their place."""
    table = with_all_columns(table)
    axes = {name: table.columns[name].values for name in axis_names(table)}
    given, terms = table.columns["cold_water"].values, _terms(list(axes.values()))
    trusted, typos = np.ones(len(given), dtype=bool), np.zeros(len(given), dtype=bool)
    for _ in range(min(_MOST_TYPOS, len(given) - terms.shape[1] - _SPARE_ROWS)):
        left, sizes, _ = np.linalg.svd(terms[trusted], full_matrices=False)
        basis = left[:, sizes > 1e-9 * sizes[0]]
        misses = given[trusted] - basis @ (basis.T @ given[trusted])
        # How far each value is from the surface that is fitted without it.
        freedom = np.maximum(1 - (basis**2).sum(axis=1), 1e-3)
        worst = int((misses**2 / freedom).argmax())
        if abs(misses[worst]) / freedom[worst] <= _LEAST_TYPO:
            break
        share = misses[worst] ** 2 / freedom[worst]
        scatter = max(misses @ misses - share, 0.0) / (len(misses) - basis.shape[1] - 1)
        trusted[np.flatnonzero(trusted)[worst]] = False
        if share > _TIMES_THE_SCATTER**2 * scatter:
            typos = ~trusted
    if not typos.any():
        return [], table
    smooth = terms @ np.linalg.lstsq(terms[~typos], given[~typos], rcond=None)[0]
    words = [
        f"{given[row]:.2f} °C at {point_words(axes, (axis[row] for axis in axes.values()))}, "
        f"where the values around it give {smooth[row]:.2f} °C"
        for row in np.flatnonzero(typos)
    ]
    mended = TableColumn(unit="°C", values=np.where(typos, smooth, given))
    return words, replace(table, columns=table.columns | {"cold_water": mended})


def _terms(axes: list[Floats]) -> Floats:
    """A column for each term of a polynomial in the axes, of no higher a power than each axis can settle."""
    scaled = np.column_stack([(axis - axis.mean()) / (np.ptp(axis) or 1.0) for axis in axes])
    powers = product(*(range(min(len(np.unique(axis)), _DEGREE + 1)) for axis in axes))
    return np.column_stack([(scaled ** np.array(each)).prod(axis=1) for each in powers if sum(each) <= _DEGREE])
