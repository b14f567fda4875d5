"""A plan and its files as Python data, evaluated the way a user's would be."""

import json
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from thermrig import evaluate

START = datetime(2026, 3, 2, 12)


def at(minutes=0.0):
    """The time so many minutes after START."""
    return START + timedelta(minutes=minutes)


def every(step, *, until, since=0):
    """Minutes from `since` to `until`, both included, `step` minutes apart."""
    return since + step * np.arange(round((until - since) / step) + 1)


def period(start, end, name="test", **keys):
    return {"name": name, "start": at(start), "end": at(end), **keys}


@dataclass(frozen=True)
class Trial:
    """`log` maps each column's heading to a number, a list with a cell for each row, or a function of the minute.

    A cell of None is empty. `files` are further files, by name. Each `with_` method gives a changed copy.
    """

    folder: Path
    plan: dict
    minutes: np.ndarray
    log: dict
    files: dict = field(default_factory=dict)

    def with_plan(self, **tables):
        """Tables are merged key by key, and None removes a key."""
        return replace(self, plan=_merged(self.plan, tables))

    def with_log(self, columns=(), /, **named):
        """None removes a column. A heading with a unit goes in `columns`."""
        return replace(self, log=_merged(self.log, dict(columns) | named))

    def with_rows(self, minutes):
        return replace(self, minutes=np.asarray(minutes))

    def with_file(self, name, text):
        return replace(self, files=self.files | {name: text})

    def evaluate(self):
        plan = {"readings": {"file": "log.csv"}} | self.plan
        texts = {"plan.toml": "\n".join(_toml_pairs(plan)), "log.csv": self.log_text()} | self.files
        for name, text in texts.items():
            (self.folder / name).write_text(text, encoding="utf-8")
        return evaluate(self.folder / "plan.toml")

    def log_text(self):
        times = [at(float(minute)).isoformat(" ", "microseconds").removesuffix(".000000") for minute in self.minutes]
        columns = [times, *map(self._cells, self.log.values())]
        return csv_text(["time", *self.log], zip(*columns, strict=True))

    def _cells(self, column):
        if callable(column):
            return [column(round(float(minute), 9)) for minute in self.minutes]
        return [column] * len(self.minutes) if np.isscalar(column) else column


def csv_text(headings, rows):
    return "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in (headings, *rows))


def _merged(table, changes):
    merged = dict(table)
    for name, change in changes.items():
        merged[name] = _merged(table.get(name, {}), change) if isinstance(change, dict) else change
    return {name: item for name, item in merged.items() if item is not None}


def _toml_pairs(table):
    return [f"{json.dumps(name)} = {_toml(item)}" for name, item in table.items()]


def _toml(item):
    if isinstance(item, dict):
        return "{" + ", ".join(_toml_pairs(item)) + "}"
    if isinstance(item, list | tuple):
        return "[" + ", ".join(map(_toml, item)) + "]"
    return item.isoformat() if isinstance(item, datetime) else json.dumps(item, ensure_ascii=False)
