import sys
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from thermrig.errors import InputError
from thermrig.messages.loss import Loss
from thermrig.store.lab import Lab
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.losses import DAMAGED, print_losses
from thermrig_cli.remote import on_the_bus, with_lab_running_or_not
from thermrig_stack.backup import installation, restoring, saving
from thermrig_stack.backup.checking import losses_in
from thermrig_stack.backup.file import Backup
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.lab_list import read_lab_list
from thermrig_stack.labs.sizes import size_in_words
from thermrig_stack.own_server import running_or_not


def backup(
    file: Path, /, *, whole: Annotated[bool, Parameter(name="--all")] = False, where: Where = DEFAULT_LAB
) -> int:
    """Write one lab's readings, runs, reports and settings to a file, while it works. Exits 1 if any is damaged.

    Parameters
    ----------
    file
        A new file.
    whole
        The whole installation: every lab, the credentials and keys, the sources and the plugin workers.
    """
    if whole:
        losses = on_the_bus(_save_installation(_own_folder(where), file))
    else:
        with_lab_running_or_not(where, lambda lab: saving.save(lab.client, file), progress="Backing up")
        losses = {"": on_the_bus(losses_in(Backup(file)))}
    print(f"Wrote {file}, {size_in_words(file.stat().st_size)}.")
    labs = read_lab_list(where.folder).labs if where.folder and not (where.lab or whole) else []
    if others := [lab.name for lab in labs if lab.name != where.lab_name and not lab.remote]:
        print(f"It does not hold {', '.join(others)}. Back up each with --lab, or all with --all.", file=sys.stderr)
    print_losses(losses, sys.stderr)
    if is_damaged := any(loss.is_open for own in losses.values() for loss in own):
        print("This backup is not whole. Keep your older ones, and run `thermrig check`.", file=sys.stderr)
    return DAMAGED if is_damaged else 0


def restore(file: Path, /, *, from_lab: str | None = None, where: Where = DEFAULT_LAB) -> None:
    """Restore a backup into a lab that has no run and no reading. A local stack need not be running.

    Parameters
    ----------
    file
        From `thermrig backup`. A whole installation is restored into a new data folder.
    from_lab
        Take only this lab from the backup of a whole installation.
    """
    if installation.is_installation(file) and from_lab is None:
        whole = installation.InstallationBackup(file)
        requests = on_the_bus(installation.restore_installation(whole, _own_folder(where)))
        print(f"Restored the installation of {whole.manifest.made_at.astimezone():%Y-%m-%d %H:%M}.", end=" ")
        print(f"Labs: {', '.join(whole.manifest.labs)}.")
        _print_requests([f"{lab}: {each}" for lab, own in requests.items() for each in own])
        return
    with installation.backup_of_lab(file, from_lab or "") as checked:

        async def work(lab: Lab) -> tuple[str, list[str]]:
            waiting = await restoring.restore(lab.client, checked)
            runs, rigs = await lab.runs.all(), await lab.readings.names()
            under_way = sum(not run.ended for run in runs)
            return f"Runs: {len(runs)}, of which under way: {under_way}. Rigs: {len(rigs)}.", waiting

        held, waiting = with_lab_running_or_not(where, work, may_be_new=True)
    print(f"Restored the backup of {checked.manifest.made_at.astimezone():%Y-%m-%d %H:%M}. {held}")
    _print_requests(waiting)


async def _save_installation(folder: DataFolder, file: Path) -> dict[str, list[Loss]]:
    read_lab_list(folder)
    async with running_or_not(folder) as server:
        return await installation.save_installation(folder, server, file)


def _own_folder(where: Where) -> DataFolder:
    if where.folder is None or where.lab or where.credentials:
        raise InputError("A whole installation needs its data folder. Give --data, and no lab, server or credentials.")
    return where.folder


def _print_requests(requests: list[str]) -> None:
    if requests:
        print("These requests to issue a report were waiting in the backup, and are not carried out.")
        print("Each report may have been issued since. Find that out before you ask again.")
        print(*(f"  {each}" for each in requests), sep="\n")
