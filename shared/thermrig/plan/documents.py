"""A plan as a JSON document, to and from TOML."""

import math
import tomllib
from collections.abc import MutableMapping
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any, TypeGuard

import tomli_w

from thermrig.errors import InputError
from thermrig.plan.schema import KeyPath, Schema, alternative_for, place

_DEEPEST = 20
# tomlkit's time grows with the square of a plan's length.
_LONGEST_EDITED = 20_000


def as_json(value: Any, depth: int = 0) -> Any:
    """Dates become ISO 8601 text. So does a number that JSON lacks, which as null would silently drop its key."""
    if depth > _DEEPEST:
        raise InputError("this plan is nested too deeply.")
    if isinstance(value, dict):
        return {name: as_json(item, depth + 1) for name, item in value.items()}
    if isinstance(value, list):
        return [as_json(item, depth + 1) for item in value]
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def as_toml(document: dict[str, Any], schema: Schema, original: str | None = None) -> str:
    """Text becomes a date where the `schema` wants one. The `original`'s comments are kept where they can be."""
    # Imported here, as `evaluate` starts sooner without it.
    import tomlkit.exceptions

    typed = _typed(document, schema, ())
    plain = tomli_w.dumps(typed)
    if max(len(plain), len(original or "")) > _LONGEST_EDITED:
        return plain
    for start in dict.fromkeys([original or "", ""]):
        with suppress(tomlkit.exceptions.TOMLKitError, ValueError, TypeError, KeyError, RecursionError):
            edited = tomlkit.parse(start)
            _update(edited, tomllib.loads(start), typed)
            # tomlkit may write what tomllib cannot read, or put a new key under the wrong table.
            if _same(tomllib.loads(text := edited.as_string()), typed):
                return text
    return plain


def _typed(value: Any, schema: Schema, path: KeyPath) -> Any:
    if len(path) > _DEEPEST:
        raise InputError("this plan is nested too deeply.")
    if value is None:
        raise InputError("give a value here.", place(path))
    try:
        schema = alternative_for(value, schema, path)
    except InputError:
        schema = {}
    if isinstance(value, dict):
        known, others = schema.get("properties", {}), schema.get("additionalProperties") or {}
        given = ((name, item) for name, item in value.items() if item is not None)
        return {name: _typed(item, known.get(name, others), (*path, name)) for name, item in given}
    if isinstance(value, list):
        return [_typed(item, schema.get("items") or {}, (*path, index)) for index, item in enumerate(value)]
    return _dated(value) if isinstance(value, str) and schema.get("format") in ("date", "date-time") else value


def _dated(text: str) -> date | str:
    """Anything else, such as "09:30" or "20 min", stays text."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(text) if ":" in text else date.fromisoformat(text)
        # TOML has no offset with seconds.
        tomllib.loads(f"moment = {moment.isoformat()}")
        return moment
    return text


def _update(table: MutableMapping[str, Any], old: dict[str, Any], new: dict[str, Any]) -> None:
    for name in old.keys() - new.keys():
        del table[name]
    for name, value in sorted(new.items(), key=lambda entry: isinstance(entry[1], dict) or _are_tables(entry[1])):
        was = old.get(name)
        if isinstance(value, dict) and isinstance(was, dict):
            _update(table[name], was, value)
        elif _are_tables(value) and _are_tables(was) and len(was) == len(value):
            for entry, old_entry, new_entry in zip(table[name], was, value, strict=True):
                _update(entry, old_entry, new_entry)
        elif not _same(was, value):
            table[name] = value


def _are_tables(value: Any) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)


def _same(one: Any, other: Any) -> bool:
    """A browser writes 19.0 as 19, and a time of day as text. But true is not 1, nor is one zone another."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_same(one[name], other[name]) for name in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(as_json(one) == as_json(other)) and isinstance(one, bool) == isinstance(other, bool)
