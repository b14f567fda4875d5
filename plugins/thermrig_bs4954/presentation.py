"""The figures of the test and of each run, with their uncertainty."""

import math
from collections.abc import Iterator
from typing import TypeAlias

from msgspec.structs import replace

from thermrig.engineering.traced import rounded
from thermrig.plugin import Budgets, Value, named, number
from thermrig_bs4954.levels import midpoint
from thermrig_bs4954.performance import Performance, PressureLine
from thermrig_bs4954.rating import Rated, figures_at, rating_labels
from thermrig_bs4954.runs import SeriesRun
from thermrig_bs4954.thermal import INLET_WORDS, Inlet

Values: TypeAlias = dict[str, Value]

# By the field of `SeriesRun`: label, unit, symbol, clause and decimals.
_OF_A_RUN: dict[str, tuple[str, str, str, str, int | None]] = {
    "primary_flow": ("Primary air flow", "m³/s", "Vpr", "5.3", 4),
    "corrected_inlet_pressure": ("Corrected inlet pressure", "Pa", "pir", "5.3", 1),
    "total_pressure_loss": ("Total pressure loss", "Pa", "pT", "5.3", 1),
    "nozzle_pressure": ("Nozzle pressure", "Pa", "pR", "6.3", 1),
    "leakage_flow": ("Plenum leakage", "m³/s", "", "7.2", None),
    "leakage_pressure": ("Pressure of the leakage test", "Pa", "pi", "7.2", 0),
    "water_flow": ("Water flow", "kg/s", "m", "8.5.1", 4),
    "water_in": ("Inlet water", "°C", "twi", "8.5.1", 2),
    "water_out": ("Outlet water", "°C", "two", "8.5.1", 2),
    "air_temperature": ("Inlet air", "°C", "ta", "8.2.2", 2),
    "temperature_difference": ("Temperature difference", "K", "Δt", "10.4", 2),
    "heat": ("Heat transferred", "kW", "Q", "8.5.1", 3),
    "kw": ("Temperature factor", "", "Kw", "8.5.3", 3),
    "corrected_pressure_drop": ("Corrected pressure drop", "Pa", "Δpct", "8.5.3", 0),
    "chamber_pressure": ("Chamber pressure", "Pa", "", "9.7", 1),
    "total_flow": ("Total air flow", "m³/s", "VTr", "9.8", 4),
}
# What the working calls each headline.
_MIDDLES = {
    "heat": "Basic rating",
    "pressure_drop": "Middle water flow",
    "induction_ratio": "Middle air flow of the chamber tests",
    "total_pressure_loss": "Middle air flow of the pressure loss",
    "nozzle_pressure": "Middle air flow of the nozzle pressure",
}


def all_values(performance: Performance, budgets: Budgets | None) -> tuple[Values, dict[str, Values]]:
    """Of the test, and by period."""

    def uncertain(value: Value) -> Value:
        return replace(value, uncertainty=budgets.of(value.value)) if budgets else value

    runs = performance.shown
    periods = {run.name: values_of_run(run) for run in runs.values()}
    for values in periods.values():
        if "heat" in values:
            values["heat"] = uncertain(values["heat"])
    for chamber in performance.chambers:
        ratios = chamber.ratios(runs)
        for name, heat in chamber.free_heats(runs).items():
            periods[name] |= _of_free_delivery(heat, ratios[name])
    headlines = {name: replace(uncertain(value), headline=True) for name, value in _headlines(performance)}
    return headlines | dict(_others(performance)), periods


def rating_values(ratings: list[Rated]) -> Values:
    """The heat of each rating is a figure of the test too, so that it has a budget."""
    return {
        f"rating_{place}": replace(heat, label=f"Rating {place}: {heat.label.lower()}", clause="11")
        for place, rated in enumerate(ratings, start=1)
        if (heat := rated.values.get("heat"))
    }


def values_of_run(run: SeriesRun) -> Values:
    return {
        name: Value(value=value, label=label, unit=unit, symbol=symbol, clause=clause, decimals=decimals)
        for name, (label, unit, symbol, clause, decimals) in _OF_A_RUN.items()
        if not math.isnan(value := getattr(run, name))
    }


def _of_free_delivery(heat: float, ratio: float) -> Values:
    return {
        "free_heat": Value(value=heat, label="Heat in free delivery", unit="kW", symbol="Qa", clause="9.9", decimals=3),
        "rating_ratio": Value(
            value=ratio, label="Thermal rating ratio", unit="", symbol="Qa/Qc", clause="9.9", decimals=3
        ),
    }


def _headlines(performance: Performance) -> Iterator[tuple[str, Value]]:
    """Each characteristic at the middle of its tested range, to three digits so that the label says it exactly."""
    labels, runs = rating_labels(performance.measurements.unit), performance.shown
    for name, figure, middle in _middles(performance):
        inlet = _to_three_digits(middle, _MIDDLES[figure])
        if (found := figures_at(performance, inlet, _MIDDLES[figure], only=figure).get(figure)) is not None:
            where = [f"{number(each)} {unit}" for each, unit in zip(inlet, ("m³/s", "kg/s", "K"), strict=True) if each]
            label, unit, clause, decimals = labels[figure]
            label = f"{label}{' and' if figure == 'pressure_drop' else ' at'} {', '.join(where)}"
            yield name, Value(value=found, unit=unit, label=label, clause=clause, decimals=decimals)
    if leakage := performance.leakage:
        value = values_of_run(runs[leakage.name])["leakage_flow"]
        label = f"{value.label} at {number(leakage.leakage_pressure, 0)} Pa"
        yield "leakage_flow", replace(value, label=label, clause="10.3")


def _to_three_digits(middle: Inlet, scope: str) -> Inlet:
    method = "Midway between the least and the greatest of the runs, to three digits"
    return Inlet(
        *(
            named(rounded(each, 3), symbol, f"Middle {name}", unit, method=method, scope=scope)
            for each, symbol, (name, unit) in zip(middle, ("Vpr", "m", "Δt"), INLET_WORDS, strict=True)
        )
    )


def _middles(performance: Performance) -> Iterator[tuple[str, str, Inlet]]:
    """The value's name, the figure of a rating that it is, and where. What does not bear on it is zero."""
    runs = performance.shown

    def flows_of(line: PressureLine) -> list[float]:
        return [flow for flow, _ in line.points(runs)]

    if performance.series.tested:
        yield "basic_rating", "heat", performance.series.centre_of(runs)
    if flows := flows_of(performance.hydraulic):
        yield "middle_pressure_drop", "pressure_drop", Inlet(0, midpoint(flows), 0)
    for name, figure, flows in (
        ("middle_induction_ratio", "induction_ratio", [each.primary_flow(runs) for each in performance.settled]),
        ("middle_pressure_loss", "total_pressure_loss", flows_of(performance.pressure_loss)),
        ("middle_nozzle_pressure", "nozzle_pressure", flows_of(performance.nozzle_pressure)),
    ):
        if flows:
            yield name, figure, Inlet(midpoint(flows), 0, 0)


def _others(performance: Performance) -> Iterator[tuple[str, Value]]:
    if performance.leakage:
        yield (
            "leakage_pressure",
            replace(values_of_run(performance.shown[performance.leakage.name])["leakage_pressure"], clause="10.3"),
        )
    if line_1 := performance.series.line_1:
        slope = line_1.line(performance.shown).exponent
        yield "temperature_exponent", _exponent(slope, "Exponent of heat with temperature difference", "10.4.1.2")
    for name, label, line, flow, clause in (
        ("pressure_loss", "Total pressure loss", performance.pressure_loss, "1 m³/s", "10.1"),
        ("nozzle_pressure", "Nozzle pressure", performance.nozzle_pressure, "1 m³/s", "10.2"),
        ("hydraulic", "Coil pressure drop", performance.hydraulic, "1 kg/s", "10.5"),
    ):
        if line.is_drawn:
            fit, about = line.fitted(performance.shown), f"{label}: coefficient (the line's value at {flow})"
            yield f"{name}_coefficient", Value(value=fit.coefficient, unit="Pa", label=about, clause=clause)
            yield f"{name}_exponent", _exponent(fit.exponent, f"{label}: exponent of the flow", clause)


def _exponent(value: float, label: str, clause: str) -> Value:
    return Value(value=value, unit="", label=label, clause=clause, decimals=4)
