"""The graphs of the report (clause 9 g)."""

from collections.abc import Callable
from operator import attrgetter
from typing import Literal

import numpy as np

from thermrig.plugin import Axis, Band, Chart, Floats, Level, Trace
from thermrig_en13741.assessment import Assessment, CurveComparison
from thermrig_en13741.curves.surface import Curves, guaranteed_duty
from thermrig_en13741.plan import Guarantee

_TIME = Axis(label="Time", scale="time")


def charts(guarantee: Guarantee, assessment: Assessment) -> dict[str, Chart]:
    drawn = {
        "deviation": _deviation(guarantee, assessment),
        "temperatures": _temperatures(assessment),
        "duty": _duty(assessment),
    }
    if assessment.curves:
        drawn["curve"] = _curve(assessment.curves, guarantee, assessment)
    return drawn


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


def _curve(curves: Curves, guarantee: Guarantee, assessment: Assessment) -> Chart:
    """The readings are moved to the guaranteed range, flow and fan power, each keeping its deviation."""
    measured = np.concatenate([each.counted(each.readings.wet_bulb) for each in assessment.comparisons])
    moved = curves.cold_water(guaranteed_duty(guarantee, measured)) + assessment.deviations
    along = np.linspace(min(measured.min(), guarantee.wet_bulb), max(measured.max(), guarantee.wet_bulb), 25)
    return Chart(
        title="At the guaranteed range, flow and fan power",
        x=Axis(label="Wet bulb", unit="°C"),
        y=Axis(label="Cold water", unit="°C"),
        traces=(
            Trace(label="Curve", x=tuple(along), y=tuple(curves.cold_water(guaranteed_duty(guarantee, along)))),
            Trace(label="Readings, moved to this duty", x=tuple(measured), y=tuple(moved), style="points"),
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
