"""A plugin's own faults, in words that its user can pass on to its author."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from thermrig.errors import InputError, UnavailableError, together, where_raised
from thermrig.messages.dataset import Dataset
from thermrig.plan.needs import missing_from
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


@contextmanager
def with_all_that_is_missing(dataset: Dataset, plugin: Plugin[Any, Any]) -> Iterator[None]:
    """A plugin stops at the first thing that it lacks. Its description tells what else it would have lacked."""
    try:
        yield
    except InputError as first:
        missing = missing_from(dataset.plan, plugin.description, dataset.channels)
        named = first.cause.split()[:1] if " is needed" in first.cause else []
        raise together(first, (each for each in missing if each.cause.split()[:1] != named)) from None
