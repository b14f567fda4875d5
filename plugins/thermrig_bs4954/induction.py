"""The secondary air at each primary flow (clause 9). As in `thermal`, decisions rest on the runs as read."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import attrgetter

from thermrig.engineering.traced import mean
from thermrig.plugin import InputError, named, no_more_than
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
        if self.names not in runs.free_heats:
            heats = {name: self.series.heat(runs, Inlet.of(runs[name]), plots, name) for name, plots in rated}
            runs.free_heats[self.names] = heats
        return runs.free_heats[self.names]

    def ratios(self, runs: Runs) -> dict[str, float]:
        return {
            name: named(heat / runs[name].heat, "R", "Thermal rating ratio", clause="9.9", scope=name)
            for name, heat in self.free_heats(runs).items()
        }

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
        flow = mean(runs[name].primary_flow for name in self.matching or self.names)
        return self._step(flow, "Vpr", "Primary air", "m³/s", "10.6.1")

    def total_flow(self, runs: Runs) -> float:
        if self.matching:
            return self._step(mean(runs[name].total_flow for name in self.matching), "VTr", "Total air", "m³/s", "9.9")
        ratios = self.ratios(runs)
        flow = equations.flow_at(1, ratios=list(ratios.values()), flows=[runs[name].total_flow for name in ratios])
        method = "The best straight line of total flow against Qa/Qc, read at a ratio of 1"
        return self._step(flow, "VTr", "Total air", "m³/s", "9.11", method)

    def secondary_flow(self, runs: Runs) -> float:
        """Vsr (9.12)."""
        flow = self.total_flow(runs) - self.primary_flow(runs)
        if flow <= 0:
            cause = "the line of total flow and Qa/Qc leaves no secondary air at a ratio of 1. Check chamber_flow."
            raise InputError(cause, f'period "{self.names[0]}"')
        return self._step(flow, "Vsr", "Secondary air", "m³/s", "9.12")

    def induction_ratio(self, runs: Runs) -> float:
        return self._step(self.secondary_flow(runs) / self.primary_flow(runs), "I", "Induction ratio", "", "10.6.2")

    def _step(self, value: float, symbol: str, label: str, unit: str, clause: str, method: str = "") -> float:
        return named(
            value, symbol, label, unit, clause=clause, method=method, scope=f"Chamber test with {self.names[0]}"
        )


def chamber_tests(series: ThermalSeries) -> tuple[ChamberTest, ...]:
    """By rising primary flow."""
    runs = [run for run in series.as_read.values() if run.test == "secondary-air"]
    return tuple(ChamberTest(series, names) for names in by_flow(runs, attrgetter("primary_flow"), apart=_SAME_FLOW))
