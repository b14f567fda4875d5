"""The report's words: what was found, what was assumed, and where the calculation leaves the printed standard."""

import math
from collections.abc import Iterator, Sequence

from thermrig.plugin import Detail, Note, no_more_than, number
from thermrig_bs4954 import quantities as q
from thermrig_bs4954.performance import Performance
from thermrig_bs4954.plan import WITH_WATER, UnitTest
from thermrig_bs4954.rating import Rated
from thermrig_bs4954.thermal import INLET_WORDS, STRAIGHT_WITHIN
from thermrig_bs4954.uncertainty import tolerances

DECISION_RULE = (
    "The standard rates a unit and sets no requirement. A unit is called suitable for a duty if its rating is at "
    "least 95 % of the required heat (11.2); the uncertainty does not enter that comparison."
)


def conclusion(performance: Performance, ratings: list[Rated]) -> str:
    series, unit = performance.series, performance.measurements.unit
    sentences = ["There is no thermal test, so the unit has no thermal rating."]
    if series.tested:
        air, water, difference = (
            _span(each, words[1]) for each, words in zip(series.settings, INLET_WORDS, strict=True)
        )
        sentences = [
            f"The unit was tested for {unit.duty} by the {unit.method} series, at {air} of primary air, {water} of "
            f"water and inlet temperature differences of {difference}."
        ]
    if series.line_1 and not no_more_than(series.line_1.scatter(performance.runs), STRAIGHT_WITHIN):
        sentences.append("Line 1 is not straight enough for this method, so the unit needs the full series (10.4.2).")
    if judged := [each.suitable for each in ratings if each.suitable is not None]:
        unsuited, duties = judged.count(False), len(judged)
        verdict = f"{'not ' * bool(unsuited)}suitable for {_some_of(unsuited or duties, duties)}"
        sentences.append(f"The unit is {verdict} with a required heat.")
    if unrated := sum(each.why_no_heat is not None for each in ratings):
        sentences.append(f"This test cannot rate {_some_of(unrated, len(ratings))} in the plan.")
    return " ".join(sentences)


def _span(values: Sequence[float], unit: str) -> str:
    ends = dict.fromkeys(number(each, digits=3) for each in (min(values), max(values)))
    return f"{' to '.join(ends)} {unit}"


def _some_of(count: int, duties: int) -> str:
    return "the duty" if duties == 1 else f"{'each' if count == duties else count} of the {duties} duties"


def details(performance: Performance) -> Iterator[Detail]:
    unit, rig = performance.measurements.unit, performance.measurements.rig
    lines = {
        "Duty": unit.duty,
        "Thermal test series": unit.method if performance.series.tested else "",
        "Mounting": unit.mounting,
        "Configuration": unit.configuration,
        "Primary air duct": f"{number(unit.inlet_area)} m²" if unit.inlet_area else "",
        "Air meter coefficient": f"{number(rig.flowmeter_coefficient, digits=6)} m²"
        if rig.flowmeter_coefficient
        else "",
        "Outlet tapping above the inlet's": f"{number(rig.tapping_height)} m" if rig.tapping_height else "",
        "Kw (figure 13)": ", ".join(f"{number(kw)} at {number(celsius)} °C" for celsius, kw in sorted(rig.kw)),
    }
    return (Detail(label=label, text=text) for label, text in lines.items() if text)


def assumptions(test: UnitTest, performance: Performance) -> Iterator[Note]:
    yield from _tolerances(performance)
    yield from _choice_of_meters(test)
    if _has_pressure_drop(performance):
        if test.settings.rig.kw:
            yield Note(clause="8.5.3", text="Kw is interpolated in the given values, at the mean water temperature.")
        if not test.settings.rig.tapping_height:
            yield Note(clause="8.5.3", text="The coil's pressure drop is taken to hold no static head.")
    if performance.leakage and sum(run.test == "leakage" for run in performance.runs.values()) > 1:
        yield Note(clause="7.2", text=f'Of the leakage periods, the last ("{performance.leakage.name}") is reported.')
    if performance.pressure_loss.tested or performance.nozzle_pressure.tested:
        yield Note(clause="5.3", text="The 2 % by which the inlet temperature may vary is of its value in °C.")
    if performance.series.lined:
        text = "The best straight line is by least squares, and a cross plot is the curve through its three points, "
        yield Note(clause="10.4", text=f"{text}both on log-log axes. Water's properties are those of IAPWS-IF97.")
    yield Note(clause="10", text="The results hold only for the nozzles, coil and damper setting that were tested.")


def departures(performance: Performance) -> Iterator[Note]:
    if any(run.test in WITH_WATER for run in performance.runs.values()):
        text = "The heat transferred is calculated from the difference of the two water temperatures."
        yield Note(clause="8.5.1", text=text)
    if _has_pressure_drop(performance) and not performance.measurements.rig.kw:
        yield Note(
            clause="8.5.3",
            text="Kw was calculated, not read from figure 13. It is that of turbulent pipe flow at the mean water "
            "temperature: (μ/μref)^0.25·ρref/ρ.",
        )


def _has_pressure_drop(performance: Performance) -> bool:
    return any(not math.isnan(run.kw) for run in performance.runs.values())


def _tolerances(performance: Performance) -> Iterator[Note]:
    used = tolerances(performance.measurements).values()
    text = "The uncertainties are from instruments and readings, and leave out the scatter of runs about their lines."
    if clauses := sorted({each.source for each in used} - {"Plan", ""}):
        text += f" Where none is stated, the tolerances are those of {', '.join(clauses)}."
    if left_out := [each.label.lower() for each in used if each.half_width is None]:
        text += f" These have no tolerance, and are left out: {', '.join(left_out)}."
    yield Note(clause="4", text=text)


def _choice_of_meters(test: UnitTest) -> Iterator[Note]:
    for period in test.periods:
        if period.has(q.METER_FLOW) and period.has(q.METER_PRESSURE_DROP):
            yield Note(clause="4.3", text="Where the air meter gave a flow, its pressure drop was not used.")
        if period.settings.test in WITH_WATER and period.has(q.WATER_MASS) and period.has(q.WATER_FLOW):
            yield Note(clause="4.2.1", text="Where the water was weighed, its flow rate only showed steadiness.")
