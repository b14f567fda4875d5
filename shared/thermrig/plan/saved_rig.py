"""A rig file: the part of a plan that stays the same from one test to the next, with the rig's name and columns."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any

from msgspec import convert
from msgspec.structs import replace

from thermrig import units
from thermrig.errors import InputError, located, suggest
from thermrig.messages.codec import Record
from thermrig.messages.log_summary import ColumnSummary
from thermrig.messages.plan import ReadingsSource
from thermrig.messages.plugin_description import PluginDescription
from thermrig.plan.documents import as_toml
from thermrig.plan.instruments import REGISTER
from thermrig.plan.parse import PlanText, plan_schema
from thermrig.plan.schema import MissingValueError, alternatives, conform, faults_in, place, schema_of
from thermrig.text.letter_case import folded
from thermrig.text.toml import toml_document

# A plan adds to these key by key. Any other table, such as a fuel, is one thing: the plan's replaces the rig's whole.
RIG_TABLES = ("readings", "channels", "constants", "declarations", "rig", "instruments", "report")
_OF_ONE_LOG = ("file", "files", "rig", "start", "end", "half_of_day")
_KEPT_KEYS = {
    "readings": tuple(key for key in ReadingsSource.__struct_fields__ if key not in _OF_ONE_LOG),
    "report": ("laboratory", "place", "method"),
}
_OWN_KEYS = ("name", "columns")
_OF_ONE_TEST = ("title", "periods", "exclusions", "answers", "deviations", "saved_rig")


class RigMatch(Record, frozen=True, kw_only=True):
    """A saved rig whose columns are like a log's. It is `certain` if none is `missing`, and no other rig fits as well.

    A column that has another unit in the log counts as missing. `extra` are the log's columns that the rig lacks.
    """

    name: str
    standard: str
    revision: int
    missing: tuple[str, ...]
    extra: tuple[str, ...]
    certain: bool = False


def column_names(columns: Iterable[ColumnSummary]) -> list[str]:
    """As a rig file lists them."""
    return list(dict.fromkeys(f"{c.name} [{units.symbol(c.unit)}]" if c.unit else c.name for c in columns))


def rig_from_plan(
    plan: dict[str, Any], description: PluginDescription, *, name: str, columns: Sequence[str], keep: Collection[str]
) -> dict[str, Any]:
    """`keep` names the standard's own tables to keep besides `[rig]` and `[instruments]`."""
    own = description.settings_schema["properties"]
    for table in keep:
        if table not in own:
            raise InputError(f'{description.standard} has no table "{table}". {suggest(table, own)}', "keep")
    rig = {"name": name, "standard": description.standard, "columns": list(columns)}
    for table, content in plan.items():
        if isinstance(content, dict) and table in _KEPT_KEYS:
            content = {key: value for key, value in content.items() if key in _KEPT_KEYS[table]}
        elif isinstance(content, dict) and table in own:
            # A date and time, such as when a fire was lit, is never the same for the next test.
            keys = alternatives(own[table])[0].get("properties", {})
            content = {key: value for key, value in content.items() if not _is_moment(keys.get(key, {}), value)}
        if content and table in (*RIG_TABLES, *keep):
            rig[table] = content
    return rig


def read_rig(file: str, content: bytes) -> dict[str, Any]:
    """What can be checked without the standard is checked."""
    rig = toml_document(content, file)
    with located(file):
        for key in ("name", "standard"):
            if not isinstance(rig.get(key), str):
                raise InputError("a rig file needs this key, as text in quotes.", key)
        columns = rig.setdefault("columns", [])
        if not isinstance(columns, list) or not all(isinstance(each, str) for each in columns):
            raise InputError('needs a list of the log\'s columns, such as ["Flow [°C]"].', "columns")
        for key in _OF_ONE_TEST:
            if key in rig:
                raise InputError("this belongs to one test, so write it in the plan and not in the rig.", key)
        source = rig.get("readings")
        for key in _OF_ONE_LOG if isinstance(source, dict) else ():
            if key in rig["readings"]:
                raise InputError("this belongs to one test, so write it in the plan.", f"[readings] {key}")
    return rig


def refuse_faulty_rig(rig: dict[str, Any], description: PluginDescription) -> None:
    """A rig may lack any key, but those that it has must be right."""
    tables = {key: value for key, value in rig.items() if key not in _OWN_KEYS}
    for _, error in faults_in(tables, plan_schema(description)):
        if not isinstance(error, MissingValueError):
            raise error
    known = [quantity.name for quantity in description.quantities]
    for table in ("channels", "constants"):
        for name in tables.get(table, {}):
            if name not in known:
                raise InputError(f"there is no such quantity. {suggest(name, known)}", place((table, name)))


def with_rig(plan: PlanText, rig: dict[str, Any], label: str) -> PlanText:
    """One plan that stands alone: what it says itself, and the rest from the rig. The report prints the `label`."""
    own = PlanText(plan.name, plan.content).document()
    own.pop("saved_rig", None)
    if own.get("standard", rig["standard"]) != rig["standard"]:
        cause = f'the rig "{rig["name"]}" is set up for {rig["standard"]}, not for {own["standard"]}.'
        raise InputError(cause, "saved_rig", plan.name)
    kept = {key: value for key, value in rig.items() if key not in _OWN_KEYS}
    if isinstance(kept.get("constants"), dict) and isinstance(own.get("channels"), dict):
        # A constant wins over a column, so the rig's would hide the column that this test has logged.
        kept["constants"] = {name: value for name, value in kept["constants"].items() if name not in own["channels"]}
    whole = kept | own
    for table in RIG_TABLES:
        if isinstance(kept.get(table), dict) and isinstance(own.get(table), dict):
            whole[table] = kept[table] | own[table]
    if isinstance(kept.get(REGISTER), list) and isinstance(own.get(REGISTER), list):
        whole[REGISTER] = [*kept[REGISTER], *own[REGISTER]]
    if isinstance(report := whole.get("report", {}), dict):
        whole["report"] = report | {"rig": label}
    with located(plan.name):
        return replace(plan, content=as_toml(whole, {}, plan.text()).encode())


def reading_options(rig: dict[str, Any]) -> ReadingsSource:
    """How the logs of this rig, or of this plan, are read."""
    keys = conform(rig.get("readings", {}), schema_of(ReadingsSource), ("readings",))
    return convert(keys, ReadingsSource)


def matches(rigs: Iterable[tuple[dict[str, Any], int, Sequence[str]]]) -> list[RigMatch]:
    """The rigs that have more than half of their columns in the log, best first.

    Each comes with its revision, and with the log's columns as that rig's options read them.
    """
    found, is_mostly_known = [], {}
    for rig, revision, columns in rigs:
        logged = set(map(folded, columns))
        missing, own = [each for each in rig["columns"] if folded(each) not in logged], set(map(folded, rig["columns"]))
        if 2 * len(missing) < len(rig["columns"]):
            extra = tuple(each for each in columns if folded(each) not in own)
            name, standard = rig["name"], rig["standard"]
            found.append(RigMatch(name=name, standard=standard, revision=revision, missing=tuple(missing), extra=extra))
            is_mostly_known[name] = len(extra) < len(columns) / 2
    found.sort(key=_distance)
    # Twin rigs log the same columns with other instruments, so only a person can tell them apart.
    if found and not found[0].missing and all(_distance(each) > _distance(found[0]) for each in found[1:]):
        found[0] = replace(found[0], certain=is_mostly_known[found[0].name])
    return found


def _distance(match: RigMatch) -> tuple[int, int]:
    return len(match.missing), len(match.extra)


def _is_moment(schema: dict[str, Any], value: object) -> bool:
    return isinstance(value, datetime) or any(each.get("format") == "date-time" for each in alternatives(schema))
