"""The graphs of the report (clause 9 g)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import Literal

import numpy as np

from thermrig.plugin import Axis, Band, Chart, Floats, InputError, Level, Trace
from thermrig_en13741.assessment import Assessment, CurveComparison
from thermrig_en13741.curves.surface import guaranteed_duty
from thermrig_en13741.plan import Guarantee

_TIME = Axis(label="Time", scale="time")
# In % of the guarantee: the flows for which makers draw their curves.
_FLOWS = (110.0, 100.0, 90.0)
_NO_LIMITS = (-np.inf, np.inf)


def charts(guarantee: Guarantee, assessment: Assessment) -> dict[str, Chart]:
    return {
        "curve": _curves(guarantee, assessment),
        "deviation": _deviation(guarantee, assessment),
        "temperatures": _temperatures(assessment),
        "duty": _duty(assessment),
    }


def _deviation(guarantee: Guarantee, assessment: Assessment) -> Chart:
    levels = [Level(label="Curves", y=0.0), Level(label="Mean deviation", y=assessment.mean_deviation)]
    if guarantee.apply_tolerance:
        levels.append(Level(label="Test tolerance", y=assessment.tolerance.total))
    return Chart(
        title="Cold water less its face value",
        x=_TIME,
        y=Axis(label="Deviation", unit="K"),
        traces=(_over_time("Readings", attrgetter("deviation"), assessment),),
        bands=_bands(assessment),
        levels=tuple(levels),
    )


def _temperatures(assessment: Assessment) -> Chart:
    return Chart(
        title="Temperatures",
        x=_TIME,
        y=Axis(label="Temperature", unit="°C"),
        traces=(
            _over_time("Hot water", attrgetter("readings.hot_water"), assessment),
            _over_time("Cold water", attrgetter("readings.cold_water"), assessment),
            _over_time("Face value", attrgetter("face_value"), assessment),
            _over_time("Wet bulb", attrgetter("readings.wet_bulb"), assessment),
        ),
        bands=_bands(assessment),
    )


def _duty(assessment: Assessment) -> Chart:
    return Chart(
        title="Water flow and fan power",
        x=_TIME,
        y=Axis(label="Part of the guarantee", unit="%"),
        traces=(
            _over_time("Water flow", attrgetter("duty.water_flow"), assessment),
            _over_time("Fan power", attrgetter("duty.fan_power"), assessment),
        ),
        bands=_bands(assessment),
        levels=(Level(label="Guarantee", y=100.0),),
    )


def _curves(guarantee: Guarantee, assessment: Assessment) -> Chart:
    """The readings are moved to the guaranteed range, flow and fan power, each keeping its deviation."""
    curves, influence = assessment.curves, assessment.tolerance.influence
    limits = curves.limits if curves else {}

    def cold_water(wet_bulb: Floats, flow: float) -> Floats:
        if curves is None:
            rise = influence.wet_bulb * (wet_bulb - guarantee.wet_bulb) + influence.water_flow * (flow - 100)
            return guarantee.cold_water + rise
        duty = guaranteed_duty(guarantee, wet_bulb)
        return curves.cold_water(replace(duty, water_flow=np.full(len(wet_bulb), flow)))

    measured = np.concatenate([each.counted(each.readings.wet_bulb) for each in assessment.comparisons])
    moved = cold_water(measured, 100) + assessment.deviations
    ends = np.array([min(measured.min(), guarantee.wet_bulb), max(measured.max(), guarantee.wet_bulb)])
    # A kelvin further each way, as far as the curves go.
    least, most = np.clip(ends + np.array([-1, 1]), *limits.get("wet_bulb", _NO_LIMITS))
    along = np.linspace(min(least, ends[0]), max(most, ends[1]), 25)
    low, high = limits.get("water_flow", _NO_LIMITS)
    lines = []
    for flow in (each for each in _FLOWS if each == 100 or low - 0.5 <= each <= high + 0.5):
        with suppress(InputError):
            lines.append(Trace(label=f"{flow:g} % flow", x=tuple(along), y=tuple(cold_water(along, flow))))
    drawn = "Performance curves" if curves else "Performance curves, as lines from the influence factors,"
    return Chart(
        title=f"{drawn} at the guaranteed range and fan power",
        x=Axis(label="Wet bulb", unit="°C"),
        y=Axis(label="Cold water", unit="°C"),
        traces=(
            *lines,
            Trace(label="Readings, moved to 100 % flow", x=tuple(measured), y=tuple(moved), style="points"),
            Trace(label="Guaranteed point", x=(guarantee.wet_bulb,), y=(guarantee.cold_water,), style="points"),
        ),
    )


def _over_time(label: str, values_of: Callable[[CurveComparison], Floats], assessment: Assessment) -> Trace:
    comparisons = assessment.comparisons
    times = np.concatenate([each.counted(each.readings.times) for each in comparisons])
    values = np.concatenate([each.counted(values_of(each)) for each in comparisons])
    # A line would run through the time between two periods, where nothing was measured.
    style: Literal["points", "line_and_points"] = "points" if len(comparisons) > 1 else "line_and_points"
    return Trace(label=label, x=tuple(times), y=tuple(values), style=style)


def _bands(assessment: Assessment) -> tuple[Band, ...]:
    periods = (each.readings.period for each in assessment.comparisons)
    return tuple(Band(label=period.name, start=period.start, end=period.end) for period in periods)
