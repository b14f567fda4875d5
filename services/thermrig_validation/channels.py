"""From a quantity's columns to its one clean channel."""

import numpy as np
from msgspec.structs import replace

from thermrig import units
from thermrig.dataset import Channel
from thermrig.declaration import Quantity
from thermrig.engineering.series import Series
from thermrig.errors import InputError
from thermrig.result import ChannelRecord
from thermrig_validation.binding import LoggedColumn, Sensor
from thermrig_validation.combining import combine
from thermrig_validation.exclusions import ExcludedSpan, without_excluded
from thermrig_validation.remarks import Remarks
from thermrig_validation.rig_columns import with_breaks
from thermrig_validation.screening import in_time_order, within_plausible
from thermrig_validation.totalisers import counting_up, unexplained_falls


def build_channel(
    quantity: Quantity, sensors: tuple[Sensor, ...], exclusions: list[ExcludedSpan], remarks: Remarks
) -> Channel:
    try:
        unit = _unit_of(quantity, sensors)
        each = {sensor.name: _sensor_series(quantity, unit, sensor, exclusions, remarks) for sensor in sensors}
    except InputError as error:
        raise InputError(error.cause, error.place or f"[channels] {quantity.name}", error.file) from None
    falls = sorted(
        {fall for series in each.values() for fall in unexplained_falls(series)} if quantity.totaliser else ()
    )
    combined = combine(quantity, list(each.values()), remarks)
    return Channel(unit=unit, series=combined, sensors=each if len(each) > 1 else {}, falls=tuple(falls))


def _unit_of(quantity: Quantity, sensors: tuple[Sensor, ...]) -> str | None:
    """Which of the quantity's units the channel is kept in; None if it has several and no column says."""
    stated = [unit for sensor in sensors for part in sensor.parts if (unit := sensor.source.unit or part.column.unit)]
    if stated:
        return units.fitting_unit(stated[0], quantity.units)
    return None if quantity.other_units else quantity.unit


def _sensor_series(
    quantity: Quantity, unit: str | None, sensor: Sensor, exclusions: list[ExcludedSpan], remarks: Remarks
) -> Series:
    source, subject = sensor.source, f"{quantity.label} ({sensor.name})"
    if not quantity.totaliser and (source.falling or source.resets or source.rollover):
        raise InputError("falling, resets and rollover are for totalisers, and this is none.")
    parts = [_converted(quantity, unit, sensor, part, remarks) for part in sensor.parts]
    series = without_excluded(in_time_order(parts, subject, remarks), quantity.name, exclusions)
    series = with_breaks(series, sensor.parts, subject, remarks)
    if unit == quantity.unit:
        series = within_plausible(series, quantity, subject, remarks)
    if not quantity.totaliser:
        return series
    if source.rollover and unit:
        logged_in = source.unit or sensor.parts[0].column.unit or unit
        source = replace(source, rollover=units.convert(source.rollover, logged_in, unit))
    return counting_up(series, source, subject, remarks)


def _converted(quantity: Quantity, unit: str | None, sensor: Sensor, part: LoggedColumn, remarks: Remarks) -> Series:
    column = part.column
    if column.unreadable:
        raise InputError(f"{column.unreadable}.", f'column "{column.name}"', part.file)
    stated = sensor.source.unit or column.unit
    if unit and not stated:
        remarks.assumptions.append(f'{part.file} gives no unit for "{column.name}"; {unit} was assumed.')
    read = np.isfinite(column.values)
    times, values = (part.times, column.values) if read.all() else (part.times[read], column.values[read])
    record = ChannelRecord(
        quantity=quantity.name,
        label=quantity.label,
        file=part.file,
        column=column.name,
        unit=units.symbol(stated or unit or ""),
        count=len(times),
    )
    remarks.sources.append(record)
    return Series(
        times=times,
        values=units.convert(values, stated, unit) if stated and unit is not None else values,
        on_change=column.on_change if sensor.source.on_change is None else sensor.source.on_change,
    )
