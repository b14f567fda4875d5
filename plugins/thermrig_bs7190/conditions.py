"""The conditions that one period meets or fails by itself."""

from collections.abc import Iterator

import numpy as np

from thermrig.plugin import Check, at_least, at_most, between, not_checked
from thermrig_bs7190 import quantities as q
from thermrig_bs7190 import supplies
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.intervals import reading_intervals
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan, BoilerTest
from thermrig_bs7190.steadiness import steadiness
from thermrig_bs7190.targets import Target, cyclic_period, duration_clause, least_duration, target_of


def period_conditions(test: BoilerTest, period: BoilerPeriod) -> Iterator[Check]:
    """None of them looks at the efficiency, and none reads the log beyond the period and the 50 minutes before it."""
    plan = test.settings
    target = target_of(plan, period)
    yield from firing_conditions(plan, period, _output(plan, period))
    if (least := least_duration(plan, target)) is not None:
        minutes = round(period.duration, 3) / 60
        yield at_least(duration_clause(plan), "Length of the period", minutes, limit=least / 60, unit="min")
    yield from reading_intervals(plan, period)
    if cyclic_period(plan) is None:
        yield from steadiness(test, period)


def firing_conditions(plan: BoilerPlan, period: BoilerPeriod, output: float) -> Iterator[Check]:
    """Those that a span of any length can show."""
    yield at_most("1.2", "Mean flow temperature", period.mean(q.FLOW_TEMPERATURE), limit=100, unit="°C")
    yield from _oil_temperature(plan, period)
    yield output_check(target_of(plan, period), output)


def output_check(target: Target, output: float) -> Check:
    lower, upper = (target.output * percent / 100 for percent in target.allowed)
    name = f"Heat output ({'rated' if target.rated else 'turndown'} {target})"
    return between("8", name, output, lower=lower, upper=upper, unit="kW")


def _output(plan: BoilerPlan, period: BoilerPeriod) -> float:
    meters = {circuit: supplies.meter_of(period, circuit) for circuit in supplies.circuits(period)}
    return supplies.heat_output(plan, period, meters)


def _oil_temperature(plan: BoilerPlan, period: BoilerPeriod) -> Iterator[Check]:
    fuel, name = Fuel(plan.fuel), "Change of the metered oil's temperature"
    if fuel.state != "oil" or not supplies.is_by_volume(period, fuel):
        return
    readings = period.readings(q.FUEL_TEMPERATURE)
    if readings is None or len(readings) < (1 if readings.on_change else 2):
        yield not_checked("5.2.2", name, "the oil temperature was not logged")
    else:
        yield at_most("5.2.2", name, float(np.abs(readings.values - readings.values[0]).max()), limit=5, unit="K")
