"""Making a scheduled backup. Older ones go only after a good one."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import filelock
import nats.errors
from msgspec.structs import replace

from thermrig.disk import put_in_place, writing
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import sha256
from thermrig_stack.backup.installation import save_installation
from thermrig_stack.backup_schedule import Schedule, read_outcome, write_outcome
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.lab_list import read_lab_list

_MOMENT = "[0-9]" * 8 + "-" + "[0-9]" * 6


async def back_up_and_rotate(folder: DataFolder, server: str, schedule: Schedule) -> Path:
    """Raises `UnavailableError` unless the backup is good. The outcome is kept for `status`."""
    now = datetime.now(UTC)
    outcome = replace(read_outcome(folder), tried_at=now)
    try:
        with filelock.FileLock(folder.backup_schedule.with_suffix(".lock"), blocking=False):
            path = await _good_backup(folder, server, schedule, now)
    except filelock.Timeout:
        raise UnavailableError("Another scheduled backup is being made just now.") from None
    except (InputError, UnavailableError, nats.errors.Error, OSError) as error:
        problem = f"The scheduled backup failed, and no older one was removed. {str(error) or 'The bus is away.'}"
        write_outcome(folder, replace(outcome, problem=problem))
        raise UnavailableError(problem) from error
    write_outcome(folder, replace(outcome, good_at=now, problem=""))
    return path


async def _good_backup(folder: DataFolder, server: str, schedule: Schedule, now: datetime) -> Path:
    # Several installations may share one folder of backups, and none may remove another's.
    place, own = Path(schedule.folder), f"thermrig-{sha256(read_lab_list(folder).system_password.encode())[:6]}"
    stem = f"{own}-{now:%Y%m%d-%H%M%S}"
    _remove_unfinished(place, own)
    found = await save_installation(folder, server, unchecked := place / f"{stem}.unchecked")
    told = [f"{lab}: {loss.in_words()}" for lab, losses in found.items() for loss in losses if loss.is_open]
    ending, keep = (".damaged.zip", 1) if told else (".zip", schedule.keep)
    with writing(path := place / f"{stem}{ending}"):
        put_in_place(unchecked, path)
        _keep_newest(place, f"{own}-{_MOMENT}{ending}", keep - 1, besides=path)
    if told:
        raise UnavailableError(f"{path} is not whole. {' '.join(told)}")
    return path


def _keep_newest(place: Path, pattern: str, count: int, besides: Path | None = None) -> None:
    for old in sorted((each for each in place.glob(pattern) if each != besides), reverse=True)[count:]:
        old.unlink()


def _remove_unfinished(place: Path, own: str) -> None:
    _keep_newest(place, f"{own}-{_MOMENT}.unchecked", 0)
    for drafts in place.glob(f".{own}-{_MOMENT}.unchecked-*"):
        shutil.rmtree(drafts, ignore_errors=True)
