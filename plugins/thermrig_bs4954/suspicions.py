"""What cannot be true of an induction unit's test, and what must agree in it. These limits are ours."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from statistics import median

import numpy as np

from thermrig.engineering.fits import best_line
from thermrig.plugin import (
    Alternative,
    Floats,
    Margin,
    Quantity,
    Suspicion,
    Value,
    meter_against_flow,
    number,
    temperatures_apart,
)
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.conditions import STATIONS_APART, pair_words
from thermrig_bs4954.levels import midpoint, percent_off
from thermrig_bs4954.performance import Performance, PressureLine
from thermrig_bs4954.plan import WITH_WATER, UnitPeriod, UnitTest
from thermrig_bs4954.rating import Rated
from thermrig_bs4954.thermal import FlowPair, ThermalSeries

# In % of each figure, about the uncertainty that the instruments of clause 4 give.
HEAT_MARGIN = 2.0
_MARGINS = {
    "basic_rating": HEAT_MARGIN,
    "middle_pressure_drop": 3.0,
    "middle_pressure_loss": 3.0,
    "middle_nozzle_pressure": 3.0,
    "middle_induction_ratio": 4.0,
    "leakage_flow": 5.0,
    "pressure_loss_exponent": 4.0,
    "nozzle_pressure_exponent": 4.0,
}
# In %: how far a run may lie off what the others give, and the least span of a series' flows.
_OFF_THE_OTHERS, _INDUCTION_OFF, _LEAST_SPAN = 5.0, 10.0, 15.0
# The nozzle pressure as a part of the total pressure loss.
_NOZZLE_SHARE = (0.25, 1.1)
_MOST_INDUCTION = 10.0
# In K.
_THERMOMETERS_AGREE, _PRIMARY_AIR_SPREAD = 0.1, 15.0
_CHECK_THE_RUN = "Check that run's readings and their instruments. Correct them, or repeat the run"


def margins(performance: Performance, values: Mapping[str, Value], ratings: Sequence[Rated]) -> Iterator[Margin]:
    for name in _MARGINS.keys() & values.keys():
        yield Margin(name, values[name], _MARGINS[name] / 100 * abs(values[name].value))
    heats = {
        f"rating {index}": each.values["heat"].value for index, each in enumerate(ratings, 1) if "heat" in each.values
    }
    heats |= {f"basic rating {pair.air + 1}/{pair.water + 1}": heat for pair, heat in _grid(performance.series).items()}
    for name, heat in heats.items():
        yield Margin(name, Value(value=heat, unit="kW", label=f"Heat of {name}"), HEAT_MARGIN / 100 * heat)


def relied_on(performance: Performance) -> dict[str, list[Quantity]]:
    """In a run with air alone the water may do as it likes, and so on."""
    watched = {q.PRIMARY_TEMPERATURE.name, q.DEW_POINT.name, q.WATER_MASS.name}
    return {
        run.name: [
            each for each in q.QUANTITIES if each.name in {*run.read, *(watched if run.test in WITH_WATER else ())}
        ]
        for run in performance.measurements.periods
    }


def suspicions(test: UnitTest, performance: Performance) -> Iterator[Suspicion]:
    periods, series = {period.name: period for period in test.periods}, performance.series
    yield from _water_beyond_air(test, performance)
    for period in test.periods:
        if period.settings.test in WITH_WATER:
            yield from meter_against_flow(test, period, q.WATER_MASS, q.WATER_FLOW)
            yield from _stray_station(test, period)
        if period.settings.test != "leakage":
            primary_air = (q.METER_TEMPERATURE, q.PRIMARY_TEMPERATURE)
            yield from temperatures_apart(test, period, primary_air, within=_PRIMARY_AIR_SPREAD)
    for clause, line, quantity in (
        ("10.1", performance.pressure_loss, q.INLET_PRESSURE),
        ("10.2", performance.nozzle_pressure, q.NOZZLE_PRESSURE),
        ("10.5", performance.hydraulic, q.COIL_PRESSURE_DROP),
    ):
        yield from _off_its_line(test, periods, performance, line, quantity, clause)
    for name, flows in (
        ("pressure-loss", performance.pressure_loss.flows),
        ("nozzle-pressure", performance.nozzle_pressure.flows),
        ("thermal-air", series.settings[0] if len(series.air_levels) > 1 else ()),
        ("thermal-water", series.settings[1] if len(series.water_levels) > 1 else ()),
    ):
        yield from _narrow_span(name, flows)
    yield from _falling_heat(series)
    yield from _off_the_grid(test, periods, series)
    yield from _nozzles_against_inlet(performance)
    yield from _induction_ratios(performance)


def _water_beyond_air(test: UnitTest, performance: Performance) -> Iterator[Suspicion]:
    excess = test.settings.unit.excess
    beyond = [
        run for run in performance.runs.values() if excess(run.air_temperature, run.water_out) > _THERMOMETERS_AGREE
    ]
    if beyond:
        yield Suspicion(
            kind="water-beyond-air",
            subject="",
            seen=f"In {', '.join(run.name for run in beyond)} the water leaves beyond the temperature of the air that "
            f"enters, which no coil can do. In {beyond[0].name} it leaves at {number(beyond[0].water_out, 1)} °C, "
            f"and the air enters at {number(beyond[0].air_temperature, 1)} °C",
            remedy="Check the outlet water and inlet air thermometers, their columns and their units",
            clause="8.5.1",
            quantities=(q.WATER_OUT, q.AIR_TEMPERATURE),
        )


def _stray_station(test: UnitTest, period: UnitPeriod) -> Iterator[Suspicion]:
    """Around a free-standing unit the stations differ by design, and 8.2.2 chooses among them."""
    stations = period.sensors(q.AIR_TEMPERATURE) if test.settings.unit.mounting == "bounded" else ()
    means = [mean for each in stations if np.isfinite(mean := each.mean(period.start, period.end))]
    if means and max(means) - min(means) > STATIONS_APART:
        levels = means if len(means) == 2 else [median(means)]
        yield Suspicion(
            kind="disagreement",
            seen=f"The air stations disagree: they read from {number(min(means), 1)} to {number(max(means), 1)} °C",
            remedy="Check the sensors. Remove a faulty one from [channels]",
            clause="8.2.2",
            quantities=(q.AIR_TEMPERATURE,),
            period=period,
            alternatives=(
                Alternative(f"At {number(each, 1)} °C", test.with_value(period, q.AIR_TEMPERATURE, each), "none")
                for each in levels
            ),
            routine=True,
        )


def _off_its_line(
    test: UnitTest,
    periods: Mapping[str, UnitPeriod],
    performance: Performance,
    line: PressureLine,
    quantity: Quantity,
    clause: str,
) -> Iterator[Suspicion]:
    """The suspect is the run without which the others lie closest to a straight line."""
    points = line.points(performance.runs)
    rests = {index: points[:index] + points[index + 1 :] for index in range(len(points))}
    fits = {index: best_line(rest) for index, rest in rests.items() if len(rest) > 2 and np.ptp(rest, axis=0)[0] > 0}
    if not (line.is_drawn and fits):
        return
    worst = min(fits, key=lambda index: fits[index].furthest(rests[index]))
    (flow, pressure), period = points[worst], periods[line.tested[worst].name]
    ratio, others_off = fits[worst](flow) / pressure, fits[worst].furthest(rests[worst])
    if max(percent_off(1, ratio), others_off) > _OFF_THE_OTHERS:
        on_line = test.with_value(period, quantity, ratio * period.mean(quantity))
        alone = others_off <= _OFF_THE_OTHERS
        yield Suspicion(
            kind="off-line",
            seen=f"The {quantity.words} lies {number(percent_off(1, ratio), 0)} % off the straight line through the "
            f"other runs{'' if alone else f', and they scatter by {number(others_off, 0)} % too'}",
            remedy=_CHECK_THE_RUN,
            clause=clause,
            quantities=(quantity,),
            period=period,
            alternatives=[Alternative("On that line", on_line)] if alone else None,
        )


def _narrow_span(name: str, flows: Sequence[float]) -> Iterator[Suspicion]:
    if flows and 1 < (span := percent_off(max(flows), min(flows))) < _LEAST_SPAN:
        yield Suspicion(
            kind="narrow-span",
            subject=name,
            seen=f"The flows of the {name.replace('-', ' ')} series span only {number(span, 0)} %. Ordinary scatter "
            "then sets the curve, which the ratings follow for 10 % beyond the tested flows",
            remedy="Test over the unit's whole working range",
            clause="10",
        )


def _grid(series: ThermalSeries) -> dict[FlowPair, float]:
    """The heat at each pair of flows, at the middle temperature difference."""
    return {pair: series.heat_of(series.as_read, pair, series.centre.temperature_difference) for pair in series.lined}


def _falling_heat(series: ThermalSeries) -> Iterator[Suspicion]:
    grid = _grid(series)
    for less, more in product(grid, repeat=2):
        if less.air <= more.air and less.water <= more.water and grid[more] < grid[less] * (1 - 2 * HEAT_MARGIN / 100):
            yield Suspicion(
                kind="falling-heat",
                seen=f"The heat is {number(grid[less])} kW at {pair_words(series, less)}, but only "
                f"{number(grid[more])} kW at {pair_words(series, more)}. More flow cannot transfer less heat",
                remedy=f"Check the readings of {', '.join((*less.names, *more.names))}, or repeat those runs",
                clause="10.4",
            )
            return


def _off_the_grid(test: UnitTest, periods: Mapping[str, UnitPeriod], series: ThermalSeries) -> Iterator[Suspicion]:
    grid = _grid(series)
    if len(grid) < 9:
        return
    pairs, heats = list(grid), np.array(list(grid.values()))
    worst, ratio = _least_fitting(np.array([[*np.eye(3)[each.air], *np.eye(3)[each.water]] for each in pairs]), heats)
    if percent_off(1, ratio) <= _OFF_THE_OTHERS:
        return
    mended = test
    for run in (series.as_read[name] for name in pairs[worst].names):
        mended = mended.with_value(
            periods[run.name], q.WATER_OUT, run.water_in + ratio * (run.water_out - run.water_in)
        )
    yield Suspicion(
        kind="off-grid",
        subject="",
        seen=f"The heat at {pair_words(series, pairs[worst])} lies {number(percent_off(1, ratio), 0)} % off the smooth "
        "cross plots through the other eight pairs of flows",
        remedy=_CHECK_THE_RUN,
        clause="10.4",
        period=periods[pairs[worst].names[0]],
        alternatives=[Alternative("On those plots", mended)],
    )


def _least_fitting(levels: Floats, heats: Floats) -> tuple[int, float]:
    """Which heat fits the others least, and by what it must be multiplied to fit them.

    The air's and the water's effects on a coil lie between multiplying and adding as resistances do, so both and a
    form between them are tried. The ratio is 1 if any of them fits all the heats.
    """
    found = []
    for power in (-1.0, -0.5, -0.01):
        weighted = levels / heats[:, None] ** power
        hat = weighted @ np.linalg.pinv(weighted)
        misses, freedom = 1 - hat.sum(axis=1), 1 - np.diag(hat)
        worst = int((misses**2 / freedom).argmax())
        ratio = max(1 - misses[worst] / freedom[worst], 1e-3) ** (1 / power)
        found.append(((misses @ misses - misses[worst] ** 2 / freedom[worst]) / power**2, worst, ratio))
    if any(percent_off(1, ratio) <= _OFF_THE_OTHERS for _, _, ratio in found):
        return 0, 1.0
    return min(found)[1:]


def _nozzles_against_inlet(performance: Performance) -> Iterator[Suspicion]:
    """The nozzles take most of the pressure at the inlet, and cannot have more."""
    inlet, nozzles = performance.pressure_loss, performance.nozzle_pressure
    if not (inlet.is_drawn and nozzles.is_drawn):
        return
    flow = midpoint(nozzles.flows)
    total, at_nozzles = (line.fitted(performance.runs)(flow) for line in (inlet, nozzles))
    if not _NOZZLE_SHARE[0] <= at_nozzles / total <= _NOZZLE_SHARE[1]:
        yield Suspicion(
            kind="nozzle-pressure",
            subject="",
            seen=f"At {number(flow, digits=3)} m³/s the nozzle pressure is {number(at_nozzles, 0)} Pa and the total "
            f"pressure loss {number(total, 0)} Pa. The nozzles should take most of that loss, and cannot take more",
            remedy="Check both manometers, their columns and their units",
            clause="10.2",
            quantities=(q.NOZZLE_PRESSURE, q.INLET_PRESSURE),
        )


def _induction_ratios(performance: Performance) -> Iterator[Suspicion]:
    points = [
        (each.primary_flow(performance.runs), each.induction_ratio(performance.runs)) for each in performance.settled
    ]
    if beyond := [ratio for _, ratio in points if ratio > _MOST_INDUCTION]:
        yield Suspicion(
            kind="induction-ratio",
            subject="",
            seen=f"An induction ratio is {number(beyond[0], 1)}, which is more than nozzles can induce",
            remedy="Check the chamber's and the primary air meters, and their units",
            clause="10.6",
            quantities=(q.CHAMBER_FLOW, q.METER_FLOW),
        )
    for (low, middle), (_, high) in pairwise(pairwise(points)):
        if (off := percent_off(middle[1], best_line([low, high])(middle[0]))) > _INDUCTION_OFF:
            yield Suspicion(
                kind="uneven-induction",
                seen=f"The induction ratio at {number(middle[0], digits=3)} m³/s lies {number(off, 0)} % off the line "
                "between its neighbours, so one of the three is likely to be wrong",
                remedy="Check the chamber's flow in the secondary air runs, or repeat them",
                clause="10.6",
            )
