"""The thermal series (10.4): lines of heat against temperature difference, and the cross plots between them.

Which run plays which part is decided once, from the runs as read. The methods that calculate take `runs` again, which
may be the same runs in numbers that remember their working.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple, TypeAlias

from thermrig.engineering.fits import PowerLaw, along_curve, along_segments
from thermrig.engineering.traced import geometric_mean, mean
from thermrig.plugin import named, no_more_than, number
from thermrig_bs4954.levels import Group, by_flow, by_temperature, midpoint, reaches
from thermrig_bs4954.runs import Runs, SeriesRun

STRAIGHT_WITHIN = 2.0
_BETWEEN_RUNS = "Interpolated on log-log axes between the two nearest runs"
_MOVED_RUNS = "The geometric mean of the runs' heats, each moved along the slope n of line 1"
_CROSS_PLOT = "Cross plot: on log-log axes, the parabola through the heats at three {} flows, or the line through two"


class Inlet(NamedTuple):
    """What the heat depends on."""

    primary_flow: float
    water_flow: float
    temperature_difference: float

    @staticmethod
    def of(run: SeriesRun) -> "Inlet":
        return Inlet(run.primary_flow, run.water_flow, run.temperature_difference)


INLET_WORDS = (("primary air flow", "m³/s"), ("water flow", "kg/s"), ("temperature difference", "K"))


@dataclass(frozen=True)
class FlowPair:
    """The runs at one pair of flows. `air` and `water` count the levels from the bottom."""

    air: int
    water: int
    names: Group
    temperatures: tuple[Group, ...]

    def points(self, runs: Runs) -> list[tuple[float, float]]:
        return [(runs[name].temperature_difference, runs[name].heat) for name in self.names]

    def line(self, runs: Runs) -> PowerLaw:
        scope = f"Line {self.air + 1},{self.water + 1}"
        return runs.line(self.names, "temperature_difference", "heat", "Heat against temperature difference", scope)

    def scatter(self, runs: Runs) -> float:
        return self.line(runs).furthest(self.points(runs))

    def between_runs(self, runs: Runs, difference: float) -> float:
        repeats = [[runs[name] for name in group] for group in self.temperatures]
        differences = [geometric_mean(run.temperature_difference for run in each) for each in repeats]
        heats = [geometric_mean(run.heat for run in each) for each in repeats]
        return along_segments(zip(differences, heats, strict=True), difference)


# For each level of air flow, the pairs that a rating draws on.
CrossPlots: TypeAlias = tuple[tuple[FlowPair, ...], ...]


@dataclass(frozen=True)
class ThermalSeries:
    as_read: Runs
    simplified: bool

    @cached_property
    def tested(self) -> list[SeriesRun]:
        return [run for run in self.as_read.values() if run.test == "thermal"]

    @cached_property
    def air_levels(self) -> tuple[Group, ...]:
        return by_flow(self.tested, attrgetter("primary_flow"), most=3)

    @cached_property
    def water_levels(self) -> tuple[Group, ...]:
        return by_flow(self.tested, attrgetter("water_flow"), most=3)

    @cached_property
    def pairs(self) -> tuple[FlowPair, ...]:
        return tuple(
            FlowPair(air, water, names, by_temperature([self.as_read[name] for name in names]))
            for air, at_air in enumerate(self.air_levels)
            for water, at_water in enumerate(self.water_levels)
            if (names := tuple(name for name in at_air if name in at_water))
        )

    @cached_property
    def line_1(self) -> FlowPair | None:
        """The simplified series' runs that share their flows; of two such sets, the nearer to test series 1."""
        sloping = [pair for pair in self.pairs if self.simplified and len(pair.temperatures) > 1]
        return max(sloping, key=lambda pair: (len(pair.temperatures), pair.air - pair.water), default=None)

    @cached_property
    def lined(self) -> tuple[FlowPair, ...]:
        """The pairs for which a line can be drawn."""
        return tuple(pair for pair in self.pairs if self.line_1 or len(pair.temperatures) > 1)

    @cached_property
    def bent(self) -> tuple[FlowPair, ...]:
        """The lines of the full series that five runs have shown not to be straight (10.4.2)."""
        retested = [pair for pair in self.pairs if not self.simplified and len(pair.temperatures) >= 5]
        return tuple(pair for pair in retested if not no_more_than(pair.scatter(self.as_read), STRAIGHT_WITHIN))

    @cached_property
    def settings(self) -> tuple[Sequence[float], ...]:
        """Every run's value of each part of `Inlet`."""
        return tuple(zip(*map(Inlet.of, self.tested), strict=True))

    @property
    def centre(self) -> Inlet:
        return self.centre_of(self.as_read)

    def centre_of(self, runs: Runs) -> Inlet:
        return Inlet(*map(midpoint, zip(*(Inlet.of(runs[run.name]) for run in self.tested), strict=True)))

    def air_flow(self, runs: Runs, level: int) -> float:
        flow = mean(runs[name].primary_flow for name in self.air_levels[level])
        return named(flow, f"V{level + 1}", f"Air flow {level + 1} of the series", "m³/s", clause="10.4", scope="")

    def water_flow(self, runs: Runs, level: int) -> float:
        flow = mean(runs[name].water_flow for name in self.water_levels[level])
        return named(flow, f"m{level + 1}", f"Water flow {level + 1} of the series", "kg/s", clause="10.4", scope="")

    def heat_of(self, runs: Runs, pair: FlowPair, difference: float) -> float:
        """On one of the curves A."""
        return self._on_curve(runs, pair, difference, self._slope(runs))

    def method_of(self, pair: FlowPair) -> str:
        """In words, where a point on its curve is no short formula."""
        if self.line_1:
            return _MOVED_RUNS if len(pair.names) > 1 else ""
        return _BETWEEN_RUNS if pair in self.bent else ""

    def _slope(self, runs: Runs) -> float | None:
        """Of line 1, to which the simplified series' other lines are parallel."""
        return self.line_1.line(runs).exponent if self.line_1 else None

    def _on_curve(self, runs: Runs, pair: FlowPair, difference: float, slope: float | None) -> float:
        if slope is not None:
            return geometric_mean([heat * (difference / own) ** slope for own, heat in pair.points(runs)])
        return pair.between_runs(runs, difference) if pair in self.bent else pair.line(runs)(difference)

    def heat(self, runs: Runs, inlet: Inlet, plots: CrossPlots, scope: str = "") -> float:
        """Across the water flows, then across the air flows. On a whole grid, the other order gives the same."""
        slope, difference = self._slope(runs), inlet.temperature_difference
        water_flows = [self.water_flow(runs, level) for level in range(len(self.water_levels))]

        def step(heat: float, symbol: str, label: str, method: str) -> float:
            return named(heat, symbol, label, "kW", clause="10.4", method=method, scope=scope)

        def on_curve(pair: FlowPair) -> float:
            air, water, method = pair.air + 1, pair.water + 1, self.method_of(pair)
            label = f"Heat at air flow {air} and water flow {water}, at this temperature difference"
            return step(self._on_curve(runs, pair, difference, slope), f"Q{air},{water}", label, method)

        def at_air_level(pairs: tuple[FlowPair, ...]) -> tuple[float, float]:
            heat = along_curve([(water_flows[pair.water], on_curve(pair)) for pair in pairs], inlet.water_flow)
            air = pairs[0].air
            label = f"Heat at air flow {air + 1}, at this water flow"
            return self.air_flow(runs, air), step(heat, f"Q{air + 1}", label, _CROSS_PLOT.format("water"))

        heat = along_curve(map(at_air_level, plots), inlet.primary_flow)
        return step(heat, "Qa", "Heat in free delivery", _CROSS_PLOT.format("air"))

    def cross_plots(self, inlet: Inlet) -> CrossPlots | str:
        """What a rating at `inlet` draws on, or why there can be none."""
        if not self.tested:
            return "there is no thermal test"
        for (name, unit), settings, wanted in zip(INLET_WORDS, self.settings, inlet, strict=True):
            low, high = min(settings), max(settings)
            if not reaches((low, high), wanted):
                reach = f"{number(0.9 * low)} to {number(1.1 * high)} {unit}"
                return f"the {name} of {number(wanted)} {unit} is outside {reach}, the tested range and 10 % beyond"
        rows = [tuple(pair for pair in self.lined if pair.air == level) for level in range(len(self.air_levels))]
        plots = tuple(row for row in rows if self._reach("water_flow", [pair.water for pair in row], inlet))
        if self._reach("primary_flow", [row[0].air for row in plots], inlet):
            return plots
        return "the thermal series lacks the runs for this duty"

    def _reach(self, flow: str, levels: list[int], inlet: Inlet) -> bool:
        groups = self.water_levels if flow == "water_flow" else self.air_levels
        flows = [getattr(self.as_read[name], flow) for level in levels for name in groups[level]]
        return reaches([fmean(flows)] if len(levels) == 1 else flows, getattr(inlet, flow))
