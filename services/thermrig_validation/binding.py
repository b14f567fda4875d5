"""Which columns of the logs measure a quantity."""

from dataclasses import dataclass

from thermrig.codec import Floats
from thermrig.declaration import Quantity
from thermrig.errors import InputError, suggest
from thermrig.plan.model import ChannelSource
from thermrig.readings import Column, Readings


@dataclass(frozen=True)
class LoggedColumn:
    file: str
    times: Floats
    column: Column


@dataclass(frozen=True)
class Sensor:
    """One instrument. Its column may go on from one file to the next."""

    name: str
    source: ChannelSource
    parts: tuple[LoggedColumn, ...]


def folded(name: str) -> str:
    """A column's name, whatever its letter case and spacing."""
    return " ".join(name.replace("_", " ").casefold().split())


def bind(quantity: Quantity, readings: Readings) -> tuple[Sensor, ...]:
    """The sensors that `[channels]` lists, or else the column named as the quantity, or else none."""
    entry = readings.plan.channels.get(quantity.name)
    if entry is None:
        parts = _columns_called(quantity.name, quantity, readings)
        return (Sensor(parts[0].column.name, ChannelSource(column=quantity.name), parts),) if parts else ()
    sensors: dict[str, Sensor] = {}
    for item in entry if isinstance(entry, tuple) else (entry,):
        source = ChannelSource(column=item) if isinstance(item, str) else item
        for name in (source.column,) if isinstance(source.column, str) else source.column:
            parts = _columns_called(name, quantity, readings)
            if not parts:
                raise missing_column(quantity, name, readings)
            if parts[0].column.name in sensors:
                raise InputError(f'the column "{name}" is listed twice.', f"[channels] {quantity.name}")
            sensors[parts[0].column.name] = Sensor(parts[0].column.name, source, parts)
    return tuple(sensors.values())


def missing_column(quantity: Quantity, name: str, readings: Readings) -> InputError:
    files = " and ".join(log.file for log in readings.logs)
    verb = "has" if len(readings.logs) == 1 else "have"
    advice = suggest(name, (column.name for log in readings.logs for column in log.columns))
    return InputError(f'{files} {verb} no column "{name}". {advice}', f"[channels] {quantity.name}")


def _columns_called(name: str, quantity: Quantity, readings: Readings) -> tuple[LoggedColumn, ...]:
    parts = []
    for log in readings.logs:
        matches = [column for column in log.columns if column.name == name]
        matches = matches or [column for column in log.columns if folded(name) in _spellings(column)]
        if len(matches) > 1:
            cause = f'{log.file} has {len(matches)} columns called "{name}". Give each a name of its own.'
            raise InputError(cause, f"[channels] {quantity.name}")
        if matches and log.times is not None:
            parts.append(LoggedColumn(log.file, log.times, matches[0]))
    return tuple(parts)


def _spellings(column: Column) -> set[str]:
    with_unit = (f"{column.name} [{column.unit}]", f"{column.name} ({column.unit})") if column.unit else ()
    return {folded(spelling) for spelling in (column.name, *with_unit)}
