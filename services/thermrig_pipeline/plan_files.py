"""A plan and the files that it names, read from the user's own disk."""

from collections.abc import Mapping
from pathlib import Path

from thermrig.disk import reading
from thermrig.errors import InputError
from thermrig.messages.plugin_description import PluginDescription
from thermrig.plan.parse import PlanText
from thermrig.plan.saved_rig import read_rig, with_rig
from thermrig.text.letter_case import folded
from thermrig_acquisition import limits


def read_plan(path: Path, readings_name: str | None = None, rig: Path | None = None) -> PlanText:
    """With what its rig file gives: the one that `saved_rig` names, or the `rig` in place of that."""
    plan = PlanText(path.name, read_file(path), readings_name)
    named = str(plan.document().get("saved_rig", ""))
    if rig is None and named.lower().endswith(".toml"):
        rig = path.parent / named.replace("\\", "/")
    if rig is None:
        return plan
    document = read_rig(rig.name, read_file(rig))
    if named and not named.lower().endswith(".toml") and folded(named) != folded(document["name"]):
        raise InputError(f'{rig.name} is the file of "{document["name"]}", not of "{named}".', "saved_rig", path.name)
    return with_rig(plan, document, f"{document['name']}, from {rig.name}")


def read_named_files(
    plan: PlanText, folder: Path, description: PluginDescription, given: Mapping[str, bytes]
) -> dict[str, bytes]:
    """Every file that the plan names, by that name. Those that are `given` are not looked for."""
    files = dict(given)
    for name, key in plan.named_files(description).items():
        if name not in files:
            try:
                # A plan written on Windows must open everywhere.
                files[name] = read_file(folder / name.replace("\\", "/"))
            except InputError as error:
                raise InputError(f"{error.file}: {error.cause}", key, plan.name) from error
    return files


def read_file(path: Path) -> bytes:
    with reading(path):
        limits.refuse_above(limits.FILE_BYTES, path.stat().st_size, "bytes")
        return path.read_bytes()
