from pathlib import Path

from thermrig.errors import InputError
from thermrig.messages.plugin_description import PluginDescription
from thermrig.plan.hand_sheet import hand_sheet
from thermrig.plan.parse import PlanText
from thermrig.store.lab import Lab
from thermrig.workflows.blank_sheet import blank_sheet
from thermrig.workflows.equipment.rigs import completed
from thermrig_calculation.installed import installed_standards, load_plugin
from thermrig_cli.options.where import DEFAULT_LAB, Where
from thermrig_cli.output.outcome import write_files
from thermrig_cli.remote import with_lab
from thermrig_pipeline.plan_files import read_plan


def sheet(plan: Path, /, *, out: Path = Path("blank-sheet.pdf"), where: Where = DEFAULT_LAB) -> None:
    """Write a blank sheet with a column for each reading that a plan needs.

    It needs a server only if the plan names one of the lab's saved rigs.

    Parameters
    ----------
    plan
        The test plan. It need not be complete.
    out
        A .pdf to print, or an .xlsx to type into and then use as the log.
    """
    if out.suffix.lower() not in (".pdf", ".xlsx"):
        raise InputError("name a file that ends in .pdf or .xlsx.", "--out")
    if out.suffix.lower() == ".xlsx" and out.exists():
        raise InputError("this file exists, and may hold readings. Choose another name.", file=str(out))
    text = read_plan(plan)

    async def from_the_lab(lab: Lab) -> tuple[PlanText, PluginDescription]:
        whole = await completed(lab, text)
        return whole, await lab.plugins.for_plan(whole)

    if text.document().get("saved_rig"):
        text, description = with_lab(where, from_the_lab)
    else:
        description = load_plugin(text.standard(installed_standards())).description
    content = blank_sheet(hand_sheet(text.document(), description), "pdf" if out.suffix.lower() == ".pdf" else "xlsx")
    write_files(out.parent, {out.name: content})
