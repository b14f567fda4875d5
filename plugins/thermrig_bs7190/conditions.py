"""Every check of BS 7190, in the order of its clauses. The three functions at the top say when each is made."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import (
    TIME_SLACK,
    Check,
    Declarable,
    InputError,
    Quantity,
    Series,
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
from thermrig_bs7190 import descriptions, steadiness, supplies
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.assessment import AssessedPeriod, Assessment, OutputRating, halves, uncertainties_of
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.instruments import table_1
from thermrig_bs7190.plan import FOR_SOLID, NOT_SOLID, BoilerPeriod, BoilerPlan, BoilerTest, Instruments
from thermrig_bs7190.resistances import resistances, why_no_water_side
from thermrig_bs7190.sampling import sampled_quantities
from thermrig_bs7190.targets import Target, cyclic_period, duration_clause, least_duration, listed_targets, target_of

DECLARABLES = (
    Declarable(clause="3.2", statement="The test room is ventilated"),
    Declarable(clause="3.3", statement="The rig follows Appendix B, or keeps to its principles"),
    Declarable(clause="4.2", statement="The thermometers are placed and shielded as required"),
    Declarable(clause="4.3.1.4", statement="The test flue and its probes are as required"),
    Declarable(clause="5.1", statement="The fuel is of the grade that the manufacturer specifies"),
    Declarable(clause="5.2.1", statement="The fuel in the combustion system was the same at both ends", when=FOR_SOLID),
    Declarable(clause="5.3", statement="The fuel was sampled and analysed to Table 2"),
    Declarable(clause="6", statement="The boiler was installed, set and cleaned as instructed, then left alone"),
    Declarable(clause="10.1.1", statement="The firing equipment was not adjusted by hand", when=NOT_SOLID),
    Declarable(
        clause="10.2", statement="The boiler was de-ashed, and its residues weighed and sampled", when=FOR_SOLID
    ),
)
STEADY_STATE = "Steady state: largest change of output"
# The next three limits are ours. An instrument that adds less than this many points of uncertainty weighs nothing.
_WEIGHTLESS = 0.02
# In seconds: a reading may be taken or stamped this much late.
_GRACE = 5.0
# In %: several times what a boiler of this size loses from its casing.
_MOST_SURFACE_LOSS = 15.0
_TWO_HOURS = 7200.0


def conditions(test: BoilerTest, assessment: Assessment) -> Iterator[Check]:
    plan = test.settings
    yield _rated_output(plan)
    yield from _declarations(test)
    yield from _instruments(plan, assessment)
    yield from _fuel_analysis(plan)
    yield from _outputs_tested(plan, assessment)
    for target, rating in assessment.ratings.items():
        yield from _repeatability(plan, target, rating)
    for run in assessment.runs:
        of_figures = (*_uncertainty(run), *_flue_gas(run), *_resistances(plan, run), *_heat_balance(run))
        of_readings = period_conditions(test, run.period, run.figures["heat_output"])
        yield from in_period(run.period.name, (*of_readings, *of_figures))
    yield from _central_heating_output(plan, assessment)
    yield from _report_items(test, assessment)


def period_conditions(test: BoilerTest, period: BoilerPeriod, output: float | None = None) -> Iterator[Check]:
    """None of them looks at the efficiency, and none reads the log beyond the period and the 50 minutes before it."""
    plan = test.settings
    meters = {circuit: supplies.meter_of(period, circuit) for circuit in supplies.circuits(period)}
    yield from firing_conditions(plan, period, supplies.heat_output(plan, period, meters) if output is None else output)
    yield from _length(plan, period)
    yield from _reading_intervals(plan, period)
    if cyclic_period(plan) is None:
        yield from _steady_state(plan, period)


def firing_conditions(plan: BoilerPlan, period: BoilerPeriod, output: float) -> Iterator[Check]:
    """Those that a span of any length can show."""
    yield _flow_temperature(period)
    yield from _oil_temperature(plan, period)
    yield output_check(target_of(plan, period), output)


def _declarations(test: BoilerTest) -> Iterator[Check]:
    """One for another kind of fuel is not asked for, but an answer to it is never dropped."""
    for condition in DECLARABLES:
        check, asked = test.declared(condition), not condition.when or test.settings.fuel.kind in condition.when.one_of
        if asked or check.status != "not_checked":
            yield check


# 1.2 Scope


def _rated_output(plan: BoilerPlan) -> Check:
    least = 300 if Fuel(plan.fuel).state == "oil" else 44
    return between("1.2", "Rated output", plan.boiler.rated_output, lower=least, upper=600, unit="kW")


def _flow_temperature(period: BoilerPeriod) -> Check:
    return at_most("1.2", "Mean flow temperature", period.mean(q.FLOW_TEMPERATURE), limit=100, unit="°C")


# 3.1 Uncertainty


def _uncertainty(run: AssessedPeriod) -> Iterator[Check]:
    for basis in BASES:
        expanded = run.uncertainties[f"efficiency_{basis}"].expanded
        yield at_most("3.1", f"Uncertainty of the {basis} efficiency", expanded, limit=2, unit="points")


# 4 Instruments and measurements


def _instruments(plan: BoilerPlan, assessment: Assessment) -> Iterator[Check]:
    """Where the limit differs between periods, the tightest holds."""
    first = assessment.runs[0]
    tables, unstated = [table_1(plan, run.measured) for run in assessment.runs], []
    for_gas_only = () if first.measured.fuel.state == "gas" else ("atmospheric_pressure", "gas_pressure")
    for key in tables[0]:
        label, unit, limit = min((table[key] for table in tables), key=lambda each: each.limit or 0.0)
        if limit is None:
            continue
        if (stated := getattr(plan.instruments, key)) is not None:
            check = at_most("4.1", f"Tolerance of {label.lower()}", stated, limit=limit, unit=unit)
            yield _with_its_weight(check, plan, first, key) if check.status == "fail" else check
        elif key not in for_gas_only:
            unstated.append(label.partition(",")[0])
    if unstated:
        which = "" if plan.instruments == Instruments() else f" for {listed(unstated)}"
        yield not_checked("4.1", "Instruments within Table 1", f"no tolerance is stated{which}")


def _with_its_weight(check: Check, plan: BoilerPlan, run: AssessedPeriod, key: str) -> Check:
    within_table = replace(plan, instruments=replace(plan.instruments, **{key: check.upper}))
    otherwise = uncertainties_of(within_table, run.measured, run.figures)["efficiency_net"]
    if run.uncertainties["efficiency_net"].expanded - otherwise.expanded >= _WEIGHTLESS:
        return check
    advice = (
        "This instrument adds next to nothing to the efficiency's uncertainty. If the parties agree to use it, "
        f'record that in [[deviations]] with clause = "4.1" and condition = "{check.name}"'
    )
    return replace(check, message=f"{check.message}. {advice}")


def _flue_gas(run: AssessedPeriod) -> Iterator[Check]:
    period, fuel = run.period, run.measured.fuel
    if not period.has(q.CO):
        yield not_checked("4.3.1.2", "CO in the flue gas", "not given, so any loss in it counts as surface loss")
    if not no_more_than(run.figures["co2"], fuel.stoichiometric_co2):
        finding = f"{number(run.figures['co2'])} % is above this fuel's stoichiometric {fuel.stoichiometric_co2:g} %"
        yield advisory("4.3.1.2", "CO₂ in the flue gas", finding)
    if fuel.state == "oil":
        measured = holds("4.3.1.3", "Smoke number", True, "measured")
        yield measured if period.has(q.SMOKE_NUMBER) else not_checked("4.3.1.3", "Smoke number", "not given")


def _resistances(plan: BoilerPlan, run: AssessedPeriod) -> Iterator[Check]:
    if not run.target.rated:
        return
    figures = resistances(run.pressures)
    if "gas_side_resistance" not in figures:
        yield not_checked("4.3.3", "Gas-side resistance", "it needs the pressures in the flame space and at the outlet")
    if "water_side_resistance" not in figures:
        yield not_checked("4.3.4", "Water-side resistance", why_no_water_side(plan.rig, run.pressures))
    elif figures["water_side_resistance"] < 0:
        yield advisory("4.3.4", "Water-side resistance", "negative, as the bare pipes lose more than was measured")


# 5 Fuel


def _oil_temperature(plan: BoilerPlan, period: BoilerPeriod) -> Iterator[Check]:
    fuel, name = Fuel(plan.fuel), "Change of the metered oil's temperature"
    if fuel.state != "oil" or not supplies.is_by_volume(period, fuel):
        return
    readings = period.readings(q.FUEL_TEMPERATURE)
    if readings is None or len(readings) < (1 if readings.on_change else 2):
        yield not_checked("5.2.2", name, "the oil temperature was not logged")
    else:
        yield at_most("5.2.2", name, float(np.abs(readings.values - readings.values[0]).max()), limit=5, unit="K")


def _fuel_analysis(plan: BoilerPlan) -> Iterator[Check]:
    total = sum(part or 0.0 for part in (plan.fuel.carbon, plan.fuel.hydrogen, plan.fuel.moisture))
    if not no_more_than(total, 100):
        finding = f"carbon, hydrogen and moisture add up to {number(total)} %, so they are not all as fired"
        yield advisory("5.3", "Fuel analysis", finding)


# 7 Steady state


def _steady_state(plan: BoilerPlan, period: BoilerPeriod) -> Iterator[Check]:
    meters = steadiness.logged_meters(period)
    by_hand = [each for each in steadiness.inputs_of(meters) if period.constant(each) is not None]
    if any(each.totaliser for each in by_hand):
        yield _unlogged(by_hand)
        return
    offsets = steadiness.window_ends(period.duration)
    outputs = steadiness.window_outputs(plan, period, meters, period.start + offsets)
    read = np.isfinite(outputs)
    if read.any():
        mean = supplies.heat_output(plan, period, meters)
        if mean <= 0:
            raise period.error(f"{meters[q.BLEED].name} shows no flow, so the output's steadiness has no meaning.")
        check = steady_output(float(100 * np.abs(outputs[read] / mean - 1).max()))
        # What was logged can show that the output moved, but with a constant among it, not that it stood still.
        yield _unlogged(by_hand) if by_hand and check.status == "pass" else check
    if not read.all():
        minutes = ", ".join(f"{offset / 60:g}" for offset in offsets[~read]).replace("-", "−")
        yield not_checked("7", "Steady state", f"no readings of the output up to {minutes} min from the start")


def _unlogged(by_hand: list[Quantity]) -> Check:
    return not_checked("7", "Steady state", f"{listed(each.label for each in by_hand)} entered by hand")


def steady_output(largest_change: float) -> Check:
    return at_most("7", STEADY_STATE, largest_change, limit=steadiness.LIMIT, unit="%")


# 8 Heat output


def _outputs_tested(plan: BoilerPlan, assessment: Assessment) -> Iterator[Check]:
    for target in listed_targets(plan):
        count = sum(run.target == target for run in assessment.runs)
        finding = f"{count} period{'s' * (count > 1)}" if count else "no period was fired for it"
        yield holds("8", f"Test at {target}", count > 0, finding)


def output_check(target: Target, output: float) -> Check:
    aim = target.as_input
    lower, upper = (aim * percent / 100 for percent in target.allowed)
    name = f"Heat output ({'rated' if target.rated else 'turndown'} {target})"
    return between("8", name, output, lower=lower, upper=upper, unit="kW")


# 9 Length and repeatability: 9.1 for oil and gas, 9.2 for solid fuel


def _length(plan: BoilerPlan, period: BoilerPeriod) -> Iterator[Check]:
    if (least := least_duration(plan, target_of(plan, period))) is not None:
        minutes = round(period.duration, 3) / 60
        yield at_least(duration_clause(plan), "Length of the period", minutes, limit=least / 60, unit="min")


def _repeatability(plan: BoilerPlan, target: Target, rating: OutputRating) -> Iterator[Check]:
    if len(rating.runs) > 1:
        yield from agreement(plan, f"the last two periods at {target}", [run.figures for run in rating.runs])
    elif Fuel(plan.fuel).state != "solid":
        yield at_least("9.1", f"Periods at {target}", len(rating.runs), limit=2)
    else:
        try:
            pair = halves(plan, rating.runs[0])
        except InputError as error:
            name = f"Efficiency in the halves of the period at {target}"
            yield not_checked("9.2", name, retold(error.cause, q.WORDS))
        else:
            yield from agreement(plan, f"the halves of the period at {target}", pair)


def agreement(plan: BoilerPlan, between_what: str, pair: list[dict[str, float]]) -> Iterator[Check]:
    limit = 2 if Fuel(plan.fuel).state == "solid" else 1
    for basis in BASES:
        first, second = (figures[f"efficiency_{basis}"] for figures in pair)
        name = f"Change of {basis} efficiency between {between_what}"
        yield at_most(duration_clause(plan), name, abs(second - first), limit=limit, unit="points")


# 10.1.3 How often each quantity is read


def _reading_intervals(plan: BoilerPlan, period: BoilerPeriod) -> Iterator[Check]:
    quantities = sampled_quantities(plan, period)
    logs = {each: log for each in quantities if (log := period.log(each)) is not None}
    for quantity in (q.FLOW_TEMPERATURE, q.BLEED_TEMPERATURE):
        if quantity in logs:
            yield from _water_intervals(period, quantity, logs.pop(quantity))
    others = [check for quantity, log in logs.items() for check in _other_intervals(period, quantity, log)]
    unmet = [check for check in others if check.status == "fail"]
    yield from unmet
    if others and not unmet:
        yield holds("10.1.3", "Other readings", True, "each at least every 15 min, and at least three times")
    if by_hand := [each.label for each in quantities if period.constant(each) is not None]:
        yield not_checked("10.1.3", "Entered by hand, not logged", listed(by_hand))


def _water_intervals(period: BoilerPeriod, quantity: Quantity, log: Series) -> Iterator[Check]:
    name, change = f"Longest gap in {quantity.words}", min(period.start + _TWO_HOURS, period.end)
    yield _gap(name, log, period.start, change, limit=5)
    if period.end > change + TIME_SLACK:
        early = log.between(period.start, change).times
        yield _gap(f"{name} after 2 h", log, float(early[-1]) if len(early) else period.start, period.end, limit=10)


def _other_intervals(period: BoilerPeriod, quantity: Quantity, log: Series) -> Iterator[Check]:
    yield _gap(f"Longest gap in {quantity.words}", log, period.start, period.end, limit=15)
    if not log.on_change:
        yield at_least("10.1.3", f"Readings of {quantity.words}", len(log.between(period.start, period.end)), limit=3)


def _gap(name: str, log: Series, start: float, end: float, *, limit: float) -> Check:
    # To the millisecond, as the times are floats near 2e9 s.
    minutes = round(log.longest_gap(start, end), 3) / 60
    check, latest = at_most("10.1.3", name, minutes, limit=limit, unit="min"), limit + _GRACE / 60
    if check.status == "fail" and no_more_than(minutes, latest):
        return replace(check, status="pass", upper=latest, message=f"{check.message} with {_GRACE:g} s of grace")
    return check


# 10.1.4 Hot water service


def _central_heating_output(plan: BoilerPlan, assessment: Assessment) -> Iterator[Check]:
    name, declared = "Most output to central heating", plan.boiler.central_heating_output
    if not any(run.figures.get("service_heat_output") for run in assessment.runs):
        return
    if declared is None:
        yield not_checked("10.1.4", name, "hot water was drawn off, but this output is not stated")
    else:
        yield holds("10.1.4", name, True, f"the manufacturer declares {number(declared)} kW")


# 11.5 Heat balance


def _heat_balance(run: AssessedPeriod) -> Iterator[Check]:
    """The surface loss is what is left over, so a wrong input or output shows in it."""
    surface_losses = [run.figures[f"loss_surface_{basis}"] for basis in BASES]
    if not no_more_than(0, least := min(surface_losses)):
        finding = "so the heat balance does not close, as with a condensing boiler or a bad meter"
        yield advisory("11.5", "Surface loss", f"{number(least, digits=3)} % is negative, {finding}")
    elif not no_more_than(most := max(surface_losses), _MOST_SURFACE_LOSS):
        finding = "is more than a casing loses; check the meters, their units and the calorific value"
        yield advisory("11.5", "Surface loss", f"{number(most, digits=3)} % {finding}")


# 12 The report: the items of Appendix A


def _report_items(test: BoilerTest, assessment: Assessment) -> Iterator[Check]:
    for part, items in descriptions.appendix_parts(test).items():
        name, absent = f"Appendix A {part}", [item.label for item in items if item.asked and not item.text]
        if not absent:
            yield holds("12", name, True, "given")
        else:
            partly = any(item.text for item in items)
            yield not_checked("12", name, f"it lacks the {listed(absent)}" if partly else "not given")
    boiler, state = test.settings.boiler, Fuel(test.settings.fuel).state
    wanted = [q.AMBIENT_TEMPERATURE, q.RETURN_TEMPERATURE, q.ANCILLARY_POWER, *[q.FUEL_TEMPERATURE] * (state == "oil")]
    given = {each.label: all(run.period.has(each) for run in assessment.runs) for each in wanted}
    given["Volume of the combustion space"] = boiler.combustion_volume is not None
    given["Grate area"] = state != "solid" or boiler.grate_area is not None
    if absent := [label for label in given if not given[label]]:
        yield not_checked("12", "Appendix A c) to e), the test data", f"it lacks the {listed(absent)}")
