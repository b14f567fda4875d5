"""Steady state (clause 7): the output over 5 minutes, taken every 15 from 45 before the start."""

import numpy as np
from numpy.typing import NDArray

from thermrig.plugin import TIME_SLACK, Floats, InputError, Quantity, Series
from thermrig_bs7190 import quantities as q
from thermrig_bs7190 import supplies
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan

WINDOW = 300.0
INTERVAL = 900.0
LIMIT = 1.0


def window_ends(duration: float) -> Floats:
    """In seconds from the period's start."""
    return INTERVAL * np.arange(-3.0, (duration + TIME_SLACK) // INTERVAL + 1)


def is_read(log: Series, quantity: Quantity, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
    """Whether each window has readings. A count must also be read near it, or it tells of another time."""
    if not len(log):
        return np.zeros(len(ends), dtype=bool)
    held_first, held_last = (np.isfinite(log.held_at(each)) if log.on_change else False for each in (starts, ends))
    read = np.searchsorted(log.times, ends + TIME_SLACK) > np.searchsorted(log.times, starts - TIME_SLACK)
    if log.on_change:
        read = (read | held_first) & (starts >= log.times[0] - TIME_SLACK)
    if quantity.totaliser:
        before = np.maximum(np.searchsorted(log.times, starts + TIME_SLACK) - 1, 0)
        after = np.minimum(np.searchsorted(log.times, ends - TIME_SLACK), len(log) - 1)
        read &= held_first | (starts - log.times[before] < INTERVAL)
        read &= held_last | (log.times[after] - ends < INTERVAL)
    return np.asarray(read)


def logged_meters(period: BoilerPeriod) -> dict[q.Circuit, Quantity]:
    return {circuit: supplies.logged_meter_of(period, circuit) for circuit in supplies.circuits(period)}


def inputs_of(meters: dict[q.Circuit, Quantity]) -> list[Quantity]:
    """The quantities that the output is calculated from."""
    return [each for circuit, meter in meters.items() for each in (meter, circuit.hot, circuit.cold)]


def window_outputs(plan: BoilerPlan, period: BoilerPeriod, meters: dict[q.Circuit, Quantity], ends: Floats) -> Floats:
    """NaN where the log cannot give it."""
    read = np.ones(len(ends), dtype=bool)
    for quantity in inputs_of(meters):
        if (log := period.log(quantity)) is not None:
            read &= is_read(log, quantity, ends - WINDOW, ends)
    outputs = np.full(len(ends), np.nan)
    for index in np.flatnonzero(read):
        try:
            outputs[index] = supplies.heat_output(plan, period.window(ends[index] - WINDOW, ends[index]), meters)
        except InputError:
            # The totaliser starts within this window, or was reset before the period: that is no fault of the test.
            continue
    return outputs
