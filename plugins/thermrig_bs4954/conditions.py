"""Every check of BS 4954-1, in the order of its clauses. The three functions at the top say when each is made."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, product
from statistics import fmean, median
from typing import get_args

import numpy as np
from msgspec.structs import replace

from thermrig.plugin import (
    TIME_SLACK,
    Check,
    Declarable,
    Series,
    advisory,
    at_least,
    at_most,
    between,
    holds,
    in_period,
    listed,
    not_checked,
    number,
    recommended,
)
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.induction import ChamberTest
from thermrig_bs4954.levels import midpoint, percent_off
from thermrig_bs4954.measurements import Measured
from thermrig_bs4954.performance import Performance, PressureLine
from thermrig_bs4954.plan import WITH_WATER, Kind, UnitPeriod, UnitPlan, UnitTest
from thermrig_bs4954.readings import InletAir, air_meter, inlet_air, primary_flows, values_at, water_flows
from thermrig_bs4954.steadiness import (
    MINUTES,
    READING_MINUTES,
    STEADY_FLOW,
    STEADY_TEMPERATURE,
    largest_step,
    off_mean,
    variation,
)
from thermrig_bs4954.thermal import STRAIGHT_WITHIN, FlowPair, ThermalSeries

_EVERY_KIND: tuple[Kind, ...] = get_args(Kind)
# Each is asked only of a plan with one of these kinds of test, but an answer is never dropped.
DECLARABLES: dict[Declarable, tuple[Kind, ...]] = {
    Declarable(clause="4", statement="The instruments are of the kinds laid down, and calibrated"): _EVERY_KIND,
    Declarable(clause="5.2", statement="The test duct is as laid down, and the damper was fully open"): (
        "pressure-loss",
        "nozzle-pressure",
    ),
    Declarable(clause="7.1", statement="The nozzles were blanked off, and a first hold came before"): ("leakage",),
    Declarable(clause="8.1", statement="The room, the mounting and the air stations are as laid down"): WITH_WATER,
    Declarable(clause="8.3", statement="The water pipes are straight, insulated and bled of air"): WITH_WATER,
    Declarable(clause="9.1", statement="The air flow chamber is large enough, and sealed"): ("secondary-air",),
}

# Ours: stations of a bounded unit that are further apart than this hint at a faulty sensor.
STATIONS_APART = 2
# Ours, in %: how closely the pressure of a leakage test is held, and how even the steps of a series' flows are.
_PRESSURE_HELD, _EVEN_STEPS = 10, 25
_ABSENT = "the plan has no period of this test"
_LEVELS = ("bottom", "middle", "top")


def conditions(test: UnitTest, performance: Performance) -> Iterator[Check]:
    kinds = {period.settings.test for period in test.periods}
    for condition, asked in DECLARABLES.items():
        check = test.declared(condition)
        if kinds & set(asked) or check.status != "not_checked":
            yield check
    for period, measured in zip(test.periods, performance.measurements.periods, strict=True):
        yield from in_period(period.name, run_conditions(test, period, measured))
    if performance.leakage is None:
        yield not_checked("7.2", "Plenum leakage", _ABSENT)
    yield from map(_free_delivery, performance.chambers)
    yield from _five_flows("10.1", "Total pressure loss", performance.pressure_loss)
    yield from _five_flows("10.2", "Nozzle pressure", performance.nozzle_pressure)
    yield from _thermal(performance.series)
    yield from _secondary_air(performance)


def run_conditions(test: UnitTest, period: UnitPeriod, measured: Measured) -> tuple[Check, ...]:
    return *_air_meter(period, measured), *_surroundings(test, period), *steadiness(period, test.settings)


def _surroundings(test: UnitTest, period: UnitPeriod) -> Iterator[Check]:
    kind, unit = period.settings.test, test.settings.unit
    if kind not in WITH_WATER:
        return
    air = inlet_air(period, unit)
    yield from _stations(air, free=unit.mounting == "free")
    yield from _inlet_air(period, air)
    if unit.duty == "cooling":
        yield from _dry_coil(period)
    yield from _coil_pressure_drop(period) if kind == "thermal" else _apart_from_thermal_runs(test, period)


def steadiness(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    """Whether the run was long and steady enough."""
    kind, minutes = period.settings.test, period.duration / 60
    clause = "7.2" if kind == "leakage" else "8.4.5" if kind in WITH_WATER else "5.3"
    yield at_least(clause, "Duration", minutes, limit=MINUTES[kind], unit="min")
    if kind == "leakage":
        yield from _leakage_hold(period)
    elif kind in WITH_WATER:
        air_flows = primary_flows(period, plan.rig)
        yield from _thermal_steadiness(period, plan, air_flows)
        yield from _primary_flow_held(period, air_flows) if kind == "secondary-air" else ()
    else:
        yield from _aerodynamic_steadiness(period, plan)


# 4.4.4 The air meter


def _air_meter(period: UnitPeriod, measured: Measured) -> Iterator[Check]:
    if (drop := measured.read.get(q.METER_PRESSURE_DROP.name)) is not None:
        readings = None if measured.test == "leakage" else period.readings(q.METER_PRESSURE_DROP)
        readable = partial(at_least, "4.4.4", limit=25, unit="Pa")
        yield from _on_its_mean(readable, q.METER_PRESSURE_DROP.label, drop, readings)


# 5.3 Runs with air alone


def _aerodynamic_steadiness(period: UnitPeriod, plan: UnitPlan) -> Iterator[Check]:
    yield _about_mean("5.3", "Primary air flow", primary_flows(period, plan.rig), period, STEADY_FLOW, "%")
    inlet = period.readings(q.PRIMARY_TEMPERATURE)
    # As kelvins, because a percentage of a temperature near 0 °C has no bound.
    limit = 0.02 * abs(period.mean(q.PRIMARY_TEMPERATURE)) if inlet else 0.0
    yield _about_mean("5.3", q.PRIMARY_TEMPERATURE.label, inlet, period, limit, "K")


# 7.2 Leakage


def _leakage_hold(period: UnitPeriod) -> Iterator[Check]:
    readings = period.readings(air_meter(period))
    if readings and not readings.on_change and readings.times[-1] < period.end - period.duration / 3:
        yield advisory("7.2", "Time of the leakage reading", "the last reading is not in the last third of the hold")
    name, pressures = "Pressure during the hold, off its final value by", period.readings(q.INLET_PRESSURE)
    if pressures and len(pressures) > 1 and pressures.values[-1] > 0:
        off = 100 * np.abs(pressures.values / pressures.values[-1] - 1).max()
        yield at_most("7.2", name, off, limit=_PRESSURE_HELD, unit="%")


# 8.2.2 The air stations


def _stations(air: InletAir, *, free: bool) -> Iterator[Check]:
    if not free:
        if air.stations > 1:
            yield recommended(at_most("8.2.2", "Air stations apart by", air.spread, limit=STATIONS_APART, unit="K"))
        return
    name = "Air stations within 1 K"
    if air.stations < 2:
        yield not_checked("8.2.2", name, "the stations were not logged one by one")
        return
    yield at_least("8.2.2", name, 100 * air.used / air.stations, limit=50, unit="%")
    if air.stations / 2 <= air.used < 0.75 * air.stations:
        finding = "over a quarter of the stations are left out, so the traverse should be of the doubled length"
        yield advisory("8.2.2", "Length of the traverse", finding)


# 8.4 Runs with water


def _inlet_air(period: UnitPeriod, air: InletAir) -> Iterator[Check]:
    in_range = partial(between, "8.4.1", lower=15, upper=25, unit="°C")
    yield from _on_its_mean(in_range, q.AIR_TEMPERATURE.label, air.mean, air.readings)
    if period.has(primary := q.PRIMARY_TEMPERATURE):
        yield from _on_its_mean(in_range, primary.label, period.mean(primary), period.readings(primary))
    else:
        yield not_checked("8.4.1", primary.label, "it was not read")


def _dry_coil(period: UnitPeriod) -> Iterator[Check]:
    name = "Inlet water's margin over the dew point"
    if not period.has(q.DEW_POINT):
        yield not_checked("8.4.2", name, "the dew point was not read")
        return
    margin, water = period.mean(q.WATER_IN) - period.mean(q.DEW_POINT), period.readings(q.WATER_IN)
    margins = replace(water, values=water.values - values_at(period, q.DEW_POINT, water.times)) if water else None
    yield from _on_its_mean(partial(at_least, "8.4.2", limit=0, unit="K"), name, margin, margins)


def _thermal_steadiness(period: UnitPeriod, plan: UnitPlan, air_flows: Series | None) -> Iterator[Check]:
    air, kelvins = inlet_air(period, plan.unit).readings, STEADY_TEMPERATURE[plan.unit.duty]
    for label, readings, limit, unit in (
        (q.AIR_TEMPERATURE.label, air, kelvins, "K"),
        (q.WATER_IN.label, period.readings(q.WATER_IN), kelvins, "K"),
        ("Water flow", water_flows(period), STEADY_FLOW, "%"),
        ("Primary air flow", air_flows, STEADY_FLOW, "%"),
    ):
        yield _about_mean("8.4.4", label, readings, period, limit, unit)
        if readings and len(readings) > 1:
            step = largest_step(off_mean(readings, period, unit), period)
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


def _coil_pressure_drop(period: UnitPeriod) -> Iterator[Check]:
    if not period.has(q.COIL_PRESSURE_DROP):
        yield not_checked("8.4.6", "Hydraulic pressure drop", "it was not read")


# 9 Runs in the air flow chamber


def _primary_flow_held(period: UnitPeriod, air_flows: Series | None) -> Iterator[Check]:
    if air_flows and len(air_flows) > 1:
        varied = variation(off_mean(air_flows, period, "%"), period)
        yield at_most("9.4", "Variation of the primary air flow", varied, limit=2, unit="%")


def _apart_from_thermal_runs(test: UnitTest, period: UnitPeriod) -> Iterator[Check]:
    for other in (each for each in test.periods if each.settings.test == "thermal"):
        if max(other.start, period.start) < min(other.end, period.end) - TIME_SLACK:
            finding = f'it shares time with "{other.name}", which must be run in free delivery, without the chamber'
            yield holds("9.9", "A run of its own", False, finding)


def _free_delivery(chamber: ChamberTest) -> Check:
    runs = chamber.series.as_read
    name, ratios = f"Total air flow at {number(chamber.primary_flow(runs), digits=3)} m³/s", chamber.ratios(runs)
    if chamber.matching:
        run = chamber.matching[0]
        return holds("9.10", name, True, f"Qa/Qc is {number(ratios[run], 3)} at zero chamber pressure, in {run}")
    if chamber.unrated and not chamber.is_settled:
        run, why = next(iter(chamber.unrated.items()))
        return not_checked("9.10", name, f"there is no Qa for {run}, as {why}")
    seen = "Qa/Qc is " + ", ".join(f"{number(ratio, 4)} in {run}" for run, ratio in ratios.items())
    if chamber.is_settled:
        return holds("9.10", name, True, f"{seen}, on both sides of 1")
    needed = "it needs 0.97 to 1.03 at zero chamber pressure, or ratios on both sides of 1 at three chamber pressures"
    return holds("9.10", name, False, f"{seen}; {needed}")


# 10.1 and 10.2 The series with air alone


def _five_flows(clause: str, name: str, line: PressureLine) -> Iterator[Check]:
    if not line.tested:
        yield not_checked(clause, name, _ABSENT)
        return
    yield at_least(clause, f"{name}, number of flow rates", len(line.levels), limit=5)
    flows = [fmean(run.primary_flow for run in line.tested if run.name in level) for level in line.levels]
    if len(steps := [high - low for low, high in pairwise(flows)]) > 1:
        uneven = max(percent_off(step, fmean(steps)) for step in steps)
        yield recommended(at_most(clause, f"{name}, flow steps uneven by", uneven, limit=_EVEN_STEPS, unit="%"))


# 10.4 The thermal series


def _thermal(series: ThermalSeries) -> Iterator[Check]:
    clause = "10.4.1.1" if series.simplified else "10.4.2"
    if not series.tested:
        yield not_checked(clause, "Thermal rating", _ABSENT)
        return
    gaps = list(_gaps(series))
    yield holds(clause, "Complete series", not gaps, "; ".join(gaps) or f"{len(series.tested)} runs cover it")
    yield from _flow_levels(clause, series)
    yield from _temperature_levels(clause, series)
    yield from _line_1(series) if series.simplified else _nine_lines(series)


def pair_words(series: ThermalSeries, pair: FlowPair) -> str:
    air, water = series.air_flow(series.as_read, pair.air), series.water_flow(series.as_read, pair.water)
    return f"{number(air, digits=3)} m³/s and {number(water, digits=3)} kg/s"


def _sloping(series: ThermalSeries) -> tuple[FlowPair, ...]:
    """The pairs of flows that have to be tested at three temperature differences."""
    if series.simplified:
        return (series.line_1,) if series.line_1 else ()
    return series.pairs


def _differences(series: ThermalSeries, pair: FlowPair) -> list[float]:
    return sorted(difference for difference, _ in pair.points(series.as_read))


def _gaps(series: ThermalSeries) -> Iterator[str]:
    counts = {"primary air": len(series.air_levels), "water": len(series.water_levels)}
    yield from (f"the {name} flow has {count} of its 3 levels" for name, count in counts.items() if count < 3)
    if min(counts.values()) == 3:
        tested = {(pair.air, pair.water) for pair in series.pairs}
        for air, water in sorted(set(product(range(3), repeat=2)) - tested):
            yield f"there is no run at the {_LEVELS[air]} air flow and the {_LEVELS[water]} water flow"
    if series.simplified and not series.line_1:
        yield "no pair of flows is tested at three temperature differences"
    low, high = min(series.settings[2]), max(series.settings[2])
    for pair in _sloping(series):
        own, third = _differences(series, pair), (high - low) / 3
        if len(pair.temperatures) < 3 or own[0] > low + third or own[-1] < high - third:
            yield f"the runs at {pair_words(series, pair)} lack a bottom, middle or top temperature difference"


def _flow_levels(clause: str, series: ThermalSeries) -> Iterator[Check]:
    for label, flow, levels in (
        ("primary air flow", "primary_flow", series.air_levels),
        ("water flow", "water_flow", series.water_levels),
    ):
        flows = [[getattr(series.as_read[name], flow) for name in level] for level in levels]
        if len(flows) == 3:
            off = percent_off(fmean(flows[1]), midpoint([*flows[0], *flows[2]]))
            yield at_most(clause, f"Middle {label} off the midpoint by", off, limit=20, unit="%")
        repeats = {
            f"{name} against {names[0]}": percent_off(each, level[0])
            for names, level in zip(levels, flows, strict=True)
            for name, each in zip(names, level, strict=True)
        }
        yield _worst(clause, f"Repeated {label} off its first value by", repeats, limit=1)


def _temperature_levels(clause: str, series: ThermalSeries) -> Iterator[Check]:
    low, high = min(series.settings[2]), max(series.settings[2])
    centre, sloping = series.centre.temperature_difference, _sloping(series)
    middles, ends = {}, {}
    for pair in sloping:
        own = _differences(series, pair)
        if len(pair.temperatures) >= 3:
            middles[f"at {pair_words(series, pair)}"] = min(percent_off(each, centre) for each in own[1:-1])
            ends[f"at {pair_words(series, pair)}"] = max(percent_off(own[0], low), percent_off(own[-1], high))
    for pair in series.pairs if series.line_1 else ():
        if pair not in sloping:
            offs = {name: percent_off(series.as_read[name].temperature_difference, centre) for name in pair.names}
            middles[min(offs, key=offs.__getitem__)] = min(offs.values())
    if middles:
        yield _worst(clause, "Middle temperature difference off the midpoint by", middles, limit=20)
    if ends:
        yield recommended(_worst(clause, "Outer temperature differences off the range's ends by", ends, limit=10))
    if series.simplified:
        yield at_most(clause, "Span of the temperature difference", high - low, limit=20, unit="K")


def _line_1(series: ThermalSeries) -> Iterator[Check]:
    pair = series.line_1
    if pair is None or len(pair.temperatures) < 3:
        yield not_checked("10.4.1.2", "Straightness of line 1", "it needs runs at three temperature differences")
        return
    off = pair.scatter(series.as_read)
    yield at_most("10.4.1.2", "Furthest run off line 1 by", off, limit=STRAIGHT_WITHIN, unit="%")
    if (pair.air, pair.water) != (len(series.air_levels) - 1, 0):
        finding = f"it was run at {pair_words(series, pair)}, not at the top air flow and the bottom water flow"
        yield advisory("10.4.1.1", "Flows of line 1", finding)


def _nine_lines(series: ThermalSeries) -> Iterator[Check]:
    for pair in (each for each in series.pairs if len(each.temperatures) >= 3):
        name = f"Furthest run off the line at {pair_words(series, pair)} by"
        check = at_most("10.4.2", name, pair.scatter(series.as_read), limit=STRAIGHT_WITHIN, unit="%")
        if pair in series.bent:
            yield recommended(_saying(check, "ratings are interpolated between its runs instead"))
        else:
            yield _saying(check, "it needs runs at five temperature differences")


# 10.6.1 The secondary air series


def _secondary_air(performance: Performance) -> Iterator[Check]:
    chambers, series, runs = performance.chambers, performance.series, performance.runs
    if not chambers:
        yield not_checked("10.6.1", "Secondary air", _ABSENT)
        return
    yield at_least("10.6.1", "Secondary air, number of primary flows", len(chambers), limit=3)
    # The median, so that one stray thermal run fails its own clause alone.
    thermal = [median(runs[name].primary_flow for name in level) for level in series.air_levels]
    if not thermal:
        yield not_checked("10.6.1", "Primary flows equal to the thermal test's", "there is no thermal test")
        return
    if len(chambers) > len(thermal):
        chambers = tuple(min(chambers, key=lambda each: percent_off(each.primary_flow(runs), flow)) for flow in thermal)
    names = [name for chamber in chambers for name in chamber.names]
    offs = {name: min(percent_off(runs[name].primary_flow, flow) for flow in thermal) for name in names}
    yield _worst("10.6.1", "Primary flow off the thermal test's by", offs, limit=1)


# The forms that several clauses share


def _on_its_mean(
    judge: Callable[[str, float], Check], name: str, mean: float, readings: Series | None
) -> Iterator[Check]:
    """The mean decides, since 8.4.4 lets readings swing about it. One that strays past the limit is advisory."""
    yield (check := judge(name, mean))
    if readings and check.status == "pass":
        extremes = (judge(f"{name}, at one reading", each) for each in {readings.values.min(), readings.values.max()})
        yield from (recommended(each) for each in extremes if each.status == "fail")


def _about_mean(clause: str, label: str, readings: Series | None, period: UnitPeriod, limit: float, unit: str) -> Check:
    if not readings or (len(readings) < 2 and not readings.on_change):
        return not_checked(clause, f"{label} off its mean", "there are fewer than two readings")
    furthest = np.abs(off_mean(readings, period, unit).values).max()
    return at_most(clause, f"{label} off its mean by", furthest, limit=limit, unit=unit)


def _worst(clause: str, name: str, offs: dict[str, float], *, limit: float) -> Check:
    """`offs` are in %, by where they were found."""
    where = max(offs, key=offs.__getitem__)
    return _saying(at_most(clause, name, offs[where], limit=limit, unit="%"), where)


def _saying(check: Check, remark: str) -> Check:
    return replace(check, message=f"{check.message}: {remark}") if check.status == "fail" else check
