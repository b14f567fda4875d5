"""The standard's equations. Pressures in Pa, temperatures in °C, air flows in m³/s, water flows in kg/s."""

from collections.abc import Sequence

from thermrig.engineering import water
from thermrig.engineering.fits import straight_line
from thermrig.engineering.traced import sqrt

REFERENCE_DENSITY = 1.2
_GRAVITY = 9.80665


def air_density(*, barometric: float, static: float, temperature: float) -> float:
    """kg/m³ (5.3, steps 4 and 5)."""
    return 293 * (barometric + static) * REFERENCE_DENSITY / ((273 + temperature) * 101_325)


def metered_flow(*, coefficient: float, pressure_drop: float, density: float) -> float:
    """VF through an orifice, nozzle or venturi (4.3.1). A manometer's zero may wander below nothing."""
    return coefficient * sqrt(max(pressure_drop, 0.0) / density)


def reference_flow(*, flow: float, density: float) -> float:
    """Vpr or VTr: a flow at reference density (5.3 step 5, 6.4, 8.5.2 and 9.8)."""
    return flow * density / REFERENCE_DENSITY


def reference_pressure(*, pressure: float, density: float) -> float:
    """pir (5.3, step 4)."""
    return pressure * REFERENCE_DENSITY / density


def total_pressure_loss(*, static: float, flow: float, area: float) -> float:
    """pT from pir, Vpr and the duct's area in m² (5.3, step 6)."""
    return static + flow**2 * REFERENCE_DENSITY / (2 * area**2)


def heat(*, specific_heat: float, water_flow: float, water_in: float, water_out: float) -> float:
    """Qa or Qc in kW, positive for both duties (8.5.1)."""
    return specific_heat * water_flow * abs(water_in - water_out)


def without_head(*, pressure_drop: float, height: float, temperature: float) -> float:
    """Δpc, where the outlet tapping is `height` m above the inlet's (8.5.3)."""
    return pressure_drop - water.density(temperature) * _GRAVITY * height


def turbulent_kw(*, viscosity: float, density: float, reference_viscosity: float, reference_density: float) -> float:
    """Stands in for figure 13: at one mass flow, Blasius's friction goes with μ^0.25/ρ."""
    kw: float = (viscosity / reference_viscosity) ** 0.25 * reference_density / density
    return kw


def flow_at(ratio: float, *, ratios: Sequence[float], flows: Sequence[float]) -> float:
    """On the straight line of total flow and Qa/Qc. At a ratio of 1 it is VTr (9.11)."""
    slope, intercept = straight_line(zip(ratios, flows, strict=True))
    return intercept + slope * ratio
