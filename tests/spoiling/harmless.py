"""Changes that leave a test sound: how real sensors and loggers differ from simulated ones."""

from dataclasses import replace

import numpy as np

from tests.spoiling.examples import Log, is_meter, unit_of

# One standard deviation of a sound sensor in a steady test, by a word in its heading: in K, or else in %.
KELVINS = {"flue": 1.5, "air": 0.15, "ambient": 0.15, "room": 0.15, "gas": 0.15, "fuel": 0.15, "": 0.04}
PERCENTS = {"co ": 10, "wind": 10, "o2": 1, "pressure": 0.6, "humidity": 0.5, "sample": 1, "": 0.3}
METER_PERCENT = 0.2


def scatter(heading, values):
    table = KELVINS if unit_of(heading) == "°C" else PERCENTS
    size = next(size for word, size in table.items() if word in heading.lower())
    return size if table is KELVINS else size / 100 * np.abs(values)


def overlaid(log, shape):
    """`shape` gives a row of values with a standard deviation of 1. On a meter, it is the rate that varies."""

    def change(heading, values):
        if is_meter(heading):
            return values[0] + np.r_[0, np.cumsum(np.diff(values) * (1 + METER_PERCENT / 100 * shape()[1:]))]
        return values + scatter(heading, values) * shape()

    return log.mapped(change)


def noise(example, random):
    return overlaid(example.log, lambda: random.normal(size=len(example.log.times)))


def wander(example, random):
    """Each sensor forgets its error over 5 minutes."""
    kept = np.exp(-np.diff(example.log.times, prepend=-np.inf) / 300)

    def shape():
        errors = np.sqrt(1 - kept**2) * random.normal(size=len(kept))
        for row in range(1, len(kept)):
            errors[row] += kept[row] * errors[row - 1]
        return errors

    return overlaid(example.log, shape)


def cycling(example, random):
    """A controller's cycle of 3 to 20 minutes."""
    angles = 2 * np.pi * example.log.times / random.uniform(180, 1200)
    return overlaid(example.log, lambda: np.sqrt(2) * np.sin(angles + random.uniform(0, 7)))


def slow_updates(example, random):
    """Noisy sensors that give a new value only at every third row of a fast log."""
    log = faster_logger(example, random)
    rows = np.arange(len(log.times))
    held = np.where(np.isin(log.times, example.log.times), rows, rows - rows % 3)
    return log.mapped(
        lambda heading, values: (
            values if is_meter(heading) else np.where(np.isnan(values[held]) | np.isnan(values), values, values[held])
        )
    )


def jitter(example, random):
    """The periods' ends stay where they are, as an engineer would take them from the log."""
    times = example.log.times
    shifts = np.where(np.isin(times, np.ravel(example.periods)), 0, random.uniform(-0.4, 0.4, len(times)))
    moved = example.log.mapped(
        lambda heading, values: np.interp(times + shifts, times, values) if is_meter(heading) else values
    )
    return replace(moved, times=times + shifts)


def rounding(example, random):
    """Temperatures to a tenth of a kelvin, and all else but the meters to three digits."""

    def change(heading, values):
        if is_meter(heading):
            return values
        digits = 2 - np.floor(np.log10(np.maximum(np.abs(values), 1e-9)))
        return values.round(1) if unit_of(heading) == "°C" else (values * 10**digits).round() / 10**digits

    return noise(example, random).mapped(change)


def faster_logger(example, random):
    """Six rows for each one, within the periods."""
    old = example.log.times
    fast = np.interp(np.arange(6 * len(old) - 5) / 6, np.arange(len(old)), old)
    inside = np.any([(fast >= start) & (fast <= end) for start, end in example.periods], axis=0)
    times = fast[inside | np.isin(fast, old)]

    def change(values):
        filled = np.interp(times, old, values)
        filled[np.isin(times, old)] = values
        return filled

    log = Log(times, {heading: change(values) for heading, values in example.log.columns.items()})
    return overlaid(log, lambda: random.normal(size=len(times)))


def short_gap(example, random):
    """The logger skips one row in each period."""
    log = noise(example, random)
    inside = [np.flatnonzero((log.times > start) & (log.times < end)) for start, end in example.periods]
    kept = np.delete(np.arange(len(log.times)), [random.choice(rows) for rows in inside if len(rows)])
    return replace(log.mapped(lambda _, values: values[kept]), times=log.times[kept])


HARMLESS = (noise, wander, cycling, slow_updates, jitter, rounding, faster_logger, short_gap)


def harmless_logs(example, seed):
    for way, change in enumerate(HARMLESS):
        yield change.__name__, change(example, np.random.default_rng([seed, way]))
