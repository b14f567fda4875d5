"""Quantities that were read once, and written in the plan."""

import math
from collections.abc import Mapping

import numpy as np

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.dataset import Constant
from thermrig.messages.plugin_description import PluginDescription, Quantity
from thermrig.plan.schema import KeyPath, place
from thermrig.wording.figures import number, with_unit
from thermrig_validation.gauge_pressures import refuse_absolute
from thermrig_validation.plausibility import units_that_fit


def read_constants(
    entries: Mapping[str, float | str], description: PluginDescription, path: KeyPath
) -> dict[str, Constant]:
    quantities = {quantity.name: quantity for quantity in description.quantities}
    constants = {}
    for name, entry in entries.items():
        with located(place=place((*path, name))):
            constants[name] = _constant(entry, quantities[name])
    return constants


def _constant(entry: float | str, quantity: Quantity) -> Constant:
    written, given_unit = units.split_amount(entry) if isinstance(entry, str) else (entry, None)
    refuse_absolute(given_unit, quantity)
    unit = units.fitting_unit(given_unit, quantity.units) if given_unit else quantity.unit
    value = units.convert(written, given_unit or unit, unit)
    low, high = quantity.plausible if quantity.plausible and unit == quantity.unit else (-math.inf, math.inf)
    if not low <= value <= high:
        shown, plausible = with_unit(number(value), unit), with_unit(f"{number(low)} to {number(high)}", unit)
        fitting = units_that_fit(np.array([written]), quantity)
        advice = f'Did you mean "{written:g} {fitting[0]}"?' if fitting else "If it is in another unit, write that too."
        raise InputError(f"{shown} is outside the plausible {plausible}. {advice}")
    return Constant(value=value, unit=None if quantity.other_units and not given_unit else unit)
