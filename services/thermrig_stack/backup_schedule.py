"""When a stack backs itself up, and how that went."""

import asyncio
import sys
from asyncio.subprocess import DEVNULL, PIPE, STDOUT
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from thermrig.disk import reading, write_private
from thermrig.errors import InputError
from thermrig.messages.codec import Message, UnreadableMessageError, from_json, to_json
from thermrig_stack.child import tied_to_us
from thermrig_stack.data_folder import DataFolder

_LOOK_AGAIN = 2.0
_TRY_AGAIN = timedelta(hours=1)


class Schedule(Message, frozen=True, kw_only=True):
    folder: str
    every_hours: float
    keep: int


class Outcome(Message, frozen=True, kw_only=True):
    """`problem` is that of the last try, or empty."""

    tried_at: datetime | None = None
    good_at: datetime | None = None
    problem: str = ""


def read_schedule(folder: DataFolder) -> Schedule | None:
    if not folder.backup_schedule.exists():
        return None
    with reading(folder.backup_schedule):
        try:
            return from_json(folder.backup_schedule.read_bytes(), Schedule)
        except UnreadableMessageError:
            raise InputError("this is damaged. Set the schedule again with `thermrig backups schedule`.") from None


def read_outcome(folder: DataFolder) -> Outcome:
    with suppress(OSError, UnreadableMessageError):
        return from_json(folder.backup_outcome.read_bytes(), Outcome)
    return Outcome()


def write_outcome(folder: DataFolder, outcome: Outcome) -> None:
    with suppress(OSError):
        write_private(folder.backup_outcome, to_json(outcome))


def backup_warning(folder: DataFolder) -> str | None:
    try:
        schedule, outcome = read_schedule(folder), read_outcome(folder)
    except InputError as error:
        return str(error)
    if schedule and outcome.good_at and datetime.now(UTC) - outcome.good_at > timedelta(hours=2 * schedule.every_hours):
        return f"The last good backup is from {outcome.good_at.astimezone():%Y-%m-%d %H:%M}. {outcome.problem}".strip()
    return outcome.problem if schedule and outcome.problem else None


async def back_up_on_schedule(folder: DataFolder, notify: Callable[[str], None]) -> None:
    """In a process of its own, which gives its memory back."""
    tried_at = None
    while True:
        await asyncio.sleep(_LOOK_AGAIN)
        with suppress(InputError, OSError):
            if (schedule := read_schedule(folder)) and _is_due(schedule, read_outcome(folder), tried_at):
                tried_at = datetime.now(UTC)
                notify(await _back_up(folder))


def _is_due(schedule: Schedule, outcome: Outcome, tried_at: datetime | None) -> bool:
    def is_over(since: datetime | None, pause: timedelta) -> bool:
        return since is None or not timedelta(0) <= datetime.now(UTC) - since < pause

    every = timedelta(hours=schedule.every_hours)
    return is_over(outcome.good_at, every) and is_over(tried_at, min(every, _TRY_AGAIN))


async def _back_up(folder: DataFolder) -> str:
    command = [sys.executable, "-P", "-m", "thermrig_cli", "backups", "now", "--data", str(folder.path)]
    process = await asyncio.create_subprocess_exec(*command, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT, **tied_to_us())
    try:
        return (await process.communicate())[0].decode(errors="replace").strip().rpartition("\n")[2]
    finally:
        with suppress(ProcessLookupError):
            process.terminate()
        await process.wait()
