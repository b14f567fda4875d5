"""Sensors that are averaged, but that cannot all be measuring the same thing."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from thermrig.messages.codec import Floats
from thermrig.messages.plugin_description import Quantity
from thermrig.wording.figures import number, with_unit
from thermrig_validation.remarks import Remarks
from thermrig_validation.screening.scatter import sample, sampled_steps

_LEAST_KELVINS, _PART_OF_CELSIUS = 2.0, 0.03
_PART = 0.1
_TIMES_THE_STEPS = 6


def flag_disagreement(quantity: Quantity, times: Floats, rows: Mapping[str, Floats], remarks: Remarks) -> None:
    """`rows` give each sensor's value at the `times`, or NaN. Fewer than three readings in a row are a spike."""
    if quantity.fluctuates or len(times) < 3:
        return
    allowed, (first, *others) = _allowed_spread(quantity, list(rows.values())), rows.values()
    highest, lowest = first.copy(), first.copy()
    for row in others:
        np.fmax(highest, row, out=highest)
        np.fmin(lowest, row, out=lowest)
    apart = np.subtract(highest, lowest, out=highest) > allowed * (1 + 1e-9)
    three = apart[:-2] & apart[1:-1] & apart[2:]
    apart = np.r_[three, False, False] | np.r_[False, three, False] | np.r_[False, False, three]
    if not apart.any():
        return
    amount = with_unit(number(allowed, digits=2), "K" if quantity.unit == "°C" else quantity.unit)
    which = " and ".join(rows) if len(rows) == 2 else "Its sensors"
    odd = "" if len(rows) == 2 else f"; {_odd_one(rows, np.flatnonzero(apart))} is furthest from the others"
    reason = f"{which} differ by more than {amount}{odd}"
    remarks.found(quantity.label, times[apart], kind="disagreement", reason=reason, left_out=False)


def _allowed_spread(quantity: Quantity, rows: list[Floats]) -> float:
    """From the level at which the rig works, and never less than the sensors' own noise."""
    read = [row for row in rows if len(sample(row))]
    if not read:
        return np.inf
    level = float(np.median([np.quantile(np.abs(sample(row)), 0.9) for row in read]))
    noise = min((float(np.median(steps)) for row in read if len(steps := sampled_steps(row))), default=0.0)
    by_level = max(_LEAST_KELVINS, _PART_OF_CELSIUS * level) if quantity.unit == "°C" else _PART * level
    return max(by_level, _TIMES_THE_STEPS * noise)


def _odd_one(rows: Mapping[str, Floats], at: NDArray[np.intp]) -> str:
    values = np.array([row[at[:: len(at) // 100 + 1]] for row in rows.values()])
    return list(rows)[int(np.nansum(np.abs(values - np.nanmedian(values, axis=0)), axis=1).argmax())]
