"""The file that names each rig's sources and tags."""

from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec

from thermrig.disk import reading
from thermrig.errors import InputError, how_to_install, located, suggest
from thermrig.messages.batch import Tag
from thermrig.messages.codec import Record
from thermrig.messages.plan_keys import key
from thermrig.plan.schema import KeyPath, conform, place, schema_of
from thermrig.store.rigs.writer import readings_subject
from thermrig.text.toml import toml_document
from thermrig_acquisition.sources.interface import Source, SourceKind

RecordT = TypeVar("RecordT", bound=Record)


class _Top(Record, frozen=True, kw_only=True):
    spool_megabytes: Annotated[float, key("How much may wait on disk while the bus is away", gt=0)] = 1000.0


@dataclass(frozen=True)
class Config:
    path: Path
    sources: tuple[Source[Any, Any], ...] = ()
    spool_bytes: int = int(_Top().spool_megabytes * 1e6)


def read_config(path: Path, *, optional: bool = False) -> Config:
    """An `optional` file may be missing, or have no source."""
    if optional and not path.exists():
        return Config(path)
    with reading(path):
        document = toml_document(path.read_bytes(), path.name)
    with located(path.name):
        tables = _table(document.pop("sources", {}), ("sources",))
        top = _checked(document, _Top, (), also="sources")
        if not (tables or optional):
            raise InputError("there is no source. Begin one with a line like [sources.plc].")
        sources = tuple(source_of(name, table, path.absolute().parent) for name, table in tables.items())
        _refuse_shared_tags(sources)
    return Config(path, sources, int(top.spool_megabytes * 1e6))


def require_collectable(sources: tuple[Source[Any, Any], ...], file: str = "") -> None:
    """All the sources of one collector, which may come from two files."""
    with located(file):
        for at, source in enumerate(sources):
            if any(each.name == source.name for each in sources[:at]):
                cause = "the sources file and the console both have a source of this name."
                raise InputError(cause, f"[sources.{source.name}]")
            if not (source.tags or source.settings.publishes_state):
                raise InputError("this source has no tags.", f"[sources.{source.name}.tags]")
        _refuse_shared_tags(sources)


def source_of(name: str, table: Any, folder: Path) -> Source[Any, Any]:
    heading = f"sources.{name}"
    table = dict(_table(table, (heading,)))
    kind, tags = kind_called(table.get("kind"), heading), _table(table.pop("tags", {}), (heading, "tags"))
    settings = _checked(table, kind.settings, (heading,), also="tags")
    checked = {tag: _checked(own, kind.tag, (f"{heading}.tags", tag)) for tag, own in tags.items()}
    with located(place=f"[{heading}]"):
        readings_subject(settings.rig)
        for tag, unit in [(name, None), *((tag, own.unit) for tag, own in checked.items())]:
            Tag(name=tag, unit=unit)
    return Source(name, kind, settings, checked, folder)


def kind_called(name: Any, heading: str) -> SourceKind[Any, Any]:
    installed, where = entry_points(group="thermrig.sources"), place((heading, "kind"))
    if not isinstance(name, str) or name not in installed.names:
        cause = "this key is missing" if name is None else f'there is no kind of source called "{name}"'
        raise InputError(f"{cause}. {suggest(str(name or ''), sorted(installed.names))}", where)
    entry = installed[name]
    try:
        kind: SourceKind[Any, Any] = entry.load()
    except ImportError as error:
        ours = entry.module.startswith(__package__)
        advice = f" {how_to_install(name)}" if ours else ""
        raise InputError(f"{name} needs the library {error.name}, which is not installed.{advice}", where) from error
    return kind


def _table(value: Any, path: KeyPath) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError("needs a table of keys, as under a line like [sources.plc].", place(path))
    return value


def _checked(table: Any, kind: type[RecordT], path: KeyPath, also: str = "") -> RecordT:
    """`also` is a key that is checked elsewhere, and that a misspelling may have meant."""
    schema = schema_of(kind)
    schema["properties"] |= {also: {}} if also else {}
    try:
        return msgspec.convert(conform(table, schema, path), kind)
    except msgspec.ValidationError as error:
        refusal = error.__cause__ if isinstance(error.__cause__, InputError) else InputError(str(error))
        cause, path = refusal.cause, (*path, refusal.place) if refusal.place in kind.__struct_fields__ else path
        raise InputError(cause, place(path) if len(path) > 1 else f"[{path[0]}]") from None


def _refuse_shared_tags(sources: tuple[Source[Any, Any], ...]) -> None:
    owners: dict[tuple[str, str], str] = {}
    for source in sources:
        for tag in source.tags:
            if (owner := owners.setdefault((source.settings.rig, tag), source.name)) != source.name:
                raise InputError(
                    f"{owner} already gives this rig a tag of that name.", f"[sources.{source.name}.tags] {tag}"
                )
