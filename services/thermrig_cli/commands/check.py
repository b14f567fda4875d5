import sys
from pathlib import Path

from thermrig.bus import layout
from thermrig.bus.link import is_personal
from thermrig.errors import InputError
from thermrig.messages.loss import Loss
from thermrig.store.lab import Lab
from thermrig.store.tally import Tallies
from thermrig.workflows.checking.noticing import find_losses, notice_losses
from thermrig.workflows.checking.readiness import AFTER_A_LOSS
from thermrig.workflows.checking.repairing import close_healed, repair
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.losses import exit_status, print_losses
from thermrig_cli.output.outcome import print_json
from thermrig_cli.remote import on_the_bus, user_name, with_lab_running_or_not
from thermrig_stack.backup import installation
from thermrig_stack.backup.checking import losses_in, opened
from thermrig_stack.backup.file import Backup


def check(
    backup: Path | None = None,
    /,
    *,
    repair_from: Path | None = None,
    acknowledge: str | None = None,
    json: bool = False,
    where: Where = DEFAULT_LAB,
) -> int:
    """Read a whole lab or a backup, and name what is damaged or lost. A local stack need not be running.

    Exits 0 if all is whole, 1 if not, and 3 if every loss has been acknowledged.

    Parameters
    ----------
    backup
        Check this file, and not the lab.
    repair_from
        Put back what this backup has and the lab lacks. Nothing newer is lost.
    acknowledge
        Accept the losses that have been announced, for this reason. The lab is then ready again.
    json
        Print JSON.
    """
    if backup and (repair_from or acknowledge is not None):
        raise InputError("A backup can only be checked. Leave out the file to repair a lab, or to acknowledge a loss.")
    if acknowledge is not None and not acknowledge.strip():
        raise InputError("say why the loss is accepted.", "--acknowledge")

    async def work(lab: Lab) -> list[Loss]:
        if repair_from is None and acknowledge is None and not await _may_record(lab):
            found = await find_losses(lab, await Tallies(lab.client).get(), "whole")
            return [*await lab.losses.unrepaired(), *found.losses]
        await layout.refuse_a_copy(lab.client.jetstream())
        await layout.provide(lab.client.jetstream())
        announced, tally = await lab.losses.open(), where.folder.tally_of(where.lab_name) if where.folder else None
        if repair_from or not is_personal(lab.client):
            await notice_losses(lab, tally, "whole")
        await close_healed(lab, user_name())
        if repair_from:
            await _repair(lab, repair_from, where.lab_name)
        for loss in announced if acknowledge else ():
            await lab.losses.acknowledge(loss, user_name(), str(acknowledge))
        return await lab.losses.unrepaired()

    losses = _of_backup(backup) if backup else {"": with_lab_running_or_not(where, work, progress="Checking")}
    every = [loss for own in losses.values() for loss in own]
    if json:
        print_json({"whole": not every, "losses": every})
    else:
        print_losses(losses, sys.stdout)
        if not every or (not backup and any(loss.is_open for loss in every)):
            print(AFTER_A_LOSS if every else "All is whole.")
    status = exit_status(every)
    return 0 if acknowledge and not any(loss.is_open for loss in every) else status


async def _may_record(lab: Lab) -> bool:
    return not (is_personal(lab.client) or await layout.original_of(lab.client.jetstream()))


async def _repair(lab: Lab, file: Path, lab_name: str) -> None:
    with installation.backup_of_lab(file, lab_name) as backup:
        async with opened(backup) as saved:
            put_back = await repair(lab, saved, user_name())
    counts = ", ".join(
        f"{count} {'files' if name == layout.OBJECTS else f'to {name}'}" for name, count in put_back.items()
    )
    print(f"Put back: {counts}." if counts else "The backup has nothing that the lab lacks.", file=sys.stderr)


def _of_backup(file: Path) -> dict[str, list[Loss]]:
    if not installation.is_installation(file):
        return {"": on_the_bus(losses_in(Backup(file)))}
    whole, losses = installation.InstallationBackup(file), {}
    for name in whole.manifest.labs:
        with whole.of_lab(name) as own:
            losses[name] = on_the_bus(losses_in(own))
    return losses
