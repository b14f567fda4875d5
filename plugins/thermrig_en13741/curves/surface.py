"""Curves of any form, and how a duty is entered into them (7.2)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from thermrig.engineering.traced import Lookup, looked_up
from thermrig.plugin import Floats, InputError
from thermrig_en13741 import equations
from thermrig_en13741.plan import Guarantee

Point: TypeAlias = Mapping[str, Floats]

_MOST_STEPS = 50
_SLOPE_STEP = 0.01
_ROUNDING = 1e-7
# In K or in %: how far a spreadsheet may follow the curves from a tested duty.
_REACHES = {"wet_bulb": 2.0, "range": 1.0, "water_flow": 5.0, "fan_power": 5.0}


@dataclass(frozen=True, kw_only=True)
class OperatingPoint:
    """Operating points, one for each element. Flow and fan power are in % of the guarantee."""

    wet_bulb: Floats
    range: Floats
    water_flow: Floats
    fan_power: Floats


@dataclass(frozen=True, kw_only=True)
class Curves:
    """`surface` gives the cold water at a point of its `variables`, with flow and fan power in % of the guarantee.

    `limits` are the ends of a table's axes. Curves with no fan power among their variables hold at `fan_power` %.
    `check_estimates` raises an error at a point that rests too much on values that the table lacks.
    """

    surface: Callable[[Point], Floats]
    variables: tuple[str, ...]
    limits: Mapping[str, tuple[float, float]]
    description: str
    fan_power: float = 100.0
    assumptions: tuple[str, ...] = ()
    check_estimates: Callable[[Point], None] | None = None

    def face_value(self, duty: OperatingPoint) -> Floats:
        """The cold water at the duties of a test, on which its verdict rests."""
        if self.check_estimates:
            self.check_estimates(self._point(duty))
        return self.cold_water(duty)

    def cold_water(self, duty: OperatingPoint) -> Floats:
        return self._at(self._point(duty))

    def shown(self, cold_water: float, duty: Mapping[str, float], symbol: str, label: str, clause: str) -> float:
        """The `cold_water` at one duty, as a step of the working."""

        def on_curves(*duties: Floats) -> Floats:
            return self.cold_water(OperatingPoint(**dict(zip(duty, duties, strict=True))))

        lookup = Lookup(on_curves, tuple(duty.values()), tuple(_REACHES[name] for name in duty))
        return looked_up(cold_water, lookup, symbol, label, "°C", method=self.description, clause=clause)

    def outside(self, duty: OperatingPoint, *, as_measured: bool = False) -> dict[str, NDArray[np.bool_]]:
        """For each axis that a duty lies beyond, which duties do. `as_measured`, the flow is not the corrected one."""
        point = dict(self._point(duty)) | ({"water_flow": duty.water_flow} if as_measured else {})
        beyond = {
            name: (point[name] < low - _ROUNDING) | (point[name] > high + _ROUNDING)
            for name, (low, high) in self.limits.items()
        }
        return {name: which for name, which in beyond.items() if which.any()}

    def _point(self, duty: OperatingPoint) -> Point:
        point = dict(vars(duty))
        if "fan_power" not in self.variables:
            ratio = duty.fan_power / self.fan_power
            point["water_flow"] = equations.corrected_flow(flow=duty.water_flow, fan_power_ratio=ratio)
        if "hot_water" in self.variables:
            point["hot_water"] = self._hot_water(point)
        return point

    def _hot_water(self, point: Point) -> Floats:
        """Where the curves give the duty's range: 7.2 enters them at the measured range, whatever their form."""

        def excess(hot_water: Floats) -> Floats:
            return hot_water - self._at({**point, "hot_water": hot_water}) - point["range"]

        hot_water = point["wet_bulb"] + point["range"] + 5
        for _ in range(_MOST_STEPS):
            miss = excess(hot_water)
            if np.abs(miss).max() < _ROUNDING / 100:
                return hot_water
            slope = (excess(hot_water + _SLOPE_STEP) - miss) / _SLOPE_STEP
            if (slope <= _ROUNDING).any():
                break
            hot_water = hot_water - miss / slope
        raise InputError("no hot water temperature on these curves gives the range of the test.", "[curves]")

    def _at(self, point: Point) -> Floats:
        with np.errstate(all="ignore"):
            cold_water = self.surface(point)
        if not (np.abs(cold_water) < 1e30).all():
            raise InputError("the curves give no finite temperature at the conditions of the test.", "[curves]")
        return cold_water


def guaranteed_duty(guarantee: Guarantee, wet_bulb: Floats) -> OperatingPoint:
    """The guaranteed range, flow and fan power at each `wet_bulb`."""
    ones = np.ones(len(wet_bulb))
    return OperatingPoint(wet_bulb=wet_bulb, range=guarantee.range * ones, water_flow=100 * ones, fan_power=100 * ones)


def miss_at_guarantee(curves: Curves, guarantee: Guarantee) -> float:
    """How far the curves pass from the guaranteed cold water temperature, K."""
    duty = guaranteed_duty(guarantee, np.array([guarantee.wet_bulb]))
    return abs(float(curves.cold_water(duty)[0]) - guarantee.cold_water)
