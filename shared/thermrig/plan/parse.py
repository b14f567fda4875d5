"""From a plan's bytes to a checked `Plan`."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import msgspec

from thermrig.errors import InputError, located, suggest, together
from thermrig.messages.codec import sha256
from thermrig.messages.plan import CommonKeys, PeriodEntry, Plan
from thermrig.messages.plugin_description import PluginDescription
from thermrig.plan.moments import LogSpan, with_full_moments
from thermrig.plan.schema import KeyPath, Schema, conform, faults_in, place, schema_of, values_at
from thermrig.text.toml import toml_document, toml_text


class PlanText(msgspec.Struct, frozen=True):
    """A plan as its author wrote it. `readings` names a log that replaces the plan's own."""

    name: str
    content: bytes
    readings: str | None = None

    def text(self) -> str:
        return toml_text(self.content)

    def document(self) -> dict[str, Any]:
        """The TOML, unchecked."""
        document = toml_document(self.content, self.name)
        source = document.get("readings", {})
        if self.readings is not None and isinstance(source, dict):
            replaced = ("file", "files", "rig", *(("start", "end") if "rig" in source else ()))
            options = {name: item for name, item in source.items() if name not in replaced}
            document["readings"] = options | {"file": self.readings}
        return document

    def standard(self, known: Iterable[str]) -> str:
        """The standard that the plan names, if it is among the `known`."""
        standard, known = self.document().get("standard"), sorted(known)
        self.refuse_saved_rig()
        if standard is None:
            raise InputError(f"this key is missing. Choose from: {', '.join(known)}.", "standard", self.name)
        if standard not in known:
            cause = f'there is no plugin for "{standard}". {suggest(str(standard), known)}'
            raise InputError(cause, "standard", self.name)
        return str(standard)

    def refuse_saved_rig(self) -> None:
        """A plan that has been completed from its rig no longer names it."""
        if self.document().get("saved_rig"):
            cause = "a saved rig is kept by its lab. Use `thermrig submit`, or export the rig and give it with --rig."
            raise InputError(cause, "saved_rig", self.name)

    def named_files(self, description: PluginDescription) -> dict[str, str]:
        """Each file that the plan names, and the key that does. Faults in the plan are left for `parse_plan`."""
        document = self.document()
        keys = ["readings.file", "readings.files", "report.attachments.file"]
        keys += [table.key for table in description.table_files]
        return {name: place(tuple(key.split("."))) for key in keys for name in _texts_at(document, key.split("."))}


def parse_plan(text: PlanText, description: PluginDescription, log_span: LogSpan | None = None) -> Plan:
    """`log_span` is called only if a time of day, such as 08:45, needs the log to say which day it is on."""
    with located(text.name):
        text.refuse_saved_rig()
        schema = plan_schema(description)
        written = with_full_moments(text.document(), schema, log_span)
        try:
            document = conform(written, schema)
        except InputError as first:
            raise together(first, (error for _, error in faults_in(written, schema))) from None
        plan = _assemble(document, text, description)
        _check_quantity_names(plan, description)
        _check_periods_and_exclusions(plan)
        _check_rig(plan)
        _check_answers(plan)
    return plan


def plan_schema(description: PluginDescription) -> Schema:
    """Every key of a plan for this standard: the common ones and its own. Its parts are shared, so only read it."""
    schema = _merged(_common_schema(), description.settings_schema)
    periods = schema["properties"]["periods"]
    schema["properties"]["periods"] = periods | {"items": _merged(periods["items"], description.period_schema)}
    return schema


@cache
def _common_schema() -> Schema:
    return schema_of(CommonKeys)


def _merged(common: Schema, own: Schema) -> Schema:
    properties = own["properties"] | common["properties"]
    return {"type": "object", "properties": properties, "required": [*common["required"], *own.get("required", ())]}


def _texts_at(document: dict[str, Any], steps: list[str]) -> Iterator[str]:
    return (value for value in values_at(document, steps) if isinstance(value, str))


def _assemble(document: dict[str, Any], text: PlanText, description: PluginDescription) -> Plan:
    periods = document.get("periods", [])
    tables = {
        table.key: name for table in description.table_files for name in _texts_at(document, table.key.split("."))
    }
    derived = {
        "name": text.name,
        "sha256": sha256(text.content),
        "periods": [{"name": f"period-{number}"} | period for number, period in enumerate(periods, start=1)],
        "settings": _own_keys(document, CommonKeys),
        "period_settings": [_own_keys(period, PeriodEntry) for period in periods],
        "table_files": tables,
        "declared_tables": msgspec.to_builtins([each for each in description.table_files if each.key in tables]),
    }
    return msgspec.convert(document | derived, Plan)


def _own_keys(table: dict[str, Any], common: type[msgspec.Struct]) -> dict[str, Any]:
    return {name: item for name, item in table.items() if name not in common.__struct_fields__}


def _check_quantity_names(plan: Plan, description: PluginDescription) -> None:
    known = [quantity.name for quantity in description.quantities]
    tables: list[tuple[KeyPath, Iterable[str]]] = [(("channels",), plan.channels), (("constants",), plan.constants)]
    tables += [(("periods", index, "constants"), period.constants) for index, period in enumerate(plan.periods)]
    tables += [(("exclusions", index, "quantities"), each.quantities) for index, each in enumerate(plan.exclusions)]
    for path, names in tables:
        for name in names:
            if name not in known:
                raise InputError(f"{plan.standard} has no such quantity. {suggest(name, known)}", place((*path, name)))


def _check_rig(plan: Plan) -> None:
    source = plan.readings
    if source.rig is not None and source.file_names:
        raise InputError("name either a rig or a log, not both.", "[readings]")
    if source.rig is None and source.end is not None:
        raise InputError("this is for a rig's readings. In a log, the [[periods]] say what is used.", "[readings] end")


def _check_periods_and_exclusions(plan: Plan) -> None:
    names = [period.name for period in plan.periods]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise InputError(f'an earlier period is also called "{name}".', place(("periods", index, "name")))
    for index, exclusion in enumerate(plan.exclusions):
        given = (exclusion.time is not None, exclusion.start is not None, exclusion.end is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise InputError("give either time, or both start and end.", place(("exclusions", index)))
        if not exclusion.reason.strip():
            raise InputError("say why these readings are left out.", place(("exclusions", index, "reason")))


def _check_answers(plan: Plan) -> None:
    doubts = [answer.doubt for answer in plan.answers]
    for index, answer in enumerate(plan.answers):
        if not answer.reason.strip():
            raise InputError("say why the result can be trusted.", place(("answers", index, "reason")))
        if answer.doubt in doubts[:index]:
            raise InputError(f'an earlier answer is also for "{answer.doubt}".', place(("answers", index, "doubt")))
