"""The tables of the report."""

from msgspec.structs import asdict

from thermrig.plugin import Cell, Heading, Table, named
from thermrig_bs4954.induction import ChamberTest
from thermrig_bs4954.performance import Performance
from thermrig_bs4954.plan import InductionUnit
from thermrig_bs4954.rating import Rated, rating_labels
from thermrig_bs4954.runs import Runs
from thermrig_bs4954.thermal import FlowPair

_PRIMARY_FLOW = Heading(name="primary_flow", label="Primary air", unit="m³/s")
_WATER_FLOW = Heading(name="water_flow", label="Water flow", unit="kg/s")
_SECONDARY_FLOW = Heading(name="secondary_flow", label="Secondary air", unit="m³/s")
_INDUCTION_RATIO = Heading(name="induction_ratio", label="Induction ratio", decimals=2)


def tables(performance: Performance, ratings: list[Rated]) -> dict[str, Table]:
    made = {
        "ratings": _ratings(ratings, performance.measurements.unit),
        "basic_ratings": _basic_ratings(performance),
        "induction": _induction(performance),
    }
    return {name: table for name, table in made.items() if table.rows}


def _ratings(ratings: list[Rated], unit: InductionUnit) -> Table:
    labels = rating_labels(unit)
    columns = (
        _PRIMARY_FLOW,
        _WATER_FLOW,
        Heading(name="water_in", label="Inlet water", unit="°C"),
        Heading(name="air_temperature", label="Inlet air", unit="°C"),
        Heading(name="heat", label=labels["heat"][0], unit="kW"),
        Heading(name="heat_uncertainty", label="±", unit="kW", decimals=3),
        Heading(name="required", label="Required", unit="kW"),
        Heading(name="suitable", label="Suitable"),
        Heading(name="pressure_drop", label=labels["pressure_drop"][0], unit="Pa", decimals=0),
        _SECONDARY_FLOW,
        _INDUCTION_RATIO,
        Heading(name="reason", label="Why there is no rating"),
    )
    rows = tuple(map(_rating_row, ratings))
    unused = {name for name in ("required", "reason") if all(row[name] is None for row in rows)}
    return Table(
        title="Ratings",
        clause="11",
        columns=tuple(each for each in columns if each.name not in unused),
        rows=tuple({name: cell for name, cell in row.items() if name not in unused} for row in rows),
        note=_uncertainty_note(ratings),
    )


def _uncertainty_note(ratings: list[Rated]) -> str:
    spreads = [value.uncertainty for rated in ratings for value in rated.values.values() if value.uncertainty]
    left_out = ", ".join(dict.fromkeys(name.lower() for spread in spreads for name in spread.left_out))
    partial = f", leaving out for want of a tolerance: {left_out}" if left_out else ""
    return f"± is the expanded uncertainty (about 95 %){partial}. The whole method may err by up to 5 % (10.4)."


def _rating_row(rated: Rated) -> dict[str, Cell]:
    row: dict[str, Cell] = asdict(rated.duty)
    for name in ("heat", "pressure_drop", "secondary_flow", "induction_ratio"):
        row[name] = rated.values[name].value if name in rated.values else None
    spread = rated.values["heat"].uncertainty if "heat" in rated.values else None
    expanded = spread.expanded if spread and spread.is_known else None
    return row | {"heat_uncertainty": expanded, "suitable": rated.suitable, "reason": rated.why_no_heat}


def _basic_ratings(performance: Performance) -> Table:
    series, runs = performance.series, performance.shown
    centre = series.centre_of(runs).temperature_difference if series.tested else 0.0
    method = "Midway between the least and the greatest of the runs"
    difference = named(centre, "Δtc", "Centre of the temperature range", "K", method=method, scope="")

    def heat(pair: FlowPair) -> float:
        label, scope = (
            "Heat at the centre of the temperature range",
            f"Air flow {pair.air + 1}, water flow {pair.water + 1}",
        )
        moved, method = series.heat_of(runs, pair, difference), series.method_of(pair)
        return named(moved, "Q", label, "kW", clause="10.4", method=method, scope=scope)

    return Table(
        title="Basic ratings, at the centre of the temperature range",
        clause="10.4",
        columns=(
            _PRIMARY_FLOW,
            _WATER_FLOW,
            Heading(name="temperature_difference", label="Temperature difference", unit="K", decimals=2),
            Heading(name="heat", label="Heat transferred", unit="kW"),
            Heading(name="runs", label="From the runs"),
        ),
        rows=tuple(
            {
                "primary_flow": series.air_flow(runs, pair.air),
                "water_flow": series.water_flow(runs, pair.water),
                "temperature_difference": difference,
                "heat": heat(pair),
                "runs": ", ".join(pair.names),
            }
            for pair in series.lined
        ),
    )


def _induction(performance: Performance) -> Table:
    return Table(
        title="Secondary air",
        clause="10.6",
        columns=(
            _PRIMARY_FLOW,
            Heading(name="total_flow", label="Total air", unit="m³/s"),
            _SECONDARY_FLOW,
            _INDUCTION_RATIO,
            Heading(name="source", label="Total air from"),
        ),
        rows=tuple(_induction_row(chamber, performance.shown) for chamber in performance.chambers),
        note="Air flows are at the reference density of 1.2 kg/m³.",
    )


def _induction_row(chamber: ChamberTest, runs: Runs) -> dict[str, Cell]:
    row: dict[str, Cell] = {"primary_flow": chamber.primary_flow(runs)}
    if not chamber.is_settled:
        return row | dict.fromkeys(("total_flow", "secondary_flow", "induction_ratio")) | {"source": "Not found (9.10)"}
    by_line = f"The line through {', '.join(chamber.ratios(runs))} (9.11)"
    return row | {
        "total_flow": chamber.total_flow(runs),
        "secondary_flow": chamber.secondary_flow(runs),
        "induction_ratio": chamber.induction_ratio(runs),
        "source": f"{', '.join(chamber.matching)} (9.9)" if chamber.matching else by_line,
    }
