"""A series while it runs: each run that `[series]` plans is a stretch, and the rig's settings show which is in hand."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from thermrig.plugin import Check, InputError, LiveRules, Margin, Standing, Stretch, at_least, between, holds, number
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.conditions import run_conditions
from thermrig_bs4954.measurements import measured_in
from thermrig_bs4954.periods import (
    CHAMBER_BAND,
    LEAST_HOLD_PRESSURE,
    LEAST_NOZZLE_PRESSURE,
    LEAST_WATER_CHANGE,
    TRICKLE,
)
from thermrig_bs4954.plan import WITH_WATER, Kind, RunSettings, SeriesPlan, UnitPeriod, UnitPlan, UnitTest
from thermrig_bs4954.presentation import values_of_run
from thermrig_bs4954.readings import air_meter, water_flows
from thermrig_bs4954.runs import SeriesRun, run_of
from thermrig_bs4954.steadiness import MINUTES, READING_MINUTES
from thermrig_bs4954.suspicions import HEAT_MARGIN

# In % of each setting. Two runs at one flow must agree within 1 % (10.4.1.1), so each may be off by half of that.
_REPEATED_FLOW, _OTHER_FLOW, _TEMPERATURE = 0.5, 2.0, 5.0
_SHOWN = (
    *("primary_flow", "water_flow", "temperature_difference", "heat", "chamber_pressure"),
    *("total_pressure_loss", "nozzle_pressure", "leakage_flow", "leakage_pressure"),
)


class _Aim(NamedTuple):
    """The settings of one run. Those that do not apply to its kind are None."""

    kind: Kind
    air: float | None = None
    water: float | None = None
    difference: float | None = None
    chamber: float | None = None

    @property
    def name(self) -> str:
        settings = zip(self[1:], ("m³/s", "kg/s", "K", "Pa"), strict=True)
        return " ".join([self.kind, *(f"{value:.4g} {unit}" for value, unit in settings if value is not None)])


def _aims(plan: UnitPlan) -> dict[str, _Aim]:
    if not (plan.series and plan.series.tests and plan.series.chamber_pressures):
        raise InputError("a live test needs this table, to know which runs are to come.", "[series]")
    aims = [aim for kind in plan.series.tests for aim in _aims_of(kind, plan.series, plan.unit.method)]
    return {aim.name: aim for aim in aims}


def _aims_of(kind: Kind, series: SeriesPlan, method: str) -> Iterator[_Aim]:
    airs = _levels(series.primary_flow, "primary_flow")
    if kind == "leakage":
        yield _Aim(kind)
    elif kind not in WITH_WATER:
        yield from (_Aim(kind, float(air)) for air in np.linspace(airs[0], airs[-1], 5))
    else:
        waters = _levels(series.water_flow, "water_flow")
        differences = _levels(series.temperature_difference, "temperature_difference")
        if kind == "secondary-air":
            for air, pressure in product(airs, series.chamber_pressures):
                yield _Aim(kind, air, waters[1], differences[1], pressure)
            return
        for air, water, difference in product(airs[::-1], waters, differences):
            # 10.4.1.1: the simplified series has three temperatures only at the top air and the bottom water flow.
            if method == "full" or difference == differences[1] or (air, water) == (airs[-1], waters[0]):
                yield _Aim(kind, air, water, difference)


def _levels(ends: tuple[float, float] | None, key: str) -> tuple[float, float, float]:
    if ends is None or ends[0] == ends[1]:
        raise InputError("give the bottom and the top of the range that is to be tested.", f"[series] {key}")
    return min(ends), sum(ends) / 2, max(ends)


def _stretches(test: UnitTest) -> Iterator[Stretch[RunSettings]]:
    for name, aim in _aims(test.settings).items():
        duration = 60.0 * MINUTES[aim.kind]
        shortest = min(duration, 60.0 * READING_MINUTES)
        yield Stretch(name=name, settings=RunSettings(test=aim.kind), duration=duration, shortest=shortest)


def _standing(test: UnitTest, period: UnitPeriod) -> Standing:
    plan = test.settings
    measured = measured_in(period, plan.unit)
    run = run_of(measured, plan.unit, plan.rig)
    values = {name: value for name, value in values_of_run(run).items() if name in _SHOWN}
    own = [check for check in run_conditions(test, period, measured) if check.name != "Duration"]
    aim = _aims(plan)[period.name]
    return Standing(
        values=values,
        checks=(
            *_settings(aim, run),
            *_kind_of_run(period, run, plan),
            *_read_from_the_start(period),
            *own,
        ),
        margins=[Margin("heat", values["heat"], HEAT_MARGIN / 100 * run.heat)] if "heat" in values else [],
    )


def _settings(aim: _Aim, run: SeriesRun) -> Iterator[Check]:
    clause = {"pressure-loss": "10.1", "nozzle-pressure": "10.2", "secondary-air": "10.6.1"}.get(aim.kind, "10.4")
    air_within = _REPEATED_FLOW if aim.kind in WITH_WATER else _OTHER_FLOW
    for label, value, wanted, percent, unit in (
        ("Primary air flow", run.primary_flow, aim.air, air_within, "m³/s"),
        ("Water flow", run.water_flow, aim.water, _REPEATED_FLOW, "kg/s"),
        ("Temperature difference", run.temperature_difference, aim.difference, _TEMPERATURE, "K"),
    ):
        if wanted is not None:
            within = wanted * percent / 100
            yield between(clause, label, value, lower=wanted - within, upper=wanted + within, unit=unit)
    if aim.chamber is not None:
        lower, upper = aim.chamber - CHAMBER_BAND, aim.chamber + CHAMBER_BAND
        yield between("9.7", "Chamber pressure", run.chamber_pressure, lower=lower, upper=upper, unit="Pa")


def _kind_of_run(period: UnitPeriod, run: SeriesRun, plan: UnitPlan) -> Iterator[Check]:
    """The signs by which `thermrig periods` tells one kind of test from another."""
    if run.test == "leakage":
        assert plan.series
        yield at_least("7.2", "Pressure of the hold", run.leakage_pressure, limit=LEAST_HOLD_PRESSURE, unit="Pa")
        blanked = run.leakage_flow <= TRICKLE * max(plan.series.primary_flow)
        yield holds("7.1", "Nozzles blanked off", blanked, f"the air flow is {number(run.leakage_flow)} m³/s")
    elif run.test in WITH_WATER:
        change = plan.unit.excess(run.water_in, run.water_out)
        yield at_least("8.5.1", "Change of the water's temperature", change, limit=LEAST_WATER_CHANGE, unit="K")
        in_chamber = period.has(q.CHAMBER_FLOW) and period.mean(q.CHAMBER_FLOW) > run.primary_flow
        finding = f"the unit is {'on' if in_chamber else 'not on'} the air flow chamber"
        yield holds("9.9", "Mounting for this run", in_chamber == (run.test == "secondary-air"), finding)
    else:
        idle = not _coil_works(period, plan)
        yield holds("5.3", "Air alone", idle, f"the coil is {'idle' if idle else 'heating or cooling'}")
        if run.test == "nozzle-pressure":
            yield at_least("6.3", "Nozzle pressure", run.nozzle_pressure, limit=LEAST_NOZZLE_PRESSURE, unit="Pa")


def _coil_works(period: UnitPeriod, plan: UnitPlan) -> bool:
    if not (period.has(q.WATER_IN) and period.has(q.WATER_OUT)):
        return False
    flows, planned = water_flows(period), plan.series and plan.series.water_flow
    stopped = flows is not None and len(flows) > 0 and flows.values.max() <= TRICKLE * max(planned or [0.0])
    return not stopped and abs(period.mean(q.WATER_IN) - period.mean(q.WATER_OUT)) >= LEAST_WATER_CHANGE


def _read_from_the_start(period: UnitPeriod) -> Iterator[Check]:
    """A pause in the readings before a run must not count towards its length."""
    readings = period.readings(air_meter(period))
    if readings is not None and not readings.on_change:
        read = len(readings) > 1 and readings.times[0] - period.start < np.diff(readings.times).max()
        finding = f"they {'reach' if read else 'do not reach'} back to the start of the time that is judged"
        yield holds("5.3", "Readings of the air meter", bool(read), finding)


LIVE = LiveRules(stretches=_stretches, standing=_standing)
