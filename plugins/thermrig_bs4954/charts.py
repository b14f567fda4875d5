"""The standard's plots (clause 10, figures 10 and 11)."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from thermrig.engineering.fits import Points, along_curve
from thermrig.plugin import Axis, Chart, Level, Trace, number
from thermrig_bs4954 import equations
from thermrig_bs4954.performance import Performance, PressureLine
from thermrig_bs4954.thermal import ThermalSeries

_PRIMARY_FLOW = Axis(label="Primary air flow", unit="m³/s", scale="log")
_WATER_FLOW = Axis(label="Water flow", unit="kg/s", scale="log")
_HEAT = Axis(label="Heat transferred", unit="kW", scale="log")


def charts(performance: Performance) -> Iterator[tuple[str, Chart]]:
    at_reference = f"Coil pressure drop at {performance.measurements.unit.reference_temperature:g} °C"
    yield from _curves_a(performance.series)
    yield from _cross_plots(performance.series)
    for name, label, clause, line, across in (
        ("hydraulic", at_reference, "10.5", performance.hydraulic, _WATER_FLOW),
        ("pressure_loss", "Total pressure loss", "10.1", performance.pressure_loss, _PRIMARY_FLOW),
        ("nozzle_pressure", "Nozzle pressure", "10.2", performance.nozzle_pressure, _PRIMARY_FLOW),
    ):
        if line.is_drawn:
            up = Axis(label=label, unit="Pa", scale="log")
            yield name, Chart(title=f"{label} ({clause})", x=across, y=up, traces=_best_line(line, performance))
    yield from _rating_ratios(performance)
    yield from _induction(performance)


def _trace(label: str, points: Points, style: Literal["line", "points", "line_and_points"] = "line") -> Trace:
    x, y = zip(*sorted(points), strict=True)
    return Trace(label=label, x=x, y=y, style=style)


def _across(values: Sequence[float], count: int) -> list[float]:
    return [float(each) for each in np.geomspace(min(values), max(values), count)]


def _best_line(line: PressureLine, performance: Performance) -> tuple[Trace, ...]:
    fit, ends = line.fitted(performance.runs), (0.9 * min(line.flows), 1.1 * max(line.flows))
    formula = f"{number(fit.coefficient)} × flow^{number(fit.exponent, 3)}"
    drawn = _trace(formula, [(flow, fit(flow)) for flow in ends])
    return drawn, _trace("Runs", line.points(performance.runs), "points")


def _curves_a(series: ThermalSeries) -> Iterator[tuple[str, Chart]]:
    """One chart for each air flow: on one, the nine lines would lie too close to be told apart."""
    runs, across = series.as_read, Axis(label="Inlet temperature difference", unit="K", scale="log")
    for level in sorted({pair.air for pair in series.lined}):
        pairs, traces = [pair for pair in series.lined if pair.air == level], []
        for pair in pairs:
            label = (
                f"{number(series.water_flow(runs, pair.water), digits=3)} kg/s{' (line 1)' * (pair == series.line_1)}"
            )
            corners = {min(series.settings[2]), max(series.settings[2]), *(each for each, _ in pair.points(runs))}
            traces.append(_trace(label, [(each, series.heat_of(runs, pair, each)) for each in corners]))
        traces.append(_trace("Runs", [point for pair in pairs for point in pair.points(runs)], "points"))
        title = f"Curves A: heat at {number(series.air_flow(runs, level), digits=3)} m³/s of primary air (10.4)"
        yield f"curves_a_{level + 1}", Chart(title=title, x=across, y=_HEAT, traces=tuple(traces))


def _cross_plots(series: ThermalSeries) -> Iterator[tuple[str, Chart]]:
    if not series.lined:
        return
    runs, centre = series.as_read, series.centre.temperature_difference
    by_air: dict[str, list[tuple[float, float]]] = {}
    by_water: dict[str, list[tuple[float, float]]] = {}
    for pair in series.lined:
        air, water = series.air_flow(runs, pair.air), series.water_flow(runs, pair.water)
        heat = series.heat_of(runs, pair, centre)
        by_air.setdefault(f"{number(air, digits=3)} m³/s", []).append((water, heat))
        by_water.setdefault(f"{number(water, digits=3)} kg/s", []).append((air, heat))
    for letter, across, curves in (("B", _WATER_FLOW, by_air), ("C", _PRIMARY_FLOW, by_water)):
        traces = [
            _trace(label, [(flow, along_curve(points, flow)) for flow in _across([x for x, _ in points], 15)])
            for label, points in curves.items()
        ]
        traces.append(_trace("Basic ratings", [point for points in curves.values() for point in points], "points"))
        title = f"Curves {letter}: heat at a temperature difference of {number(centre, digits=3)} K (10.4)"
        yield f"curves_{letter.lower()}", Chart(title=title, x=across, y=_HEAT, traces=tuple(traces))


def _rating_ratios(performance: Performance) -> Iterator[tuple[str, Chart]]:
    """Figure 10, where a line was needed."""
    runs, traces = performance.runs, []
    for chamber in performance.chambers:
        if not chamber.matching and (ratios := chamber.ratios(runs)):
            label = f"{number(chamber.primary_flow(runs), digits=3)} m³/s of primary air"
            flows, values = [runs[name].total_flow for name in ratios], list(ratios.values())
            traces.append(_trace(f"Runs at {label}", zip(flows, values, strict=True), "points"))
            if chamber.is_settled:
                ends = [(equations.flow_at(end, ratios=values, flows=flows), end) for end in (min(values), max(values))]
                traces.append(_trace(f"Line at {label}", ends))
    if traces:
        across, up = Axis(label="Total air flow", unit="m³/s"), Axis(label="Thermal rating ratio, Qa/Qc")
        unity, title = Level(label="Free delivery", y=1.0), "Total air flow in free delivery (9.11)"
        yield "rating_ratio", Chart(title=title, x=across, y=up, traces=tuple(traces), levels=(unity,))


def _induction(performance: Performance) -> Iterator[tuple[str, Chart]]:
    runs, settled = performance.runs, performance.settled
    if len(settled) < 2:
        return
    flows = [chamber.primary_flow(runs) for chamber in settled]
    for name, label, unit, clause, values in (
        ("secondary_flow", "Secondary air flow", "m³/s", "10.6.1", [each.secondary_flow(runs) for each in settled]),
        ("induction_ratio", "Induction ratio", "", "10.6.2", [each.induction_ratio(runs) for each in settled]),
    ):
        up, trace = (
            Axis(label=label, unit=unit, scale="log"),
            _trace("", zip(flows, values, strict=True), "line_and_points"),
        )
        yield name, Chart(title=f"{label} ({clause})", x=_PRIMARY_FLOW, y=up, traces=(trace,))
