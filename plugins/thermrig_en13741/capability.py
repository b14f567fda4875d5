"""The capability: the water flow that the tower would cool as guaranteed, in % of the guaranteed flow.

It is the trade's figure and no part of the standard, so it decides nothing.
"""

import math
from dataclasses import replace

import numpy as np

from thermrig.engineering.traced import Lookup, looked_up, mean
from thermrig.plugin import Floats, InputError, named
from thermrig_en13741.assessment import Assessment
from thermrig_en13741.curves.surface import Curves, OperatingPoint

LABEL = "Capability"
_METHOD = (
    "The measured flows as a part of those at which the curves give the measured cold water, on average, at each "
    "reading's own wet bulb, range and fan power"
)
_MOST_STEPS = 30
# Beyond these parts of the measured flow, neither a formula nor a slope is worth following.
_LEAST, _MOST = 0.5, 2.0
# In K: how far a spreadsheet may follow the mean deviation.
_REACH = 0.4


def capability(assessment: Assessment) -> float | None:
    """None where the curves do not reach the flow that it needs."""
    curves, deviation = assessment.curves, assessment.mean_deviation
    if curves is None:
        return _from_influence(assessment)
    duties = [vars(each.duty) for each in assessment.comparisons]
    duty = OperatingPoint(
        **{
            name: np.concatenate(
                [each.counted(own[name]) for each, own in zip(assessment.comparisons, duties, strict=True)]
            )
            for name in duties[0]
        }
    )
    try:
        part = _part_of_flow(curves, duty, float(deviation))
    except InputError:
        return None
    if "water_flow" in curves.outside(replace(duty, water_flow=part * duty.water_flow)):
        return None
    lookup = Lookup(lambda many: (100 / _part_of_flow(curves, duty, each) for each in many), (deviation,), (_REACH,))
    return looked_up(100 / part, lookup, "C", LABEL, "%", method=_METHOD)


def _part_of_flow(curves: Curves, duty: OperatingPoint, deviation: float) -> float:
    """By which factor the flows must rise for the curves to be warmer by the `deviation`. By the secant method."""

    def cold_water(part: float) -> float:
        flows: Floats = part * duty.water_flow
        return float(curves.cold_water(replace(duty, water_flow=flows)).mean())

    before, was = 1.0, cold_water(1.0)
    wanted, part = was + deviation, 1.02
    for _ in range(_MOST_STEPS):
        now = cold_water(part)
        if math.isclose(now, wanted, abs_tol=1e-9):
            return part
        if (now - was) * (part - before) <= 0:
            break
        before, was, part = part, now, part + (wanted - now) * (part - before) / (now - was)
        if not _LEAST <= part <= _MOST:
            break
    raise InputError("no water flow on these curves gives the cold water of the test.", "[curves]")


def _from_influence(assessment: Assessment) -> float | None:
    """Paper curves are known here only by their slope, the influence factor of the flow."""
    slope = assessment.tolerance.influence.water_flow
    flow = mean(np.concatenate([each.counted(each.duty.water_flow) for each in assessment.shown]))
    flow = named(flow, "mrel", "Mean water flow, as a part of the guarantee", "%", scope="")
    if not slope or not _LEAST <= 1 + assessment.mean_deviation / slope / flow <= _MOST:
        return None
    return 100 * flow / (flow + assessment.mean_deviation / slope)
