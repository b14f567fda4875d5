"""Readings that no working sensor could show."""

import numpy as np

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.series import Series
from thermrig.units.table import UNITS
from thermrig.wording.figures import number, with_unit
from thermrig_validation.remarks import Remarks

# A reading on a limit stays plausible, whatever a conversion of units makes of it.
_ROUNDING = 1e-9
_MOST_SUGGESTED = 3


def within_plausible(series: Series, logged: Floats, quantity: Quantity, subject: str, remarks: Remarks) -> Series:
    """`logged` is a sample of the readings as the log has them."""
    if quantity.plausible is None:
        return series
    low, high = quantity.plausible
    plausible = (series.values >= low - _ROUNDING) & (series.values <= high + _ROUNDING)
    if plausible.all():
        return series
    limits = with_unit(f"{number(low)} to {number(high)}", quantity.unit)
    fitting = units_that_fit(logged, quantity) if plausible.mean() < 0.5 else []
    hint = f"The column would fit if it were in {' or '.join(fitting)}" if fitting else ""
    if not plausible.any():
        advice = f'{hint}: if so, give its unit, as in unit = "{fitting[0]}".' if hint else "Check the column's unit."
        raise InputError(f"every reading of {subject} is outside the plausible {limits}. {advice}")
    reason = ". ".join(filter(None, (f"Outside the plausible {limits}", hint)))
    remarks.found(subject, series.times[~plausible], kind="implausible", reason=reason, left_out=True)
    return series.only(plausible)


def units_that_fit(numbers: Floats, quantity: Quantity) -> list[str]:
    """The units in which nearly all these numbers are plausible, first those that put them nearest the middle."""
    if quantity.plausible is None or not len(numbers):
        return []
    low, high = quantity.plausible
    off_middle = {}
    for unit in (each for each in UNITS if not each.absolute):
        try:
            values = units.convert(numbers, unit.symbol, quantity.unit)
        except InputError:
            continue
        if ((values >= low) & (values <= high)).mean() >= 0.95:
            off_middle[unit.symbol] = abs(float(np.median(values)) - (low + high) / 2)
    nearest = sorted(off_middle, key=lambda symbol: (round(off_middle[symbol], 9), symbol != quantity.unit))
    return nearest[:_MOST_SUGGESTED]
