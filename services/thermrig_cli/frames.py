"""A polars or pandas frame as a log, so that it is read, checked and hashed like any other."""

from typing import Any

FRAME_NAME = "frame.csv"


def frame_as_log(frame: Any) -> bytes:
    if hasattr(frame, "write_csv"):
        return str(frame.write_csv()).encode()
    if hasattr(frame, "to_csv"):
        timed = frame.index.dtype.kind == "M"
        return str(frame.to_csv(index=timed, index_label=frame.index.name or "time")).encode()
    raise TypeError(f"readings must be a path, or a polars or pandas DataFrame, not a {type(frame).__name__}")
