from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from thermrig.plan.draft import draft_plan
from thermrig_calculation.installed import load_plugin
from thermrig_cli.options.log import AS_FOUND, LogOptions


def new(
    standard: str, /, *, log: Annotated[Path | None, Parameter(name="--from")] = None, options: LogOptions = AS_FOUND
) -> None:
    """Print a commented plan to start from.

    Parameters
    ----------
    standard
        An installed standard, such as en13741.
    log
        A log from whose columns to draft the channels. Each guess is marked.
    """
    description = load_plugin(standard).description
    plan = description.template if log is None else draft_plan(description, options.summary(log), options.source(log))
    print(plan, end="")
