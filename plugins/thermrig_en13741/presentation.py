"""The figures, tables and details of the report (clause 9)."""

from collections.abc import Iterator

from thermrig.engineering.traced import mean
from thermrig.plugin import Cell, Detail, Heading, Table, Value, number, with_unit
from thermrig_en13741.assessment import Assessment, CurveComparison
from thermrig_en13741.curves.surface import Curves
from thermrig_en13741.plan import Guarantee, TowerTest

_READING_COLUMNS = (
    Heading(name="wet_bulb", label="Wet bulb", symbol="tw", unit="°C", decimals=2),
    Heading(name="hot_water", label="Hot water", symbol="th", unit="°C", decimals=2),
    Heading(name="measured_cold_water", label="Cold water, uncorrected", symbol="tc", unit="°C", decimals=2),
    Heading(name="cold_water", label="Cold water", symbol="tck", unit="°C", decimals=2),
    Heading(name="range", label="Range", symbol="z", unit="K", decimals=2),
    Heading(name="water_flow", label="Water flow", symbol="m", unit="l/s", decimals=1),
    Heading(name="fan_power", label="Fan power", symbol="FP", unit="kW", decimals=2),
)
_RESULT_COLUMNS = (
    Heading(name="face_value", label="Face value", symbol="tcf", unit="°C", decimals=2),
    Heading(name="deviation", label="Deviation", symbol="Δtk", unit="K", decimals=2),
)


def values(assessment: Assessment, capability: float | None) -> dict[str, Value]:
    tolerance, influence, count = assessment.tolerance, assessment.tolerance.influence, len(assessment.deviations)
    informative = {} if capability is None else {"capability": _figure(capability, "%", "Capability", "", "C", 1)}
    return {
        "mean_deviation": _figure(assessment.mean_deviation, "K", "Mean deviation", "7.3", "Δta", 2, headline=True),
        "test_tolerance": _figure(tolerance.total, "K", "Test tolerance", "8.6", "Δtt", 2, headline=True),
        **_pump_head(assessment.pump_head),
        **informative,
        "reading_count": _figure(count, "", "Number of readings", "7.1", "k", 0),
        "influence_wet_bulb": _figure(influence.wet_bulb, "K/K", "Influence of the wet bulb", "8.2.2", "Φw", 3),
        "influence_range": _figure(influence.range, "K/K", "Influence of the range", "8.2.3", "Φz", 3),
        "influence_fan_power": _figure(influence.fan_power, "K/%", "Influence of the fan power", "8.2.4", "ΦF", 4),
        "influence_water_flow": _figure(influence.water_flow, "K/%", "Influence of the water flow", "8.2.5", "Φm", 4),
        "systematic_error": _figure(tolerance.systematic, "K", "Systematic error", "8.4", "δts", 3),
        "standard_deviation": _figure(tolerance.standard_deviation, "K", "Standard deviation", "8.5", "S", 3),
        "student_factor": _figure(tolerance.student, "", "Student's factor, 95 %", "8.5", "St", 3),
        "random_error": _figure(tolerance.random, "K", "Random error", "8.5", "δtr", 3),
        "measurement_error": _figure(tolerance.measurement, "K", "Measurement error", "8.6", "δtm", 3),
        "base_tolerance": _figure(tolerance.base, "K", "Base tolerance", "7.3", "Δtb", 1),
    }


def period_values(comparison: CurveComparison) -> dict[str, Value]:
    readings = comparison.readings
    figures = {}
    for column in _shown_columns((comparison,)):
        average = mean(getattr(readings, column.name))
        figures[column.name] = Value(
            value=average, symbol=column.symbol, unit=column.unit, label=column.label, decimals=column.decimals
        )
    figures["face_value"] = _figure(mean(comparison.face_value), "°C", "Face value", "7.2", "tcf", 2)
    figures["mean_deviation"] = _figure(mean(comparison.deviation), "K", "Mean deviation", "7.3", "Δta", 2)
    figures["reading_count"] = _figure(len(readings.times), "", "Number of readings", "7.1", "k", 0)
    if readings.lag_minutes is not None:
        figures["thermal_lag"] = _figure(readings.lag_minutes, "min", "Thermal lag", "6.3.6", "Sl", 1)
    return figures | _pump_head(readings.pump_head)


def tables(test: TowerTest, assessment: Assessment) -> dict[str, Table]:
    return {"readings": _readings_table(test, assessment), "systematic_error": _error_table(assessment)}


def details(test: TowerTest, assessment: Assessment) -> Iterator[Detail]:
    tower, guarantee = test.settings.tower, test.settings.guarantee
    lines = {
        "Procedure": "Acceptance test to EN 13741:2003; the conditions show how far it was followed",
        "Guarantee": _guarantee_words(guarantee),
        "Guaranteed pumping head": _amount(guarantee.pump_head, "kPa"),
        "Guarantee documents": guarantee.documents,
        "Fan control": guarantee.fan_control,
        "Main dimensions": tower.dimensions,
        "Cells": _amount(tower.cells),
        "Air inlet area": _amount(tower.air_inlet_area, "m²"),
        "Air inlet faces": _amount(tower.air_inlet_faces),
        "Basin volume": _amount(tower.basin_volume, "l"),
        "Pump efficiency": _amount(tower.pump_efficiency),
        "Pump heat coefficient": _amount(tower.pump_heat_coefficient, "K/kPa"),
        "Face values (7.2)": _face_value_words(assessment.curves),
    }
    return (Detail(label=label, text=text) for label, text in lines.items() if text)


def _figure(
    value: float, unit: str, label: str, clause: str, symbol: str, decimals: int, *, headline: bool = False
) -> Value:
    return Value(
        value=value, unit=unit, label=label, clause=clause, symbol=symbol, decimals=decimals, headline=headline
    )


def _pump_head(head: float | None) -> dict[str, Value]:
    return {} if head is None else {"pump_head": _figure(head, "kPa", "Pumping head", "5.2.4", "pio", 1)}


def _shown_columns(comparisons: tuple[CurveComparison, ...]) -> list[Heading]:
    corrected = any((each.readings.cold_water != each.readings.measured_cold_water).any() for each in comparisons)
    return [column for column in _READING_COLUMNS if corrected or column.name != "measured_cold_water"]


def _readings_table(test: TowerTest, assessment: Assessment) -> Table:
    measured = _shown_columns(assessment.comparisons)
    rows: list[dict[str, Cell]] = []
    for each in assessment.shown:
        arrays = {column.name: getattr(each.readings, column.name) for column in measured}
        arrays |= {"face_value": each.face_value, "deviation": each.deviation}
        for k in range(each.first_counted, len(each.deviation)):
            cells = {name: array[k] for name, array in arrays.items()}
            rows.append({"reading": len(rows) + 1, "time": test.clock.text(each.readings.times[k]), **cells})
    in_blocks = any(each.readings.sampling.in_blocks for each in assessment.comparisons)
    return Table(
        title="Readings and their face values",
        clause="7.3",
        columns=(Heading(name="reading", label="k"), Heading(name="time", label="Time"), *measured, *_RESULT_COLUMNS),
        rows=tuple(rows),
        note="In a dense log, a reading is the mean of the 5 minutes from its time." if in_blocks else "",
    )


def _error_table(assessment: Assessment) -> Table:
    return Table(
        title="Systematic error",
        clause="8.4",
        columns=(
            Heading(name="quantity", label="Quantity"),
            Heading(name="tolerance", label="Tolerance"),
            Heading(name="unit", label="Unit"),
            Heading(name="influence", label="Influence factor", unit="K per unit", decimals=4),
            Heading(name="error", label="Error", unit="K", decimals=3),
        ),
        rows=tuple(
            {
                "quantity": t.label,
                "tolerance": float(t.tolerance),
                "unit": t.unit,
                "influence": t.influence,
                "error": float(t.error),
            }
            for t in assessment.tolerance.terms
        ),
        note="The systematic error is the root of the sum of the errors' squares.",
    )


def _guarantee_words(guarantee: Guarantee) -> str:
    return (
        f"Cold water {number(guarantee.cold_water)} °C at wet bulb {number(guarantee.wet_bulb)} °C, "
        f"range {number(guarantee.range)} K, water flow {number(guarantee.water_flow)} l/s "
        f"and fan power {number(guarantee.fan_power)} kW"
    )


def _face_value_words(curves: Curves | None) -> str:
    if curves is None:
        return "Read off the supplier's curves by the engineer, as were the influence factors"
    words = [curves.description]
    if "hot_water" in curves.variables:
        words.append("entered at the hot water temperature that gives the measured range")
    if "fan_power" not in curves.variables:
        words.append("fan power allowed for by the corrected flow m·(FG/F)^(1/3)")
    return "; ".join(words)


def _amount(value: float | None, unit: str = "") -> str:
    return "" if value is None else with_unit(number(value), unit)
