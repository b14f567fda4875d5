"""A plugin's code in a process of its own, so that one that hangs or dies can be ended without the worker."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from thermrig.errors import UnavailableError
from thermrig.plugin import Plugin
from thermrig.runtime.child_process import FORKS, ChildProcess
from thermrig_calculation.faults import plugin_faults
from thermrig_calculation.installed import load_plugin

T = TypeVar("T")
Work = Callable[[Plugin[Any, Any], bytes], T]


class PluginHost:
    def __init__(self, plugin: Plugin[Any, Any], time_limit: float) -> None:
        runner = partial(_run, plugin) if FORKS else partial(_load_and_run, plugin.standard, plugin.version)
        self._process = ChildProcess(f"the plugin {plugin.standard} {plugin.version}", time_limit, runner)

    async def call(self, work: Work[T], payload: bytes) -> T:
        """`work(plugin, payload)` in the plugin's process. It must be a module's own function."""
        outcome: T = await self._process.call(work, payload)
        return outcome

    def stop(self) -> None:
        self._process.stop()


def _run(plugin: Plugin[Any, Any], work: Work[T], payload: bytes) -> T:
    with plugin_faults(plugin):
        return work(plugin, payload)


def _load_and_run(standard: str, version: str, work: Work[T], payload: bytes) -> T:
    plugin = load_plugin(standard)
    if plugin.version != version:
        raise UnavailableError(f"{standard} {version} is no longer installed here; {plugin.version} is.")
    return _run(plugin, work, payload)
