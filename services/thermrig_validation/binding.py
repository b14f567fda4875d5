"""Which columns of the logs measure a quantity."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np

from thermrig import units
from thermrig.errors import InputError, suggest
from thermrig.messages.codec import Floats
from thermrig.messages.plan import ChannelSource
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.readings import Column, Dropped, Readings
from thermrig.messages.rig_columns import CLOCK_OFFSET
from thermrig.text.letter_case import folded

# A live test binds the same names every second.
_NAMES_KEPT = 20_000
_NAMES_LISTED = 50
_FEWEST_COMPARED = 5
_folded = lru_cache(maxsize=_NAMES_KEPT)(folded)


@dataclass(frozen=True)
class LoggedColumn:
    file: str
    times: Floats
    column: Column

    def times_of(self, dropped: Dropped) -> Floats:
        return self.times.take(dropped.rows.astype(int))


@dataclass(frozen=True)
class Sensor:
    """One instrument. Its column may go on from one file to the next."""

    name: str
    source: ChannelSource
    parts: tuple[LoggedColumn, ...]


def bind(quantity: Quantity, readings: Readings) -> tuple[Sensor, ...]:
    """The sensors that `[channels]` lists, or else the column named as the quantity, or else none."""
    entry = readings.plan.channels.get(quantity.name)
    if entry is None:
        parts = _columns_called(quantity.name, quantity, readings)
        return (Sensor(parts[0].column.name, ChannelSource(column=quantity.name), parts),) if parts else ()
    sensors: dict[str, Sensor] = {}
    for item in entry if isinstance(entry, tuple) else (entry,):
        source = ChannelSource(column=item) if isinstance(item, str) else item
        for name in (source.column or quantity.name,) if isinstance(source.column, str) else source.column:
            parts = _columns_called(name, quantity, readings)
            if not parts:
                raise missing_column(quantity, name, readings)
            if any(sensor.parts[0].column is parts[0].column for sensor in sensors.values()):
                raise InputError(f'the column "{name}" is listed twice.', f"[channels] {quantity.name}")
            label = name if parts[0].column.name in sensors else parts[0].column.name
            sensors[label] = Sensor(label, source, parts)
    return tuple(sensors.values())


def missing_column(quantity: Quantity, name: str, readings: Readings) -> InputError:
    files = list(dict.fromkeys(log.file for log in readings.logs))
    verb = "has" if len(files) == 1 else "have"
    advice = suggest(name, (column.name for log in readings.logs for column in log.columns))
    return InputError(f'{" and ".join(files)} {verb} no column "{name}". {advice}', f"[channels] {quantity.name}")


def _columns_called(name: str, quantity: Quantity, readings: Readings) -> tuple[LoggedColumn, ...]:
    """One from each file that has it. A file's tags may be spread over several logs, as their times differ."""
    by_file: dict[str, list[tuple[Floats, Column]]] = {}
    for log in readings.logs:
        if log.times is not None:
            by_file.setdefault(log.file, []).extend((log.times, each) for each in log.columns)
    parts, key = [], _folded(name)
    for file, columns in by_file.items():
        found = (
            [(times, each) for times, each in columns if each.name == name]
            or [(times, each) for times, each in columns if _folded(each.name) == key]
            or [(times, each) for times, each in columns if key in _spellings(each.name, each.unit, each.aliases)]
        )
        matches = [LoggedColumn(file, times, column) for times, column in found]
        if len(matches) > 1:
            cause = f'{file} has {len(matches)} columns called "{name}". {_how_to_choose(matches)}'
            raise InputError(cause, f"[channels] {quantity.name}")
        parts += matches
    for one, other in combinations(parts, 2):
        if _are_two_sensors(one, other):
            cause = (
                f'{one.file} and {other.file} both have "{name}" for the same times, with readings that are far apart.'
            )
            raise InputError(f"{cause} {_how_to_choose([one, other])}", f"[channels] {quantity.name}")
    return tuple(parts)


def _are_two_sensors(one: LoggedColumn, other: LoggedColumn) -> bool:
    """Two exports of one sensor may overlap, but there they agree about as well as each does from row to row."""
    (times, values), (its_times, its_values) = _in_time_order(one), _in_time_order(other)
    if min(len(times), len(its_times)) < _FEWEST_COMPARED:
        return False
    within = (times >= its_times[0]) & (times <= its_times[-1])
    if one.column.unit and other.column.unit and units.same_kind(one.column.unit, other.column.unit):
        # As a wanted unit, K is a difference.
        unit = "°C" if one.column.unit == "K" else one.column.unit
        values, its_values = (
            units.convert(values, one.column.unit, unit),
            units.convert(its_values, other.column.unit, unit),
        )
    if within.sum() < _FEWEST_COMPARED:
        return False
    apart = np.median(np.abs(values[within] - np.interp(times[within], its_times, its_values)))
    step = max(np.abs(np.diff(each)).mean() for each in (values, its_values))
    return bool(apart > 5 * step and apart > 0.001 * np.abs(values).mean())


def _in_time_order(part: LoggedColumn) -> tuple[Floats, Floats]:
    rows = np.flatnonzero(np.isfinite(part.column.values))
    rows = rows[np.argsort(part.times[rows], kind="stable")]
    return part.times[rows], part.column.values[rows]


def unbound_columns(readings: Readings, sensors: Iterable[Sensor]) -> Iterator[str]:
    """For each file, a sentence that lists the columns that no quantity takes."""
    bound = {(part.file, part.column.name) for sensor in sensors for part in sensor.parts}
    by_file: dict[str, dict[str, None]] = {}
    for log in readings.logs:
        names = {each.name for each in log.columns}
        for column in log.columns:
            # A rig's file says more of a tag in columns such as `Flue:held`.
            describes = column.name.rpartition(":")[0] in names or column.name.endswith(CLOCK_OFFSET)
            if (log.file, column.name) not in bound and not describes:
                by_file.setdefault(log.file, {})[f'"{column.name}"'] = None
    for file, unused in by_file.items():
        more = f" and {len(unused) - _NAMES_LISTED:,} more" if len(unused) > _NAMES_LISTED else ""
        yield f"{file}: no quantity uses {', '.join(list(unused)[:_NAMES_LISTED])}{more}."


@lru_cache(maxsize=_NAMES_KEPT)
def _spellings(name: str, unit: str | None, aliases: tuple[str, ...]) -> frozenset[str]:
    with_unit = (f"{name} [{unit}]", f"{name} ({unit})") if unit else ()
    return frozenset(map(folded, (*aliases, *with_unit)))


def _how_to_choose(matches: list[LoggedColumn]) -> str:
    columns = [each.column for each in matches]
    for names in ([each.name for each in columns], [f"{each.name} [{each.unit}]" for each in columns if each.unit]):
        if len(set(names)) == len(columns):
            return "Write " + " or ".join(f'"{name}"' for name in names[:10]) + "."
    return "Give each a name of its own."
