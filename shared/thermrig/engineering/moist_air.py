"""Wet bulb temperature by the ASHRAE psychrometric equations. Temperatures in °C, pressures in kPa."""

from collections.abc import Callable

import psychrolib


def wet_bulb_from_humidity(*, dry_bulb: float, relative_humidity: float, pressure: float) -> float:
    """`relative_humidity` is in %."""
    return _solve(psychrolib.GetTWetBulbFromRelHum, dry_bulb, relative_humidity / 100, pressure)


def wet_bulb_from_dew_point(*, dry_bulb: float, dew_point: float, pressure: float) -> float:
    return _solve(psychrolib.GetTWetBulbFromTDewPoint, dry_bulb, dew_point, pressure)


def _solve(
    wet_bulb: Callable[[float, float, float], float], dry_bulb: float, moisture: float, pressure: float
) -> float:
    """Raises ValueError for air that cannot exist."""
    # PsychroLib's unit system is global, and the program that imports us may use the other one.
    before = psychrolib.GetUnitSystem()
    psychrolib.SetUnitSystem(psychrolib.SI)
    try:
        return float(wet_bulb(dry_bulb, moisture, pressure * 1000))
    finally:
        if before is not None:
            psychrolib.SetUnitSystem(before)
