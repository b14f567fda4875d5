"""The plugins of this environment, found by entry point."""

from functools import cache
from importlib.metadata import entry_points
from typing import Any

from thermrig.errors import InputError, suggest
from thermrig.plugin import Plugin

GROUP = "thermrig.standards"


def installed_standards() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


@cache
def load_plugin(standard: str) -> Plugin[Any, Any]:
    entries = entry_points(group=GROUP)
    if standard not in entries.names:
        raise InputError(f'there is no plugin for "{standard}". {suggest(standard, sorted(entries.names))}')
    plugin = entries[standard].load()
    if not isinstance(plugin, Plugin) or plugin.standard != standard:
        raise TypeError(f'the entry point "{standard}" ({entries[standard].value}) is not a Plugin of that name')
    return plugin
