"""How long and how steady a run must be (5.3, 7.2, 8.4.4 and 8.4.5)."""

from collections.abc import Iterator

import numpy as np

from thermrig.plugin import Check, Floats, Series, advisory, at_least, at_most, listed, not_checked
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.plan import WITH_WATER, Kind, UnitPeriod, UnitPlan
from thermrig_bs4954.readings import air_meter, inlet_air, primary_flows, water_flows

MINUTES: dict[Kind, int] = {
    "pressure-loss": 5,
    "nozzle-pressure": 5,
    "leakage": 15,
    "thermal": 30,
    "secondary-air": 30,
}
STEADY_FLOW = 2.0
STEADY_TEMPERATURE = {"heating": 1.0, "cooling": 0.5}
READING_MINUTES = 10


def steadiness(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    """Whether the run was long and steady enough."""
    kind, minutes = period.settings.test, period.duration / 60
    clause = "7.2" if kind == "leakage" else "8.4.5" if kind in WITH_WATER else "5.3"
    yield at_least(clause, "Duration", minutes, limit=MINUTES[kind], unit="min")
    if kind == "leakage":
        yield from _read_at_the_end(period)
    elif kind in WITH_WATER:
        yield from _thermal_steadiness(period, plan)
    else:
        yield from _aerodynamic_steadiness(period, plan)


def _read_at_the_end(period: UnitPeriod) -> Iterator[Check]:
    readings = period.readings(air_meter(period))
    if readings and not readings.on_change and readings.times[-1] < period.end - period.duration / 3:
        yield advisory("7.2", "Time of the leakage reading", "the last reading is not in the last third of the hold")


def _aerodynamic_steadiness(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    yield _about_mean("5.3", "Primary air flow", primary_flows(period, plan.rig), period, STEADY_FLOW, "%")
    inlet = period.readings(q.PRIMARY_TEMPERATURE)
    # As kelvins, because a percentage of a temperature near 0 °C has no bound.
    limit = 0.02 * abs(period.mean(q.PRIMARY_TEMPERATURE)) if inlet else 0.0
    yield _about_mean("5.3", q.PRIMARY_TEMPERATURE.label, inlet, period, limit, "K")


def _thermal_steadiness(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    air, kelvins = inlet_air(period, plan.unit).readings, STEADY_TEMPERATURE[plan.unit.duty]
    for label, readings, limit, unit in (
        (q.AIR_TEMPERATURE.label, air, kelvins, "K"),
        (q.WATER_IN.label, period.readings(q.WATER_IN), kelvins, "K"),
        ("Water flow", water_flows(period), STEADY_FLOW, "%"),
        ("Primary air flow", primary_flows(period, plan.rig), STEADY_FLOW, "%"),
    ):
        yield _about_mean("8.4.4", label, readings, period, limit, unit)
        if readings and len(readings) > 1:
            step = np.abs(np.diff(_off_mean(readings, period, unit))).max()
            yield at_most("8.4.5", f"{label}, step between readings", step, limit=limit, unit=unit)
    yield from _intervals(period, air)


def _intervals(period: UnitPeriod, air: Series | None) -> Iterator[Check]:
    """Weighed water needs only its total (8.5.1)."""
    wanted = [q.WATER_IN, q.WATER_OUT, air_meter(period), *([] if period.has(q.WATER_MASS) else [q.WATER_FLOW])]
    logs = {q.AIR_TEMPERATURE.label: air} | {each.label: period.readings(each) for each in wanted}
    if gaps := [log.longest_gap(period.start, period.end) for log in logs.values() if log is not None]:
        yield at_most("8.4.5", "Longest time between readings", max(gaps) / 60, limit=READING_MINUTES, unit="min")
    if by_hand := [label for label, log in logs.items() if log is None]:
        yield not_checked("8.4.5", "Complete sets of readings", f"{listed(by_hand)} given as one value")


def _about_mean(clause: str, label: str, readings: Series | None, period: UnitPeriod, limit: float, unit: str) -> Check:
    if not readings or (len(readings) < 2 and not readings.on_change):
        return not_checked(clause, f"{label} off its mean", "there are fewer than two readings")
    furthest = np.abs(_off_mean(readings, period, unit)).max()
    return at_most(clause, f"{label} off its mean by", furthest, limit=limit, unit=unit)


def _off_mean(readings: Series, period: UnitPeriod, unit: str) -> Floats:
    mean = readings.mean(period.start, period.end)
    if unit != "%":
        return readings.values - mean
    if mean <= 0:
        raise period.error("the readings of one of its flows are zero, or less, on average.")
    return 100 * (readings.values / mean - 1)
