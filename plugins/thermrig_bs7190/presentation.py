"""The figures of the report: Appendix A c) to f) for each period, and the means for the test."""

from collections.abc import Sequence

from msgspec.structs import replace

from thermrig.engineering.traced import larger, sqrt
from thermrig.plugin import Budgets, Cell, Heading, Table, Value, figure_text, given, named, number
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.assessment import AssessedPeriod, Assessment, OutputRating, budgets_of
from thermrig_bs7190.equations import BASES, Basis
from thermrig_bs7190.labels import GAS_ROWS, ROWS, equation_numbers, figure
from thermrig_bs7190.losses import analyser_of
from thermrig_bs7190.plan import BoilerPlan, BoilerTest

_HEADLINES = ("efficiency_gross", "efficiency_net", "heat_output")
_OF_THE_TEST = (*_HEADLINES, "heat_input_gross", "heat_input_net", "gas_side_resistance", "water_side_resistance")
_LOSSES = tuple(name for name in ROWS if name.startswith("loss_"))
_MEANS = (q.AMBIENT_TEMPERATURE, q.RETURN_TEMPERATURE, q.FLUE_TEMPERATURE, q.AIR_TEMPERATURE, q.O2, q.CO)
_MEANS_BY_STATE = {"gas": (), "oil": (q.SMOKE_NUMBER,), "solid": (q.ASH_COMBUSTIBLE, q.GRIT_COMBUSTIBLE)}


def values(test: BoilerTest, assessment: Assessment) -> dict[str, Value]:
    rating = assessment.at_rated_output
    if rating is None:
        return {}
    budgets = _budgets(test, rating.runs)
    return {name: _rated_value(rating, name, budgets) for name in (*_OF_THE_TEST, *_LOSSES) if name in rating.figures}


def period_values(test: BoilerTest, run: AssessedPeriod) -> dict[str, Value]:
    period, measured, budgets = run.inputs, run.measured, _budgets(test, [run])
    quantities = (*_MEANS, *_MEANS_BY_STATE[measured.fuel.state], q.ANCILLARY_POWER)
    expanded = {basis: _uncertainty_by_3_1(run, basis) for basis in BASES}
    numbers = {
        "target_output": run.target.as_input,
        "duration": period.duration,
        "heat_loss": measured.heat_loss,
        "efficiency_uncertainty": larger(*expanded.values()),
        **{f"efficiency_uncertainty_{basis}": each for basis, each in expanded.items()},
        **{each.name: period.mean(each) for each in quantities if period.has(each)},
        **{supply.total.name: _amount(run, supply) for supply in measured.rates},
        **measured.means,
        **run.pressures,
        **run.figures,
        **_firing(test.settings, run),
    }
    rows = GAS_ROWS if measured.fuel.state == "gas" else ROWS
    equations = equation_numbers(measured.fuel) | ({"co2": "12"} if analyser_of(period) is q.O2 else {})
    return {
        name: Value(
            value=numbers[name],
            equation=equations.get(name, ""),
            uncertainty=budgets.of(numbers[name]) if budgets and name in _LOSSES else None,
            **row._asdict(),
        )
        for name, row in rows.items()
        if name in numbers
    }


def _budgets(test: BoilerTest, runs: Sequence[AssessedPeriod]) -> Budgets | None:
    return budgets_of(test.settings, runs) if test.for_report else None


def _uncertainty_by_3_1(run: AssessedPeriod, basis: Basis) -> float:
    """The same figure as its budget gives, written out so that it can be followed."""
    uncertainty, parts = run.uncertainties[f"efficiency_{basis}"], []
    for place, each in enumerate(sorted(uncertainty.budget, key=lambda each: each.label), start=1):
        sensitivity = number(each.standard_uncertainty * each.divisor / each.tolerance, digits=6)
        source = f"{each.tolerance:g} {each.unit} ({each.source}) ÷ √3 × a sensitivity of {sensitivity}"
        label = f"{each.label}: uncertainty of the {basis} efficiency"
        parts.append(
            given(each.standard_uncertainty, f"u{place}", label, "points", source=source, scope=run.period.name)
        )
    return uncertainty.coverage_factor * sqrt(sum(each**2 for each in parts))


def _amount(run: AssessedPeriod, supply: q.Supply) -> float:
    meter = run.measured.meters[supply]
    return run.inputs.amount(meter) if meter.totaliser else run.measured.rates[supply] * run.inputs.duration


def outputs_table(assessment: Assessment) -> Table:
    names = ("heat_output", "efficiency_gross", "efficiency_net")
    rows: list[dict[str, Cell]] = [
        {
            "target_output": target.output,
            "periods": ", ".join(run.period.name for run in rating.runs),
            **{name: _of_output(rating, name) for name in names},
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
    note = "The means of the last two periods at each output. ± is the uncertainty that 3.1 defines, with k = 2."
    return Table(title="Performance at each output", clause="8", columns=columns, rows=tuple(rows), note=note)


def _of_output(rating: OutputRating, name: str) -> float:
    """The means at rated output are the test's own figures, and those at a turndown are named after it."""
    target, row = rating.runs[0].target, ROWS[name]
    if target.rated or len(rating.runs) == 1:
        return rating.figures[name]
    return named(rating.figures[name], row.symbol, row.label, row.unit, clause="9", scope=f"Turndown to {target}")


def conclusion(test: BoilerTest, assessment: Assessment) -> str:
    sentences = [] if assessment.at_rated_output else ["The rated output was not tested."]
    for target, rating in assessment.ratings.items():
        budgets = _budgets(test, rating.runs)
        gross, net = (figure_text(_rated_value(rating, f"efficiency_{basis}", budgets)) for basis in BASES)
        firing = "rated output" if target.rated else "turndown"
        sentences.append(
            f"Fired for its {firing} of {target}, the boiler gave {number(rating.figures['heat_output'], 1)} kW "
            f"at a thermal efficiency of {gross} gross and {net} net."
        )
    return " ".join(sentences)


def _rated_value(rating: OutputRating, name: str, budgets: Budgets | None) -> Value:
    value = figure(name, rating.figures[name])
    return replace(value, headline=name in _HEADLINES, uncertainty=budgets.of(value.value) if budgets else None)


def _firing(plan: BoilerPlan, run: AssessedPeriod) -> dict[str, float]:
    """The rows of Appendix A c) that follow from the fuel's rate, in that table's units."""
    rate, duration, boiler = run.figures["fuel_rate"], run.inputs.duration, plan.boiler
    if run.measured.fuel.state == "gas":
        rows = {"fuel_burned": _amount(run, q.FUEL), "corrected_fuel_burned": rate * duration}
    else:
        rows = {"fuel_burned": rate * duration if run.measured.by_volume else _amount(run, q.FUEL)}
        rows["fuel_rate"] = 1000 * rate
    if boiler.grate_area and run.measured.fuel.state == "solid":
        rows["grate_loading"] = (
            1000 * rate / given(boiler.grate_area, "Ag", "Grate area", "m²", source="[boiler] grate_area")
        )
    if volume := boiler.combustion_volume:
        volume = given(volume, "Vc", "Combustion space", "m³", source="[boiler] combustion_volume")
        rows |= {f"heat_release_{basis}": run.figures[f"heat_input_{basis}"] / volume for basis in BASES}
    return rows
