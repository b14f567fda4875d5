"""Gives each sensor that names an instrument the calibration that held on the day of the test."""

import dataclasses
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date

import numpy as np
from msgspec.structs import replace
from numpy.polynomial import Polynomial

from thermrig import units
from thermrig.errors import InputError, located, suggest
from thermrig.messages.codec import Floats
from thermrig.messages.dataset import Span
from thermrig.messages.plan import Calibration, DatedCalibration, Instrument, Plan
from thermrig.messages.plugin_description import Quantity
from thermrig.plan.instruments import refuse_unusable_record
from thermrig.text.letter_case import folded
from thermrig.wording.figures import number, with_unit
from thermrig_validation.binding import Sensor
from thermrig_validation.remarks import Remarks


def with_registered_calibrations(
    quantity: Quantity, sensors: tuple[Sensor, ...], plan: Plan, periods: Sequence[Span], remarks: Remarks
) -> tuple[Sensor, ...]:
    """The day of the test is that of its first period, or without periods that of the sensor's first reading."""
    with located(place=f"[channels] {quantity.name}"):
        return tuple(
            _calibrated(quantity, each, _record(each, plan), periods, remarks) if each.source.instrument else each
            for each in sensors
        )


def _record(sensor: Sensor, plan: Plan) -> Instrument:
    name, source = sensor.source.instrument, sensor.source
    if source.calibration:
        raise InputError("give either an instrument or a calibration. The register has the instrument's calibration.")
    if not isinstance(source.column, str) and len(source.column) > 1:
        raise InputError(f'"{name}" is one instrument, so it has one column. List each sensor with its own.')
    instrument = {folded(each.id): each for each in plan.instrument_register}.get(folded(name))
    if instrument is None:
        known = [each.id for each in plan.instrument_register]
        advice = suggest(name, known) if known else "Without a server, give the rig's file, which holds its record."
        raise InputError(f'the instrument "{name}" is not in the register. {advice}')
    try:
        refuse_unusable_record(instrument)
    except InputError as error:
        raise InputError(f'the instrument "{name}": {error.cause}') from None
    return instrument


def _calibrated(
    quantity: Quantity, sensor: Sensor, instrument: Instrument, periods: Sequence[Span], remarks: Remarks
) -> Sensor:
    subject, to_column = f"{quantity.label} ({sensor.name})", _to_column_unit(instrument, sensor, quantity)
    times = np.concatenate([part.times for part in sensor.parts])
    values = np.concatenate([part.column.values for part in sensor.parts])
    if instrument.range and not quantity.totaliser:
        low, high = to_column(np.array(instrument.range))
        span = with_unit(" to ".join(map(number, instrument.range)), instrument.unit)
        reason = f"Outside the range of {instrument.id}, which is {span}"
        beyond = np.sort(times[(values < low - 1e-9 * abs(low)) | (values > high + 1e-9 * abs(high))])
        remarks.found(subject, beyond, kind="beyond_calibration", reason=reason, left_out=False)
    times = np.sort(times[np.isfinite(values)])
    calibration = Calibration()
    if len(times):
        day = remarks.clock.wall(periods[0].start if periods else times[0]).date()
        _flag_standing(instrument, day, times, subject, remarks)
        if (held := instrument.calibration_on(day)) and not held.failed:
            calibration = _converted(held, to_column)
    serial = instrument.serial_number and f"serial number {instrument.serial_number}"
    label = ", ".join(filter(None, (instrument.id, instrument.description, serial)))
    return dataclasses.replace(
        sensor, source=replace(sensor.source, calibration=replace(calibration, instrument=label))
    )


def _flag_standing(instrument: Instrument, day: date, times: Floats, subject: str, remarks: Remarks) -> None:
    """A calibration that has merely expired is applied, and flagged like one that the plan gives."""
    held, following = instrument.calibration_on(day), instrument.calibration_after(day)
    if held is None or held.failed:
        why = f"had failed its calibration on {held.calibrated}" if held else f"had not been calibrated by {day}"
        reason = f"{instrument.id} {why}, so its readings are not corrected"
        kind = "calibration_failed" if held else "calibration_missing"
        remarks.found(subject, times, kind=kind, reason=reason, left_out=False)
    if following and following.failed:
        reason = f"{instrument.id} failed its next calibration, on {following.calibrated}"
        remarks.found(subject, times, kind="calibration_failed", reason=reason, left_out=False)
    elif following:
        first = bisect_left(times, following.calibrated, key=lambda time: remarks.clock.wall(time).date())
        reason = f"{instrument.id} was calibrated again on {following.calibrated}, and that calibration is not applied"
        remarks.found(subject, times[first:], kind="calibration_expired", reason=reason, left_out=False)


def _to_column_unit(instrument: Instrument, sensor: Sensor, quantity: Quantity) -> Polynomial:
    """Both go through the quantity's own unit, since only that tells a temperature in K from a difference."""
    logged_in = sensor.source.unit or sensor.parts[0].column.unit
    if not instrument.unit or (not logged_in and quantity.other_units):
        return Polynomial([0.0, 1.0])
    common = units.fitting_unit(logged_in, quantity.units) if logged_in else quantity.unit
    try:
        zero, one = units.convert(np.array([0.0, 1.0]), instrument.unit, common)
    except InputError as error:
        raise InputError(f'the instrument "{instrument.id}" does not measure this: {error.cause}') from None
    column_zero, column_one = units.convert(np.array([0.0, 1.0]), logged_in or common, common)
    return Polynomial(np.array([zero - column_zero, one - zero]) / (column_one - column_zero))


def _converted(held: DatedCalibration, to_column: Polynomial) -> Calibration:
    """The same correction and uncertainty, for readings in the column's unit."""
    calibration = Calibration(**{name: getattr(held, name) for name in Calibration.__struct_fields__})
    shift, scale = map(float, to_column.coef)
    if (shift, scale) == (0, 1):
        return calibration
    from_column = Polynomial([-shift / scale, 1 / scale])
    if held.polynomial:
        calibration = replace(
            calibration, polynomial=tuple(to_column(Polynomial(held.polynomial)(from_column)).coef.tolist())
        )
    if held.offset is not None or (held.gain is not None and shift):
        calibration = replace(calibration, offset=scale * (held.offset or 0.0) + shift * (1 - (held.gain or 1.0)))
    return replace(
        calibration,
        table=tuple((shift + scale * shown, shift + scale * true) for shown, true in held.table),
        uncertainty=held.uncertainty and scale * held.uncertainty,
    )
