"""From a quantity's columns to its one clean channel."""

import numpy as np
from msgspec.structs import replace

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.codec import Floats
from thermrig.messages.dataset import Channel
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.result import ChannelRecord
from thermrig.messages.series import Series
from thermrig_validation.binding import LoggedColumn, Sensor
from thermrig_validation.calibration import corrected, flag_beyond_table, flag_expired, refuse_unusable
from thermrig_validation.combining import combine
from thermrig_validation.exclusions import ExcludedSpan, without_excluded
from thermrig_validation.ordering import in_time_order
from thermrig_validation.plausibility import within_plausible
from thermrig_validation.remarks import Remarks
from thermrig_validation.rig_columns import flagged_by_source, with_breaks
from thermrig_validation.screening.gaps import flag_gaps
from thermrig_validation.screening.scatter import last_digit, sample
from thermrig_validation.screening.spikes import flag_spikes
from thermrig_validation.screening.stuck import flag_stuck
from thermrig_validation.totalisers import counting_up, unexplained_falls


def build_channel(
    quantity: Quantity, sensors: tuple[Sensor, ...], exclusions: list[ExcludedSpan], remarks: Remarks
) -> Channel:
    with located(place=f"[channels] {quantity.name}"):
        unit = _unit_of(quantity, sensors)
        each = {sensor.name: _sensor_series(quantity, unit, sensor, exclusions, remarks) for sensor in sensors}
    falls = sorted(
        {fall for series in each.values() for fall in unexplained_falls(series)} if quantity.totaliser else ()
    )
    combined = combine(quantity, each, remarks)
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
    _refuse_misfits(quantity, sensor)
    parts = [_logged(quantity, unit, sensor, part, subject, remarks) for part in sensor.parts]
    logged = sample(parts[0].values)
    parts = [
        replace(series, values=_true_values(series.values, sensor, part, unit))
        for series, part in zip(parts, sensor.parts, strict=True)
    ]
    series = in_time_order(parts, subject, remarks)
    screened = remarks.flag_suspects and not (quantity.totaliser or series.on_change)
    if screened:
        flag_gaps(series, sensor.parts, subject, remarks)
    series = with_breaks(without_excluded(series, quantity.name, exclusions), sensor.parts, subject, remarks)
    if unit == quantity.unit:
        series = within_plausible(series, logged, quantity, subject, remarks)
    for flagged in flagged_by_source(series, sensor.parts, subject):
        remarks.flag(flagged)
    flag_expired(series, source.calibration, subject, remarks)
    if screened and len(logged):
        digit = _true_size(last_digit(logged), sensor, unit, at=float(np.median(logged)))
        flag_stuck(series, quantity, digit, subject, remarks)
        if not quantity.fluctuates:
            flag_spikes(series, unit, digit, subject, remarks)
    if not quantity.totaliser:
        return series
    if source.rollover:
        source = replace(source, rollover=_true_size(source.rollover, sensor, unit))
    return counting_up(series, source, subject, remarks)


def _refuse_misfits(quantity: Quantity, sensor: Sensor) -> None:
    source = sensor.source
    if not quantity.totaliser and (source.falling or source.resets or source.rollover):
        raise InputError("falling, resets and rollover are for totalisers, and this is none.")
    refuse_unusable(source)
    logged_in = {units.symbol(source.unit or part.column.unit or quantity.unit) for part in sensor.parts}
    if source.calibration and len(logged_in) > 1:
        raise InputError(f"a calibration is in its column's unit, but the logs give {' and '.join(sorted(logged_in))}.")


def _logged(
    quantity: Quantity, unit: str | None, sensor: Sensor, part: LoggedColumn, subject: str, remarks: Remarks
) -> Series:
    """One file's readings, as it has them."""
    column, source = part.column, sensor.source
    if column.unreadable:
        raise InputError(f"{column.unreadable}.", f'column "{column.name}"', part.file)
    stated = source.unit or column.unit
    if unit and not stated:
        remarks.assumptions.append(f'{part.file} gives no unit for "{column.name}"; {unit} was assumed.')
    for each in column.dropped:
        remarks.found(subject, part.times_of(each), kind=each.kind, reason=each.reason, left_out=True)
    on_change = column.on_change if source.on_change is None else source.on_change
    series = Series(times=part.times, values=column.values, on_change=on_change).only(np.isfinite(column.values))
    flag_beyond_table(series, source.calibration, subject, remarks)
    record = ChannelRecord(
        quantity=quantity.name,
        label=quantity.label,
        file=part.file,
        column=column.name,
        unit=units.symbol(stated or unit or ""),
        count=len(series),
        calibration=source.calibration,
    )
    remarks.sources.append(record)
    return series


def _true_values(logged: Floats, sensor: Sensor, part: LoggedColumn, unit: str | None) -> Floats:
    """Calibrated, and then converted."""
    stated, values = sensor.source.unit or part.column.unit, corrected(logged, sensor.source.calibration)
    return units.convert(values, stated, unit) if stated and unit is not None else values


def _true_size(step: float, sensor: Sensor, unit: str | None, *, at: float = 0.0) -> float:
    """What a step in the logged number comes to."""
    low, high = _true_values(np.array([at, at + step]), sensor, sensor.parts[0], unit)
    return abs(float(high - low))
