from pathlib import Path

from cyclopts import App

from thermrig.disk import write_private, writing
from thermrig.errors import InputError
from thermrig.messages.codec import to_json
from thermrig_cli.remote import on_the_bus
from thermrig_stack.backup.rotation import back_up_and_rotate
from thermrig_stack.backup_schedule import Schedule, backup_warning, read_outcome, read_schedule
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.lab_list import read_lab_list
from thermrig_stack.own_server import running_or_not

app = App(name="backups", help="Have `thermrig up` back up the whole installation by itself.")
_A_YEAR = 366 * 24


@app.command
def schedule(folder: Path, /, *, every_hours: float = 24, keep: int = 7, data: Path | None = None) -> None:
    """Back up into a folder regularly. A running `thermrig up` makes the first backup at once.

    Parameters
    ----------
    folder
        Best on another disk or machine.
    every_hours
        The time between two backups.
    keep
        How many good backups are kept.
    data
        The data folder. Also THERMRIG_DATA.
    """
    if not 0 < every_hours <= _A_YEAR:
        raise InputError(f"this must be more than 0, and at most {_A_YEAR}.", "--every-hours")
    if keep < 1:
        raise InputError("this must be at least 1.", "--keep")
    read_lab_list(own := DataFolder.at(data))
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with writing(own.backup_schedule):
        wanted = Schedule(folder=str(folder.absolute()), every_hours=every_hours, keep=keep)
        write_private(own.backup_schedule, to_json(wanted))
    print(_in_words(wanted))


@app.command
def show(*, data: Path | None = None) -> int:
    """Show the schedule and the last good backup. Exits 1 if the last backup failed or is overdue."""
    folder = DataFolder.at(data)
    good_at, warning = read_outcome(folder).good_at, backup_warning(folder)
    print(_in_words(_schedule_of(folder)))
    print(warning or (f"The last good one is from {good_at.astimezone():%Y-%m-%d %H:%M}." if good_at else "None yet."))
    return int(bool(warning))


@app.command
def now(*, data: Path | None = None) -> None:
    """Make the scheduled backup now."""
    wanted = _schedule_of(folder := DataFolder.at(data))

    async def back_up() -> Path:
        async with running_or_not(folder) as server:
            return await back_up_and_rotate(folder, server, wanted)

    print(f"Wrote and checked {on_the_bus(back_up())}.")


@app.command
def off(*, data: Path | None = None) -> None:
    """Stop making backups. Those that exist stay."""
    with writing(file := DataFolder.at(data).backup_schedule):
        file.unlink(missing_ok=True)
    print("No backups are scheduled.")


def _schedule_of(folder: DataFolder) -> Schedule:
    if found := read_schedule(folder):
        return found
    raise InputError("No backups are scheduled. `thermrig backups schedule FOLDER` does that.")


def _in_words(wanted: Schedule) -> str:
    return (
        f"A backup goes to {wanted.folder} every {wanted.every_hours:g} hours. The last {wanted.keep} good ones stay."
    )
