"""All the figures of each period, and those of the test."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from thermrig.engineering.uncertainty import Errors, propagate
from thermrig.plugin import TIME_SLACK, Uncertainty, listed
from thermrig_bs7190.direct import Measured, measure, performance
from thermrig_bs7190.instruments import tolerances
from thermrig_bs7190.losses import losses
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan, BoilerTest
from thermrig_bs7190.resistances import pressures, resistances
from thermrig_bs7190.supplies import is_fed_in_batches
from thermrig_bs7190.targets import Target, cyclic_period, target_of


@dataclass(frozen=True)
class AssessedPeriod:
    """One period. `figures` and `uncertainties` are by their names in the result."""

    period: BoilerPeriod
    target: Target
    measured: Measured
    pressures: dict[str, float]
    figures: dict[str, float]
    uncertainties: dict[str, Uncertainty]


@dataclass(frozen=True)
class OutputRating:
    """The means of the last two `runs` at one output, or the figures of the only one."""

    runs: tuple[AssessedPeriod, ...]
    figures: dict[str, float]
    uncertainties: dict[str, Uncertainty]


@dataclass(frozen=True)
class Assessment:
    """`ratings` start with the highest output."""

    runs: tuple[AssessedPeriod, ...]
    ratings: dict[Target, OutputRating]

    @property
    def at_rated_output(self) -> OutputRating | None:
        return next((rating for target, rating in self.ratings.items() if target.rated), None)


def assess(test: BoilerTest) -> Assessment:
    for earlier, later in pairwise(test.periods):
        if later.start < earlier.end - TIME_SLACK:
            raise later.error(f'it overlaps "{earlier.name}", so it is no repeat. Periods may share only an end.')
    runs = tuple(assess_period(test.settings, period) for period in test.periods)
    targets = sorted({run.target for run in runs}, key=lambda target: -target.output)
    last_two = {target: [run for run in runs if run.target == target][-2:] for target in targets}
    return Assessment(runs, {target: _rating(test.settings, each) for target, each in last_two.items()})


def assess_period(plan: BoilerPlan, period: BoilerPeriod) -> AssessedPeriod:
    target, measured = target_of(plan, period), measure(plan, period)
    found = pressures(plan.rig, period) if target.rated else {}
    direct = performance(measured)
    figures = direct | losses(period, measured.fuel, direct) | resistances(found)
    return AssessedPeriod(period, target, measured, found, figures, uncertainties_of(plan, measured))


def uncertainties_of(plan: BoilerPlan, measured: Measured) -> dict[str, Uncertainty]:
    return propagate(lambda errors: performance(measured, errors), tolerances(plan, measured))


def halves(plan: BoilerPlan, run: AssessedPeriod) -> list[dict[str, float]]:
    """The figures of each half of a period with solid fuel (9.2). An `InputError` says why it has none."""
    period, margin = run.period, 10 * TIME_SLACK
    inside = period.window(period.start + margin, period.end - margin)
    if unlogged := [meter.label for meter in run.measured.meters.values() if not inside.readings(meter)]:
        raise period.error(f"{listed(unlogged)} must be logged within it")
    if cyclic_period(plan) or is_fed_in_batches(period):
        how = "the firing is cyclic" if cyclic_period(plan) else "the fuel was fed in batches"
        raise period.error(f"{how}, so what had been burnt by half time is not known (5.2.1)")
    middle = (period.start + period.end) / 2
    pair = (period.window(period.start, middle), period.window(middle, period.end))
    return [performance(measure(plan, half)) for half in pair]


def _rating(plan: BoilerPlan, runs: Sequence[AssessedPeriod]) -> OutputRating:
    def means(errors: Errors) -> dict[str, float]:
        each = [performance(run.measured, errors) | resistances(run.pressures, errors) for run in runs]
        names = dict.fromkeys(name for figures in each for name in figures)
        return {name: fmean(figures[name] for figures in each if name in figures) for name in names}

    longest = max(runs, key=lambda run: run.period.duration)
    return OutputRating(tuple(runs), means({}), propagate(means, tolerances(plan, longest.measured)))
