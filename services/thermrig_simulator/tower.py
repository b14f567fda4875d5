"""A cooling tower whose water leaves a little warmer than its curves promise, on a circuit that warms up."""

import math
from itertools import product

from thermrig_simulator.model import WATER_HEAT, Model, SimulatedSensor

_DEVIATION = 0.15  # K
_FLOW, _FAN = 69.4, 20.0  # l/s and kW, as guaranteed
_HEAT_LOAD = 1700.0  # kW
_WET_BULB = 17.0  # °C
_CIRCUIT_TIME, _BASIN_TIME = 360.0, 60.0  # s


def _promised(wet_bulb: float, cooling_range: float, flow: float, fan: float) -> float:
    """The cold water, with flow and fan power in %. The approach grows with the ratio of water to air."""
    water_to_air = (flow / 100) / math.cbrt(fan / 100)
    return wet_bulb + 5.0 * math.pow(cooling_range / 6, 0.7) * water_to_air * math.exp(0.04 * (19 - wet_bulb))


class SimulatedTower(Model):
    name = "tower"
    sensors = {
        "hot_water": SimulatedSensor("°C", 0.03),
        "cold_water": SimulatedSensor("°C", 0.03),
        "wet_bulb": SimulatedSensor("°C", 0.05),
        "water_flow": SimulatedSensor("l/s", 0.3),
        "fan_power": SimulatedSensor("kW", 0.05),
        "wind_speed": SimulatedSensor("m/s", 0.3),
    }
    key_sensor = "cold_water"
    truth = {"mean_deviation": _DEVIATION}
    truth_in_words = f"The model's true deviation from its curves is {_DEVIATION} K."
    plan = f"""\
standard = "en13741"
title = "Simulated {_FLOW} l/s cooling tower"

[guarantee]
wet_bulb = 19.0
range = 6.0
cold_water = 24.0
water_flow = {_FLOW}
fan_power = {_FAN}
fan_control = "fixed"
apply_tolerance = true

[curves]
file = "simulated-curves.csv"
"""

    def __init__(self) -> None:
        self._range, self._cold = 1.0, _WET_BULB + 1.5

    def files(self) -> dict[str, str]:
        points = product(range(11, 26, 2), range(1, 10), (85, 100, 115), (80, 100, 120))
        rows = [",".join(map(str, (*point, round(_promised(*point), 3)))) for point in points]
        header = "wet_bulb [°C],range [K],water_flow [%],fan_power [%],cold_water [°C]"
        return {"simulated-curves.csv": "\n".join([header, *rows, ""])}

    def advance(self, seconds: float, load: float) -> dict[str, float]:
        self._range += (load * _HEAT_LOAD / (_FLOW * WATER_HEAT) - self._range) * seconds / _CIRCUIT_TIME
        leaving_the_fill = _promised(_WET_BULB, self._range, 100, 100) + _DEVIATION
        self._cold += (leaving_the_fill - self._cold) * seconds / _BASIN_TIME
        return {
            "hot_water": self._cold + self._range,
            "cold_water": self._cold,
            "wet_bulb": _WET_BULB,
            "water_flow": _FLOW,
            "fan_power": _FAN,
            "wind_speed": 2.0,
        }
