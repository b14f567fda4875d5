"""The name under which version 0.1.0 offered the tests that every plugin must pass."""

from thermrig_pipeline.contract import PluginContract

__all__ = ["PluginContract"]
