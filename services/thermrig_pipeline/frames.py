"""A polars or pandas frame as a log, so that it is read, checked and hashed like any other."""

import io
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

FRAME_NAME = "frame.parquet"


def frame_as_log(frame: Any) -> bytes:
    """As Parquet, which keeps each column's type, zone and precision."""
    import polars as pl

    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        table = frame.lazy().select(pl.exclude(pl.Object)).collect()
    elif hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        table = _from_pandas(frame)
    else:
        raise TypeError(f"readings must be a path, or a polars or pandas DataFrame, not a {type(frame).__name__}")
    file = io.BytesIO()
    table.write_parquet(file, compression="lz4")
    return file.getvalue()


def _from_pandas(frame: Any) -> "pl.DataFrame":
    """Column by column, since polars' own conversion needs pyarrow."""
    import polars as pl

    named = list(frame.items())
    if frame.index.name is not None or frame.index.dtype.kind in "Mm":
        named.insert(0, (frame.index.name or "time", frame.index.to_series()))
    columns: dict[str, pl.Series] = {}
    for label, cells in named:
        name = str(label)
        while name in columns:
            # The reader ignores the space, and so sees two columns of one name, as it would in a file.
            name += " "
        columns[name] = _series(cells)
    return pl.DataFrame(columns)


def _series(cells: Any) -> "pl.Series":
    import polars as pl

    kind, zone = cells.dtype.kind, getattr(cells.dtype, "tz", None)
    if kind in "fiub":
        return pl.Series(cells.to_numpy(dtype="float64", na_value=float("nan")))
    if kind in "Mm" and zone is None:
        return pl.Series(cells.to_numpy(dtype="datetime64[us]" if kind == "M" else "timedelta64[us]"))
    if kind == "M" and (str(zone) == "UTC" or hasattr(zone, "key")):
        instants = pl.Series(cells.dt.tz_convert(None).to_numpy(dtype="datetime64[us]"))
        return instants.dt.replace_time_zone("UTC").dt.convert_time_zone(str(zone))
    texts = [None if empty else str(cell) for cell, empty in zip(cells, cells.isna(), strict=True)]
    return pl.Series(texts, dtype=pl.String)
