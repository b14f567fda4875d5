"""The gases of Table 1, and the gas that was really burnt."""

from dataclasses import dataclass, field, replace

from thermrig.plugin import InputError, given
from thermrig_gasfire.plan import GasSupply

SUPPLY_PRESSURE = {"G20": 20.0, "G31": 37.0}
THIRD_FAMILY = ("G31", "G32")
# Hs − Hi for each m³ of water vapour formed, MJ: Table 1's methane forms two.
_LATENT_HEAT = (37.78 - 34.02) / 2
_ANALYSIS = ("net_cv", "gross_cv", "co2_volume")
# The symbol, label and unit of each figure of the gas burnt.
_FIGURES = {
    "net_cv": ("Hi", "Net calorific value of the gas burnt", "MJ/m³"),
    "gross_cv": ("Hs", "Gross calorific value of the gas burnt", "MJ/m³"),
    "relative_density": ("d", "Relative density of the gas burnt", ""),
    "co2_volume": ("VCO2", "CO2 from each m³ of the gas burnt", "m³/m³"),
}


@dataclass(frozen=True)
class Gas:
    """Dry, at 15 °C and 1013.25 mbar. Calorific values are in MJ/m³, and volumes in m³ for each m³ of gas."""

    name: str = field(compare=False)
    net_cv: float
    gross_cv: float
    relative_density: float
    co2_volume: float
    water_volume: float = field(compare=False)
    nitrogen: float = field(default=0.0, compare=False)

    @property
    def oxygen_demand(self) -> float:
        return self.co2_volume + self.water_volume / 2


def _blend(
    name: str,
    net_cv: float,
    gross_cv: float,
    relative_density: float,
    *,
    methane: float = 0.0,
    propane: float = 0.0,
    propene: float = 0.0,
    hydrogen: float = 0.0,
    nitrogen: float = 0.0,
) -> Gas:
    """Each carbon atom of the mean molecule gives one of CO2, and each pair of hydrogen atoms one of water."""
    co2_volume = (methane + 3 * propane + 3 * propene) / 100
    water_volume = (2 * methane + 4 * propane + 3 * propene + hydrogen) / 100
    return Gas(name, net_cv, gross_cv, relative_density, co2_volume, water_volume, nitrogen / 100)


TABLE_1 = {
    gas.name: gas
    for gas in (
        _blend("G20", 34.02, 37.78, 0.555, methane=100),
        _blend("G21", 41.01, 45.28, 0.684, methane=87, propane=13),
        _blend("G222", 28.53, 31.86, 0.443, methane=77, hydrogen=23),
        _blend("G23", 31.46, 34.95, 0.586, methane=92.5, nitrogen=7.5),
        _blend("G31", 88.00, 95.65, 1.550, propane=100),
        _blend("G32", 82.78, 88.52, 1.476, propene=100),
    )
}


def reference_gas(supply: GasSupply) -> Gas:
    gas, source = TABLE_1[supply.reference], f"Table 1, {supply.reference}"
    return replace(
        gas,
        net_cv=given(gas.net_cv, "Hi,r", "Net calorific value of the reference gas", "MJ/m³", source=source),
        relative_density=given(gas.relative_density, "dr", "Relative density of the reference gas", source=source),
    )


def gas_burnt(supply: GasSupply) -> Gas:
    """What the plan says of the gas wins over Table 1's figures for the test gas, or else for the reference gas."""
    gas = TABLE_1[supply.test_gas or supply.reference]
    figures = {name: _figure(name, supply, gas) for name in _FIGURES}
    gas = replace(gas, **figures)  # type: ignore[arg-type]
    if supply.net_cv is None or supply.gross_cv is None or supply.co2_volume is None:
        _refuse_part_of_an_analysis(supply)
        return gas
    if supply.gross_cv <= supply.net_cv:
        raise InputError(f"must be above net_cv, {supply.net_cv:g} MJ/m³, not {supply.gross_cv:g}.", "[gas] gross_cv")
    return replace(gas, name="analysed gas", water_volume=(gas.gross_cv - gas.net_cv) / _LATENT_HEAT, nitrogen=0.0)


def _figure(name: str, supply: GasSupply, gas: Gas) -> float:
    stated = getattr(supply, name)
    value, source = (getattr(gas, name), f"Table 1, {gas.name}") if stated is None else (stated, f"[gas] {name}")
    return given(value, *_FIGURES[name], source=source, name=name)


def _refuse_part_of_an_analysis(supply: GasSupply) -> None:
    """The losses go with ratios of the three figures, so a mix from two gases is further out than either gas."""
    missing = [name for name in _ANALYSIS if getattr(supply, name) is None]
    if len(missing) < len(_ANALYSIS):
        cause = "this key is missing. An analysis needs net_cv, gross_cv and co2_volume, all of the same gas."
        raise InputError(cause, f"[gas] {missing[0]}")
