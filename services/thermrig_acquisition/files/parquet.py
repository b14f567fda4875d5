"""Parquet, whose columns keep their types."""

import io

import polars as pl

from thermrig.errors import InputError
from thermrig_acquisition import limits
from thermrig_acquisition.files.headings import parse_heading
from thermrig_acquisition.grid import CellGrid, Field, names_in_words, numbered, within_calendar


def read_parquet(content: bytes) -> CellGrid:
    try:
        scan = pl.scan_parquet(io.BytesIO(content))
        schema = scan.collect_schema()
        names = [name for name, kind in schema.items() if not (kind.is_nested() or kind == pl.Binary)]
        limits.refuse_above(limits.COLUMNS, len(names), "columns")
        limits.refuse_above(limits.CELLS, scan.select(pl.len()).collect().item() * len(names), "cells")
        frame = scan.collect()
        fields = tuple(Field(parse_heading(name), _plain(frame.get_column(name))) for name in names)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError("this Parquet file is damaged or cut short.") from error
    nested = [name for name in schema if name not in names]
    notes = [f"{names_in_words('column', nested)} went unused (lists or bytes)."] if nested else []
    return CellGrid(fields, numbered(frame.height), notes=notes)


def _plain(cells: pl.Series) -> pl.Series:
    """A frame's NaN is its empty cell."""
    if cells.dtype.is_float():
        return cells.fill_nan(None)
    keeps_type = cells.dtype.is_numeric() or cells.dtype.is_temporal() or cells.dtype == pl.Boolean
    return within_calendar(cells) if keeps_type else cells.cast(pl.String)
