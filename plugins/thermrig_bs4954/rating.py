"""The unit at a duty, and whether it is suitable (clause 11)."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import msgspec
from msgspec.structs import replace

from thermrig.plugin import (
    Budgets,
    InputError,
    Note,
    Rating,
    Result,
    Value,
    digits_that_differ,
    figure_text,
    given,
    named,
    no_more_than,
    number,
)
from thermrig_bs4954.measurements import Measurements, as_in_the_test
from thermrig_bs4954.performance import Performance, performance_of
from thermrig_bs4954.plan import Duty, InductionUnit
from thermrig_bs4954.thermal import Inlet
from thermrig_bs4954.uncertainty import tolerances

_SUITABLE = 95
# The symbol, label and unit of each part of a duty.
_DUTY = {
    "primary_flow": ("Vpr", "Primary air flow", "m³/s"),
    "water_flow": ("m", "Water flow", "kg/s"),
    "water_in": ("twi", "Inlet water", "°C"),
    "air_temperature": ("ta", "Inlet air", "°C"),
}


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


def figures_at(performance: Performance, inlet: Inlet, scope: str, only: str = "") -> dict[str, float]:
    """Each figure that the test reaches at these conditions, or `only` that one."""
    runs, labels, air = performance.shown, rating_labels(performance.measurements.unit), inlet.primary_flow
    figures = {}
    if only in ("", "heat") and not isinstance(plots := performance.series.cross_plots(inlet), str):
        figures["heat"] = performance.series.heat(runs, inlet, plots, scope)
    if only in ("", "induction_ratio") and performance.has_induction_at(air):
        ratio = figures["induction_ratio"] = performance.induction_ratio(runs, air, scope)
        figures["secondary_flow"] = named(air * ratio, "Vsr", "Secondary air", "m³/s", clause="10.6.3", scope=scope)
    for name, symbol, line, flow in (
        ("pressure_drop", "Δpct", performance.hydraulic, inlet.water_flow),
        ("total_pressure_loss", "pT", performance.pressure_loss, air),
        ("nozzle_pressure", "pR", performance.nozzle_pressure, air),
    ):
        if only in ("", name) and line.reaches(flow):
            label, unit, clause, _ = labels[name]
            figures[name] = named(line.fitted(runs)(flow), symbol, label, unit, clause=clause, scope=scope)
    return figures


def budgets_of(performance: Performance) -> Budgets:
    return Budgets(tolerances(performance.measurements))


def rated_at(
    performance: Performance, duties: Sequence[Duty], budgets: Budgets | None, *, uncertain: Collection[str]
) -> list[Rated]:
    """Only the `uncertain` figures get their uncertainty. Without `budgets`, there is no working either."""
    unit, rated = performance.measurements.unit, []
    for place, duty in enumerate(duties, start=1):
        scope = f"Rating {place}"
        inlet = _inlet(_as_inputs(duty, scope) if budgets else duty, unit, scope)
        figures = figures_at(performance, inlet, scope)
        values = {
            name: Value(
                value=figures[name],
                unit=in_unit,
                label=label,
                clause=clause,
                decimals=decimals,
                uncertainty=budgets.of(figures[name]) if budgets and name in uncertain else None,
            )
            for name, (label, in_unit, clause, decimals) in rating_labels(unit).items()
            if name in figures
        }
        plots = performance.series.cross_plots(inlet)
        rated.append(Rated(duty, values, plots if isinstance(plots, str) else None))
    return rated


def _as_inputs(duty: Duty, scope: str) -> Duty:
    inputs = {
        name: given(getattr(duty, name), *words, source=f"[[ratings]] {name}", scope=scope)
        for name, words in _DUTY.items()
    }
    return replace(duty, **inputs)


def _inlet(duty: Duty, unit: InductionUnit, scope: str) -> Inlet:
    difference = unit.excess(duty.water_in, duty.air_temperature)
    difference = named(difference, "Δt", "Temperature difference", "K", clause="10.4", scope=scope)
    return Inlet(duty.primary_flow, duty.water_flow, difference)


def near_limits(ratings: Sequence[Rated]) -> Iterator[Note]:
    for place, rated in enumerate(ratings, start=1):
        heat, required = rated.values.get("heat"), rated.duty.required
        if heat and required is not None and (spread := heat.uncertainty) and spread.is_known:
            least = _SUITABLE / 100 * required
            if abs(heat.value - least) < spread.expanded:
                limit = f"{number(least)} kW, {_SUITABLE} % of that required"
                text = f"Rating {place}: {figure_text(heat)} is nearer to its limit of {limit}, than its uncertainty."
                yield Note(clause="11.2", text=text)


def rate(result: Result, duty: Duty) -> Rating:
    try:
        stored = msgspec.convert(result.rating_basis, Measurements)
        performance = performance_of(stored, as_in_the_test(stored, result))
        (rated,) = rated_at(performance, [duty], budgets_of(performance), uncertain=rating_labels(stored.unit))
    except (msgspec.ValidationError, KeyError) as error:
        raise InputError(f"this is missing or damaged ({error}). Evaluate the test again.", "rating_basis") from error
    if rated.why_no_heat:
        raise InputError(f"there is no rating: {rated.why_no_heat}.")
    values = {name: replace(each, value=float(each.value)) for name, each in rated.values.items()}
    return Rating(values=values, suitable=rated.suitable, conclusion=_conclusion(rated))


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
