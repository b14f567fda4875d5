"""Wet bulb temperature by the ASHRAE psychrometric equations. Temperatures in °C, pressures in kPa."""

from collections.abc import Callable
from functools import partial

import psychrolib

from thermrig.engineering.traced import Lookup, looked_up

_METHOD = "The ASHRAE psychrometric equations"


def wet_bulb_from_humidity(*, dry_bulb: float, relative_humidity: float, pressure: float) -> float:
    """`relative_humidity` is in %."""
    return _shown(
        lambda dry, humidity, at: _solve(psychrolib.GetTWetBulbFromRelHum, dry, humidity / 100, at),
        (dry_bulb, relative_humidity, pressure),
        reaches=(4.0, 10.0, 5.0),
    )


def wet_bulb_from_dew_point(*, dry_bulb: float, dew_point: float, pressure: float) -> float:
    solve = partial(_solve, psychrolib.GetTWetBulbFromTDewPoint)
    return _shown(solve, (dry_bulb, dew_point, pressure), reaches=(4.0, 4.0, 5.0))


def _shown(solve: Callable[[float, float, float], float], air: tuple[float, ...], reaches: tuple[float, ...]) -> float:
    lookup = Lookup(partial(map, solve), air, reaches)
    return looked_up(solve(*map(float, air)), lookup, "tw", "Wet bulb", "°C", method=_METHOD)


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
