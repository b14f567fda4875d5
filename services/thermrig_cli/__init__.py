"""The `thermrig` command: its commands, options and terminal output.

Version 0.1.0 offered the three names below from here. They are the same as in `thermrig`.
"""

from thermrig.errors import InputError
from thermrig.messages.result import Result
from thermrig_pipeline.stages import evaluate

__all__ = ["InputError", "Result", "evaluate"]
