"""What a plugin says that this test needs, so that all that is missing can be named at once."""

from collections.abc import Collection, Iterator
from typing import Any

import msgspec

from thermrig.errors import InputError
from thermrig.messages.plan import Plan
from thermrig.messages.plan_keys import When
from thermrig.messages.plugin_description import PluginDescription, Quantity
from thermrig.plan.schema import KeyPath, MissingValueError, Schema, alternatives, missing_key, values_at


def holds(when: When | None, document: dict[str, Any], given: Collection[str]) -> bool | None:
    """None while the plan lacks the key that decides. `given` are the names of the test's quantities."""
    if when is None:
        return True
    if when.quantity:
        return when.quantity in given
    values = [str(each).casefold() for each in values_at(document, when.key.split("."))]
    if not values:
        return None
    return not when.one_of or any(each.casefold() in values for each in when.one_of)


def missing_quantities(
    description: PluginDescription, document: dict[str, Any], given: Collection[str]
) -> Iterator[Quantity]:
    for quantity in description.quantities:
        is_needed = quantity.required or quantity.needed or quantity.alternatives
        is_given = any(name in given for name in (quantity.name, *quantity.alternatives))
        if is_needed and not is_given and holds(quantity.when, document, given):
            yield quantity


def missing_from(plan: Plan, description: PluginDescription, logged: Collection[str]) -> Iterator[InputError]:
    """The quantities, and the optional keys, that this test cannot do without."""
    document = plan.settings | {"periods": plan.period_settings}
    given = {*logged, *plan.constants, *(name for period in plan.periods for name in period.constants)}
    for quantity in missing_quantities(description, document, given):
        others = "".join(f" or {name}" for name in quantity.alternatives)
        cause = f"{quantity.name}{others} is needed. Name its column, or give it as a constant."
        yield MissingValueError(cause, f"[channels] {quantity.name}")
    for path, schema in _keys_in(description.settings_schema, ()):
        needed = schema.get("needed", False)
        when = msgspec.convert(needed if isinstance(needed, dict) else schema.get("when"), When | None)
        if needed and holds(when, document, given) and not any(True for _ in values_at(document, path)):
            yield missing_key(schema, path)


def _keys_in(table: Schema, path: KeyPath) -> Iterator[tuple[KeyPath, Schema]]:
    for name, schema in table.get("properties", {}).items():
        for option in alternatives(schema):
            yield (*path, name), option
            yield from _keys_in(option, (*path, name))
