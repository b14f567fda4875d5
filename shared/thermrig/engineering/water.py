"""Saturated liquid water by IAPWS-IF97. Temperatures in °C."""

import seuif97

_PRESSURE, _DENSITY, _SPECIFIC_HEAT, _VISCOSITY = 0, 2, 8, 24


def density(temperature: float) -> float:
    """kg/m³."""
    return _property(temperature, _DENSITY)


def specific_heat(temperature: float) -> float:
    """kJ/(kg·K)."""
    return _property(temperature, _SPECIFIC_HEAT)


def viscosity(temperature: float) -> float:
    """Pa·s."""
    return _property(temperature, _VISCOSITY)


def saturation_pressure(temperature: float) -> float:
    """Pa."""
    return _property(temperature, _PRESSURE) * 1e6


def _property(temperature: float, which: int) -> float:
    """Raises ValueError where water is not liquid: the library would return an error code as if it were a value."""
    if not 0 <= temperature <= 350:
        raise ValueError(f"water has no liquid properties at {temperature:g} °C")
    return float(seuif97.tx(float(temperature), 0.0, which))
