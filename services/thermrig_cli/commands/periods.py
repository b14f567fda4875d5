import textwrap
from pathlib import Path

from thermrig.plan.writing import periods_as_toml
from thermrig_calculation.calculate import find_periods
from thermrig_pipeline import stages


def periods(plan: Path, /, *, readings: Path | None = None) -> None:
    """Propose a plan's periods from its log, as TOML to paste. Any that the plan gives play no part.

    Parameters
    ----------
    plan
        The test plan, a TOML file.
    readings
        A log to use instead of the plan's own.
    """
    dataset, plugin = stages.dataset_and_plugin(*stages.load(plan, readings))
    rule, found = find_periods(dataset, plugin)
    print(textwrap.fill(rule, 110, initial_indent="# ", subsequent_indent="# "))
    print(f"\n{periods_as_toml(found, dataset.clock)}", end="")
