"""The figures of the report: Appendix A c) to f) for each period, and the means for the test."""

from msgspec.structs import replace

from thermrig.plugin import Cell, Heading, Table, Value, figure_text, number
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.assessment import AssessedPeriod, Assessment, OutputRating
from thermrig_bs7190.equations import BASES
from thermrig_bs7190.labels import GAS_ROWS, ROWS, figure
from thermrig_bs7190.plan import BoilerPlan

_HEADLINES = ("efficiency_gross", "efficiency_net", "heat_output")
_OF_THE_TEST = (*_HEADLINES, "heat_input_gross", "heat_input_net", "gas_side_resistance", "water_side_resistance")
_MEANS = (q.AMBIENT_TEMPERATURE, q.RETURN_TEMPERATURE, q.FLUE_TEMPERATURE, q.AIR_TEMPERATURE, q.O2, q.CO)
_MEANS_BY_STATE = {"gas": (), "oil": (q.SMOKE_NUMBER,), "solid": (q.ASH_COMBUSTIBLE, q.GRIT_COMBUSTIBLE)}


def values(assessment: Assessment) -> dict[str, Value]:
    rating = assessment.at_rated_output
    if rating is None:
        return {}
    return {name: _rated_value(rating, name) for name in _OF_THE_TEST if name in rating.figures}


def period_values(plan: BoilerPlan, run: AssessedPeriod) -> dict[str, Value]:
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
    rows = GAS_ROWS if measured.fuel.state == "gas" else ROWS
    return {name: Value(value=numbers[name], **row._asdict()) for name, row in rows.items() if name in numbers}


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


def _rated_value(rating: OutputRating, name: str) -> Value:
    value = figure(name, rating.figures[name])
    return replace(value, headline=name in _HEADLINES, uncertainty=rating.uncertainties[name])


def _firing(plan: BoilerPlan, run: AssessedPeriod) -> dict[str, float]:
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
