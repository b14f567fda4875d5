"""The specification's equations, with its constants as printed. Pressures in mbar, temperatures in °C."""

from thermrig.engineering.traced import sqrt


def corrected_volume_rate(
    *, rate: float, supply: float, atmospheric: float, temperature: float, density: float, reference_density: float
) -> float:
    """V0: the reference gas that the injector would pass under reference conditions, m³/h (clause 3).

    Our copy ends the root after the first factor, and prints 228 for 288.
    """
    pressures = (1013.25 + supply) / 1013.25 * (atmospheric + supply) / 1013.25
    return rate * sqrt(pressures * 288 / (273 + temperature) * density / reference_density)


def corrected_mass_rate(
    *, rate: float, supply: float, atmospheric: float, temperature: float, density: float, reference_density: float
) -> float:
    """M0: as V0, in kg/h (clause 3). Our copy ends the root after the first factor."""
    pressures = (1013.25 + supply) / (atmospheric + supply)
    return rate * sqrt(pressures * (273 + temperature) / 288 * reference_density / density)


def wet_gas_density(*, density: float, supply: float, atmospheric: float, vapour: float) -> float:
    """dh, relative to dry air; `vapour` is W, the saturation pressure of water (clause 3)."""
    return (density * (atmospheric + supply - vapour) + 0.622 * vapour) / (atmospheric + supply)


def heat_input_by_volume(*, corrected_rate: float, net_cv: float) -> float:
    """Q in kW, from V0 and the reference gas's Hi in MJ/m³ (clause 3)."""
    return 0.278 * corrected_rate * net_cv


def heat_input_by_mass(*, corrected_rate: float, net_cv: float, reference_density: float) -> float:
    """Q in kW, from M0 and the reference gas's Hi in MJ/m³, which 1.226·dr turns into MJ/kg (clause 3)."""
    return 0.278 * corrected_rate * net_cv / (1.226 * reference_density)


def spillage(*, at_opening: float, ambient: float) -> float:
    """% of CO2 by volume (4.2.2)."""
    return at_opening - ambient


def dry_products_volume(*, co2_volume: float, co2: float) -> float:
    """Vf, m³ for each m³ of gas; `co2` is the flue's, in % (5.6)."""
    return co2_volume / co2 * 100


def dry_gas_loss(*, specific_heat: float, products: float, flue: float, air: float, net_cv: float) -> float:
    """q1, % of the net heat input; `specific_heat` is C1 in MJ/(m³·K), and `products` is Vf (5.6)."""
    return specific_heat * products * (flue - air) / net_cv * 100


def vapour_loss(*, gross_cv: float, net_cv: float, flue: float, air: float) -> float:
    """q2, % of the net heat input (5.6)."""
    return 0.077 * (gross_cv - net_cv) / net_cv * (flue - air)


def efficiency(*, dry_gas_loss: float, vapour_loss: float) -> float:
    """η, % of the net heat input (5.6)."""
    return 100 - (dry_gas_loss + vapour_loss)
