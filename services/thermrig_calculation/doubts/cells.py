"""A period cut into short cells of time, and what a sensor would have read had only some of them been true."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import TIME_SLACK, Floats, Period, RigTest, Series
from thermrig.plugin.alterations import counted_more, with_readings
from thermrig_calculation.doubts.changes import Mask
from thermrig_calculation.doubts.evidence import Evidence, Sensor

MOST_CELLS = 120


@dataclass(frozen=True)
class Cells:
    """One of the `values` for each cell. A cell's readings run from one of the `firsts` to one of the `lasts`."""

    start: float
    end: float
    firsts: Floats
    lasts: Floats
    values: Floats

    @staticmethod
    def of_readings(series: Series, start: float, end: float) -> "Cells":
        """Each cell is one reading, or in a dense log the mean of a few."""
        if series.on_change:
            times = np.linspace(start, end, MOST_CELLS + 1)[:-1]
            held = series.held_at(times)
            series = Series(times=times, values=held).only(np.isfinite(held))
        inside = series.between(start, end)
        if len(inside) <= MOST_CELLS:
            return Cells(start, end, inside.times, inside.times, inside.values)
        cuts = np.linspace(0, len(inside), MOST_CELLS + 1).astype(int)
        means = np.add.reduceat(inside.values, cuts[:-1]) / np.diff(cuts)
        return Cells(start, end, inside.times[cuts[:-1]], inside.times[cuts[1:] - 1], means)

    @property
    def edges(self) -> Floats:
        return np.concatenate(([self.start], (self.lasts[:-1] + self.firsts[1:]) / 2, [self.end]))

    def span_of(self, which: Mask) -> tuple[float, float]:
        return float(self.firsts[which][0]), float(self.lasts[which][-1])

    def level_of(self, which: Mask) -> float:
        return float(self.values[which].mean())

    def levelled(self, sensor: Sensor, trusted: Mask) -> Series:
        """Its series, had it gone on all through the period as it did in the `trusted` cells."""
        series, edges = sensor.series, self.edges
        if sensor.quantity.totaliser:
            amounts, lengths = np.diff(series.interpolated_at(edges)), np.diff(edges)
            extras = np.where(trusted, 0.0, amounts[trusted].sum() / lengths[trusted].sum() * lengths - amounts)
            return counted_more(series, edges, extras) if np.isfinite(extras).all() else series
        if series.on_change:
            series = with_readings(series, edges[:-1], series.held_at(edges[:-1]))
        first, last = np.searchsorted(series.times, (self.start - TIME_SLACK, self.end + TIME_SLACK))
        sound = trusted[np.searchsorted(edges[1:-1], series.times[first:last], side="right")]
        if not sound.any():
            return series
        values = series.values.copy()
        values[first:last][~sound] = values[first:last][sound].mean()
        return replace(series, values=values)

    def all_levelled(self, evidence: Evidence, period: Period[Any], trusted: Mask) -> RigTest[Any, Any]:
        """The test from the `trusted` time alone. A change that the whole rig followed then moves no figure."""
        return evidence.changed({each: self.levelled(each, trusted) for each in evidence.sensors_in(period)})
