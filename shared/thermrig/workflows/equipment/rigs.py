"""Saving a lab's rigs, and completing a plan from its saved rig and its instruments."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from msgspec.structs import replace

from thermrig.errors import InputError, located
from thermrig.messages.equipment import SavedRig
from thermrig.messages.plan import ReadingsSource
from thermrig.plan.documents import as_toml
from thermrig.plan.instruments import REGISTER, instruments_named, with_records
from thermrig.plan.parse import PlanText
from thermrig.plan.saved_rig import RigMatch, matches, read_rig, reading_options, refuse_faulty_rig, with_rig
from thermrig.store.equipment import InstrumentRegister, SavedRigs, refuse_stale
from thermrig.store.lab import Lab
from thermrig.workflows.equipment.changes import changes


async def completed(lab: Lab, plan: PlanText) -> PlanText:
    """The plan with its own copy of its saved rig, and of the lab's records of its instruments, as they now stand."""
    if name := plan.document().get("saved_rig"):
        with located(plan.name, "saved_rig"):
            saved = await SavedRigs(lab.client).get(str(name))
            if saved.retired:
                raise InputError(f'the rig "{saved.name}" is retired. Save it again to use it.')
        plan = with_rig(plan, document_of(saved), f"{saved.name}, revision {saved.revision}")
    register, names = InstrumentRegister(lab.client), {name: None for _, name in instruments_named(plan.document())}
    histories = [await register.history(name) for name in names]
    return with_records(plan, (history[-1].instrument for history in histories if history))


async def save_rig(lab: Lab, rig: dict[str, Any], *, by: str, replaces: int | None = None) -> SavedRig:
    """With `replaces`, that must be the latest revision; 0 says that the rig is new."""
    # The register keeps the instruments, so that a new calibration reaches every rig.
    rig = {key: value for key, value in rig.items() if key != REGISTER} | {"name": rig["name"].strip()}
    toml = as_toml(rig, {})
    rig = read_rig("", toml.encode())
    refuse_faulty_rig(rig, await lab.plugins.for_plan(PlanText("", toml.encode())))
    for quantity, name in instruments_named(rig):
        with located(place=f"[channels] {quantity}"):
            await InstrumentRegister(lab.client).get(name)

    def revised(latest: SavedRig | None) -> SavedRig:
        refuse_stale(latest, replaces)
        lines = [*changes(document_of(latest), rig), *["It is in use again"] * latest.retired] if latest else []
        if latest and not lines:
            return latest
        return SavedRig(
            name=rig["name"],
            revision=latest.revision + 1 if latest else 1,
            at=datetime.now(UTC),
            by=by,
            changes=tuple(lines),
            standard=rig["standard"],
            toml=toml,
        )

    return await SavedRigs(lab.client).update(rig["name"], revised)


async def retire_rig(lab: Lab, name: str, *, by: str) -> SavedRig:
    known = await SavedRigs(lab.client).get(name)

    def retired(latest: SavedRig | None) -> SavedRig:
        rig = latest or known
        entry = {"revision": rig.revision + 1, "at": datetime.now(UTC), "by": by, "changes": ("It is retired",)}
        return rig if rig.retired else replace(rig, retired=True, **entry)

    return await SavedRigs(lab.client).update(name, retired)


async def rig_file(lab: Lab, saved: SavedRig) -> bytes:
    """With the records of its instruments, so that `thermrig evaluate` needs nothing else."""
    return (await completed(lab, PlanText("rig.toml", saved.toml.encode()))).content


async def recognised_rigs(lab: Lab, columns_by: Callable[[ReadingsSource], Awaitable[list[str]]]) -> list[RigMatch]:
    """`columns_by` reads the log. Each rig's own options are used, since a log may be unreadable without them."""
    in_use = [(document_of(each), each.revision) for each in await SavedRigs(lab.client).all() if not each.retired]
    columns = {reading_options(rig): list[str]() for rig, _ in in_use}
    for options in columns:
        with suppress(InputError):
            columns[options] = await columns_by(options)
    return matches((rig, revision, columns[reading_options(rig)]) for rig, revision in in_use)


def document_of(saved: SavedRig) -> dict[str, Any]:
    return read_rig(saved.name, saved.toml.encode())
