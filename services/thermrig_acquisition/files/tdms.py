"""National Instruments' TDMS. A group of channels counts as a sheet."""

import io
import logging
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import polars as pl
from nptdms import TdmsFile
from nptdms.log import log_manager

from thermrig.errors import InputError
from thermrig_acquisition import limits
from thermrig_acquisition.files.containers import chosen_sheets, damage_refused
from thermrig_acquisition.files.headings import parse_heading, with_aliases
from thermrig_acquisition.grid import CellGrid, ColumnHeading, Field, names_in_words, numbered, within_calendar

# Its warnings would go to the terminal. What matters in them is checked here.
log_manager.set_level(logging.ERROR)

_SCALINGS = (
    "Polynomial",
    "Linear",
    "RTD",
    "Strain",
    "Table",
    "Thermistor",
    "Thermocouple",
    "Add",
    "Subtract",
    "AdvancedAPI",
)


def read_tdms(content: bytes, wanted: Sequence[str], notes: list[str]) -> list[CellGrid]:
    with damage_refused("TDMS"), TdmsFile.open(io.BytesIO(content)) as file:
        groups = {group.name: group for group in file.groups()}
        channels = [channel for group in groups.values() for channel in group.channels()]
        limits.refuse_above(limits.COLUMNS, len(channels), "channels")
        limits.refuse_above(limits.CELLS, sum(map(len, channels)), "values")
        chosen = chosen_sheets(list(groups), wanted) or list(groups)
        notes += [
            f'the group "{name}" went unused (sheet in [readings] does not name it).'
            for name in groups
            if name not in chosen
        ]
        channels = [channel for name in chosen for channel in groups[name].channels()]
        if empty := [channel.name for channel in channels if not len(channel)]:
            notes.append(f"{names_in_words('channel', empty)} went unused (no values).")
        starts = (_start(channel.properties) for channel in channels if len(channel))
        first = min(filter(None, starts), default=None)
        grids = [grid for name in chosen for grid in _grids(groups[name], first)]
        if grids and file.file_status.incomplete_final_segment:
            grids[0].notes.append("the file is cut short, and was read as far as it goes.")
        return grids


def _grids(group: Any, first: datetime | None) -> list[CellGrid]:
    """Channels share a grid if they share their length and their timing. All count from the `first` one's start."""
    channels = [channel for channel in group.channels() if len(channel)]
    stamped = {len(channel) for channel in channels if channel.dtype.kind == "M"}
    alike: dict[tuple[int, tuple[float, float, datetime | None] | None], list[Field]] = {}
    for channel in channels:
        timing = None if len(channel) in stamped else _timing(channel.properties, first)
        alike.setdefault((len(channel), timing), []).append(_field(channel, group.name))
    grids = []
    for (length, timing), fields in alike.items():
        if timing:
            fields.insert(0, Field(ColumnHeading("time", "s"), pl.Series(timing[0] + np.arange(length) * timing[1])))
        grid = CellGrid(tuple(fields), numbered(length), group.name, decimal=".", started=timing[2] if timing else None)
        if length in stamped:
            grid.notes.append("TDMS keeps its times in UTC. The plan's times are in UTC too, unless it gives timezone.")
        grids.append(grid)
    return grids


def _timing(properties: dict[str, Any], first: datetime | None) -> tuple[float, float, datetime | None] | None:
    if "wf_increment" not in properties:
        return None
    started = _start(properties)
    late = (started - first).total_seconds() if started and first else 0.0
    return late + float(properties.get("wf_start_offset", 0)), float(properties["wf_increment"]), started and first


def _start(properties: dict[str, Any]) -> datetime | None:
    start = properties.get("wf_start_time")
    started = start.astype("datetime64[us]").item() if isinstance(start, np.datetime64) else None
    # A waveform with relative times starts at LabVIEW's epoch, in 1904.
    return started.replace(tzinfo=UTC) if isinstance(started, datetime) and 1970 < started.year < 2200 else None


def _field(channel: Any, group: str) -> Field:
    properties = channel.properties
    for name, kind in properties.items():
        if name.endswith("_Scale_Type") and kind not in _SCALINGS and properties.get("NI_Scaling_Status") != "scaled":
            raise InputError(
                f'the channel "{channel.name}" has a scaling of the kind "{kind}", which cannot be applied.'
            )
    heading = parse_heading(
        channel.name, str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "")
    )
    values = channel[:]
    if values.dtype.kind == "M":
        cells = within_calendar(pl.Series(values.astype("datetime64[us]"))).dt.round("1ms").dt.replace_time_zone("UTC")
    elif values.dtype.kind in "fiub":
        cells = pl.Series(values.astype(np.float64))
    else:
        cells = pl.Series(list(map(str, values)), dtype=pl.String)
    return Field(with_aliases(heading, [f"{group}/{heading.name}"]), cells)
