"""A gauge pressure that was logged as an absolute one, such as in mbar(a)."""

import numpy as np
from msgspec.structs import replace

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.series import Series


def as_gauge(absolute: Series, quantity: Quantity, atmosphere: Series | None) -> Series:
    """`atmosphere` is the barometer's log, in the quantity's unit."""
    if not atmosphere:
        raise InputError(
            f"this column is an absolute pressure, but {quantity.name} is a gauge pressure. "
            f"Give {quantity.above} as a column or in [constants], so that it can be subtracted."
        )
    return replace(absolute, values=absolute.values - np.interp(absolute.times, atmosphere.times, atmosphere.values))


def refuse_absolute(unit: str | None, quantity: Quantity) -> None:
    if unit and quantity.above and units.is_absolute(unit):
        raise InputError(
            f'"{unit}" is an absolute pressure, but {quantity.name} is a gauge pressure. '
            f"Subtract the atmospheric pressure, and write what is left in {quantity.unit}."
        )
