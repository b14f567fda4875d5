"""From a test rig's readings to a verdict: `thermrig.evaluate("plan.toml")`.

The subpackages hold what every service and plugin shares.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from thermrig.errors import InputError
    from thermrig.messages.result import Result
    from thermrig_pipeline.stages import evaluate

__all__ = ["InputError", "Result", "evaluate"]

_MODULES = {
    "InputError": "thermrig.errors",
    "Result": "thermrig.messages.result",
    "evaluate": "thermrig_pipeline.stages",
}

if not TYPE_CHECKING:
    # Loaded on first use, because every service and every rig's script imports this package.
    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)
