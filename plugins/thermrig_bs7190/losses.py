"""The losses of a period (11.4 and 11.5), from its means."""

from dataclasses import dataclass

from thermrig.plugin import Quantity, number
from thermrig_bs7190 import equations, supplies
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.equations import BASES, Basis
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.plan import BoilerPeriod


@dataclass(frozen=True)
class Flue:
    temperature: float
    air: float
    co2: float
    co: float | None


@dataclass(frozen=True)
class Residue:
    dry_mass: float
    combustible: float


def analyser_of(period: BoilerPeriod) -> Quantity:
    """CO₂ where it was measured, else O₂ (4.3.1.2)."""
    return q.O2 if not period.has(q.CO2) and supplies.is_given(period, q.O2) else q.CO2


def losses(period: BoilerPeriod, fuel: Fuel, direct: dict[str, float]) -> dict[str, float]:
    """By their names in the result, with the CO₂ and the dry ash that they rest on. `direct` is the `performance`."""
    flue, fuel_mass = _flue(period, fuel), direct["fuel_rate"] * period.duration
    residues = _residues(period) if fuel.state == "solid" else {}
    figures = {"co2": flue.co2} | {f"{name}_mass": residue.dry_mass for name, residue in residues.items()}
    unburnt = {basis: _residue_losses(residues, fuel_mass, fuel.calorific_value(basis)) for basis in BASES}
    if sum(unburnt["net"].values()) >= 100:
        raise period.error("its ash and grit hold more heat than its fuel did. Check ash_mass and grit_mass, in kg.")
    for basis in BASES:
        measured = unburnt[basis] | _flue_losses(fuel, flue, basis, unburnt)
        surface = equations.surface_loss(efficiency=direct[f"efficiency_{basis}"], losses=measured.values())
        figures |= {f"loss_{name}_{basis}": loss for name, loss in (measured | {"surface": surface}).items()}
    return figures


def _flue(period: BoilerPeriod, fuel: Fuel) -> Flue:
    temperature, air = period.mean(q.FLUE_TEMPERATURE), period.mean(q.AIR_TEMPERATURE)
    if temperature < air:
        raise period.error(
            f"flue_temperature ({number(temperature)} °C) is below air_temperature ({number(air)} °C), "
            "so there is no flue loss. Are the columns swapped?"
        )
    # An analyser that reads below its zero has found none.
    return Flue(temperature, air, _co2(period, fuel), max(period.mean(q.CO), 0.0) if period.has(q.CO) else None)


def _co2(period: BoilerPeriod, fuel: Fuel) -> float:
    analyser = analyser_of(period)
    if not supplies.is_given(period, analyser):
        raise period.error("co2 or o2 is needed. Name its column in [channels], or give it in [constants].")
    co2 = reading = period.mean(analyser)
    if analyser is q.O2:
        co2 = equations.co2_from_o2(o2=reading, stoichiometric_co2=fuel.stoichiometric_co2)
    if co2 < 1e-6:
        raise period.error(f"{analyser.name} is {number(reading)} %, which is air and not flue gas. Check the probe.")
    return co2


def _flue_losses(fuel: Fuel, flue: Flue, basis: Basis, unburnt: dict[Basis, dict[str, float]]) -> dict[str, float]:
    t7, t8, calorific_value = flue.temperature, flue.air, fuel.calorific_value(basis)
    if fuel.state == "gas":
        return {"flue": equations.gas_flue_loss(fuel.flue_constants(basis), co2=flue.co2, flue=t7, air=t8)}
    hydrogen = fuel.analysed_or_typical("hydrogen")
    found = {
        "dry_gas": equations.dry_gas_loss(
            k=fuel.k(basis), flue=t7, air=t8, co2=flue.co2, unburnt=sum(unburnt[basis].values())
        ),
        "vapour": equations.vapour_loss(
            basis, moisture=fuel.moisture, hydrogen=hydrogen, flue=t7, air=t8, calorific_value=calorific_value
        ),
    }
    if flue.co is not None:
        gross = equations.unburnt_gas_loss(
            k1=fuel.analysed_or_typical("k1"), co=flue.co, co2=flue.co2, unburnt=sum(unburnt["gross"].values())
        )
        net = equations.rebased(gross, gross_cv=fuel.calorific_value("gross"), calorific_value=calorific_value)
        found["unburnt_gas"] = gross if basis == "gross" else net
    return found


def _residues(period: BoilerPeriod) -> dict[str, Residue]:
    moisture = period.mean(q.ASH_MOISTURE) if period.has(q.ASH_MOISTURE) else 0.0
    if moisture >= 100:
        raise period.error("ash_moisture is 100 %, which leaves no ash. It is in % of the wet mass.")
    ash = _weighed(period, q.ASH_MASS) * (1 - moisture / 100)
    has_grit = period.has(q.GRIT_MASS) or period.has(q.GRIT_COMBUSTIBLE)
    grit = _weighed(period, q.GRIT_MASS) if has_grit else 0.0
    return {
        "ash": Residue(ash, period.mean(q.ASH_COMBUSTIBLE) if ash else 0.0),
        "grit": Residue(grit, period.mean(q.GRIT_COMBUSTIBLE) if grit else 0.0),
    }


def _weighed(period: BoilerPeriod, quantity: Quantity) -> float:
    """The mean of a running total would be half of the truth."""
    readings = period.readings(quantity)
    if readings and readings.values.min() < readings.values.max():
        raise period.error(f"{quantity.name} changes within it. Give all that was collected, in its constants.")
    return period.mean(quantity)


def _residue_losses(residues: dict[str, Residue], fuel_mass: float, calorific_value: float) -> dict[str, float]:
    return {
        name: equations.residue_loss(
            dry_mass=each.dry_mass, combustible=each.combustible, fuel_mass=fuel_mass, calorific_value=calorific_value
        )
        for name, each in residues.items()
    }
