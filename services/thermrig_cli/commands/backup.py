import sys
from dataclasses import replace
from pathlib import Path

from thermrig.bus.connection import connected
from thermrig.store.lab import Lab
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.remote import on_the_bus, with_lab
from thermrig_stack.backup import restoring, saving
from thermrig_stack.backup.file import Backup
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.labs.lab_list import read_lab_list
from thermrig_stack.labs.sizes import size_in_words
from thermrig_stack.supervisor import local_server


def backup(file: Path, /, *, where: Where = DEFAULT_LAB) -> None:
    """Write one lab's readings, runs, reports and settings to a file, while it works.

    Parameters
    ----------
    file
        A new file.
    """
    with_lab(where, lambda lab: saving.save(lab.client, file))
    print(f"Wrote {file}, {size_in_words(file.stat().st_size)}.")
    labs = read_lab_list(where.folder).labs if where.folder and not where.lab else []
    if others := [lab.name for lab in labs if lab.name != where.lab_name and not lab.remote]:
        print(f"It does not hold {', '.join(others)}. Back up each with --lab.", file=sys.stderr)


def restore(file: Path, /, *, where: Where = DEFAULT_LAB) -> None:
    """Restore a backup into a lab that has no run and no reading. A local stack need not be running.

    Parameters
    ----------
    file
        From `thermrig backup`.
    """
    checked = Backup(file)

    async def work(lab: Lab) -> str:
        await restoring.restore(lab.client, checked)
        runs = await lab.runs.all()
        under_way = sum(not run.ended for run in runs)
        return f"Runs: {len(runs)}, of which under way: {under_way}. Rigs: {len(await lab.readings.names())}."

    async def work_on_a_server_of_its_own(folder: DataFolder) -> str:
        async with local_server(folder) as (_, address):
            read_lab_list(folder).lab(where.lab_name)
            async with connected(replace(address, credentials=folder.credentials_of(where.lab_name)), "cli") as client:
                return await work(Lab(client))

    if where.folder and not where.folder.in_use():
        held = on_the_bus(work_on_a_server_of_its_own(where.folder))
    else:
        held = with_lab(where, work)
    print(f"Restored the backup of {checked.manifest.made_at.astimezone():%Y-%m-%d %H:%M}. {held}")
