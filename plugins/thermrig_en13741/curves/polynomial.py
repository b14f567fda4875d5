"""Curves as the supplier's formula."""

import math
from dataclasses import replace

import numpy as np

from thermrig.plugin import Floats, InputError
from thermrig_en13741.curves.surface import Curves, Point, miss_at_guarantee
from thermrig_en13741.plan import TowerPlan
from thermrig_en13741.quantities import WORDS

_VARIABLES = ("wet_bulb", "range", "hot_water", "water_flow", "fan_power")
# In its right units a formula passes this near to the guaranteed point, and in the wrong ones clearly further off.
_NEAR = 0.5
_CLEARLY = 0.05


def curves_from_polynomial(plan: TowerPlan) -> Curves:
    """A formula does not say whether its flow and fan power are in % or absolute; the guaranteed point may."""
    source = plan.curves
    relative = _curves(plan, source.water_flow_unit or "%", source.fan_power_unit or "%")
    absolute = _curves(plan, source.water_flow_unit or "l/s", source.fan_power_unit or "kW")
    unsettled = [name for name in ("water_flow", "fan_power") if name in relative.variables]
    unsettled = [name for name in unsettled if getattr(source, f"{name}_unit") is None]
    if all(getattr(plan.guarantee, name) == 100 for name in unsettled):
        return relative
    misses = [_miss(curves, plan) for curves in (relative, absolute)]
    if min(misses) > _NEAR or max(misses) < 2 * min(misses) + _CLEARLY:
        raise InputError(
            f"its {' and '.join(unsettled)} could be in % of the guarantee or absolute: it misses the guaranteed cold "
            f"water by {misses[0]:.2f} K one way and {misses[1]:.2f} K the other. Check its terms, and give "
            f"{' and '.join(f'{name}_unit' for name in unsettled)} in [curves].",
            "[curves] polynomial",
        )
    curves, how = (relative, "in % of the guarantee") if misses[0] < misses[1] else (absolute, "as absolute")
    names = " and ".join(WORDS[name] for name in unsettled)
    assumption = f"The polynomial takes {names} {how}, as only so does it meet the guaranteed point."
    return replace(curves, assumptions=(assumption,))


def _miss(curves: Curves, plan: TowerPlan) -> float:
    try:
        return miss_at_guarantee(curves, plan.guarantee)
    except InputError:
        return math.inf


def _curves(plan: TowerPlan, flow_unit: str, fan_unit: str) -> Curves:
    terms = plan.curves.polynomial
    variables = tuple(name for name in _VARIABLES if any(getattr(term, name) for term in terms))
    scales = {
        "water_flow": 1.0 if flow_unit == "%" else plan.guarantee.water_flow / 100,
        "fan_power": 1.0 if fan_unit == "%" else plan.guarantee.fan_power / 100,
    }

    def surface(point: Point) -> Floats:
        total = np.zeros(len(point["wet_bulb"]))
        for term in terms:
            factors = ((scales.get(name, 1.0) * point[name]) ** getattr(term, name) for name in variables)
            total += term.coefficient * math.prod(factors)
        return total

    units = f"water flow in {flow_unit}" + (f" and fan power in {fan_unit}" if "fan_power" in variables else "")
    description = f"Calculated from the supplier's polynomial of {len(terms)} terms, with {units}"
    return Curves(surface=surface, variables=variables, limits={}, description=description)
