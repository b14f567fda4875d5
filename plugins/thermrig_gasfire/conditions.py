"""Every check of the specification, in the order of its clauses. The functions at the top say when each is made."""

from collections.abc import Iterator

import numpy as np

from thermrig.plugin import (
    Check,
    Declarable,
    InputError,
    Quantity,
    advisory,
    at_least,
    at_most,
    between,
    given,
    holds,
    listed,
    not_checked,
    number,
    recommended,
    requirement,
    traced,
)
from thermrig_gasfire import quantities as q
from thermrig_gasfire.assessment import Assessment, assess
from thermrig_gasfire.gases import SUPPLY_PRESSURE, TABLE_1, THIRD_FAMILY, gas_burnt
from thermrig_gasfire.measurement import mean_if_read
from thermrig_gasfire.plan import FirePeriod, FireTest, GasSupply

DECLARABLES = (
    Declarable(clause="2.4", statement="The fire is a decorative fuel effect fire, open to its flue and without a fan"),
    Declarable(clause="3", statement="The fire was dried out beforehand, and was at thermal equilibrium"),
    Declarable(clause="4.2.1", statement="Loose imitation fuel lay at the limit of its movement"),
    Declarable(clause="4.2.2", statement="The spillage tube spanned the opening, 5 mm above its top edge"),
    Declarable(clause="5.2", statement="The fire stood in the rig of figure 2, fitted and equipped for its gas"),
    Declarable(clause="5.5", statement="The flue probe and the room thermometer were placed as specified"),
)

SPILLAGE_LIMIT = 0.02
ANALYSER_TOLERANCE = 0.002
WARM_UP = 3600.0
# Ours: a fire that was lit longer ago than this more likely has the wrong date in its plan.
_LONGEST_WARM_UP = 24 * 3600.0


def plan_conditions(test: FireTest) -> Iterator[Check]:
    """The conditions that need no reading."""
    plan = test.settings
    yield from map(test.declared, DECLARABLES)
    yield _nominal_input(test)
    yield from _gas_meter(plan.gas)
    yield _analyser(test)
    yield _gas_burnt(plan.gas)


def period_conditions(test: FireTest, period: FirePeriod, assessment: Assessment | None = None) -> Iterator[Check]:
    """The conditions of one stretch of the log, on its means. The spillage and the efficiency play no part."""
    yield from _heat_input(test, assessment or assess(test, period))
    yield clearance(period)
    yield from _procedure(test, period)


def spillage_checks(assessment: Assessment) -> Iterator[Check]:
    yield spillage(assessment)
    yield from _analysers_agree(assessment)


# 1 Scope


def _nominal_input(test: FireTest) -> Check:
    return at_most("1", "Nominal heat input", test.settings.appliance.nominal_input, limit=20, unit="kW")


# 3 Measuring the heat input


def _gas_meter(supply: GasSupply) -> Iterator[Check]:
    if supply.meter == "wet" and (supply.reference in THIRD_FAMILY or supply.test_gas in THIRD_FAMILY):
        yield advisory("3", "Gas meter", "wet, where a third family gas should have a dry one")


# 4 Spillage, the one requirement


def spillage(assessment: Assessment) -> Check:
    name, measured = "CO2 spilt, above ambient", assessment.measured
    if assessment.spillage is not None:
        return requirement(at_most("4.1", name, assessment.spillage, limit=SPILLAGE_LIMIT, unit="%"))
    pair = {q.SPILLAGE_CO2.label: measured.spillage_co2, q.AMBIENT_CO2.label: measured.ambient_co2}
    missing = listed((label for label, mean in pair.items() if mean is None), "or")
    return requirement(not_checked("4.1", name, f"the period has no reading of the {missing}"))


def _analyser(test: FireTest) -> Check:
    name, tolerance = "Spillage analyser's tolerance", test.settings.instruments.spillage_co2
    if tolerance is None:
        return not_checked("4.2.2", name, "not stated")
    return at_most("4.2.2", name, tolerance, limit=ANALYSER_TOLERANCE, unit="%")


def _analysers_agree(assessment: Assessment) -> Iterator[Check]:
    if assessment.spillage is not None and assessment.spillage < -SPILLAGE_LIMIT:
        finding = f"{number(-assessment.spillage)} % below the ambient, so one of the two readings is in doubt"
        yield advisory("4.2.2", q.SPILLAGE_CO2.label, finding)


# 5.3 Heat input and supply pressure


def nominal_input(test: FireTest) -> float:
    nominal, source = test.settings.appliance.nominal_input, "[appliance] nominal_input"
    return given(nominal, "Qn", "Nominal heat input", "kW", source=source, name="nominal_input")


def _heat_input(test: FireTest, assessment: Assessment) -> Iterator[Check]:
    nominal, normal = nominal_input(test), SUPPLY_PRESSURE[test.settings.gas.reference]
    period, heat_input = assessment.period, assessment.heat_input.kilowatts
    yield between("5.3", "Heat input", heat_input, lower=0.98 * nominal, upper=1.02 * nominal, unit="kW")
    yield recommended(_mean_between("5.3", period, q.GAS_PRESSURE, normal - 1, normal + 1))


# 5.4 Setting the flue


def clearance(period: FirePeriod) -> Check:
    """No tolerance is printed for the tenth by which the valve's last opening lowers the CO2."""
    name, before = "Flue CO2 as a part of that at clearance", clearance_co2(period)
    if before is None:
        return not_checked("5.4", name, "the CO2 at clearance was not read")
    if before <= 0:
        raise period.error(f"clearance_co2 is {number(before)} %, so the flue's CO2 cannot be a tenth less (5.4).")
    return recommended(between("5.4", name, period.mean(q.CO2) / before, lower=0.88, upper=0.92))


def clearance_co2(period: FirePeriod) -> float | None:
    """It is read before the test, so in a log the last reading holds."""
    log = period.log(q.CLEARANCE_CO2)
    if log is None or period.has(q.CLEARANCE_CO2):
        return mean_if_read(period, q.CLEARANCE_CO2)
    held = float(log.held_at(np.array([period.start]))[0])
    return None if np.isnan(held) else traced(period).taken(q.CLEARANCE_CO2, held, "held")


# 5.5 The procedure


def _procedure(test: FireTest, period: FirePeriod) -> Iterator[Check]:
    burning = round(period.start - lit_at(test), 5)
    yield at_least("5.5", "Time at nominal input before the period", burning / 60, limit=WARM_UP / 60, unit="min")
    if burning > _LONGEST_WARM_UP:
        finding = f"it was {number(burning / 3600)} h before the period; check the date"
        yield advisory("5.5", "Time of lighting", finding)
    yield _mean_between("5.5", period, q.SAMPLE_FLOW, 9, 11)
    yield recommended(_mean_between("5.5", period, q.ROOM_TEMPERATURE, 15, 25))


def _gas_burnt(supply: GasSupply) -> Check:
    gas = gas_burnt(supply)
    if gas == TABLE_1[supply.reference]:
        return holds("5.5", "Gas burnt", True, f"the reference gas, {supply.reference}")
    other = f"gas of relative density {gas.relative_density:g}" if gas.name == supply.reference else gas.name
    return advisory("5.5", "Gas burnt", f"{other}, not the reference gas, {supply.reference}")


def lit_at(test: FireTest) -> float:
    try:
        return test.clock.seconds(test.settings.appliance.lit_at)
    except InputError as error:
        raise InputError(error.cause, "[appliance] lit_at") from None


def _mean_between(clause: str, period: FirePeriod, quantity: Quantity, lower: float, upper: float) -> Check:
    if not period.has(quantity):
        return not_checked(clause, quantity.label, "it was not read in the period")
    return between(clause, quantity.label, period.mean(quantity), lower=lower, upper=upper, unit=quantity.unit)
