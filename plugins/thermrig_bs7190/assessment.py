"""All the figures of each period, and those of the test."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from thermrig.engineering.traced import mean
from thermrig.plugin import TIME_SLACK, Budgets, Uncertainty, listed, traced
from thermrig_bs7190.direct import Measured, measure, performance
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.instruments import tolerances
from thermrig_bs7190.losses import losses
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan, BoilerTest
from thermrig_bs7190.resistances import pressures, resistances
from thermrig_bs7190.supplies import is_fed_in_batches
from thermrig_bs7190.targets import Target, cyclic_period, target_of


@dataclass(frozen=True)
class AssessedPeriod:
    """One period. `inputs` is the same period, with means that remember their readings.

    `figures` are by their names in the result. So are the `uncertainties`, which are those that 3.1 defines.
    """

    period: BoilerPeriod
    inputs: BoilerPeriod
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
    inputs = traced(period)
    target, measured = target_of(plan, period), measure(plan, inputs)
    found = pressures(plan.rig, inputs) if target.rated else {}
    direct = performance(measured)
    figures = direct | losses(inputs, measured.fuel, direct) | resistances(found)
    return AssessedPeriod(period, inputs, target, measured, found, figures, uncertainties_of(plan, measured, figures))


def uncertainties_of(plan: BoilerPlan, measured: Measured, figures: dict[str, float]) -> dict[str, Uncertainty]:
    """Of the two efficiencies, from the instruments' tolerances alone (3.1)."""
    budgets = Budgets(tolerances(plan, measured), tolerances_only=True)
    names = (f"efficiency_{basis}" for basis in BASES)
    return {name: spread for name in names if (spread := budgets.of(figures[name]))}


def budgets_of(plan: BoilerPlan, runs: Sequence[AssessedPeriod]) -> Budgets:
    """The lab's whole budget. Table 1 allows the clock more in a longer period."""
    return Budgets(tolerances(plan, _longest(runs).measured))


def _longest(runs: Sequence[AssessedPeriod]) -> AssessedPeriod:
    return max(runs, key=lambda run: run.period.duration)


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
    return [performance(measure(plan, traced(half))) for half in pair]


def _rating(plan: BoilerPlan, runs: Sequence[AssessedPeriod]) -> OutputRating:
    names = dict.fromkeys(name for run in runs for name in run.figures)
    figures = {name: mean(run.figures[name] for run in runs if name in run.figures) for name in names}
    return OutputRating(tuple(runs), figures, uncertainties_of(plan, _longest(runs).measured, figures))
