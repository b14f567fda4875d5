"""What the test shows of the unit: its runs, its lines, its thermal series and its secondary air."""

from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

from thermrig.engineering.fits import PowerLaw, along_segments
from thermrig.plugin import named
from thermrig_bs4954.induction import ChamberTest, chamber_tests
from thermrig_bs4954.levels import Group, by_flow, reaches
from thermrig_bs4954.measurements import Measurements
from thermrig_bs4954.plan import Kind
from thermrig_bs4954.runs import Runs, SeriesRun, refuse_meaningless, runs_of
from thermrig_bs4954.thermal import ThermalSeries


@dataclass(frozen=True)
class PressureLine:
    """A pressure against a flow, on log-log axes (10.1, 10.2 and 10.5). `flow` and `pressure` name fields of a run."""

    tested: list[SeriesRun]
    flow: str
    pressure: str
    label: str

    @cached_property
    def levels(self) -> tuple[Group, ...]:
        return by_flow(self.tested, attrgetter(self.flow))

    @property
    def is_drawn(self) -> bool:
        return len(self.levels) > 1

    @property
    def flows(self) -> list[float]:
        return [getattr(run, self.flow) for run in self.tested]

    def points(self, runs: Runs) -> list[tuple[float, float]]:
        return [attrgetter(self.flow, self.pressure)(runs[run.name]) for run in self.tested]

    def fitted(self, runs: Runs) -> PowerLaw:
        return runs.line(tuple(run.name for run in self.tested), self.flow, self.pressure, self.label)

    def reaches(self, flow: float) -> bool:
        return self.is_drawn and reaches(self.flows, flow)


@dataclass(frozen=True)
class Performance:
    """`shown` are the `runs` again, in numbers that remember their working where that is wanted."""

    measurements: Measurements
    runs: Runs
    shown: Runs
    pressure_loss: PressureLine
    nozzle_pressure: PressureLine
    hydraulic: PressureLine
    leakage: SeriesRun | None
    series: ThermalSeries
    chambers: tuple[ChamberTest, ...]

    @property
    def settled(self) -> list[ChamberTest]:
        return [chamber for chamber in self.chambers if chamber.is_settled]

    def has_induction_at(self, primary_flow: float) -> bool:
        return reaches([chamber.primary_flow(self.runs) for chamber in self.settled], primary_flow)

    def induction_ratio(self, runs: Runs, primary_flow: float, scope: str = "") -> float:
        """Between the tested flows (10.6.3)."""
        ratio = along_segments([(c.primary_flow(runs), c.induction_ratio(runs)) for c in self.settled], primary_flow)
        method = "Interpolated on log-log axes between the two nearest tested flows"
        return named(ratio, "I", "Induction ratio", clause="10.6.3", method=method, scope=scope)


def performance_of(measurements: Measurements, with_working: Measurements | None = None) -> Performance:
    runs = runs_of(measurements)
    refuse_meaningless(runs, measurements.unit, measurements.rig)

    def of_kind(kind: Kind) -> list[SeriesRun]:
        return [run for run in runs.values() if run.test == kind]

    series = ThermalSeries(runs, simplified=measurements.unit.method == "simplified")
    with_drop = [run for run in series.tested if run.corrected_pressure_drop > 0]
    return Performance(
        measurements=measurements,
        runs=runs,
        shown=runs_of(with_working) if with_working else runs,
        pressure_loss=PressureLine(
            of_kind("pressure-loss"), "primary_flow", "total_pressure_loss", "Total pressure loss"
        ),
        nozzle_pressure=PressureLine(of_kind("nozzle-pressure"), "primary_flow", "nozzle_pressure", "Nozzle pressure"),
        hydraulic=PressureLine(with_drop, "water_flow", "corrected_pressure_drop", "Coil pressure drop"),
        leakage=next(reversed(of_kind("leakage")), None),
        series=series,
        chambers=chamber_tests(series),
    )
