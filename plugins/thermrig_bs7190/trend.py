"""The heat output over many stretches of a log at once, for the chart, the search for periods and hunting.

It takes plain means, so on an unevenly spaced log it is a close estimate. No result or check rests on it.
"""

from dataclasses import dataclass, field

import numpy as np

from thermrig.plugin import TIME_SLACK, Floats, Quantity, Series
from thermrig_bs7190 import equations, supplies
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan
from thermrig_bs7190.steadiness import WINDOW, is_read


@dataclass(frozen=True)
class Trend:
    """`period` lends its constants and its choice of meters; the stretches may lie anywhere `within` those times."""

    plan: BoilerPlan
    period: BoilerPeriod
    within: tuple[float, float] | None = None
    _sums: dict[str, Floats] = field(default_factory=dict)

    def outputs(self, starts: Floats, ends: Floats) -> Floats:
        """In kW; NaN where the log cannot give it."""
        outputs = np.full(len(ends), self.plan.rig.heat_loss or 0.0)
        for circuit in supplies.circuits(self.period):
            meter = supplies.logged_meter_of(self.period, circuit)
            water_rate, hot, cold = (self._means(each, starts, ends) for each in (meter, circuit.hot, circuit.cold))
            outputs += equations.heat_to_water(water_rate=water_rate, hot=hot, cold=cold)
        return outputs

    def window_outputs(self, ends: Floats) -> Floats:
        """Over the 5 minutes up to each time, as clause 7 takes it."""
        outputs = self.outputs(ends - WINDOW, ends)
        for circuit in supplies.circuits(self.period):
            meter = supplies.logged_meter_of(self.period, circuit)
            if (log := self.period.log(meter)) is not None:
                outputs[~is_read(log, meter, ends - WINDOW, ends)] = np.nan
        return outputs

    def _means(self, quantity: Quantity, starts: Floats, ends: Floats) -> Floats:
        """For a totaliser, its mean rate."""
        log = self.period.log(quantity)
        if not log:
            constant = None if quantity.totaliser else self.period.constant(quantity)
            return np.full(len(ends), np.nan if constant is None else constant)
        if quantity.totaliser:
            rates = (log.interpolated_at(ends) - log.interpolated_at(starts)) / (ends - starts)
            return np.where(rates < 0, np.nan, rates)
        if self.within and not len(log := log.between(*self.within)):
            return np.full(len(ends), np.nan)
        if quantity.name not in self._sums:
            parts = log.values[:-1] * np.diff(log.times) if log.on_change else log.values
            self._sums[quantity.name] = np.r_[0.0, np.cumsum(parts)]
        sums = self._sums[quantity.name]
        if log.on_change:
            return (_held_integral(log, sums, ends) - _held_integral(log, sums, starts)) / (ends - starts)
        first, last = np.searchsorted(log.times, starts - TIME_SLACK), np.searchsorted(log.times, ends + TIME_SLACK)
        return np.where(last > first, (sums[last] - sums[first]) / np.maximum(last - first, 1), np.nan)


def _held_integral(log: Series, sums: Floats, times: Floats) -> Floats:
    index = np.searchsorted(log.times, times + TIME_SLACK) - 1
    return np.where(index >= 0, sums[index] + log.values[index] * (times - log.times[index]), np.nan)
