"""What this calculation assumed, and where it left the printed standard. Only what was used is said."""

from collections.abc import Iterator

from thermrig.plugin import Note, listed, number
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.assessment import AssessedPeriod, Assessment
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.losses import analyser_of
from thermrig_bs7190.plan import BoilerPlan, BoilerTest, Firing
from thermrig_bs7190.sampling import sampled_quantities
from thermrig_bs7190.targets import cyclic_period, listed_targets


def assumptions(test: BoilerTest, assessment: Assessment) -> Iterator[Note]:
    plan = test.settings
    yield from _amounts_for_all(test)
    if plan.rig.heat_loss is None:
        yield Note(clause="11.3", text="No heat loss of the rig is given, so L9 was assumed to be 0.")
    if cyclic_period(plan):
        yield Note(clause="7", text="The firing is cyclic, so no steady state is required.")
    elif plan.boiler.cyclic_period:
        yield Note(clause="9.2", text="A period of cyclic firing is for solid fuel only, so it was not used.")
    for run in assessment.runs:
        if run.target not in listed_targets(plan):
            yield Note(clause="8", text=f"{run.target} is not a listed turndown output, but was judged as one.")
        if by_hand := [each.label for each in sampled_quantities(plan, run.period) if run.period.log(each) is None]:
            yield Note(clause="10.1.3", text=f"Entered by hand, not logged: {listed(by_hand)}.")
        yield from _meters(plan, run)
        yield from _flue_gas(run)
        yield from {"gas": _gas, "oil": _oil, "solid": _solid}[run.measured.fuel.state](run)
        yield from _uncertainty(run)


def departures(plan: BoilerPlan) -> Iterator[Note]:
    if Fuel(plan.fuel).state == "gas":
        yield Note(clause="11.2.3", text="The gas flow is corrected with the pressures pa, pm and pv of Table 3.")
    if plan.fuel.kind == "propane":
        text = "Equation 25 is applied with the CO₂ content as its divisor, like the rest of equations 21 to 28."
        yield Note(clause="11.4.6.2.1", text=text)


def _amounts_for_all(test: BoilerTest) -> Iterator[Note]:
    without_own_constants = test.period("", 0.0, 0.0, Firing())
    for amount in (q.WATER_MASS, q.SERVICE_WATER_MASS, q.FUEL_METER, q.ASH_MASS, q.GRIT_MASS):
        if len(test.periods) > 1 and without_own_constants.constant(amount):
            text = f"The one amount given for the {amount.words} was taken as that of each period, not of all together."
            yield Note(clause="11.1", text=text)


def _meters(plan: BoilerPlan, run: AssessedPeriod) -> Iterator[Note]:
    period, meters = run.period, run.measured.meters
    for supply, meter in meters.items():
        if meter.totaliser and period.has(supply.flow):
            yield Note(clause="11.1", text=f"The figures rest on the total of {meter.words}, not on its flow rate.")
    meter = meters[q.FUEL]
    if period.unit(meter) is None:
        unit = meter.unit if run.measured.by_volume else meter.other_units[0]
        yield Note(text=f"The {meter.words} has no unit; {unit} was assumed, as is natural for it.")
    if plan.rig.water_measurement is None and meters[q.BLEED].totaliser:
        yield Note(clause="4.1", text="For Table 1, the water was assumed to be weighed, not metered.")
    if run.figures.get("service_heat_output"):
        yield Note(clause="10.1.4", text="The heat output includes the heat drawn off as hot water service.")


def _flue_gas(run: AssessedPeriod) -> Iterator[Note]:
    fuel = run.measured.fuel
    if analyser_of(run.period) is q.CO2:
        if run.period.has(q.O2):
            yield Note(clause="11.4.1", text="The losses rest on the measured CO₂, not on the O₂.")
        return
    typical = "assumed, as the standard gives none for gases" if fuel.state == "gas" else "the standard's typical value"
    source = typical if fuel.data.stoichiometric_co2 is None else "from the plan"
    text = f"CO₂ is calculated from O₂, with a stoichiometric CO₂ of {fuel.stoichiometric_co2:g} % ({source})."
    yield Note(clause="11.4.1", text=text)


def _gas(run: AssessedPeriod) -> Iterator[Note]:
    if not run.period.has(q.VAPOUR_PRESSURE):
        yield Note(clause="11.2.3", text="No vapour pressure is given, so it was assumed to be 0: the gas is dry.")


def _oil(run: AssessedPeriod) -> Iterator[Note]:
    fuel = run.measured.fuel
    yield from _fuel_constants(run)
    if fuel.data.moisture is None:
        yield Note(clause="11.4.2", text="The oil's moisture was assumed to be 0.")
    if run.period.has(q.FUEL_TEMPERATURE):
        heat = f"{fuel.analysed_or_typical('specific_heat'):g} kJ/(kg·K)"
        yield Note(clause="11.2.2", text=f"The oil's specific heat is {heat}, {_source(fuel.data.specific_heat)}.")
    else:
        yield Note(clause="11.2.2", text="No oil temperature is given, so the oil was assumed to be unheated.")
    if run.measured.by_volume:
        stated = fuel.data.density_temperature
        corrected = stated is not None and run.period.has(q.FUEL_TEMPERATURE)
        how = f"corrected from {stated:g} °C to the meter's" if corrected else "with no correction for"
        text = f"The oil's mass is its volume times {fuel.data.density:g} kg/l, {how} temperature."
        yield Note(clause="5.2.2", text=text)


def _solid(run: AssessedPeriod) -> Iterator[Note]:
    yield from _fuel_constants(run)
    if not run.period.has(q.GRIT_MASS):
        yield Note(clause="11.4.5", text="No grit was weighed, so the loss in grit and dust was assumed to be 0.")
    if run.period.has(q.ASH_MOISTURE):
        yield Note(clause="10.2", text="The wet ash was reduced to its dry mass by its water content.")


def _fuel_constants(run: AssessedPeriod) -> Iterator[Note]:
    fuel = run.measured.fuel
    k = " and ".join(f"{number(fuel.k(basis), digits=3)} {basis}" for basis in BASES)
    yield Note(clause="11.4.1", text=f"k is {k}, {_source(fuel.data.carbon)}.")
    hydrogen = fuel.analysed_or_typical("hydrogen")
    yield Note(clause="11.4.2", text=f"The fuel's hydrogen is {hydrogen:g} %, {_source(fuel.data.hydrogen)}.")
    if run.period.has(q.CO):
        yield Note(clause="11.4.3", text=f"k1 is {fuel.analysed_or_typical('k1'):g}, {_source(fuel.data.k1)}.")


def _source(analysed: float | None) -> str:
    return "the standard's typical value" if analysed is None else "from the plan's analysis"


def _uncertainty(run: AssessedPeriod) -> Iterator[Note]:
    uncertainty = run.uncertainties["efficiency_gross"]
    if assumed := [each.label.lower() for each in uncertainty.budget if each.source == "Table 1"]:
        yield Note(clause="3.1", text=f"These tolerances are those of Table 1: {'; '.join(sorted(assumed))}.")
    if uncertainty.left_out:
        names = "; ".join(label.lower() for label in uncertainty.left_out)
        yield Note(clause="3.1", text=f"Left out of the efficiency's uncertainty, for want of a tolerance: {names}.")
