"""Saturated liquid water by IAPWS-IF97. Temperatures in °C."""

import seuif97

from thermrig.engineering.traced import Lookup, looked_up

_PRESSURE, _DENSITY, _SPECIFIC_HEAT, _VISCOSITY = 0, 2, 8, 24
# In K: how far a spreadsheet may take a property from the tested temperature.
_REACH = 5.0


def density(temperature: float) -> float:
    """kg/m³."""
    return _shown(temperature, _DENSITY, "ρw", "Density of water", "kg/m³")


def specific_heat(temperature: float) -> float:
    """kJ/(kg·K)."""
    return _shown(temperature, _SPECIFIC_HEAT, "cpw", "Specific heat of water", "kJ/(kg·K)")


def viscosity(temperature: float) -> float:
    """Pa·s."""
    return _shown(temperature, _VISCOSITY, "μ", "Viscosity of water", "Pa·s")


def saturation_pressure(temperature: float) -> float:
    """Pa."""
    return _shown(temperature, _PRESSURE, "ps", "Saturation pressure of water", "Pa", 1e6)


def _shown(temperature: float, which: int, symbol: str, label: str, unit: str, scale: float = 1.0) -> float:
    lookup = Lookup(lambda many: (scale * _property(each, which) for each in many), (temperature,), (_REACH,))
    method = "Steam tables (IAPWS-IF97), for saturated liquid"
    return looked_up(scale * _property(temperature, which), lookup, symbol, label, unit, method=method)


def _property(temperature: float, which: int) -> float:
    """Raises ValueError where water is not liquid: the library would return an error code as if it were a value."""
    if not 0 <= temperature <= 350:
        raise ValueError(f"water has no liquid properties at {temperature:g} °C")
    return float(seuif97.tx(float(temperature), 0.0, which))
