"""A plan and its files, as a request brings them."""

import asyncio
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any

from msgspec import Meta
from msgspec.structs import replace

from thermrig.errors import InputError
from thermrig.messages.codec import Record
from thermrig.messages.plan import CommonKeys
from thermrig.messages.plugin_description import PluginDescription
from thermrig.messages.run import Run
from thermrig.plan.documents import as_json, as_toml
from thermrig.plan.moments import with_full_moments
from thermrig.plan.parse import PlanText, parse_plan, plan_schema
from thermrig.plan.schema import faults_in, schema_of
from thermrig.store.lab import Lab
from thermrig.workflows.equipment.rigs import completed
from thermrig_gateway.faults import Fault, FaultsError, fault_of
from thermrig_gateway.uploads import uploads_of
from thermrig_gateway.web.bodies import Body, Name, Sha256

_LONGEST_NAME = 200
_MOST_FAULTS = 200
# Every event of a run lists its files, and must fit in one message.
_MOST_FILES = 200
FileName = Annotated[str, Meta(max_length=500)]


class Draft(Body, frozen=True, kw_only=True):
    """A plan as a document, as `toml`, or as both: the document then counts, and the text lends its comments.

    `files` gives the SHA-256 of each upload by the name that the plan uses.
    """

    plan: dict[str, Any] | None = None
    toml: str | None = None
    name: Name = "plan.toml"
    files: Annotated[dict[FileName, Sha256], Meta(max_length=_MOST_FILES)] = {}


class DraftView(Record, frozen=True, kw_only=True):
    """A draft in both forms. It can be sent back as it is."""

    plan: dict[str, Any]
    toml: str
    name: str
    files: dict[str, str]


@dataclass(frozen=True)
class Checked:
    """A draft with no fault in its keys. `files` are those that its plan names."""

    text: PlanText
    description: PluginDescription
    files: dict[str, str]

    async def contents(self, lab: Lab) -> dict[str, bytes]:
        return {name: await uploads_of(lab).get(digest) for name, digest in self.files.items()}

    async def prepared(self, lab: Lab, by: str, run_id: str | None = None) -> Run:
        """Its run, which names the files where they now are."""
        run = await lab.prepare(self.text, {}, self.description, by=by, run_id=run_id)
        return replace(run, files=self.files)

    async def store_files(self, lab: Lab) -> None:
        """Into the lab's record, with only one in memory at a time."""
        for digest in self.files.values():
            if not await lab.blobs.has(digest):
                await lab.blobs.put(await uploads_of(lab).get(digest))


def view_of(text: PlanText, files: dict[str, str]) -> DraftView:
    document = as_json(text.document())
    # A run that was given another log has it in its document alone.
    toml = as_toml(document, schema_of(CommonKeys), text.text()) if text.readings else text.text()
    return DraftView(plan=document, toml=toml, name=text.name, files=files)


async def text_of(lab: Lab, draft: Draft) -> PlanText:
    """With its own copy of its saved rig and of its instruments' records."""
    return await completed(lab, await _as_written(lab, draft))


async def _as_written(lab: Lab, draft: Draft) -> PlanText:
    if draft.plan is None:
        if draft.toml is None:
            raise InputError("give the plan as a document here, or as text in toml.", "plan")
        return PlanText(draft.name, draft.toml.encode())
    standard, active = draft.plan.get("standard"), await lab.plugins.active_versions()
    schema = schema_of(CommonKeys)
    if isinstance(standard, str) and standard in active:
        schema = plan_schema(await lab.plugins.description(standard, active[standard]))
    try:
        return PlanText(draft.name, (await asyncio.to_thread(as_toml, draft.plan, schema, draft.toml)).encode())
    except InputError as error:
        raise FaultsError([fault_of(error.within(draft.name), document=draft.plan)]) from None


async def checked(lab: Lab, draft: Draft) -> Checked:
    """Raises `FaultsError` with all that can be told without reading the files."""
    try:
        text = await text_of(lab, draft)
        description = await description_for(lab, text)
    except InputError as error:
        raise FaultsError([fault_of(error)]) from None
    faults, named = await asyncio.to_thread(_key_faults, text, description), text.named_files(description)
    for name, key in named.items():
        if name not in draft.files:
            faults.append(fault_of(InputError(f'"{name}" was not sent with the plan. Upload it.', key, text.name)))
        elif not await uploads_of(lab).has(draft.files[name]):
            faults.append(fault_of(InputError(f'the upload of "{name}" is gone. Upload it again.', key, text.name)))
    if faults:
        raise FaultsError(faults[:_MOST_FAULTS])
    return Checked(text, description, {name: draft.files[name] for name in named})


async def description_for(lab: Lab, text: PlanText) -> PluginDescription:
    document = as_json(text.document())
    for key in ("standard", "plugin_version"):
        if len(str(document.get(key))) > _LONGEST_NAME:
            raise InputError(f"this may have at most {_LONGEST_NAME} characters.", key, text.name)
    return await lab.plugins.for_plan(text)


def _any_day() -> tuple[datetime, datetime]:
    """The log says which day a time of day is on, and it is not read yet."""
    return datetime(2000, 1, 1), datetime(2000, 1, 1, 23, 59)


def _key_faults(text: PlanText, description: PluginDescription) -> list[Fault]:
    document, schema = text.document(), plan_schema(description)
    try:
        found = faults_in(with_full_moments(document, schema, _any_day), schema)
        if faults := [replace(fault_of(error, path), file=text.name) for path, error in found]:
            return faults
        parse_plan(text, description, _any_day)
    except InputError as error:
        return [fault_of(error.within(text.name), document=document)]
    return []
