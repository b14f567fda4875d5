"""The equations of clause 11, with the constants as printed.

Temperatures are in °C and pressures in mbar. Contents, losses and efficiencies are in %.
"""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from thermrig.engineering.fits import along_segments
from thermrig.engineering.traced import exp
from thermrig.plugin import Floats, no_more_than

Basis: TypeAlias = Literal["gross", "net"]
BASES: tuple[Basis, ...] = ("gross", "net")
SUBSCRIPTS: dict[Basis, str] = {"gross": "gr", "net": "net"}
Amount = TypeVar("Amount", float, Floats)

OXYGEN_IN_AIR = 21.0


class FlueConstants(NamedTuple):
    """The three numbers of one of equations 21 to 28."""

    per_co2: float
    sensible: float
    latent: float = 0.0


def heat_input_by_mass(*, fuel_rate: float, calorific_value: float, sensible_heat: float = 0.0) -> float:
    """kW from kg/s and kJ/kg (11.2.1 and 11.2.2, equations 1 to 4)."""
    return fuel_rate * (calorific_value + sensible_heat)


def oil_sensible_heat(*, specific_heat: float, oil: float, air: float) -> float:
    """kJ/kg, the second term of equations 3 and 4."""
    return specific_heat * (oil - air)


def oil_density_at(temperature: float, *, density: float, stated_at: float) -> float:
    """kg/m³. The standard has no such equation, so this is the thermal expansion of fuel oils in ASTM D1250."""
    expansion = (186.9696 / density**2 + 0.4862 / density) * (temperature - stated_at)
    return density * exp(-expansion * (1 + 0.8 * expansion))


def corrected_gas_flow(
    *, metered: float, atmospheric: float, at_meter: float, vapour: float, temperature: float
) -> float:
    """The flow of dry gas at 15 °C and standard pressure (11.2.3)."""
    return metered * (atmospheric + at_meter - vapour) * 288 / (1013 * (temperature + 273))


def heat_input_by_volume(*, corrected_flow: float, calorific_value: float) -> float:
    """kW from m³/s and MJ/m³ (11.2.3, equations 5 and 6)."""
    return 1000 * corrected_flow * calorific_value


def heat_to_water(*, water_rate: Amount, hot: Amount, cold: Amount) -> Amount:
    """kW from kg/s: the first term of equation 7 (11.3)."""
    return water_rate * 4.2 * (hot - cold)


def dry_gas_loss(*, k: float, flue: float, air: float, co2: float, unburnt: float = 0.0) -> float:
    """L1, the sensible heat in the dry flue gas (11.4.1, equations 8 and 9). `unburnt` is L5 + L6."""
    return k * (flue - air) * (1 - 0.01 * unburnt) / co2


def dry_gas_constant(*, carbon: float, calorific_value: float) -> float:
    """k (equations 10 and 11)."""
    return 255 * carbon / calorific_value


def co2_from_o2(*, o2: float, stoichiometric_co2: float) -> float:
    """Equation 12."""
    return (1 - o2 / OXYGEN_IN_AIR) * stoichiometric_co2


def vapour_loss(
    basis: Basis, *, moisture: float, hydrogen: float, flue: float, air: float, calorific_value: float
) -> float:
    """L2 with the latent heat, or L3 without it (11.4.2, equations 13 and 14)."""
    enthalpy = 2488 if basis == "gross" else 210
    return (moisture + 9 * hydrogen) * (enthalpy - 4.2 * air + 2.1 * flue) / calorific_value


def unburnt_gas_loss(*, k1: float, co: float, co2: float, unburnt: float = 0.0) -> float:
    """L4, gross (11.4.3, equation 15). `unburnt` is the gross L5 + L6."""
    return k1 * co * (1 - 0.01 * unburnt) / (co2 + co)


def rebased(gross_loss: float, *, gross_cv: float, calorific_value: float) -> float:
    """A gross loss as a part of another calorific value (equation 16)."""
    return gross_loss * gross_cv / calorific_value


def residue_loss(*, dry_mass: float, combustible: float, fuel_mass: float, calorific_value: float) -> float:
    """L5 for ash and L6 for grit (11.4.4 and 11.4.5, equations 17 to 20)."""
    return 33820 * dry_mass * combustible / (fuel_mass * calorific_value)


def gas_flue_loss(constants: FlueConstants, *, co2: float, flue: float, air: float) -> float:
    """L7 (11.4.6, equations 21 to 28). Equation 25 is printed with CO, but needs CO₂ as the others do."""
    return (constants.per_co2 / co2 + constants.sensible) * (flue - air) + constants.latent


def surface_loss(*, efficiency: float, losses: Iterable[float]) -> float:
    """L8, by difference (11.5, equations 29 to 32)."""
    return 100 - (efficiency + sum(losses))


def efficiency(*, heat_output: float, heat_input: float) -> float:
    """11.6, equations 33 and 34."""
    return 100 * heat_output / heat_input


def gas_side_resistance(*, chamber: float, flue: float) -> float:
    """11.7.1."""
    return chamber - flue


def water_side_resistance(*, pressure_drop: float, pipe_loss: float) -> float:
    """11.7.2 and 4.3.4."""
    return pressure_drop - pipe_loss


def pipe_loss(points: Sequence[tuple[float, float]], flow: float) -> float | None:
    """The loss of the measuring lengths (4.3.4), interpolated on log-log axes. None outside the measured flows."""
    if not (no_more_than(min(points)[0], flow) and no_more_than(flow, max(points)[0])):
        return None
    return along_segments(points, flow)
