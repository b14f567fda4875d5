"""The twelve fuels: the standard's typical values, and the plan's analysis that wins over them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

from thermrig.plugin import InputError, convert, given, named, number, split_amount
from thermrig_bs7190 import equations
from thermrig_bs7190.equations import SUBSCRIPTS, Basis, FlueConstants
from thermrig_bs7190.plan import FuelData, FuelKind

State: TypeAlias = Literal["gas", "oil", "solid"]


@dataclass(frozen=True)
class Typical:
    """`k` and `flue` are gross, then net. What the standard does not give is None."""

    state: State
    name: str
    stoichiometric_co2: float
    k: tuple[float, float] | None = None
    hydrogen: float | None = None
    k1: float | None = None
    specific_heat: float | None = None
    flue: tuple[FlueConstants, FlueConstants] | None = None


def _gas(name: str, stoichiometric_co2: float, gross: FlueConstants, net: FlueConstants) -> Typical:
    return Typical("gas", name, stoichiometric_co2, flue=(gross, net))


# From 11.2.2 and 11.4, apart from the gases' stoichiometric CO₂, which the standard does not give.
TYPICAL: dict[FuelKind, Typical] = {
    "natural-gas": _gas("Natural gas, 2nd family", 11.9, FlueConstants(0.343, 0.009, 9.78), FlueConstants(0.38, 0.01)),
    "nga": _gas("Reference gas NGA, 2nd family", 11.7, FlueConstants(0.338, 0.009, 9.92), FlueConstants(0.375, 0.01)),
    "propane": _gas("Propane, 3rd family", 13.7, FlueConstants(0.4, 0.008, 7.85), FlueConstants(0.434, 0.008)),
    "butane": _gas("Butane, 3rd family", 14.0, FlueConstants(0.405, 0.007, 7.45), FlueConstants(0.438, 0.008)),
    "oil-c2": Typical("oil", "Fuel oil, class C2", 15.5, (0.48, 0.51), hydrogen=14.1),
    "oil-d": Typical("oil", "Fuel oil, class D", 15.5, (0.48, 0.51), hydrogen=13.2, k1=53, specific_heat=2.05),
    "oil-e": Typical("oil", "Fuel oil, class E", 15.8, (0.51, 0.54), hydrogen=11.7, k1=54, specific_heat=1.92),
    "oil-f": Typical("oil", "Fuel oil, class F", 15.8, (0.51, 0.54), hydrogen=11.5, k1=54, specific_heat=1.90),
    "oil-g": Typical("oil", "Fuel oil, class G", 15.8, (0.51, 0.54), hydrogen=11.4, k1=54, specific_heat=1.88),
    "coke": Typical("solid", "Coke", 20.6, (0.75, 0.76), hydrogen=0.4, k1=70),
    "anthracite": Typical("solid", "Anthracite", 19.1, (0.67, 0.69), hydrogen=3.0, k1=65),
    "bituminous-coal": Typical("solid", "Bituminous coal", 18.4, (0.62, 0.65), hydrogen=4.0, k1=63),
}
_TYPICAL_SOURCE = "The standard's typical value"
# The symbol, label and unit of what an analysis gives.
_ANALYSIS = {
    "carbon": ("C", "Carbon in the fuel", "%"),
    "hydrogen": ("H", "Hydrogen in the fuel", "%"),
    "moisture": ("mH2O", "Moisture in the fuel", "%"),
    "stoichiometric_co2": ("VCO2s", "Stoichiometric CO₂", "%"),
    "k1": ("k1", "Constant of the unburnt CO loss", ""),
    "specific_heat": ("Cf", "Specific heat of the oil", "kJ/(kg·K)"),
    "density": ("ρ", "Oil density", "kg/l"),
}
# Wide enough for any such fuel, and narrow enough to catch a number in another unit.
_PLAUSIBLE_CV = {"MJ/m³": (15.0, 160.0), "kJ/kg": (5000.0, 60_000.0)}


@dataclass(frozen=True)
class Fuel:
    """The test fuel. A value that neither the plan nor the standard gives is asked for when an equation needs it."""

    data: FuelData

    @property
    def typical(self) -> Typical:
        return TYPICAL[self.data.kind]

    @property
    def state(self) -> State:
        return self.typical.state

    @property
    def cv_unit(self) -> str:
        return "MJ/m³" if self.state == "gas" else "kJ/kg"

    @property
    def stoichiometric_co2(self) -> float:
        return self._input("stoichiometric_co2", self.data.stoichiometric_co2 or self.typical.stoichiometric_co2)

    @property
    def moisture(self) -> float:
        if self.data.moisture is None and self.state == "solid":
            raise InputError("solid fuel needs its moisture as fired, in %, for equation 13.", "[fuel] moisture")
        return self._input("moisture", self.data.moisture or 0.0)

    @property
    def density(self) -> float:
        """kg/m³."""
        if self.data.density is None:
            raise InputError("the oil is metered by volume, so give its density, in kg/l.", "[fuel] density")
        return 1000 * self._input("density", self.data.density)

    def calorific_value(self, basis: Basis) -> float:
        return self._calorific_values[basis]

    @cached_property
    def _calorific_values(self) -> dict[Basis, float]:
        gross, net, unit = self._calorific_value("gross_cv"), self._calorific_value("net_cv"), self.cv_unit
        if net > gross:
            cause = f"{number(net)} {self.cv_unit} is more than the gross value of {number(gross)}. Are they swapped?"
            raise InputError(cause, "[fuel] net_cv")
        return {
            "gross": given(gross, "Qgr", "Calorific value, gross", unit, source="[fuel] gross_cv", name="gross_cv"),
            "net": given(net, "Qnet", "Calorific value, net", unit, source="[fuel] net_cv", name="net_cv"),
        }

    def analysed_or_typical(self, name: Literal["hydrogen", "k1", "specific_heat"]) -> float:
        for source in (self.data, self.typical):
            if (value := getattr(source, name)) is not None:
                return self._input(name, float(value))
        raise InputError(f"the standard has no typical value for {self.data.kind}, so give it.", f"[fuel] {name}")

    def k(self, basis: Basis) -> float:
        symbol, label = f"k{SUBSCRIPTS[basis]}", f"Constant of the dry flue gas loss, {basis}"
        if self.data.carbon is not None:
            carbon = self._input("carbon", self.data.carbon)
            k = equations.dry_gas_constant(carbon=carbon, calorific_value=self.calorific_value(basis))
            return named(k, symbol, label, clause="11.4.1", equation="10" if basis == "gross" else "11")
        assert self.typical.k is not None, "gases have no k"
        return given(self.typical.k[basis == "net"], symbol, label, source=_TYPICAL_SOURCE, name="k")

    def flue_constants(self, basis: Basis) -> FlueConstants:
        assert self.typical.flue is not None, "only gases have these constants"
        return self.typical.flue[basis == "net"]

    def _input(self, name: str, value: float) -> float:
        source = f"[fuel] {name}"
        if getattr(self.data, name) is None:
            assumed = name == "moisture" or (name == "stoichiometric_co2" and self.state == "gas")
            source = "Assumed" if assumed else _TYPICAL_SOURCE
        return given(value, *_ANALYSIS[name], source=source, name=name)

    def _calorific_value(self, name: str) -> float:
        entry, unit = getattr(self.data, name), self.cv_unit
        try:
            amount, given_unit = split_amount(entry) if isinstance(entry, str) else (float(entry), None)
            value = convert(amount, given_unit or unit, unit)
        except InputError as error:
            raise InputError(error.cause, f"[fuel] {name}") from None
        low, high = _PLAUSIBLE_CV[unit]
        if not low <= value <= high:
            raise InputError(
                f"{number(value)} {unit} is outside the plausible {low:g} to {high:g} {unit} for {self.data.kind}. "
                "If it is in another unit, write that too.",
                f"[fuel] {name}",
            )
        return value
