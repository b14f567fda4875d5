import textwrap
from pathlib import Path

import tomli_w

from thermrig_calculation.calculate import find_periods
from thermrig_cli import pipeline


def periods(plan: Path, /, *, readings: Path | None = None) -> None:
    """Propose a plan's periods from its log, as TOML to paste. Any that the plan gives play no part.

    Parameters
    ----------
    plan
        The test plan, a TOML file.
    readings
        A log to use instead of the plan's own.
    """
    dataset, plugin = pipeline.dataset_and_plugin(*pipeline.load(plan, readings))
    rule, found = find_periods(dataset, plugin)
    print(textwrap.fill(rule, 110, initial_indent="# ", subsequent_indent="# "))
    for span in found:
        name, settings = tomli_w.dumps({"name": span.name}), tomli_w.dumps(span.settings)
        start, end = (dataset.clock.wall(time).isoformat() for time in (span.start, span.end))
        print(f"\n[[periods]]\n{name}start = {start}\nend = {end}\n{settings}", end="")
