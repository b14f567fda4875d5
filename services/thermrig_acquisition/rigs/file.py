"""A rig's log as a file that the ordinary reader takes, with a row for each time at which anything was read."""

import io
from typing import Literal, TypeAlias

import numpy as np
import polars as pl

from thermrig.messages.batch import FLAGS
from thermrig.messages.codec import Floats
from thermrig.messages.rig_columns import CLOCK_OFFSET, HELD
from thermrig.store.rigs.log import RigLog, TagLog
from thermrig_acquisition.files.headings import parse_heading
from thermrig_acquisition.quality import may_name_quality

FileFormat: TypeAlias = Literal["csv", "parquet"]


def rig_file(log: RigLog, zone: str, file_format: FileFormat) -> bytes:
    """Its times are on the wall clock of `zone`, and say their offset from UTC."""
    columns = {heading: column for each in log.tags.values() for heading, column in _tag_columns(each, log.end).items()}
    columns |= _clock_columns(log)
    times = np.unique(np.concatenate([own for own, _ in columns.values()]))
    heading = "time"
    while heading in log.tags:
        heading += "_"
    moments = pl.Series(heading, np.rint(times * 1e6).astype(np.int64)).cast(pl.Datetime("us", "UTC"))
    frame = pl.DataFrame(
        [moments.dt.convert_time_zone(zone), *(_spread(name, *own, times) for name, own in columns.items())]
    )
    file = io.BytesIO()
    if file_format == "parquet":
        frame.write_parquet(file)
    else:
        # A spreadsheet takes a heading that starts with one of these for a formula, unless a space comes first.
        frame = frame.rename(lambda name: f" {name}" if name[0] in "=+-@" else name)
        frame.write_csv(file, datetime_format="%Y-%m-%dT%H:%M:%S%.6f%:z", include_bom=True)
    return file.getvalue()


def _tag_columns(log: TagLog, end: float) -> dict[str, tuple[Floats, Floats]]:
    tag, broken = log.tag, np.isnan(log.values)
    columns = {_heading(tag.name, tag.unit): (log.times, log.values)}
    if tag.on_change:
        times, held = log.times, np.where(broken, 0.0, 1.0)
        still_held = not broken[-1] and times[-1] < end
        columns[_heading(tag.name + HELD)] = (np.r_[times, end], np.r_[held, 1]) if still_held else (times, held)
    elif broken.any():
        columns[_heading(tag.name + HELD)] = log.times[broken], np.zeros(broken.sum())
    for flag, flagged in log.flags.items():
        if flag in FLAGS:
            columns[_heading(f"{tag.name}:{flag}")] = log.times[flagged], np.ones(flagged.sum())
    return columns


def _heading(name: str, unit: str | None = None) -> str:
    """Empty brackets keep a part of a name such as "Load %" or "Air quality" from being read as a unit or a quality."""
    read = parse_heading(name)
    plain = unit is None and read.unit is None and read.name == name and not may_name_quality(name)
    return name if plain else f"{name} [{unit or ''}]"


def _clock_columns(log: RigLog) -> dict[str, tuple[Floats, Floats]]:
    offsets: dict[str, dict[float, float]] = {}
    for flag in log.clock_flags:
        for time in (max(flag.start, log.start), min(flag.end, log.end)):
            offsets.setdefault(f"{flag.source}{CLOCK_OFFSET} [s]", {})[round(time * 1e6) / 1e6] = flag.offset
    return {heading: (np.array(list(own)), np.array(list(own.values()))) for heading, own in offsets.items()}


def _spread(heading: str, own_times: Floats, values: Floats, times: Floats) -> pl.Series:
    cells = np.full(len(times), np.nan)
    cells[np.searchsorted(times, own_times)] = values
    return pl.Series(heading, cells, nan_to_null=True)
