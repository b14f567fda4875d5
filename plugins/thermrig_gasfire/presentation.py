"""The figures and details of the report."""

from collections.abc import Iterator

from msgspec.structs import replace

from thermrig.plugin import Detail, Value, number
from thermrig_gasfire import quantities as q
from thermrig_gasfire.assessment import Assessment, efficiency_with_c1_at_zero
from thermrig_gasfire.conditions import SPILLAGE_LIMIT, clearance_co2, lit_at, nominal_input, spillage
from thermrig_gasfire.gases import Gas
from thermrig_gasfire.measurement import mean_if_read
from thermrig_gasfire.plan import FireTest
from thermrig_gasfire.uncertainty import budgets_of

DECISION_RULE = (
    f"The fire passes if the mean CO2 at its opening exceeds the ambient by at most {SPILLAGE_LIMIT} % by volume "
    "(4.1). The measured value is compared with that limit, with no allowance for its uncertainty. "
    "The specification sets no limit for the efficiency."
)
HEADLINES = ("efficiency_net", "heat_input", "spillage")
_MEANS = (
    (q.GAS_PRESSURE, "3", 2),
    (q.ATMOSPHERIC_PRESSURE, "3", 1),
    (q.GAS_TEMPERATURE, "3", 1),
    (q.FLUE_TEMPERATURE, "5.6", 1),
    (q.AIR_TEMPERATURE, "5.6", 1),
    (q.CO2, "5.6", 3),
    (q.CLEARANCE_CO2, "5.4", 3),
    (q.SPILLAGE_CO2, "4.2.2", 4),
    (q.AMBIENT_CO2, "4.2.2", 4),
    (q.SAMPLE_FLOW, "5.5", 2),
    (q.ROOM_TEMPERATURE, "5.5", 1),
)


def values(results: dict[str, Value]) -> dict[str, Value]:
    return {name: replace(each, headline=name in HEADLINES) for name, each in results.items()}


def period_values(assessment: Assessment, results: dict[str, Value]) -> dict[str, Value]:
    return _means(assessment) | _gas_rates(assessment) | results


def conclusion(assessment: Assessment) -> str:
    figures = (
        f"The net efficiency is {number(assessment.losses.efficiency, 1)} % "
        f"at a heat input of {number(assessment.heat_input.kilowatts, 2)} kW."
    )
    if (at_zero := efficiency_with_c1_at_zero(assessment)) is not None:
        figures += f" That is with C1 per m³ at 15 °C; with C1 per m³ at 0 °C, it is {number(at_zero, 1)} %."
    match spillage(assessment).status:
        case "pass":
            return f"{figures} The spillage of combustion products is within the limit of 4.1."
        case "fail":
            return f"{figures} The fire spills more of its combustion products than 4.1 allows."
    return f"{figures} The spillage of combustion products (4.1) was not measured."


def details(test: FireTest, assessment: Assessment) -> Iterator[Detail]:
    appliance, measured = test.settings.appliance, assessment.measured
    meter = "wet" if measured.wet else "dry"
    lines = {
        "Nominal heat input": f"{number(appliance.nominal_input)} kW net",
        "At nominal input from": test.clock.text(lit_at(test)),
        "Fuel bed": appliance.fuel_bed,
        "Installation": appliance.installation,
        "Reference gas": _described(measured.reference),
        "Gas burnt": "" if measured.gas == measured.reference else _described(measured.gas),
        "Gas rate": f"By mass, {meter} gas" if measured.by_mass else f"By volume, with a {meter} meter",
    }
    return (Detail(label=label, text=text) for label, text in lines.items() if text)


def results(test: FireTest, assessment: Assessment) -> dict[str, Value]:
    losses, heat_input = assessment.losses, assessment.heat_input.kilowatts
    off_nominal = 100 * (heat_input / nominal_input(test) - 1)
    at_zero = efficiency_with_c1_at_zero(assessment)
    rows = {
        "efficiency_net": (losses.efficiency, "%", "Net efficiency", "5.6", "η", 1),
        "efficiency_net_c1_at_0c": (at_zero, "%", "Net efficiency, with C1 per m³ at 0 °C", "5.6", "η0", 1),
        "heat_input": (heat_input, "kW", "Net heat input", "3", "Q", 3),
        "spillage": (assessment.spillage, "%", "CO2 spilt, above ambient", "4.1", "", 4),
        "heat_input_deviation": (off_nominal, "%", "Heat input, off nominal by", "5.3", "", 2),
        "loss_dry_gas": (losses.dry_gas, "%", "Heat in the dry products", "5.6", "q1", 2),
        "loss_vapour": (losses.vapour, "%", "Heat in the water vapour", "5.6", "q2", 2),
        "dry_products_volume": (losses.products, "m³/m³", "Dry products per volume of gas", "5.6", "Vf", 2),
        "dry_products_specific_heat": (
            losses.specific_heat,
            "MJ/(m³·K)",
            "Specific heat of dry products",
            "5.6",
            "C1",
            6,
        ),
    }
    budgets, figures = budgets_of(test), _figures(rows)
    uncertain = [name for name in (*HEADLINES, "loss_dry_gas", "loss_vapour") if name in figures]
    return figures | {name: replace(figures[name], uncertainty=budgets.of(figures[name].value)) for name in uncertain}


def _means(assessment: Assessment) -> dict[str, Value]:
    period, rows = assessment.period, {}
    read_at_other_times = {
        q.CLEARANCE_CO2: clearance_co2(period),
        q.SPILLAGE_CO2: assessment.measured.spillage_co2,
        q.AMBIENT_CO2: assessment.measured.ambient_co2,
    }
    for quantity, clause, decimals in _MEANS:
        mean = read_at_other_times[quantity] if quantity in read_at_other_times else mean_if_read(period, quantity)
        rows[quantity.name] = (mean, quantity.unit, quantity.label, clause, quantity.symbol, decimals)
    return _figures(rows)


def _gas_rates(assessment: Assessment) -> dict[str, Value]:
    measured, heat_input = assessment.measured, assessment.heat_input
    unit, symbol = measured.meter.unit, "M" if measured.by_mass else "V"
    wet_density = heat_input.density if measured.wet else None
    rows = {
        "gas_used": (measured.gas_used, unit, "Gas used", "3", "", 5),
        "gas_rate": (heat_input.rate, f"{unit}/h", "Gas rate", "3", symbol, 4),
        "vapour_pressure": (heat_input.vapour_pressure, "mbar", "Saturation pressure of water", "3", "W", 2),
        "wet_relative_density": (wet_density, "", "Relative density of the wet gas", "3", "dh", 4),
        "corrected_gas_rate": (heat_input.corrected_rate, f"{unit}/h", "Corrected gas rate", "3", f"{symbol}0", 4),
    }
    return _figures(rows)


def _figures(rows: dict[str, tuple[float | None, str, str, str, str, int]]) -> dict[str, Value]:
    return {
        name: Value(value=value, unit=unit, label=label, clause=clause, symbol=symbol, decimals=decimals)
        for name, (value, unit, label, clause, symbol, decimals) in rows.items()
        if value is not None
    }


def _described(gas: Gas) -> str:
    return (
        f"{gas.name[0].upper()}{gas.name[1:]}: Hi {gas.net_cv:g} MJ/m³, Hs {gas.gross_cv:g} MJ/m³, "
        f"relative density {gas.relative_density:g}, VCO2 {gas.co2_volume:g}"
    )
