"""The unit at a duty, and whether it is suitable (clause 11)."""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from thermrig.plugin import InputError, Rating, Result, Value, digits_that_differ, no_more_than, number
from thermrig_bs4954.measurements import Measurements
from thermrig_bs4954.performance import Performance, performance_of
from thermrig_bs4954.plan import Duty, InductionUnit
from thermrig_bs4954.thermal import Inlet
from thermrig_bs4954.uncertainty import Formula, uncertainties

_SUITABLE = 95


@dataclass(frozen=True)
class Rated:
    """`values` holds what the test reaches; `why_no_heat` says why the heat is not among them."""

    duty: Duty
    values: dict[str, Value]
    why_no_heat: str | None

    @property
    def suitable(self) -> bool | None:
        if self.duty.required is None or "heat" not in self.values:
            return None
        return no_more_than(_SUITABLE / 100 * self.duty.required, self.values["heat"].value)


def rating_labels(unit: InductionUnit) -> dict[str, tuple[str, str, str, int | None]]:
    """The label, unit, clause and decimals of each figure of a rating."""
    return {
        "heat": ("Heat" if unit.duty == "heating" else "Cooling", "kW", "10.4", None),
        "pressure_drop": (f"Coil pressure drop at {unit.reference_temperature:g} °C", "Pa", "10.5", 0),
        "secondary_flow": ("Secondary air", "m³/s", "10.6.3", 3),
        "induction_ratio": ("Induction ratio", "", "10.6.3", 2),
        "total_pressure_loss": ("Total pressure loss", "Pa", "10.1", 1),
        "nozzle_pressure": ("Nozzle pressure", "Pa", "10.2", 1),
    }


def formulas_at(performance: Performance, inlet: Inlet) -> dict[str, Formula]:
    """Each figure that the test reaches at these conditions."""
    air, water, plots = inlet.primary_flow, inlet.water_flow, performance.series.cross_plots(inlet)
    formulas: dict[str, Formula] = {}
    if not isinstance(plots, str):
        formulas["heat"] = lambda runs: performance.series.heat(runs, inlet, plots)
    if performance.hydraulic.reaches(water):
        formulas["pressure_drop"] = lambda runs: performance.hydraulic.fitted(runs)(water)
    if performance.has_induction_at(air):
        formulas["secondary_flow"] = lambda runs: air * performance.induction_ratio(runs, air)
        formulas["induction_ratio"] = lambda runs: performance.induction_ratio(runs, air)
    if performance.pressure_loss.reaches(air):
        formulas["total_pressure_loss"] = lambda runs: performance.pressure_loss.fitted(runs)(air)
    if performance.nozzle_pressure.reaches(air):
        formulas["nozzle_pressure"] = lambda runs: performance.nozzle_pressure.fitted(runs)(air)
    return formulas


def rated_at(performance: Performance, duties: Sequence[Duty], *, uncertain: Sequence[str]) -> list[Rated]:
    """Only the `uncertain` figures get their uncertainty."""
    unit = performance.measurements.unit
    inlets = [Inlet(d.primary_flow, d.water_flow, unit.excess(d.water_in, d.air_temperature)) for d in duties]
    formulas = [formulas_at(performance, inlet) for inlet in inlets]
    wanted = {f"{i} {name}": each[name] for i, each in enumerate(formulas) for name in uncertain if name in each}
    spreads = uncertainties(performance.measurements, wanted) if wanted else {}
    rated = []
    for index, (duty, inlet) in enumerate(zip(duties, inlets, strict=True)):
        values = {
            name: Value(
                value=formulas[index][name](performance.runs),
                unit=in_unit,
                label=label,
                clause=clause,
                decimals=decimals,
                uncertainty=spreads.get(f"{index} {name}"),
            )
            for name, (label, in_unit, clause, decimals) in rating_labels(unit).items()
            if name in formulas[index]
        }
        plots = performance.series.cross_plots(inlet)
        rated.append(Rated(duty, values, plots if isinstance(plots, str) else None))
    return rated


def rate(result: Result, duty: Duty) -> Rating:
    try:
        performance = performance_of(msgspec.convert(result.rating_basis, Measurements))
        (rated,) = rated_at(performance, [duty], uncertain=list(rating_labels(performance.measurements.unit)))
    except (msgspec.ValidationError, KeyError) as error:
        raise InputError(f"this is missing or damaged ({error}). Evaluate the test again.", "rating_basis") from error
    if rated.why_no_heat:
        raise InputError(f"there is no rating: {rated.why_no_heat}.")
    return Rating(values=rated.values, suitable=rated.suitable, conclusion=_conclusion(rated))


def _conclusion(rated: Rated) -> str:
    heat, required = rated.values["heat"].value, rated.duty.required
    if required is None:
        return f"The unit gives {number(heat, digits=3)} kW at this duty."
    share = 100 * heat / required
    digits = 3 if rated.suitable else digits_that_differ(share, [_SUITABLE])
    return (
        f"The unit is {'' if rated.suitable else 'not '}suitable: it gives {number(share, digits=digits)} % of the "
        f"required {number(required)} kW, and 11.2 asks for at least {_SUITABLE} %."
    )
