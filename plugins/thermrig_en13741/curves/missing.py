"""Values that a table of curves lacks, estimated from the smooth surface through all the others."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from thermrig.plugin import Floats

_ORDERS = (4, 3, 2, 1)


def filled_in(grid: Floats, axes: Sequence[Floats]) -> tuple[Floats, Floats] | None:
    """The grid with an estimate for each NaN, and how far each estimate may be out. None if the rest cannot tell.

    The estimate is that of the highest order of smoothness that settles it. The next order gives a second opinion.
    """
    estimates = (estimate for order in _ORDERS if (estimate := _smoothest(grid, axes, order)) is not None)
    best, second = next(estimates, None), next(estimates, None)
    return None if best is None or second is None else (best, np.abs(best - second))


def _smoothest(grid: Floats, axes: Sequence[Floats], order: int) -> Floats | None:
    """Makes the divided differences of this order as small as it can, so a polynomial of lower degree is exact."""
    missing = np.flatnonzero(np.isnan(grid))
    # The known values, and then one layer for each unknown.
    layers = np.zeros((1 + len(missing), grid.size))
    layers[0] = np.nan_to_num(grid).ravel()
    layers[1 + np.arange(len(missing)), missing] = 1
    products = np.zeros((len(layers), len(layers)))
    for differences in _divided_differences(layers.reshape(-1, *grid.shape), axes, order):
        products += differences @ differences.T
    if np.linalg.matrix_rank(products[1:, 1:], hermitian=True) < len(missing):
        return None
    layers[0, missing] = np.linalg.solve(products[1:, 1:], -products[1:, 0])
    return np.reshape(layers[0], grid.shape)


def _divided_differences(layers: Floats, axes: Sequence[Floats], order: int) -> Iterator[Floats]:
    """For each way of sharing the order among the axes. Each axis is measured in its own mean step."""
    for shares in product(*(range(min(len(axis), order + 1)) for axis in axes)):
        if sum(shares) != order:
            continue
        differences = layers
        for index, (axis, share) in enumerate(zip(axes, shares, strict=True), start=1):
            for span in range(1, share + 1):
                widths = (axis[span:] - axis[:-span]) / (span * np.diff(axis).mean())
                differences = np.diff(differences, axis=index) / widths.reshape(-1, *[1] * (len(axes) - index))
        yield differences.reshape(len(layers), -1)
