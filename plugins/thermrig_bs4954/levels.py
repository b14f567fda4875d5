"""The settings of a series: which runs repeat one, and how far the results reach."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import log
from typing import TypeAlias

from thermrig.engineering.traced import larger, smaller
from thermrig.plugin import no_more_than
from thermrig_bs4954.runs import SeriesRun

# The names of runs, in order of time.
Group: TypeAlias = tuple[str, ...]

_SAME_TEMPERATURE = 0.5


def by_flow(
    runs: Sequence[SeriesRun], flow: Callable[[SeriesRun], float], *, apart: float = 1.0, most: int | None = None
) -> tuple[Group, ...]:
    """Parted at steps over `apart` %, by rising flow. With `most`, only at the widest such steps."""
    return _parted(runs, lambda run: log(flow(run)), log(1 + apart / 100), most)


def by_temperature(runs: Sequence[SeriesRun]) -> tuple[Group, ...]:
    return _parted(runs, lambda run: run.temperature_difference, _SAME_TEMPERATURE, None)


def midpoint(values: Sequence[float]) -> float:
    return (smaller(*values) + larger(*values)) / 2


def percent_off(value: float, reference: float) -> float:
    return 100 * abs(value / reference - 1)


def reaches(settings: Sequence[float], wanted: float) -> bool:
    """Results hold to 10 % beyond the tested settings (10.1, 10.2 and 10.4). A lone one has no slope to follow."""
    if len(settings) == 1:
        return no_more_than(percent_off(wanted, settings[0]), 1)
    return bool(settings) and no_more_than(0.9 * min(settings), wanted) and no_more_than(wanted, 1.1 * max(settings))


def _parted(
    runs: Sequence[SeriesRun], position: Callable[[SeriesRun], float], gap: float, most: int | None
) -> tuple[Group, ...]:
    steps = sorted(((high - low, high) for low, high in pairwise(sorted(map(position, runs)))), reverse=True)
    cuts = [high for width, high in steps if not no_more_than(width, gap)][: most and most - 1]
    ranks = {run.name: sum(position(run) >= cut for cut in cuts) for run in runs}
    return tuple(tuple(name for name in ranks if ranks[name] == rank) for rank in sorted(set(ranks.values())))
