"""The standard's equations. Temperatures are in °C, flows in l/s and pressures in kPa."""

import math
from collections.abc import Iterable

from thermrig.engineering.traced import sqrt, stdev
from thermrig.plugin import Floats

# 1/(ρ·c) of water, in K/kPa. Our copy prints 0.00239, ten times what the pump's lost work could give.
PUMP_HEAT_COEFFICIENT = 0.000239
BASE_TOLERANCE = 0.2


def pump_warming(*, pressure_rise: Floats, efficiency: float, coefficient: float) -> Floats:
    """How much the pump warms the water, K (5.2.1.2.3)."""
    return coefficient * pressure_rise * (1 - efficiency) / efficiency


def cold_water_before_mixing(
    *, flow: Floats, mixed: Floats, makeup_flow: Floats, makeup: Floats, blowdown_flow: Floats, blowdown: Floats
) -> Floats:
    """The water that falls into the basin, from the heat balance with make-up and blow-down (5.2.1.2.3)."""
    return (flow * mixed + blowdown_flow * blowdown - makeup_flow * makeup) / (flow + blowdown_flow - makeup_flow)


def pumping_head(
    *, inlet_static: float, inlet_dynamic: float, outlet_static: float, outlet_dynamic: float, height: float
) -> float:
    """The total pressure difference from the tower's inlet to its outlet (5.2.4)."""
    return (inlet_static + inlet_dynamic) - (outlet_static + outlet_dynamic) + height


def wet_bulb_stations(*, air_inlet_area: float) -> float:
    """The least number of stations for inlets of this area in m² (Table 4)."""
    return 0.5 * math.pow(air_inlet_area, 0.4)


def thermal_lag(*, basin_volume: float, flow: float, blowdown_flow: float) -> float:
    """The minutes that water takes through a basin of so many litres (6.3.6)."""
    return basin_volume / (60 * (flow + blowdown_flow))


def corrected_flow(*, flow: Floats, fan_power_ratio: Floats) -> Floats:
    """The flow that loads the tower alike at the curves' fan power; air flow goes with its cube root (8.2.4)."""
    return flow / fan_power_ratio ** (1 / 3)


def systematic_error(contributions: Iterable[float]) -> float:
    """δts from each influence factor times its instrument's tolerance, K (8.4)."""
    return sqrt(sum(each**2 for each in contributions))


def student(readings: int) -> float:
    """Student's two-sided 95 % value for so many readings (Table 8)."""
    from scipy.special import stdtrit

    return float(stdtrit(readings - 1, 0.975))


def standard_deviation(deviations: Floats) -> float:
    """S, with k − 1 degrees of freedom (8.5)."""
    return stdev(deviations)


def random_error(*, student: float, standard_deviation: float, readings: float) -> float:
    """δtr, K (8.5)."""
    return student * standard_deviation / sqrt(readings)


def measurement_error(*, systematic: float, random: float) -> float:
    """δtm, K (8.6)."""
    return sqrt(systematic**2 + random**2)


def total_tolerance(*, measurement_error: float, base: float) -> float:
    """Δtt, K (8.6)."""
    return measurement_error + base
