"""Steady state (clause 7): the output over 5 minutes, taken every 15 from 45 before the start."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from thermrig.plugin import TIME_SLACK, Check, Floats, InputError, Quantity, Series, at_most, listed, not_checked
from thermrig_bs7190 import quantities as q
from thermrig_bs7190 import supplies
from thermrig_bs7190.plan import BoilerPeriod, BoilerTest

WINDOW = 300.0
INTERVAL = 900.0
LIMIT = 1.0
NAME = "Steady state: largest change of output"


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


def steadiness(test: BoilerTest, period: BoilerPeriod) -> Iterator[Check]:
    meters = {circuit: supplies.logged_meter_of(period, circuit) for circuit in supplies.circuits(period)}
    inputs = [each for circuit, meter in meters.items() for each in (meter, circuit.hot, circuit.cold)]
    by_hand = [each for each in inputs if period.constant(each) is not None]
    if any(each.totaliser for each in by_hand):
        yield _unlogged(by_hand)
        return
    offsets = window_ends(period.duration)
    outputs = _window_outputs(test, period, meters, inputs, period.start + offsets)
    read = np.isfinite(outputs)
    if read.any():
        mean = supplies.heat_output(test.settings, period, meters)
        if mean <= 0:
            raise period.error(f"{meters[q.BLEED].name} shows no flow, so the output's steadiness has no meaning.")
        check = at_most("7", NAME, float(100 * np.abs(outputs[read] / mean - 1).max()), limit=LIMIT, unit="%")
        # What was logged can show that the output moved, but with a constant among it, not that it stood still.
        yield _unlogged(by_hand) if by_hand and check.status == "pass" else check
    if not read.all():
        minutes = ", ".join(f"{offset / 60:g}" for offset in offsets[~read]).replace("-", "−")
        yield not_checked("7", "Steady state", f"no readings of the output up to {minutes} min from the start")


def _unlogged(by_hand: list[Quantity]) -> Check:
    return not_checked("7", "Steady state", f"{listed(each.label for each in by_hand)} entered by hand")


def _window_outputs(
    test: BoilerTest, period: BoilerPeriod, meters: dict[q.Circuit, Quantity], inputs: list[Quantity], ends: Floats
) -> Floats:
    """NaN where the log cannot give it."""
    read = np.ones(len(ends), dtype=bool)
    for quantity in inputs:
        if (log := period.log(quantity)) is not None:
            read &= is_read(log, quantity, ends - WINDOW, ends)
    outputs = np.full(len(ends), np.nan)
    for index in np.flatnonzero(read):
        try:
            outputs[index] = supplies.heat_output(
                test.settings, period.window(ends[index] - WINDOW, ends[index]), meters
            )
        except InputError:
            # The totaliser starts within this window, or was reset before the period: that is no fault of the test.
            continue
    return outputs
