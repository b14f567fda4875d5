"""The conditions on the test as a whole, and those that need a period's figures."""

from collections.abc import Iterator

from thermrig.plugin import (
    TIME_SLACK,
    Check,
    Declarable,
    InputError,
    advisory,
    at_least,
    at_most,
    between,
    holds,
    in_period,
    listed,
    no_more_than,
    not_checked,
    number,
    retold,
)
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.assessment import AssessedPeriod, Assessment, OutputRating
from thermrig_bs7190.conditions import period_conditions
from thermrig_bs7190.direct import measure, performance
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.instruments import instrument_checks
from thermrig_bs7190.plan import FOR_SOLID, NOT_SOLID, BoilerPlan, BoilerTest
from thermrig_bs7190.resistances import resistance_checks
from thermrig_bs7190.targets import Target, listed_targets

_ALWAYS = (
    Declarable(clause="3.2", statement="The test room is ventilated"),
    Declarable(clause="3.3", statement="The rig follows Appendix B, or keeps to its principles"),
    Declarable(clause="4.2", statement="The thermometers are placed and shielded as required"),
    Declarable(clause="4.3.1.4", statement="The test flue and its probes are as required"),
    Declarable(clause="5.1", statement="The fuel is of the grade that the manufacturer specifies"),
    Declarable(clause="5.3", statement="The fuel was sampled and analysed to Table 2"),
    Declarable(clause="6", statement="The boiler was installed, set and cleaned as instructed, then left alone"),
)
_SOLID = (
    Declarable(clause="5.2.1", statement="The fuel in the combustion system was the same at both ends", when=FOR_SOLID),
    Declarable(
        clause="10.2", statement="The boiler was de-ashed, and its residues weighed and sampled", when=FOR_SOLID
    ),
)
_OIL_AND_GAS = (Declarable(clause="10.1.1", statement="The firing equipment was not adjusted by hand", when=NOT_SOLID),)
DECLARABLES = (*_ALWAYS, *_SOLID, *_OIL_AND_GAS)
# Ours, in %: several times what a boiler of this size loses from its casing.
_MOST_SURFACE_LOSS = 15.0


def conditions(test: BoilerTest, assessment: Assessment) -> Iterator[Check]:
    plan, fuel = test.settings, Fuel(test.settings.fuel)
    least = 300 if fuel.state == "oil" else 44
    yield between("1.2", "Rated output", plan.boiler.rated_output, lower=least, upper=600, unit="kW")
    yield from instrument_checks(plan, [run.measured for run in assessment.runs])
    yield from _declarations(test, fuel)
    yield from _analysis(fuel)
    for target in listed_targets(plan):
        count = sum(run.target == target for run in assessment.runs)
        finding = f"{count} period{'s' * (count > 1)}" if count else "no period was fired for it"
        yield holds("8", f"Test at {target}", count > 0, finding)
    for target, rating in assessment.ratings.items():
        yield from (_solid_repeatability if fuel.state == "solid" else _repeatability)(plan, target, rating)
    for run in assessment.runs:
        yield from in_period(run.period.name, (*period_conditions(test, run.period), *_figure_checks(plan, run)))
    if any(run.figures.get("service_heat_output") for run in assessment.runs):
        yield _central_heating_output(plan)


def _declarations(test: BoilerTest, fuel: Fuel) -> Iterator[Check]:
    """One for another kind of fuel is not asked for, but an answer to it is never dropped."""
    asked = (*_ALWAYS, *(_SOLID if fuel.state == "solid" else _OIL_AND_GAS))
    for condition in DECLARABLES:
        check = test.declared(condition)
        if condition in asked or check.status != "not_checked":
            yield check


def _analysis(fuel: Fuel) -> Iterator[Check]:
    total = sum(part or 0.0 for part in (fuel.data.carbon, fuel.data.hydrogen, fuel.data.moisture))
    if not no_more_than(total, 100):
        finding = f"carbon, hydrogen and moisture add up to {number(total)} %, so they are not all as fired"
        yield advisory("5.3", "Fuel analysis", finding)


def _repeatability(plan: BoilerPlan, target: Target, rating: OutputRating) -> Iterator[Check]:
    if len(rating.runs) < 2:
        yield at_least("9.1", f"Periods at {target}", len(rating.runs), limit=2)
    else:
        yield from _agreement("9.1", f"the last two periods at {target}", [run.figures for run in rating.runs], 1)


def _solid_repeatability(plan: BoilerPlan, target: Target, rating: OutputRating) -> Iterator[Check]:
    if len(rating.runs) > 1:
        yield from _agreement("9.2", f"the last two periods at {target}", [run.figures for run in rating.runs], 2)
        return
    try:
        halves = _halves(plan, rating.runs[0])
    except InputError as error:
        yield not_checked("9.2", f"Efficiency in the halves of the period at {target}", retold(error.cause, q.WORDS))
    else:
        yield from _agreement("9.2", f"the halves of the period at {target}", halves, 2)


def _halves(plan: BoilerPlan, run: AssessedPeriod) -> list[dict[str, float]]:
    period, margin = run.period, 10 * TIME_SLACK
    inside = period.window(period.start + margin, period.end - margin)
    if unlogged := [meter.label for meter in run.measured.meters.values() if not inside.readings(meter)]:
        raise period.error(f"{listed(unlogged)} must be logged within it")
    middle = (period.start + period.end) / 2
    halves = (period.window(period.start, middle), period.window(middle, period.end))
    return [performance(measure(plan, half)) for half in halves]


def _agreement(clause: str, between_what: str, pair: list[dict[str, float]], limit: float) -> Iterator[Check]:
    for basis in BASES:
        first, second = (figures[f"efficiency_{basis}"] for figures in pair)
        name = f"Change of {basis} efficiency between {between_what}"
        yield at_most(clause, name, abs(second - first), limit=limit, unit="points")


def _figure_checks(plan: BoilerPlan, run: AssessedPeriod) -> Iterator[Check]:
    period, fuel = run.period, run.measured.fuel
    for basis in BASES:
        expanded = run.uncertainties[f"efficiency_{basis}"].expanded
        yield at_most("3.1", f"Uncertainty of the {basis} efficiency", expanded, limit=2, unit="points")
    if not period.has(q.CO):
        yield not_checked("4.3.1.2", "CO in the flue gas", "not given, so any loss in it counts as surface loss")
    if not no_more_than(run.figures["co2"], fuel.stoichiometric_co2):
        finding = f"{number(run.figures['co2'])} % is above this fuel's stoichiometric {fuel.stoichiometric_co2:g} %"
        yield advisory("4.3.1.2", "CO₂ in the flue gas", finding)
    if fuel.state == "oil":
        measured = holds("4.3.1.3", "Smoke number", True, "measured")
        yield measured if period.has(q.SMOKE_NUMBER) else not_checked("4.3.1.3", "Smoke number", "not given")
    if run.target.rated:
        yield from resistance_checks(plan.rig, run.pressures)
    yield from _heat_balance([run.figures[f"loss_surface_{basis}"] for basis in BASES])


def _heat_balance(surface_losses: list[float]) -> Iterator[Check]:
    """The surface loss is what is left over, so a wrong input or output shows in it."""
    if not no_more_than(0, least := min(surface_losses)):
        finding = "so the heat balance does not close, as with a condensing boiler or a bad meter"
        yield advisory("11.5", "Surface loss", f"{number(least, digits=3)} % is negative, {finding}")
    elif not no_more_than(most := max(surface_losses), _MOST_SURFACE_LOSS):
        finding = "is more than a casing loses; check the meters, their units and the calorific value"
        yield advisory("11.5", "Surface loss", f"{number(most, digits=3)} % {finding}")


def _central_heating_output(plan: BoilerPlan) -> Check:
    name, declared = "Most output to central heating", plan.boiler.central_heating_output
    if declared is None:
        return not_checked("10.1.4", name, "hot water was drawn off, but this output is not stated")
    return holds("10.1.4", name, True, f"the manufacturer declares {number(declared)} kW")
