"""Simulated logs of the kettle, handed straight to validation. Times are seconds after 09:00."""

import numpy as np

from tests.support import kettle
from thermrig.messages.clock import Clock
from thermrig.messages.readings import Column, Readings, Sheet
from thermrig.plan.parse import parse_plan
from thermrig_validation.validate import validate

T0 = Clock().seconds(kettle.START)
# Two hours, of which the second is the period: rows 120 to 240.
TIMES = 30.0 * np.arange(241)


def noisy(level, deviation, *, decimals=2, rows=241, seed=1):
    return np.round(level + np.random.default_rng(seed).normal(0, deviation, rows), decimals)


def changed(values, rows, to):
    values = np.array(values, dtype=float)
    values[rows] = to
    return values


def sheet(columns, times=TIMES, file="log.csv"):
    """A heading may carry a unit, as in `T [°F]`; a `Column` is taken as it is."""
    made = []
    for heading, values in columns.items():
        name, _, unit = heading.removesuffix("]").partition(" [")
        plain = not isinstance(values, Column)
        made.append(Column(name=name, unit=unit or None, values=np.zeros(len(times)) + values) if plain else values)
    return Sheet(file=file, times=T0 + np.asarray(times, dtype=float), columns=tuple(made))


def validated(*sheets, more="", start="10:00:00", end="11:00:00", description=kettle.PLUGIN.description):
    plan = parse_plan(kettle.plan(more, start=start, end=end), description)
    return validate(Readings(plan=plan, clock=Clock(), logs=sheets), description)


def found(dataset):
    """Each finding's kind, count, and first and last time."""
    return [(each.kind, each.count, f"{each.first:%H:%M:%S}", f"{each.last:%H:%M:%S}") for each in dataset.findings]
