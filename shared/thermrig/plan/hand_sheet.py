"""What a sheet for readings by hand has on it, for one plan."""

from typing import Any

from thermrig.messages.codec import Record
from thermrig.messages.plugin_description import PluginDescription, Quantity
from thermrig.plan.needs import holds, missing_quantities
from thermrig.plan.schema import values_at
from thermrig.text.letter_case import folded

# The log that the console makes of readings by hand.
HAND_LOG = "by-hand.txt"


class SheetColumn(Record, frozen=True, kw_only=True):
    """A log whose column has this `heading` is read by the plan as it stands."""

    quantity: str
    label: str
    heading: str
    instrument: str = ""


class HandSheet(Record, frozen=True, kw_only=True):
    """`columns` are the plan's channels, and what the test needs besides. `optional` are all others that may apply.

    `once` names the values that are read once, with their units.
    """

    title: str
    reference: str
    rig: str
    columns: tuple[SheetColumn, ...]
    optional: tuple[SheetColumn, ...]
    once: tuple[str, ...]


def hand_sheet(document: dict[str, Any], description: PluginDescription) -> HandSheet:
    """The plan need not be complete, since the sheet is filled in first."""
    channels = next((each for each in values_at(document, ["channels"]) if isinstance(each, dict)), {})
    tables = (*values_at(document, ["constants"]), *values_at(document, ["periods", "constants"]))
    constants = {name for table in tables if isinstance(table, dict) for name in table}
    given = {*channels, *constants}
    logged = {*channels, *(each.name for each in missing_quantities(description, document, given))}
    columns, optional, once = [], [], []
    for quantity in description.quantities:
        if quantity.name in logged:
            columns += _columns(quantity, channels.get(quantity.name, {}))
        elif quantity.name in constants:
            once.append(_with_unit(quantity.label, quantity.unit))
        elif holds(quantity.when, document, given | logged) is not False:
            optional += _columns(quantity, {})
    return HandSheet(
        title=str(document.get("title", "")),
        reference=description.reference,
        rig=str(next(values_at(document, ["report", "rig"]), "")),
        columns=tuple(columns),
        optional=tuple(optional),
        once=tuple(once),
    )


def _columns(quantity: Quantity, entry: Any) -> list[SheetColumn]:
    sources = [each if isinstance(each, dict) else {"column": each} for each in values_at(entry, [])]
    return [
        SheetColumn(
            quantity=quantity.name,
            label=quantity.label,
            heading=_with_unit(str(name), str(source.get("unit", quantity.unit))),
            instrument=str(source.get("instrument", "")),
        )
        for source in sources
        for name in list(values_at(source, ["column"])) or [folded(quantity.name)]
    ]


def _with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit and not name.endswith("]") else name
