"""The ways in which one sensor goes wrong. Each takes a `Target` and gives a spoilt log, or None where it cannot be."""

from dataclasses import dataclass, replace

import numpy as np

from tests.spoiling.examples import Log, is_meter, unit_of

# A unit that the column may really be in, and the factor to it.
OTHER_UNITS = {"m³": 35.315, "kg": 2.2046, "mbar": 0.1, "Pa": 0.01, "l/s": 3.6, "kW": 1.341, "kg/s": 60, "m³/s": 60}
GAUGES = {"gas_pressure [mbar]": 1004, "meter_pressure [Pa]": 100_400, "inlet_pressure [Pa]": 100_400}


@dataclass(frozen=True)
class Target:
    """One column, and a period in which it is read."""

    log: Log
    heading: str
    start: float
    end: float
    random: np.random.Generator

    @property
    def values(self):
        return self.log.columns[self.heading]

    def between(self, first, last):
        """The rows between two parts of the period's length."""
        part = (self.log.times - self.start) / (self.end - self.start)
        return (part >= first) & (part <= last)

    def stretch(self):
        """From a fifth to most of the period, and now and then beyond one of its ends."""
        first = self.random.uniform(-0.1, 0.7)
        return self.between(first, first + self.random.uniform(0.2, 0.7))

    def off_by(self, shape):
        """`shape` times 0.5 to 5 K, or 3 to 30 % of the reading. A flue has the latter, and a meter in its rate."""
        size = self.random.choice([-1, 1]) * 10 ** self.random.uniform(0, 1)
        if is_meter(self.heading):
            return self.counting(1 + 0.03 * size * shape)
        if unit_of(self.heading) == "°C" and "flue" not in self.heading:
            return self.reading(self.values + 0.5 * size * shape)
        return self.reading(self.values * (1 + 0.03 * size * shape))

    def counting(self, factors):
        return self.reading(self.values[0] + np.r_[0, np.cumsum(np.diff(self.values) * factors[1:])])

    def reading(self, values):
        return self.log.with_column(self.heading, np.where(np.isnan(self.values), np.nan, values))


def step(target):
    """It stays wrong to the end of the log."""
    return target.off_by(1.0 * target.between(target.random.uniform(0.15, 0.85), np.inf))


def drift(target):
    """It goes wrong in the course of the period, and stays so."""
    return target.off_by(np.clip((target.log.times - target.start) / (target.end - target.start), 0, 1))


def episode(target):
    return target.off_by(1.0 * target.stretch())


def spike(target):
    row = target.random.choice(np.flatnonzero(target.between(0, 1) & np.isfinite(target.values)))
    return (
        None
        if is_meter(target.heading)
        else target.reading(target.values * (1 + (target.log.times == target.log.times[row])))
    )


def dropout(target):
    return target.reading(np.where(target.stretch(), 0.0, target.values))


def stuck(target):
    """A meter catches up afterwards."""
    rows = target.stretch() & np.isfinite(target.values)
    return target.reading(np.where(rows, target.values[rows][0], target.values)) if rows.any() else None


def missing(target):
    return target.reading(np.where(target.stretch(), np.nan, target.values))


def dead(target):
    return target.reading(np.where(target.between(target.random.uniform(0.1, 0.8), np.inf), np.nan, target.values))


def stalled(target):
    return target.counting(1.0 - target.stretch()) if is_meter(target.heading) else None


def tenfold(target):
    return target.reading(target.values * target.random.choice([0.1, 10]))


def assumed_unit(target):
    """The heading loses its unit, and the numbers are in another."""
    unit = unit_of(target.heading)
    if unit != "°C" and unit not in OTHER_UNITS:
        return None
    values = target.values * 1.8 + 32 if unit == "°C" else target.values * OTHER_UNITS[unit]
    others = {heading: each for heading, each in target.log.columns.items() if heading != target.heading}
    return replace(target.log, columns=others | {target.heading.partition(" [")[0]: values})


def absolute(target):
    return target.reading(target.values + GAUGES[target.heading]) if target.heading in GAUGES else None


def swapped(target):
    """With the next column of the same unit."""
    headings = [each for each in target.log.columns if unit_of(each) == unit_of(target.heading)]
    other = headings[(headings.index(target.heading) + 1) % len(headings)]
    swap = target.log.with_column(target.heading, target.log.columns[other]).with_column(other, target.values)
    return None if other == target.heading else swap


FAULTS = (step, drift, episode, spike, dropout, stuck, missing, dead, stalled, tenfold, assumed_unit, absolute, swapped)


def spoilt_logs(example, seed):
    """Every sensor of an example in every way: the fault's name, the column and the log."""
    for column, (heading, values) in enumerate(example.log.columns.items()):
        times = example.log.times[np.isfinite(values)]
        periods = [(start, end) for start, end in example.periods if ((times >= start) & (times <= end)).any()]
        for way, fault in enumerate(FAULTS if periods else ()):
            random = np.random.default_rng([seed, column, way])
            if log := fault(Target(example.log, heading, *random.choice(periods), random)):
                yield fault.__name__, heading, log
