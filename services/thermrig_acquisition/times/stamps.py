"""A log's times as it tells them: on the wall clock, or only counted from some start."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import numpy as np
import polars as pl

from thermrig import units
from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig.messages.plan import ReadingsSource
from thermrig_acquisition.grid import CellGrid, Field, Rows
from thermrig_acquisition.numbers import counting_numbers, plain_numbers
from thermrig_acquisition.times.columns import ELAPSED_WORD, FRACTIONS, TIME_WORD, TimeColumns, words_of
from thermrig_acquisition.times.dates import DAY, dated_seconds
from thermrig_acquisition.times.twelve_hours import with_halves_of_the_day
from thermrig_acquisition.times.written import MINUTES_AND_SECONDS, Written, form_of, take_apart
from thermrig_acquisition.times.zones import offsets_of, zone_in_heading

_SERIAL_OF_1970 = 25569
_SERIALS = (29221, 73051)  # 1980 to 2100
_UNIX = (6e8, 2.9e9)  # 1989 to 2061
_LABVIEW = (2.9e9, 5e9)  # 1995 to 2062, in seconds since 1904
_LABVIEW_1970 = 2082844800
_EARLIEST, _LATEST = -2.3e9, 7.3e9  # about 1900 to 2200
_MINUTES_FIRST = re.compile(r"(?<![:\w])(?:mm?|min):s", re.IGNORECASE)


@dataclass(frozen=True)
class Stamps:
    """`seconds` are on the wall clock, and NaN for a row without a time. `offsets` are its lead on UTC, if known.

    "hours" are written as h:m:s, and the file does not show whether they are elapsed or the time of day.
    """

    kind: Literal["dated", "time of day", "hours", "elapsed"]
    seconds: Floats
    offsets: Floats | None = None
    zone: str | None = None
    started: datetime | None = None

    @property
    def moments(self) -> Floats:
        """The seconds in UTC, if the log gives its offsets."""
        return self.seconds if self.offsets is None else self.seconds - self.offsets

    def rows(self, index: Rows) -> "Stamps":
        return replace(self, seconds=self.seconds[index], offsets=None if self.offsets is None else self.offsets[index])


def read_stamps(grid: CellGrid, columns: TimeColumns, options: ReadingsSource, near: Sequence[float]) -> Stamps:
    main = columns.main
    if main.cells.dtype == pl.Duration:
        stamps = Stamps("elapsed", main.cells.dt.total_microseconds().to_numpy() / 1e6)
    elif main.cells.dtype == pl.Datetime and not columns.time_of_day:
        stamps = _typed(main.cells)
    elif _is_written(main):
        stamps = _written(grid, columns, options, _serial_witness(grid) or near)
    else:
        stamps = _counted(grid, columns, options)
    seconds = stamps.seconds
    if columns.fraction and not (seconds % 1 > 0).any():
        seconds = seconds + np.nan_to_num(plain_numbers(columns.fraction.cells)) * FRACTIONS[columns.fraction.key]
    seconds = np.where((seconds > _EARLIEST) & (seconds < _LATEST), seconds, np.nan)
    stamps = replace(stamps, seconds=seconds, started=grid.started)
    if stamps.kind == "dated" and stamps.offsets is None and (offset := zone_in_heading(columns.used)) is not None:
        if options.timezone:
            grid.notes.append(
                f"its header puts the times at UTC{offset / 3600:+g} h, and they were converted from that."
            )
        return replace(stamps, offsets=np.full(len(seconds), offset))
    return stamps


def _is_written(field: Field) -> bool:
    return field.cells.dtype.is_temporal() or (field.is_text and any(map(form_of, field.cells.drop_nulls().head(40))))


def _typed(cells: pl.Series) -> Stamps:
    instants = cells.dt.epoch("us").to_numpy() / 1e6
    zone = getattr(cells.dtype, "time_zone", None)
    if zone is None:
        return Stamps("dated", instants)
    offsets = (cells.dt.base_utc_offset() + cells.dt.dst_offset()).dt.total_seconds().cast(pl.Float64).to_numpy()
    return Stamps("dated", instants + offsets, offsets, zone if "/" in zone else None)


def _written(grid: CellGrid, columns: TimeColumns, options: ReadingsSource, near: Sequence[float]) -> Stamps:
    written = _taken_apart(columns, options.language)
    if not written.dates:
        if (stamps := _undated(written, columns.main, options.time_unit, grid.notes)).kind == "elapsed":
            return stamps
        if (clock := with_halves_of_the_day(written, options.half_of_day, grid)) is written.clock:
            return stamps
        return Stamps("time of day", clock + DAY * _midnights_passed(clock))
    written = replace(written, clock=with_halves_of_the_day(written, options.half_of_day, grid))
    seconds = dated_seconds(written, grid, options.date_order, near, columns.main.heading)
    if written.zones is not None:
        return Stamps("dated", seconds, offsets_of(written.zones, seconds, options.timezone, grid))
    return Stamps("dated", _with_bare_serials(seconds, written, columns, grid))


def _with_bare_serials(seconds: Floats, written: Written, columns: TimeColumns, grid: CellGrid) -> Floats:
    """A spreadsheet's cell that has lost its format shows the number of its day. It counts if it fits the others."""
    rows = np.flatnonzero(np.isnan(seconds))
    if len(rows) in (0, len(seconds)) or not columns.main.is_text:
        return seconds
    days = plain_numbers(columns.main.cells.gather(rows)) - _SERIAL_OF_1970
    found = np.floor(days) * DAY + written.clock[rows] if columns.time_of_day else _from_days(days)
    fits = (found >= np.nanmin(seconds) - DAY) & (found <= np.nanmax(seconds) + DAY)
    if fits.any():
        seconds[rows[fits]] = found[fits]
        grid.notes.append(f"the time in {grid.place(*rows[fits])} is a bare number, and was read as a serial date.")
    return seconds


def _taken_apart(columns: TimeColumns, language: str | None) -> Written:
    if columns.time_of_day is None:
        written = _with_bare_day_fractions(columns.main, language)
        if not written.dates:
            return written
        return replace(written, clock=np.where(written.clock > DAY, np.nan, written.clock))
    dates = columns.main.text()
    days, time = take_apart(dates.forward_fill(), language), _time_of_day(columns.time_of_day, language)
    clock = time.clock
    if dates.null_count():
        # A date that is written only once goes on past midnight.
        passed = _midnights_passed(clock)
        clock = clock + DAY * (passed - np.maximum.accumulate(np.where(dates.is_null().to_numpy(), 0, passed)))
    return replace(time, dates=days.dates, date_index=days.date_index, clock=clock)


def _time_of_day(field: Field, language: str | None = None) -> Written:
    if _is_written(field):
        return _with_bare_day_fractions(field, language)
    return Written([], np.full(len(field.cells), -1), _from_days(plain_numbers(field.cells)), None, False)


def _with_bare_day_fractions(field: Field, language: str | None) -> Written:
    """Among times of day, a cell that has lost its format shows a part of a day."""
    cells = field.cells.cast(pl.String)
    written = take_apart(cells, language)
    if not written.dates and len(rows := np.flatnonzero(np.isnan(written.clock))):
        days = plain_numbers(cells.gather(rows))
        written.clock[rows] = _from_days(np.where((days > 0) & (days < 1), days, np.nan))
    return written


def _undated(written: Written, field: Field, unit: str | None, notes: list[str]) -> Stamps:
    if field.is_text and (field.cells.drop_nulls().head(40).str.count_matches(":") < 2).all():
        if field.cells.head(40).str.contains(MINUTES_AND_SECONDS).any():
            if (np.diff(written.clock) < -1800).any():
                raise InputError("its times show only minutes and seconds. Save it with the hours shown as well.")
            return Stamps("elapsed", written.clock)
        if unit == "min" or _MINUTES_FIRST.search(f"{field.heading.text} {field.heading.unit}"):
            return Stamps("elapsed", written.clock / 60)
        if unit is None and (written.clock < 3600).any():
            notes.append('times such as 00:30 were read as hours and minutes; time_unit = "min" makes them minutes.')
    if (written.clock > DAY).any() or ELAPSED_WORD.search(field.key):
        return Stamps("elapsed", written.clock)
    passed = _midnights_passed(written.clock)
    return Stamps("time of day" if written.twelve_hour or passed.any() else "hours", written.clock + DAY * passed)


def _midnights_passed(clock: Floats) -> Floats:
    steps = np.diff(pl.Series(clock, nan_to_null=True).forward_fill().to_numpy(), prepend=np.nan)
    # In a log that has its newest row first, midnight is a leap ahead.
    backward = (steps < 0).sum() > 2 * (steps > 0).sum() and (steps < 0).sum() > 1
    passed = np.cumsum(-1 * (steps > DAY / 2)) if backward else np.cumsum(steps < -DAY / 4)
    return np.asarray(passed - passed.min(initial=0), dtype=np.float64)


def _counted(grid: CellGrid, columns: TimeColumns, options: ReadingsSource) -> Stamps:
    numbers, heading = counting_numbers(columns.main.cells, options.decimal or grid.decimal), columns.main.heading
    finite = numbers[np.isfinite(numbers)]
    typical = float(np.median(finite[:1000])) if len(finite) else 0.0
    if columns.time_of_day and typical < _SERIALS[1]:
        return Stamps("dated", (numbers - _SERIAL_OF_1970) * DAY + _time_of_day(columns.time_of_day).clock)
    stated = units.seconds_in(options.time_unit or heading.unit or "") or _unit_in_name(columns.main)
    if not options.time_unit and stated is None and (wall := _from_digits(numbers, typical)) is not None:
        grid.notes.append(f'"{heading.name}" was read as year, month, day and time, with nothing between them.')
        return Stamps("dated", wall)
    if not options.time_unit and (instants := _since_epoch(numbers, typical, stated)) is not None:
        shown = "" if options.timezone else ", so the plan's times are in UTC unless it gives timezone"
        grid.notes.append(f'"{heading.name}" was read as a count from an epoch, such as Unix time{shown}.')
        return Stamps("dated", instants, np.zeros(len(numbers)))
    if (
        not (options.time_unit or grid.started)
        and _SERIALS[0] < typical < _SERIALS[1]
        and _looks_serial(finite, stated)
    ):
        grid.notes.append(f'"{heading.name}" was read as spreadsheet serial dates; time_unit makes it elapsed time.')
        return Stamps("dated", _from_days(numbers - _SERIAL_OF_1970))
    if stated is None and heading.unit:
        raise InputError(f'"{heading.text}" is in no known unit of time. Give time_unit in [readings].')
    if stated is None:
        grid.notes.append(f'"{heading.name}" has no unit, and was read as elapsed seconds; time_unit changes that.')
    return Stamps("elapsed", np.round(numbers * (stated or 1), 10))


def _unit_in_name(field: Field) -> float | None:
    """As in `Time_min`, `Time/min` and `Minutes elapsed`."""
    return next(filter(None, map(units.seconds_in, reversed(words_of(field)))), None)


def _looks_serial(finite: Floats, stated: float | None) -> bool:
    """Some loggers head serial dates with "(Sec)", but their steps would then be far too short for a thermal test."""
    steps = np.abs(np.diff(finite[:1000]))
    usual = float(np.median(steps)) if len(steps) else 0.0
    return usual < (0.5 if stated in (None, DAY) else 0.005)


def _from_digits(numbers: Floats, typical: float) -> Floats | None:
    """As in 202603140905. Hardly any Unix times are all dates as well."""
    scale = next((each for each in (1, 100, 10_000) if 1.9e13 < typical * each < 2.1e13), None)
    if scale is None or (numbers % 1 > 0).any():
        return None
    digits = pl.Series(numbers * scale, nan_to_null=True).cast(pl.Int64, strict=False).cast(pl.String)
    times = digits.str.to_datetime("%Y%m%d%H%M%S", strict=False)
    return times.dt.epoch("s").cast(pl.Float64).to_numpy() if times.count() == digits.count() else None


def _since_epoch(numbers: Floats, typical: float, stated: float | None) -> Floats | None:
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX[0] < typical / per_second < _UNIX[1] and (stated is None or np.isclose(stated * per_second, 1)):
            return numbers / per_second
    return numbers - _LABVIEW_1970 if _LABVIEW[0] < typical < _LABVIEW[1] and stated in (None, 1) else None


def _from_days(days: Floats) -> Floats:
    """Seconds, without the error of days that were written with few decimals."""
    finite = days[np.isfinite(days)]
    decimals = next((count for count in range(4, 9) if np.allclose(finite.round(count), finite, rtol=0, atol=2e-11)), 9)
    seconds, error = days * DAY, 0.51 * DAY * 10.0**-decimals + 1e-3
    for step in (60, 1):
        if (np.abs(finite * DAY - np.round(finite * DAY / step) * step) <= error).all():
            return np.round(seconds / step) * step
    return np.round(seconds, 3)


def _serial_witness(grid: CellGrid) -> list[float]:
    """A second time column in serial days (WinCC's Time_ms is in millionths) shows which number is the day."""
    for field in grid.fields:
        if TIME_WORD.search(field.key) and not field.cells.dtype.is_temporal():
            for first in plain_numbers(field.cells.head(1), grid.decimal):
                if serials := [each for each in (first, first / 1e6) if _SERIALS[0] < each < _SERIALS[1]]:
                    return [(serials[0] - _SERIAL_OF_1970) * DAY]
    return []
