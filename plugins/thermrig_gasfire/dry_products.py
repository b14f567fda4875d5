"""C1, the mean specific heat of the dry products, calculated where the plan does not give that of figure 4."""

from thermrig_gasfire.equations import dry_products_volume
from thermrig_gasfire.gases import Gas

_AIR = {"O2": 0.2095, "N2": 0.7812, "Ar": 0.0093}
# cp/R of the ideal gas in rising powers of kelvins, from 200 to 1000 K (McBride, Gordon and Reno, NASA TM-4513).
_HEAT_CAPACITY = {
    "CO2": (2.35677352, 8.98459677e-3, -7.12356269e-6, 2.45919022e-9, -1.43699548e-13),
    "O2": (3.78245636, -2.99673415e-3, 9.847302e-6, -9.68129508e-9, 3.24372836e-12),
    "N2": (3.53100528, -1.23660987e-4, -5.02999437e-7, 2.43530612e-9, -1.40881235e-12),
    "Ar": (2.5,),
}
# R times the moles in a cubic metre at 288.15 K and 1013.25 mbar is p/T, here in MJ/(m³·K).
_GAS_CONSTANT = 0.101325 / 288.15


def per_cubic_metre_at_zero(at_15: float) -> float:
    """A cubic metre at 0 °C holds more gas than one at 15 °C, and so has more heat capacity."""
    return at_15 * 288.15 / 273.15


def stoichiometric_co2(gas: Gas) -> float:
    """The most CO2 that the dry products can hold, %."""
    air = gas.oxygen_demand / _AIR["O2"]
    return 100 * gas.co2_volume / (gas.co2_volume + gas.nitrogen + air - gas.oxygen_demand)


def mean_specific_heat(gas: Gas, *, co2: float, air: float, flue: float) -> float:
    """MJ/(m³·K), from the `air` temperature to the `flue`'s, for products with `co2` % of CO2."""
    low, high = air + 273.15, flue + 273.15
    shares = _composition(gas, co2)
    return _GAS_CONSTANT * sum(share * _mean(_HEAT_CAPACITY[name], low, high) for name, share in shares.items())


def _composition(gas: Gas, co2: float) -> dict[str, float]:
    """Parts by volume, for complete combustion in as much air as gives this CO2."""
    products = dry_products_volume(co2_volume=gas.co2_volume, co2=co2)
    air = products - gas.co2_volume - gas.nitrogen + gas.oxygen_demand
    volumes = {
        "CO2": gas.co2_volume,
        "O2": _AIR["O2"] * air - gas.oxygen_demand,
        "N2": _AIR["N2"] * air + gas.nitrogen,
        "Ar": _AIR["Ar"] * air,
    }
    return {name: volume / products for name, volume in volumes.items()}


def _mean(polynomial: tuple[float, ...], low: float, high: float) -> float:
    integral = sum(factor * (high**power - low**power) / power for power, factor in enumerate(polynomial, start=1))
    return integral / (high - low)
