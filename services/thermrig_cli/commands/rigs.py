import asyncio
from pathlib import Path

from cyclopts import App

from thermrig.errors import InputError, located
from thermrig.messages.equipment import SavedRig
from thermrig.messages.plan import ReadingsSource
from thermrig.plan.saved_rig import column_names, read_rig, reading_options, rig_from_plan
from thermrig.store.equipment import SavedRigs
from thermrig.store.lab import Lab
from thermrig.workflows.equipment import rigs
from thermrig_acquisition.summarise import summarise
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import print_json, write_files
from thermrig_cli.output.revisions import print_revisions
from thermrig_cli.output.terminal import print_table
from thermrig_cli.remote import user_name, with_lab, with_writable_lab
from thermrig_pipeline.plan_files import read_file, read_plan

app = App(name="rigs", help="Save a rig's set-up, so that the next plan needs only what differs.")


@app.command
def save(name: str, plan: Path, /, *, keep: list[str] | None = None, where: Where = DEFAULT_LAB) -> None:
    """Keep a plan's columns, units, instruments, constants and declarations as a rig, or as its next revision.

    Parameters
    ----------
    name
        What plans will call it, in saved_rig.
    plan
        A test plan for this rig. The rig is recognised by the columns of its log.
    keep
        A further table to keep, such as fuel. May be given several times.
    """

    async def work(lab: Lab) -> SavedRig:
        text = await rigs.completed(lab, read_plan(plan))
        document, description = text.document(), await lab.plugins.for_plan(text)
        with located(text.name):
            options = reading_options(document)
            logs = {each: read_file(plan.parent / each.replace("\\", "/")) for each in options.file_names}
            columns = column_names(c for each, log in logs.items() for c in summarise(each, log, options).columns)
            rig = rig_from_plan(document, description, name=name, columns=columns, keep=keep or ())
            return await rigs.save_rig(lab, rig, by=user_name())

    print_revisions([with_writable_lab(where, work)])


@app.command(name="import")
def import_rig(file: Path, /, *, where: Where = DEFAULT_LAB) -> None:
    """Store a rig file as the next revision of the rig that it names."""
    rig = read_rig(file.name, read_file(file))
    with located(file.name):
        print_revisions([with_writable_lab(where, lambda lab: rigs.save_rig(lab, rig, by=user_name()))])


@app.command(name="list")
def list_rigs(*, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """List the saved rigs."""
    found = with_lab(where, lambda lab: SavedRigs(lab.client).all())
    if json:
        print_json(found)
    else:
        rows = [(each.name, each.standard, str(each.revision), each.by, "retired" * each.retired) for each in found]
        print_table(("Rig", "Standard", "Revision", "By", ""), rows)


@app.command
def history(name: str, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Show what each revision of a rig changed, and who made it."""

    async def work(lab: Lab) -> list[SavedRig]:
        saved = SavedRigs(lab.client)
        return await saved.history((await saved.get(name)).name)

    (print_json if json else print_revisions)(with_lab(where, work))


@app.command
def export(name: str, /, *, out: Path | None = None, where: Where = DEFAULT_LAB) -> None:
    """Print a rig's file, with its instruments' records. `thermrig evaluate --rig` takes it with no server.

    Parameters
    ----------
    name
        The saved rig.
    out
        A file to write it to.
    """

    async def work(lab: Lab) -> bytes:
        return await rigs.rig_file(lab, await SavedRigs(lab.client).get(name))

    content = with_lab(where, work)
    if out:
        write_files(out.parent, {out.name: content})
    else:
        print(content.decode(), end="")


@app.command
def recognise(log: Path, /, *, json: bool = False, where: Where = DEFAULT_LAB) -> None:
    """Say which saved rigs have the columns of a log. Exits 2 if none has."""
    content = read_file(log)

    async def columns_by(options: ReadingsSource) -> list[str]:
        return column_names((await asyncio.to_thread(summarise, log.name, content, options)).columns)

    found = with_lab(where, lambda lab: rigs.recognised_rigs(lab, columns_by))
    if not found:
        raise InputError("no saved rig has these columns.", file=log.name)
    if json:
        print_json(found)
    else:
        rows = [(each.name, each.standard, ", ".join(each.missing), ", ".join(each.extra)) for each in found]
        print_table(("Rig", "Standard", "Not in the log", "Only in the log"), rows)


@app.command
def retire(name: str, /, *, where: Where = DEFAULT_LAB) -> None:
    """Take a rig out of use. Its history stays, and saving it again brings it back."""
    print_revisions([with_writable_lab(where, lambda lab: rigs.retire_rig(lab, name, by=user_name()))])
