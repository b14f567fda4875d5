"""LabVIEW measurement files (.lvm): segments of readings, each of which may have a header of its own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from thermrig.errors import InputError
from thermrig.messages.codec import Floats
from thermrig_acquisition import limits
from thermrig_acquisition.files.cut_short import is_cut_short
from thermrig_acquisition.files.headings import parse_heading
from thermrig_acquisition.files.splitting import as_columns
from thermrig_acquisition.grid import CellGrid, ColumnHeading, Field, Rows
from thermrig_acquisition.numbers import plain_numbers

_SPECIAL = re.compile(r"\*\*\*Start_Special\*\*\*.*?\*\*\*End_Special\*\*\*", re.DOTALL)
_READINGS = re.compile(r"[\t,]*(?:[-+.\d]|NaN|Inf)")


@dataclass
class _Segment:
    """`settings` are its header's rows by their first cell, and `rows` count within the file's rows of readings."""

    settings: dict[str, list[str]]
    names: list[str]
    rows: list[int] = field(default_factory=list)

    def setting(self, name: str, column: int) -> str:
        """A channel's setting stands over its column."""
        cells = self.settings.get(name, [])
        return cells[column].strip() if column < len(cells) else ""

    def x_column(self, column: int) -> int:
        return max(index for index in range(column) if self.names[index].startswith("X_Value"))

    def timing(self, column: int) -> tuple[object, ...]:
        """All that a channel's times in this segment depend on."""
        settings = (self.setting(name, column) for name in ("Date", "Time", "X0", "Delta_X"))
        return self.rows[0], self.x_column(column), *settings

    def number(self, name: str, column: int) -> float:
        try:
            return float(self.setting(name, column).replace(",", "."))
        except ValueError:
            return np.nan

    def started(self, column: int) -> datetime | None:
        """A plain number that is logged beside waveforms has no start of its own, and takes theirs."""
        return next(filter(None, map(self._own_start, (column, *range(1, len(self.names))))), None)

    def _own_start(self, column: int) -> datetime | None:
        match = re.fullmatch(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)", self.setting("Time", column).replace(",", "."))
        try:
            day = datetime.strptime(self.setting("Date", column), "%Y/%m/%d")
        except ValueError:
            return None
        if not match or not 1970 < day.year < 2200:
            return None
        return day + timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=float(match[3]))


def read_lvm(content: bytes) -> list[CellGrid]:
    """A grid for each channel, as each may have its own times."""
    text = _SPECIAL.sub(lambda match: "\n" * match[0].count("\n"), content.decode("utf-8-sig", errors="replace"))
    separator = "," if re.search(r"^Separator.Comma", text[:2000], re.MULTILINE) else "\t"
    lines = re.split(r"\r+\n|\r|\n", text)
    segments, numbers = _segments(lines, separator)
    if not segments:
        return []
    notes = ["LabVIEW's headers gave only names, units and times, and its comments went unused."]
    if numbers[-1] == len(lines) and is_cut_short([lines[number - 1].split(separator) for number in numbers[-40:]]):
        segments[-1].rows.pop()
        notes.append("the last line is cut short and went unused.")
    width = max(len(segment.names) for segment in segments)
    limits.refuse_above(limits.COLUMNS, width, "columns")
    limits.refuse_above(limits.CELLS, width * len(numbers), "cells")
    frame = as_columns(pl.Series([lines[number - 1] for number in numbers]).str.split(separator), width)
    decimal = (
        ","
        if separator == "\t" and any("," in lines[number - 1].rpartition("\t")[0] for number in numbers[:50])
        else None
    )
    stated = re.search(r"^Decimal_Separator.([.,])", text[:2000], re.MULTILINE)
    grids = []
    known: dict[object, Floats] = {}
    for heading, parts in _channels(segments).items():
        timing = tuple(segment.timing(column) for segment, column in parts)
        if timing not in known:
            known[timing] = np.concatenate(list(_times(parts, frame, notes)))
        rows, times, cells = _channel(parts, frame, known[timing])
        fields = (Field(ColumnHeading("time", "s"), pl.Series(times)), Field(heading, cells))
        lines_of, started = np.array(numbers)[rows], parts[0][0].started(parts[0][1])
        mark = stated[1] if stated else decimal
        grids.append(CellGrid(fields, lines_of, separator=separator, decimal=mark, started=started, notes=notes))
    return grids


def _segments(lines: list[str], separator: str) -> tuple[list[_Segment], list[int]]:
    """The segments, and the line number of each row of readings."""
    segments: list[_Segment] = []
    settings: dict[str, list[str]] = {}
    numbers: list[int] = []
    for number, line in enumerate(lines, start=1):
        if line.startswith("X_Value"):
            segments.append(_Segment(dict(settings), line.split(separator)))
        elif segments and _READINGS.match(line):
            segments[-1].rows.append(len(numbers))
            numbers.append(number)
        else:
            cells = line.split(separator)
            settings[cells[0]] = cells
    return [segment for segment in segments if segment.rows], numbers


def _channels(segments: list[_Segment]) -> dict[ColumnHeading, list[tuple[_Segment, int]]]:
    channels: dict[tuple[str, str, int], list[tuple[_Segment, int]]] = {}
    for segment in segments:
        for column, name in enumerate(segment.names):
            if name.strip() not in ("X_Value", "Comment", ""):
                key = (name, segment.setting("Y_Unit_Label", column), segment.names[:column].count(name))
                channels.setdefault(key, []).append((segment, column))
    return {
        parse_heading(f"{name} {twin + 1}" if twin else name, unit): parts
        for (name, unit, twin), parts in channels.items()
    }


def _channel(parts: list[tuple[_Segment, int]], frame: pl.DataFrame, times: Floats) -> tuple[Rows, Floats, pl.Series]:
    rows = np.concatenate([np.array(segment.rows, dtype=np.int64) for segment, _ in parts])
    columns = np.repeat([column for _, column in parts], [len(segment.rows) for segment, _ in parts])
    cells = frame.to_series(parts[0][1]).gather(rows)
    for column in set(columns.tolist()) - {parts[0][1]}:
        cells = frame.to_series(column).gather(rows).zip_with(pl.Series(columns == column), cells)
    # A channel with fewer samples than its neighbours ends in empty cells.
    kept = np.flatnonzero(np.isfinite(times) | cells.is_not_null().to_numpy())
    return rows[kept], times[kept], cells.gather(kept)


def _times(parts: list[tuple[_Segment, int]], frame: pl.DataFrame, notes: list[str]) -> Iterator[Floats]:
    """Each segment's times, from the first one's start. Some count on from the last, and some begin again."""
    first, last = parts[0][0].started(parts[0][1]), -np.inf
    written: dict[int, Floats] = {}
    for segment, column in parts:
        x = segment.x_column(column)
        if x not in written:
            written[x] = plain_numbers(frame.to_series(x).str.replace(",", ".", literal=True))
        times, step = written[x][segment.rows], segment.number("Delta_X", column)
        if np.isnan(times).all():
            times = np.nan_to_num(segment.number("X0", column)) + np.arange(len(times)) * step
            if np.isnan(step) and column == 1:
                raise InputError("it has neither X values nor a Delta_X, so its readings have no times.")
            if segment.number("Samples", column) == 1 and len(times) > 1:
                notes.append(f"it has no X values, so the rows were taken to be {step:g} s apart, as its header says.")
        if len(times) and times[0] <= last:
            started = segment.started(column)
            shift = (started - first).total_seconds() if started and first else 0.0
            times = times + (shift if times[0] + shift > last else last + step - times[0])
        last = float(np.nanmax(times, initial=last)) if len(times) else last
        yield times
