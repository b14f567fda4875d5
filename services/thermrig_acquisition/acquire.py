"""The acquisition stage: a plan's files as readings."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo

from thermrig.clock import Clock
from thermrig.codec import sha256
from thermrig.errors import InputError
from thermrig.plan.model import Plan
from thermrig.readings import Readings
from thermrig_acquisition.csv_file import read_log, read_table


def acquire(plan: Plan, files: Mapping[str, bytes]) -> Readings:
    """`files` holds each file's content by the name that the plan uses. No path is ever opened here."""
    source = plan.readings
    if not source.file_names:
        raise InputError('name the log: file = "log.csv".', "[readings]", plan.name)
    clock = _clock(plan)
    return Readings(
        plan=plan,
        clock=clock,
        logs=tuple(read_log(name, _content(name, files), source.time, clock) for name in source.file_names),
        tables={key: read_table(name, _content(name, files)) for key, name in plan.table_files.items()},
        file_hashes={name: sha256(files[name]) for name in sorted(files)},
    )


def _content(name: str, files: Mapping[str, bytes]) -> bytes:
    if name not in files:
        raise InputError("the plan names this file, but it was not sent with the plan.", file=name)
    return files[name]


def _clock(plan: Plan) -> Clock:
    zone = plan.readings.timezone
    try:
        return Clock(zone=zone and ZoneInfo(zone).key)
    except (KeyError, ValueError, OSError):
        cause = f'"{zone}" is not a time zone. Write it like "Europe/London".'
        raise InputError(cause, "[readings] timezone", plan.name) from None
