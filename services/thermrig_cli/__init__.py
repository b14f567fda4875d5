"""thermrig from Python: `evaluate` takes a plan and returns its result."""

from thermrig.errors import InputError
from thermrig.result import Result
from thermrig_cli.pipeline import evaluate

__all__ = ["InputError", "Result", "evaluate"]
