"""From a quantity's columns to its one clean channel."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from thermrig import units
from thermrig.errors import InputError, located
from thermrig.messages.codec import Floats
from thermrig.messages.dataset import Channel, SensorFacts
from thermrig.messages.flagged import Flagged
from thermrig.messages.plugin_description import Quantity
from thermrig.messages.result import ChannelRecord
from thermrig.messages.series import Series
from thermrig_validation.binding import LoggedColumn, Sensor
from thermrig_validation.calibration import corrected, flag_beyond_table, flag_expired, refuse_unusable
from thermrig_validation.combining import combine
from thermrig_validation.exclusions import ExcludedSpan, excluded_readings, without_excluded
from thermrig_validation.gauge_pressures import as_gauge
from thermrig_validation.ordering import in_time_order
from thermrig_validation.plausibility import within_plausible
from thermrig_validation.remarks import Remarks
from thermrig_validation.rig_columns import flagged_by_source, with_breaks
from thermrig_validation.screening.gaps import flag_gaps
from thermrig_validation.screening.scatter import last_digit, sample
from thermrig_validation.screening.spikes import flag_spikes
from thermrig_validation.screening.stuck import flag_stuck
from thermrig_validation.totalisers import counting_up, unexplained_falls


@dataclass(frozen=True)
class Surroundings:
    """What bears on a channel from outside its columns. Each function is called only if a channel needs it.

    `atmosphere` gives the barometer's log for a gauge pressure, in that quantity's unit.
    """

    exclusions: list[ExcludedSpan]
    silences: Callable[[], Floats]
    atmosphere: Callable[[Quantity], Series | None]


def build_channel(quantity: Quantity, sensors: tuple[Sensor, ...], around: Surroundings, remarks: Remarks) -> Channel:
    each, facts = {}, {}
    with located(place=f"[channels] {quantity.name}"):
        unit = _unit_of(quantity, sensors)
        for sensor in sensors:
            with remarks.about(quantity.name, sensor.name):
                each[sensor.name], facts[sensor.name] = _sensor_series(quantity, unit, sensor, around, remarks)
    falls = sorted(
        {fall for series in each.values() for fall in unexplained_falls(series)} if quantity.totaliser else ()
    )
    combined = combine(quantity, each, remarks)
    return Channel(unit=unit, series=combined, sensors=each if len(each) > 1 else {}, falls=tuple(falls), facts=facts)


def _unit_of(quantity: Quantity, sensors: tuple[Sensor, ...]) -> str | None:
    """Which of the quantity's units the channel is kept in; None if it has several and no column says."""
    stated = [unit for sensor in sensors for part in sensor.parts if (unit := sensor.source.unit or part.column.unit)]
    if stated:
        return units.fitting_unit(stated[0], quantity.units)
    return None if quantity.other_units else quantity.unit


def _sensor_series(
    quantity: Quantity, unit: str | None, sensor: Sensor, around: Surroundings, remarks: Remarks
) -> tuple[Series, SensorFacts]:
    source, subject = sensor.source, f"{quantity.label} ({sensor.name})"
    _refuse_misfits(quantity, sensor)
    parts = [_logged(quantity, unit, sensor, part, subject, remarks) for part in sensor.parts]
    logged = sample(parts[0].values)
    parts = [
        _true_series(series, quantity, sensor, part, unit, around, remarks)
        for series, part in zip(parts, sensor.parts, strict=True)
    ]
    whole = in_time_order(parts, subject, remarks)
    screened = remarks.flag_suspects and not (quantity.totaliser or whole.on_change)
    if screened:
        flag_gaps(whole, sensor.parts, subject, remarks)
    series = without_excluded(whole, quantity.name, around.exclusions)
    series = with_breaks(series, sensor.parts, around.silences() if series.on_change else np.empty(0), subject, remarks)
    if unit == quantity.unit:
        series = within_plausible(series, logged, quantity, subject, remarks)
    for flagged in flagged_by_source(series, sensor.parts, subject):
        remarks.flag(flagged)
    flag_expired(series, source.calibration, subject, remarks)
    digit = 0.0
    if remarks.flag_suspects and len(logged):
        digit = _true_size(last_digit(logged), sensor, unit, at=float(logged[len(logged) // 2]))
    if screened and len(logged):
        flag_stuck(series, quantity, digit, subject, remarks)
        if not quantity.fluctuates:
            flag_spikes(series, unit, digit, subject, remarks)
    if quantity.totaliser:
        if source.rollover:
            source = replace(source, rollover=_true_size(source.rollover, sensor, unit))
        series = counting_up(series, source, subject, remarks)
        whole = counting_up(whole, source, subject, Remarks(remarks.clock)) if series.excluded else series
    excluded = excluded_readings(whole, series, quantity) if series.excluded else None
    assumed = not (source.unit or all(part.column.unit for part in sensor.parts))
    return series, SensorFacts(digit=digit, unit_assumed=assumed, excluded=excluded)


def _true_series(
    logged: Series,
    quantity: Quantity,
    sensor: Sensor,
    part: LoggedColumn,
    unit: str | None,
    around: Surroundings,
    remarks: Remarks,
) -> Series:
    series = replace(logged, values=_true_values(logged.values, sensor, part, unit))
    if not (quantity.above and units.is_absolute(sensor.source.unit or part.column.unit or "")):
        return series
    remarks.assumptions.append(f'"{part.column.name}" is an absolute pressure, so the barometer was subtracted.')
    return as_gauge(series, quantity, around.atmosphere(quantity))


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
    _flag_other_kind(quantity, source.unit, part, subject, remarks)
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


def _flag_other_kind(quantity: Quantity, unit: str | None, part: LoggedColumn, subject: str, remarks: Remarks) -> None:
    """A plan may mend a heading's unit. But where the quantity takes both litres and kilograms, either may be right."""
    if not (unit and part.column.unit and quantity.other_units):
        return
    with suppress(InputError):
        if units.fitting_unit(unit, quantity.units) != units.fitting_unit(part.column.unit, quantity.units):
            flagged = Flagged(
                subject=subject,
                kind="unit_conflict",
                reason=f"The plan says {unit}, but the log's heading says {part.column.unit}, a unit of another kind",
                left_out=False,
                times=part.times.min(keepdims=True),
                ends=part.times.max(keepdims=True),
                remedy="Remove the unit from [channels] if the log is right. Otherwise say so in an answer",
            )
            remarks.flag(flagged)


def _true_values(logged: Floats, sensor: Sensor, part: LoggedColumn, unit: str | None) -> Floats:
    """Calibrated, and then converted."""
    stated, values = sensor.source.unit or part.column.unit, corrected(logged, sensor.source.calibration)
    return units.convert(values, stated, unit) if stated and unit is not None else values


def _true_size(step: float, sensor: Sensor, unit: str | None, *, at: float = 0.0) -> float:
    """What a step in the logged number comes to."""
    low, high = _true_values(np.array([at, at + step]), sensor, sensor.parts[0], unit)
    return abs(float(high - low))
