"""The newest value of each quantity, as soon as its reading arrives and without validating the window again."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from msgspec.structs import replace

from thermrig import units
from thermrig.messages.batch import Batch, Quality
from thermrig.messages.dataset import Dataset
from thermrig.messages.live import LatestReading
from thermrig.messages.plan import Calibration
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.readings import Column, Sheet
from thermrig.messages.result import ChannelRecord
from thermrig_validation.calibration import corrected

_STALE_AFTER = 60.0
_RECENT_READINGS = 60


@dataclass(slots=True)
class _Sensor:
    """A tag in the `unit` that it had at the last validation, and its newest `value` in the quantity's unit.

    `usual` is the band, in the tag's own unit, in which a reading shows no change from those before it.
    """

    unit: str | None
    calibration: Calibration | None
    factor: float
    offset: float
    value: float = math.nan
    usual: tuple[float, float] = (-math.inf, math.inf)

    def true_value(self, logged: float) -> float:
        if self.calibration:
            logged = float(corrected(np.array([logged]), self.calibration)[0])
        return logged * self.factor + self.offset


@dataclass(slots=True)
class _Shortcut:
    quantity: Quantity
    sensors: list[_Sensor]

    def value(self) -> float:
        values = [sensor.value for sensor in self.sensors]
        return sum(values) / (1 if self.quantity.adds_up else len(values))

    def accepts(self, sensor: _Sensor, value: float) -> bool:
        low, high = self.quantity.plausible or (-math.inf, math.inf)
        return low <= value <= high and not (self.quantity.totaliser and value < sensor.value)


class LatestReadings:
    """Validation says what they are. In between, a shortcut calibrates and converts each new reading.

    A quantity has a shortcut only if that gave the very value which validation did. Any other quantity, and any
    reading that is not plain and good, waits for the next validation.
    """

    def __init__(self, quantities: Mapping[str, Quantity], known: Iterable[LatestReading]) -> None:
        self._quantities = quantities
        self._readings = {each.quantity: each for each in known}
        self._by_tag: dict[str, list[tuple[_Shortcut, _Sensor]]] = {}

    def all(self) -> tuple[LatestReading, ...]:
        return tuple(self._readings.values())

    def clear(self) -> None:
        self._readings, self._by_tag = {}, {}

    def validated(self, dataset: Dataset, logs: Iterable[Sheet], now: float) -> None:
        self.clear()
        columns = {column.name: column for log in logs for column in log.columns}
        for name, channel in dataset.channels.items():
            series, quantity = channel.series, self._quantities[name]
            sources = [source for source in dataset.sources if source.quantity == name]
            if not (len(series) and sources):
                continue
            value, last = float(series.values[-1]), float(series.times[-1])
            usual = (last - float(series.times[0])) / max(len(series) - 1, 1)
            broken = bool(np.isnan(series.held_at(np.array([max(now, last)]))[0])) if series.breaks else False
            sensors = [_sensor(each, columns[each.column], channel.unit, quantity) for each in sources]
            shortcut = _Shortcut(quantity, sensors)
            self._readings[name] = LatestReading(
                quantity=name,
                label=quantity.label,
                unit=channel.unit or "",
                value=value,
                time=last,
                stale=broken or now - last > max(_STALE_AFTER, 3 * usual),
                rig_value=_in_rig_unit(value, shortcut),
                rig_unit=sources[0].unit,
            )
            if math.isclose(shortcut.value(), value, rel_tol=1e-12):
                for source, sensor in zip(sources, shortcut.sensors, strict=True):
                    self._by_tag.setdefault(source.column, []).append((shortcut, sensor))

    def add(self, batch: Batch) -> bool:
        """Whether the batch shows a change: a gap, or a reading that is not good or has left its usual band."""
        times, values, changed = batch.times.tolist(), batch.values.tolist(), bool(batch.gaps)
        for tag, (at, row) in zip(batch.tags, _last_places(batch), strict=True):
            uses = self._by_tag.get(tag.name)
            if not uses or at < 0 or tag.from_history or tag.from_standby:
                continue
            if tag.flags or (batch.quality and batch.quality[at] != Quality.GOOD):
                changed |= bool(tag.flags) or batch.quality[at] != Quality.CONFIRMED
                continue
            for shortcut, sensor in uses:
                known, value = self._readings[shortcut.quantity.name], sensor.true_value(values[at])
                # Several sensors of one quantity share their times. For one, a repeated time is a repeated reading.
                is_new = times[row] > known.time or (times[row] == known.time and len(shortcut.sensors) > 1)
                if not (is_new and math.isfinite(value)):
                    continue
                if tag.unit != sensor.unit or not shortcut.accepts(sensor, value):
                    changed = True
                    continue
                changed |= not sensor.usual[0] <= values[at] <= sensor.usual[1]
                sensor.value = value
                value = shortcut.value()
                self._readings[known.quantity] = replace(
                    known, value=value, time=times[row], stale=False, rig_value=_in_rig_unit(value, shortcut)
                )
        return changed


def _last_places(batch: Batch) -> Iterator[tuple[int, int]]:
    """For each tag, where its last value and its last time are. They are -1 if it has none."""
    counts = batch.counts or [len(batch.times)] * len(batch.tags)
    for count, end in zip(counts, accumulate(counts), strict=True):
        yield (end - 1, end - 1 if batch.counts else count - 1) if count else (-1, -1)


def _sensor(source: ChannelRecord, column: Column, unit: str | None, quantity: Quantity) -> _Sensor:
    zero, one = (units.convert(each, source.unit, unit) if source.unit and unit else each for each in (0.0, 1.0))
    sensor = _Sensor(column.unit, source.calibration, factor=one - zero, offset=zero)
    if len(column.values):
        sensor.value = sensor.true_value(float(column.values[-1]))
        if not quantity.totaliser:
            recent = column.values[-_RECENT_READINGS:]
            low, high = float(np.fmin.reduce(recent)), float(np.fmax.reduce(recent))
            # Twice their range, which noise alone leaves about once in 10,000 readings.
            sensor.usual = low - (high - low) / 2, high + (high - low) / 2
    return sensor


def _in_rig_unit(value: float, shortcut: _Shortcut) -> float:
    """The reverse of the conversion that validation made."""
    return (value - shortcut.sensors[0].offset) / shortcut.sensors[0].factor
