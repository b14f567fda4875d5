"""The secondary air at each primary flow (clause 9). As in `thermal`, decisions rest on the runs as read."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from statistics import fmean

from thermrig.plugin import InputError, no_more_than
from thermrig_bs4954 import equations
from thermrig_bs4954.levels import Group, by_flow
from thermrig_bs4954.runs import Runs
from thermrig_bs4954.thermal import CrossPlots, Inlet, ThermalSeries

# Wider than the 1 % of 10.6.1, so that a run that misses that still counts with its fellows.
_SAME_FLOW = 5.0
_ZERO_PRESSURE = 0.5
_SAME_PRESSURE = 1.0


@dataclass(frozen=True)
class ChamberTest:
    """The runs in the air flow chamber at one primary flow."""

    series: ThermalSeries
    names: Group

    @cached_property
    def plots(self) -> dict[str, CrossPlots | str]:
        return {name: self.series.cross_plots(Inlet.of(self.series.as_read[name])) for name in self.names}

    @property
    def unrated(self) -> dict[str, str]:
        """Why a run has no Qa."""
        return {name: why for name, why in self.plots.items() if isinstance(why, str)}

    def free_heats(self, runs: Runs) -> dict[str, float]:
        """Qa: the rating at each run's conditions (9.9)."""
        rated = ((name, plots) for name, plots in self.plots.items() if not isinstance(plots, str))
        return {name: self.series.heat(runs, Inlet.of(runs[name]), plots) for name, plots in rated}

    def ratios(self, runs: Runs) -> dict[str, float]:
        return {name: heat / runs[name].heat for name, heat in self.free_heats(runs).items()}

    @cached_property
    def matching(self) -> Group:
        """The runs that stand for free delivery as they are (9.9)."""
        runs = self.series.as_read
        return tuple(
            name
            for name, ratio in self.ratios(runs).items()
            if no_more_than(abs(runs[name].chamber_pressure), _ZERO_PRESSURE) and no_more_than(abs(ratio - 1), 0.03)
        )

    @cached_property
    def is_settled(self) -> bool:
        """Whether the runs give VTr (9.9 or 9.10)."""
        by_run = self.ratios(self.series.as_read)
        ratios, pressures = by_run.values(), sorted(self.series.as_read[name].chamber_pressure for name in by_run)
        levels = 1 + sum(high - low > _SAME_PRESSURE for low, high in pairwise(pressures))
        straddle = levels >= 3 and no_more_than(min(ratios), 1) and no_more_than(1, max(ratios))
        return bool(self.matching) or (straddle and min(ratios) < max(ratios))

    def primary_flow(self, runs: Runs) -> float:
        return fmean([runs[name].primary_flow for name in self.matching or self.names])

    def total_flow(self, runs: Runs) -> float:
        if self.matching:
            return fmean([runs[name].total_flow for name in self.matching])
        ratios = self.ratios(runs)
        return equations.flow_at(1, ratios=list(ratios.values()), flows=[runs[name].total_flow for name in ratios])

    def secondary_flow(self, runs: Runs) -> float:
        """Vsr (9.12)."""
        flow = self.total_flow(runs) - self.primary_flow(runs)
        if flow <= 0:
            cause = "the line of total flow and Qa/Qc leaves no secondary air at a ratio of 1. Check chamber_flow."
            raise InputError(cause, f'period "{self.names[0]}"')
        return flow

    def induction_ratio(self, runs: Runs) -> float:
        return self.secondary_flow(runs) / self.primary_flow(runs)


def chamber_tests(series: ThermalSeries) -> tuple[ChamberTest, ...]:
    """By rising primary flow."""
    runs = [run for run in series.as_read.values() if run.test == "secondary-air"]
    return tuple(ChamberTest(series, names) for names in by_flow(runs, attrgetter("primary_flow"), apart=_SAME_FLOW))
