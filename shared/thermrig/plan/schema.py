"""Holds a plan's keys to a JSON Schema, converting amounts and wording each fault for the engineer.

It works from a schema, not from a plugin's classes, so a service can check the plan of a plugin that it never loads.
"""

import math
import operator
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any, TypeAlias

import msgspec

from thermrig import units
from thermrig.errors import InputError, located, suggest

Schema: TypeAlias = dict[str, Any]
KeyPath: TypeAlias = tuple[str | int, ...]

_BOUNDS = (
    ("exclusiveMinimum", operator.gt, "more than"),
    ("minimum", operator.ge, "at least"),
    ("exclusiveMaximum", operator.lt, "less than"),
    ("maximum", operator.le, "at most"),
)
_PYTHON_TYPES: dict[str, tuple[type, ...]] = {
    "object": (dict,),
    "array": (list,),
    "boolean": (bool,),
    "string": (str, datetime, date),
    "number": (int, float),
    "integer": (int, float),
}
_IN_WORDS = {
    "object": "a table of keys",
    "array": "a list in square brackets",
    "boolean": "true or false",
    "string": "text in quotes",
    "number": "a number",
    "integer": "a whole number",
}


class MissingValueError(InputError):
    """A value is needed where the plan has none, or only empty text."""


def schema_of(struct: type) -> Schema:
    """The JSON Schema of a Struct, with every reference written out in place."""
    document = msgspec.json.schema(struct)
    inlined: Schema = _inline(document, document.pop("$defs", {}))
    return inlined


def place(path: KeyPath) -> str:
    """A key as the plan spells it: `[guarantee] range`, or `[[periods]] 2 start` for the second period's."""
    if len(path) < 2:
        return "".join(map(str, path))
    table = f"[[{path[0]}]]" if isinstance(path[1], int) else f"[{path[0]}]"
    return " ".join([table, *(str(step + 1) if isinstance(step, int) else step for step in path[1:])])


def values_at(node: Any, steps: Sequence[str | int]) -> Iterator[Any]:
    """The values of a key in a plan that is not checked yet. Each entry of a list on the way is looked into."""
    if isinstance(node, list | tuple):
        for item in node:
            yield from values_at(item, steps)
    elif steps and isinstance(node, dict):
        yield from values_at(node.get(steps[0]), steps[1:])
    elif not steps and node is not None:
        yield node


def conform(value: Any, schema: Schema, path: KeyPath = ()) -> Any:
    """`value` as the schema wants it, with amounts in their listed units and times as ISO text."""
    schema = alternative_for(value, schema, path)
    if "enum" in schema:
        return _choice(value, schema["enum"], path)
    match schema.get("type"):
        case "object":
            return _table(value, schema, path)
        case "array":
            return _list(value, schema, path)
        case "number" | "integer":
            return _number(value, schema, path)
        case "string":
            return _text(value, schema, path)
    return value


def faults_in(value: Any, schema: Schema, path: KeyPath = ()) -> list[tuple[KeyPath, InputError]]:
    """Each fault with its key, for a form. `conform` stops at the first."""
    try:
        schema = alternative_for(value, schema, path)
        if inner := list(_faults_within(value, schema, path)):
            return inner
        conform(value, schema, path)
    except InputError as error:
        is_blank = value == "" or (isinstance(value, list) and "" in value)
        return [(path, MissingValueError(error.cause, error.place) if is_blank else error)]
    return []


def _faults_within(value: Any, schema: Schema, path: KeyPath) -> Iterator[tuple[KeyPath, InputError]]:
    if isinstance(value, list) and not schema.get("prefixItems"):
        for index, item in enumerate(value):
            yield from faults_in(item, schema.get("items", {}), (*path, index))
    elif isinstance(value, dict):
        known = schema.get("properties")
        for name, item in value.items():
            if known is None or name in known:
                own = schema.get("additionalProperties", {}) if known is None else known[name]
                yield from faults_in(item, own, (*path, name))
            else:
                yield (*path, name), _unknown(known, (*path, name))
        for name in (name for name in schema.get("required", ()) if name not in value):
            own, at = schema["properties"][name], (*path, name)
            yield from (own.get("required") and faults_in({}, own, at)) or [(at, missing_key(own, at))]


def _inline(node: Any, definitions: Schema) -> Any:
    if isinstance(node, list | tuple):
        return [_inline(item, definitions) for item in node]
    if not isinstance(node, dict):
        return node
    referred = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
    return {name: _inline(item, definitions) for name, item in (referred | node).items() if name != "$ref"}


def alternatives(schema: Schema) -> list[Schema]:
    shared = {name: item for name, item in schema.items() if name != "anyOf"}
    if "anyOf" not in schema:
        return [] if schema.get("type") == "null" else [schema]
    return [shared | each for option in schema["anyOf"] for each in alternatives(option)]


def alternative_for(value: Any, schema: Schema, path: KeyPath) -> Schema:
    options = alternatives(schema)
    for option in options:
        if "type" not in option or type(value) in _PYTHON_TYPES[option["type"]]:
            return option
    for option in options:
        amount_as_text = isinstance(value, str) and option["type"] in ("number", "integer")
        number_as_text = type(value) is int and option["type"] == "string" and "format" not in option
        if amount_as_text or number_as_text:
            return option
    wanted = " or ".join(_described(option) for option in options)
    raise InputError(f"needs {wanted}, not {_shown(value)}.", place(path))


def _described(schema: Schema) -> str:
    if schema.get("format") == "date-time":
        return "a date and time such as 2026-03-02T09:00:00"
    return _IN_WORDS[schema["type"]]


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


def _choice(value: Any, choices: list[Any], path: KeyPath) -> Any:
    for choice in choices:
        if str(value).strip().casefold() == str(choice).casefold():
            return choice
    raise InputError(f"{_shown(value)} is not one of {', '.join(map(str, choices))}.", place(path))


def _table(table: dict[str, Any], schema: Schema, path: KeyPath) -> dict[str, Any]:
    if "properties" not in schema:
        each = schema.get("additionalProperties", {})
        return {name: conform(item, each, (*path, name)) for name, item in table.items()}
    known = schema["properties"]
    for name in table:
        if name not in known:
            raise _unknown(known, (*path, name))
    for name in schema.get("required", ()):
        if name not in table:
            raise missing_key(known[name], (*path, name))
    return {name: conform(item, known[name], (*path, name)) for name, item in table.items()}


def _unknown(known: Schema, path: KeyPath) -> InputError:
    return InputError(f"unknown key. {suggest(str(path[-1]), known)}", place(path))


def missing_key(schema: Schema, path: KeyPath) -> InputError:
    if "properties" in schema and len(path) == 1:
        return MissingValueError(f"this table is missing. It needs {', '.join(schema['required'])}.", f"[{path[0]}]")
    details = (schema.get("description"), schema.get("unit"), " or ".join(map(str, schema.get("enum", ()))))
    about = ", ".join(filter(None, details))
    return MissingValueError(f"this key is missing ({about})." if about else "this key is missing.", place(path))


def _list(items: list[Any], schema: Schema, path: KeyPath) -> list[Any]:
    fixed = schema.get("prefixItems")
    if fixed and len(items) != len(fixed):
        raise InputError(f"needs {len(fixed)} values, not {len(items)}.", place(path))
    if len(items) < schema.get("minItems", 0):
        raise InputError(f"needs at least {schema['minItems']} values, not {len(items)}.", place(path))
    schemas = fixed or [schema.get("items", {})] * len(items)
    return [conform(item, schemas[index], (*path, index)) for index, item in enumerate(items)]


def _number(value: float | str, schema: Schema, path: KeyPath) -> float:
    unit = schema.get("unit", "")
    if isinstance(value, str):
        with located(place=place(path)):
            number, given_unit = units.split_amount(value)
            value = units.convert(number, given_unit or unit, unit)
    if not abs(value) < 1e100:
        raise InputError("needs a finite number.", place(path))
    for keyword, holds, words in _BOUNDS:
        if keyword in schema and not holds(value, schema[keyword]):
            raise InputError(f"must be {words} {schema[keyword]:g} {unit}".rstrip() + f", not {value:g}.", place(path))
    if schema["type"] == "number":
        return float(value)
    if value != math.floor(value):
        raise InputError(f"needs a whole number, not {value:g}.", place(path))
    return int(value)


def _text(value: Any, schema: Schema, path: KeyPath) -> str:
    try:
        match schema.get("format"):
            case "date-time":
                return _moment(str(value).strip()).isoformat()
            case "date":
                return date.fromisoformat(str(value).strip()).isoformat()
    except ValueError:
        wanted = _described(schema) if schema["format"] == "date-time" else "a date such as 2026-03-02"
        raise InputError(f"needs {wanted}, not {_shown(value)}.", place(path)) from None
    return str(value)


def _moment(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    if ":" not in text or not 1900 <= moment.year <= 2200:
        raise ValueError(text)
    return moment
