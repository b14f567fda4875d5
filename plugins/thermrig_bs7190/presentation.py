"""The figures of the report: Appendix A c) to f) for each period, and the means for the test."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from thermrig.declaration import Quantity
from thermrig.figures import figure_text, number
from thermrig.plugin import Check, Heading, Table, Value, not_checked
from thermrig.result import Cell
from thermrig.wording import listed
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.assessment import Assessment, Rating, Run
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.plan import BoilerPlan

LOSSES = {
    "flue": ("Flue gas loss", "L7", "11.4.6"),
    "dry_gas": ("Dry flue gas loss", "L1", "11.4.1"),
    "vapour": ("Water vapour loss", "L2", "11.4.2"),
    "unburnt_gas": ("Unburnt CO loss", "L4", "11.4.3"),
    "ash": ("Ash loss", "L5", "11.4.4"),
    "grit": ("Grit and dust loss", "L6", "11.4.5"),
    "surface": ("Surface and other losses", "L8", "11.5"),
}


class _Row(NamedTuple):
    label: str
    unit: str
    decimals: int | None
    clause: str
    symbol: str = ""


def _mean(quantity: Quantity, decimals: int, item: str, label: str = "") -> dict[str, _Row]:
    return {quantity.name: _Row(label or quantity.label, quantity.unit, decimals, f"A {item})", quantity.symbol)}


def _both(name: str, label: str, unit: str, decimals: int, clause: str, symbol: str) -> dict[str, _Row]:
    return {f"{name}_{basis}": _Row(f"{label}, {basis}", unit, decimals, clause, symbol) for basis in BASES}


def _loss_rows() -> dict[str, _Row]:
    rows = {
        f"loss_{name}_{basis}": _Row(f"{label}, {basis}", "%", 2, clause, symbol)
        for basis in BASES
        for name, (label, symbol, clause) in LOSSES.items()
    }
    return rows | {"loss_vapour_net": rows["loss_vapour_net"]._replace(symbol="L3")}


_ROWS: dict[str, _Row] = {
    "target_output": _Row("Target output", "kW", None, "8"),
    "duration": _Row("Test period", "s", 0, "A c)", "T"),
    "fuel_burned": _Row("Fuel burned", "kg", 3, "A c)", "Mf"),
    **_mean(q.FUEL_TEMPERATURE, 1, "c"),
    **_mean(q.GAS_TEMPERATURE, 1, "c"),
    **_mean(q.ATMOSPHERIC_PRESSURE, 1, "c"),
    **_mean(q.GAS_PRESSURE, 2, "c"),
    **_mean(q.VAPOUR_PRESSURE, 2, "c"),
    "corrected_fuel_burned": _Row("Fuel burned, corrected", "m³", 3, "11.2.3"),
    "fuel_rate": _Row("Fuel burned in unit time", "g/s", 3, "A c)"),
    "grate_loading": _Row("Fuel burned on unit area of grate", "g/(m²·s)", 2, "A c)"),
    **_both("heat_release", "Heat release in the combustion space", "kW/m³", 0, "A c)", ""),
    **_both("heat_input", "Heat input", "kW", 1, "11.2", "Qi"),
    **_mean(q.AMBIENT_TEMPERATURE, 1, "d"),
    "heat_loss": _Row("Heat loss of the rig", "kW", 2, "A d)", "L9"),
    **_mean(q.WATER_MASS, 1, "d"),
    **_mean(q.BLEED_TEMPERATURE, 2, "d"),
    **_mean(q.RETURN_TEMPERATURE, 2, "d"),
    **_mean(q.FLOW_TEMPERATURE, 2, "d"),
    **_mean(q.SERVICE_WATER_MASS, 1, "d"),
    **_mean(q.SERVICE_INLET_TEMPERATURE, 2, "d"),
    **_mean(q.SERVICE_OUTLET_TEMPERATURE, 2, "d"),
    "service_heat_output": _Row("Heat to hot water service", "kW", 1, "10.1.4"),
    "heat_output": _Row("Heat output", "kW", 1, "11.3", "Qc"),
    **_mean(q.O2, 2, "e"),
    **_mean(q.CO2, 2, "e"),
    **_mean(q.CO, 4, "e"),
    "smoke_number": _Row(q.SMOKE_NUMBER.label, "", 1, "4.3.1.3"),
    **_mean(q.FLUE_TEMPERATURE, 1, "e"),
    **_mean(q.AIR_TEMPERATURE, 1, "e"),
    **_mean(q.GRIT_MASS, 2, "e"),
    **_mean(q.GRIT_COMBUSTIBLE, 1, "e"),
    **_mean(q.ASH_MASS, 2, "e", "Ash collected, dry"),
    **_mean(q.ASH_COMBUSTIBLE, 1, "e"),
    **_loss_rows(),
    **_mean(q.ANCILLARY_POWER, 2, "e"),
    **_both("efficiency", "Thermal efficiency", "%", 2, "11.6", "E"),
    **_both("efficiency_uncertainty", "Uncertainty of the efficiency", "points", 2, "3.1", "U"),
    "efficiency_uncertainty": _Row("Uncertainty of the efficiency, the larger", "points", 2, "3.1", "U"),
    "gas_side_resistance": _Row("Gas-side resistance", "mbar", 2, "11.7.1", "pg"),
    "boiler_water_flow": _Row(q.BOILER_WATER_FLOW.label, "kg/s", 3, "2.8"),
    "water_side_resistance": _Row("Water-side resistance", "mbar", 1, "11.7.2", "pw"),
}
_GAS_ROWS = _ROWS | {
    "fuel_burned": _ROWS["fuel_burned"]._replace(unit="m³"),
    "fuel_rate": _Row("Fuel burned in unit time, corrected", "m³/s", 6, "11.2.3", "V"),
}
_HEADLINES = ("efficiency_gross", "efficiency_net", "heat_output")
_OF_THE_TEST = (*_HEADLINES, "heat_input_gross", "heat_input_net", "gas_side_resistance", "water_side_resistance")
_MEANS = (q.AMBIENT_TEMPERATURE, q.RETURN_TEMPERATURE, q.FLUE_TEMPERATURE, q.AIR_TEMPERATURE, q.O2, q.CO)
_MEANS_BY_STATE = {"gas": (), "oil": (q.SMOKE_NUMBER,), "solid": (q.ASH_COMBUSTIBLE, q.GRIT_COMBUSTIBLE)}


def values(assessment: Assessment) -> dict[str, Value]:
    rating = assessment.at_rated_output
    if rating is None:
        return {}
    return {name: _rated_value(rating, name) for name in _OF_THE_TEST if name in rating.figures}


def period_values(plan: BoilerPlan, run: Run) -> dict[str, Value]:
    period, measured = run.period, run.measured
    quantities = (*_MEANS, *_MEANS_BY_STATE[measured.fuel.state], q.ANCILLARY_POWER)
    expanded = {basis: run.uncertainties[f"efficiency_{basis}"].expanded for basis in BASES}
    numbers = {
        "target_output": run.target.output,
        "duration": period.duration,
        "heat_loss": measured.heat_loss,
        "efficiency_uncertainty": max(expanded.values()),
        **{f"efficiency_uncertainty_{basis}": each for basis, each in expanded.items()},
        **{each.name: period.mean(each) for each in quantities if period.has(each)},
        **{supply.total.name: rate * period.duration for supply, rate in measured.rates.items()},
        **measured.means,
        **run.pressures,
        **run.figures,
        **_firing(plan, run),
    }
    rows = _GAS_ROWS if measured.fuel.state == "gas" else _ROWS
    return {name: Value(value=numbers[name], **row._asdict()) for name, row in rows.items() if name in numbers}


def figure(name: str, value: float) -> Value:
    return Value(value=value, **_ROWS[name]._asdict())


def completeness(plan: BoilerPlan, assessment: Assessment) -> Iterator[Check]:
    """The rows of Appendix A that no other check asks for."""
    state = assessment.runs[0].measured.fuel.state
    wanted = [q.AMBIENT_TEMPERATURE, q.RETURN_TEMPERATURE, q.ANCILLARY_POWER, *[q.FUEL_TEMPERATURE] * (state == "oil")]
    given = {each.label: all(run.period.has(each) for run in assessment.runs) for each in wanted}
    given["Volume of the combustion space"] = plan.boiler.combustion_volume is not None
    given["Grate area"] = state != "solid" or plan.boiler.grate_area is not None
    if absent := [label for label in given if not given[label]]:
        yield not_checked("12", "Appendix A c) to e), the test data", f"it lacks the {listed(absent)}")


def outputs_table(assessment: Assessment) -> Table:
    names = ("heat_output", "efficiency_gross", "efficiency_net")
    rows: list[dict[str, Cell]] = [
        {
            "target_output": target.output,
            "periods": ", ".join(run.period.name for run in rating.runs),
            **{name: rating.figures[name] for name in names},
            **{f"efficiency_uncertainty_{each}": rating.uncertainties[f"efficiency_{each}"].expanded for each in BASES},
        }
        for target, rating in assessment.ratings.items()
    ]
    columns = (
        Heading(name="target_output", label="Target output", unit="kW"),
        Heading(name="periods", label="Periods"),
        Heading(name="heat_output", label="Heat output", unit="kW", decimals=1),
        Heading(name="efficiency_gross", label="Efficiency, gross", unit="%", decimals=2),
        Heading(name="efficiency_uncertainty_gross", label="±, gross", unit="points", decimals=2),
        Heading(name="efficiency_net", label="Efficiency, net", unit="%", decimals=2),
        Heading(name="efficiency_uncertainty_net", label="±, net", unit="points", decimals=2),
    )
    note = "The means of the last two periods at each output. ± is the expanded uncertainty, with k = 2."
    return Table(title="Performance at each output", clause="8", columns=columns, rows=tuple(rows), note=note)


def conclusion(assessment: Assessment) -> str:
    sentences = [] if assessment.at_rated_output else ["The rated output was not tested."]
    for target, rating in assessment.ratings.items():
        gross, net = (figure_text(_rated_value(rating, f"efficiency_{basis}")) for basis in BASES)
        firing = "rated output" if target.rated else "turndown"
        sentences.append(
            f"Fired for its {firing} of {target}, the boiler gave {number(rating.figures['heat_output'], 1)} kW "
            f"at a thermal efficiency of {gross} gross and {net} net."
        )
    return " ".join(sentences)


def _rated_value(rating: Rating, name: str) -> Value:
    value = Value(value=rating.figures[name], **_ROWS[name]._asdict())
    return replace(value, headline=name in _HEADLINES, uncertainty=rating.uncertainties[name])


def _firing(plan: BoilerPlan, run: Run) -> dict[str, float]:
    """The rows of Appendix A c) that follow from the fuel's rate, in that table's units."""
    rate, duration, boiler = run.figures["fuel_rate"], run.period.duration, plan.boiler
    if run.measured.fuel.state == "gas":
        rows = {"fuel_burned": run.measured.rates[q.FUEL] * duration, "corrected_fuel_burned": rate * duration}
        rows[q.VAPOUR_PRESSURE.name] = run.measured.means.get(q.VAPOUR_PRESSURE.name, 0.0)
    else:
        rows = {"fuel_burned": rate * duration, "fuel_rate": 1000 * rate}
    if boiler.grate_area and run.measured.fuel.state == "solid":
        rows["grate_loading"] = 1000 * rate / boiler.grate_area
    if volume := boiler.combustion_volume:
        rows |= {f"heat_release_{basis}": run.figures[f"heat_input_{basis}"] / volume for basis in BASES}
    return rows
