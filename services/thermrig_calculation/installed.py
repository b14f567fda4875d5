"""The plugins of this environment, found by entry point."""

from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from importlib.resources import files
from typing import Any

from thermrig.errors import InputError, UnavailableError, suggest
from thermrig.plugin import Plugin
from thermrig.plugin.reference_cases import ReferenceCase

GROUP = "thermrig.standards"


def installed_standards() -> list[str]:
    return sorted(entry_points(group=GROUP).names)


@cache
def load_plugin(standard: str) -> Plugin[Any, Any]:
    entries = entry_points(group=GROUP)
    if standard not in entries.names:
        raise InputError(f'there is no plugin for "{standard}". {suggest(standard, sorted(entries.names))}')
    try:
        plugin = entries[standard].load()
    except Exception as error:
        raise UnavailableError(f"The plugin {standard} cannot be loaded: {type(error).__name__}: {error}") from error
    if not isinstance(plugin, Plugin) or plugin.standard != standard:
        raise UnavailableError(f'The entry point "{standard}" ({entries[standard].value}) is not a Plugin of that name')
    return plugin


def reference_cases(standard: str) -> tuple[ReferenceCase, ...]:
    """The folders of `reference_cases` in the plugin's package."""
    load_plugin(standard)
    package = import_module(entry_points(group=GROUP)[standard].module).__package__
    return cases_in(package) if package else ()


def cases_in(package: str) -> tuple[ReferenceCase, ...]:
    folder = files(package) / "reference_cases"
    if not folder.is_dir():
        return ()
    return tuple(
        ReferenceCase(name=case.name, files={each.name: each.read_bytes() for each in case.iterdir() if each.is_file()})
        for case in sorted(folder.iterdir(), key=lambda case: case.name)
        if case.is_dir() and not case.name.startswith(("_", "."))
    )
