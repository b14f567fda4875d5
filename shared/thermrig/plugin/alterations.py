"""A dataset with something changed, so that a test can be calculated again in another way."""

from collections.abc import Callable, Mapping

import numpy as np
from msgspec.structs import replace

from thermrig.messages.codec import Floats
from thermrig.messages.combining import combination
from thermrig.messages.dataset import Constant, Dataset, Span
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.series import TIME_SLACK, Series


def with_sensors(dataset: Dataset, quantity: Quantity, sensors: Mapping[str, Series]) -> Dataset:
    """With these as all the sensors of a logged quantity."""
    if len(sensors) == 1:
        channel = replace(dataset.channels[quantity.name], series=next(iter(sensors.values())), sensors={})
    else:
        series = combination(quantity, sensors.values()).series
        channel = replace(dataset.channels[quantity.name], series=series, sensors=dict(sensors))
    return replace(dataset, channels=dataset.channels | {quantity.name: channel})


def with_constant(dataset: Dataset, period: str, quantity: Quantity, constant: Constant) -> Dataset:
    periods = tuple(
        replace(span, constants=span.constants | {quantity.name: constant}) if span.name == period else span
        for span in dataset.periods
    )
    return replace(dataset, periods=periods)


def with_mapped(dataset: Dataset, quantity: Quantity, mapping: Callable[[Floats], Floats]) -> Dataset:
    """With every reading and every constant of a quantity passed through `mapping`."""

    def mapped(constants: dict[str, Constant]) -> dict[str, Constant]:
        if (given := constants.get(quantity.name)) is None:
            return constants
        return constants | {quantity.name: replace(given, value=float(mapping(np.array([given.value]))[0]))}

    if channel := dataset.channels.get(quantity.name):
        sensors = {name: replace(each, values=mapping(each.values)) for name, each in channel.by_sensor.items()}
        dataset = with_sensors(dataset, quantity, sensors)
    periods = tuple(replace(span, constants=mapped(span.constants)) for span in dataset.periods)
    return replace(dataset, constants=mapped(dataset.constants), periods=periods)


def with_swapped(dataset: Dataset, one: Quantity, other: Quantity) -> Dataset:
    names = {one.name: other.name, other.name: one.name}

    def swapped(constants: dict[str, Constant]) -> dict[str, Constant]:
        return {names.get(name, name): each for name, each in constants.items()}

    return replace(
        dataset,
        channels={names.get(name, name): each for name, each in dataset.channels.items()},
        constants=swapped(dataset.constants),
        periods=tuple(replace(span, constants=swapped(span.constants)) for span in dataset.periods),
    )


def with_shift(dataset: Dataset, span: Span, quantity: Quantity, shift: float) -> Dataset:
    """With a logged quantity's mean in one period, or a totaliser's amount, greater by `shift`."""
    sensors = dataset.channels[quantity.name].by_sensor
    part = shift / len(sensors) if quantity.adds_up else shift
    edges = np.array([span.start, span.end])
    moved = {
        name: counted_more(each, edges, np.array([part])) if quantity.totaliser else _raised(each, edges, part)
        for name, each in sensors.items()
    }
    return with_sensors(dataset, quantity, moved)


def counted_more(count: Series, edges: Floats, extras: Floats) -> Series:
    """A totaliser that counts each of the `extras` more, evenly between two of the `edges`."""
    ends = edges[[0, -1]]
    count = with_readings(count, ends, count.interpolated_at(ends))
    return replace(count, values=count.values + np.interp(count.times, edges, np.r_[0.0, np.cumsum(extras)]))


def with_readings(series: Series, times: Floats, values: Floats) -> Series:
    """With further readings, which replace any at the same times. A value of NaN is no reading."""
    known = np.isfinite(values)
    times, first = np.unique(np.r_[times[known], series.times], return_index=True)
    return replace(series, times=times, values=np.r_[values[known], series.values][first])


def _raised(series: Series, ends: Floats, shift: float) -> Series:
    if series.on_change:
        # A held value must change where the period starts, and change back after it.
        corners = ends + np.array([0.0, 1000 * TIME_SLACK])
        series = with_readings(series, corners, series.held_at(corners))
    inside = (series.times >= ends[0] - TIME_SLACK) & (series.times <= ends[1] + TIME_SLACK)
    return replace(series, values=series.values + shift * inside)
