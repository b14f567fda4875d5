"""A plugin's own faults, in words that its user can pass on to its author."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from thermrig.errors import InputError, UnavailableError, where_raised
from thermrig.plugin import Plugin
from thermrig_calculation.well_formed import MalformedResultError


class PluginFaultError(UnavailableError):
    """The plugin is at fault, not its input."""


@contextmanager
def plugin_faults(plugin: Plugin[Any, Any]) -> Iterator[None]:
    name = f"the plugin {plugin.standard} {plugin.version}"
    try:
        yield
    except (InputError, PluginFaultError):
        raise
    except MalformedResultError as error:
        raise PluginFaultError(f"{name} gave {error}.") from error
    except (Exception, SystemExit) as error:
        raise PluginFaultError(f"{name} raised {type(error).__name__}: {error} ({where_raised(error)}).") from error
