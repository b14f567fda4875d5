"""The uncertainty of a period's figures, through the code that gives them."""

from dataclasses import replace

from thermrig.engineering.uncertainty import Errors, Tolerance, propagate
from thermrig.plugin import Uncertainty
from thermrig_gasfire import quantities as q
from thermrig_gasfire.assessment import heat_input_of, losses_of, spillage_of
from thermrig_gasfire.conditions import ANALYSER_TOLERANCE
from thermrig_gasfire.measurement import Measurement
from thermrig_gasfire.plan import Instruments

# By their keys in [instruments].
_INPUTS = {
    "gas": ("Gas used", "%"),
    "time": ("Length of the period", "s"),
    "gas_pressure": (q.GAS_PRESSURE.label, "mbar"),
    "atmospheric_pressure": (q.ATMOSPHERIC_PRESSURE.label, "mbar"),
    "gas_temperature": (q.GAS_TEMPERATURE.label, "K"),
    "flue_temperature": (q.FLUE_TEMPERATURE.label, "K"),
    "air_temperature": (q.AIR_TEMPERATURE.label, "K"),
    "co2": (q.CO2.label, "points"),
    "calorific_value": ("Calorific value", "%"),
    "relative_density": ("Relative density", "%"),
    "dry_products_specific_heat": ("Specific heat of the dry products", "%"),
}


def uncertainties(measured: Measurement, instruments: Instruments) -> dict[str, Uncertainty]:
    """By the names of the result's values."""
    return propagate(lambda errors: _figures(_with_errors(measured, errors)), _tolerances(instruments))


def _tolerances(instruments: Instruments) -> dict[str, Tolerance]:
    tolerances = {
        name: Tolerance(label=label, half_width=getattr(instruments, name), unit=unit, source="Plan")
        for name, (label, unit) in _INPUTS.items()
    }
    stated = instruments.spillage_co2
    half_width, source = (ANALYSER_TOLERANCE, "Clause 4.2.2") if stated is None else (stated, "Plan")
    # The two readings count as independent: nothing says that one analyser's error is the same at both.
    return tolerances | {
        each.name: Tolerance(label=each.label, half_width=half_width, unit="points", source=source)
        for each in (q.SPILLAGE_CO2, q.AMBIENT_CO2)
    }


def _figures(measured: Measurement) -> dict[str, float]:
    figures = {"heat_input": heat_input_of(measured).kilowatts, "efficiency_net": losses_of(measured).efficiency}
    spillage = spillage_of(measured)
    return figures if spillage is None else figures | {"spillage": spillage}


def _with_errors(measured: Measurement, errors: Errors) -> Measurement:
    def times(name: str) -> float:
        return 1 + errors[name] / 100

    gas, opening, ambient = measured.gas, measured.spillage_co2, measured.ambient_co2
    erring = replace(
        measured,
        gas=replace(
            gas,
            net_cv=gas.net_cv * times("calorific_value"),
            gross_cv=gas.gross_cv * times("calorific_value"),
            relative_density=gas.relative_density * times("relative_density"),
        ),
        gas_used=measured.gas_used * times("gas"),
        duration=measured.duration + errors["time"],
        gas_pressure=measured.gas_pressure + errors["gas_pressure"],
        atmospheric_pressure=measured.atmospheric_pressure + errors["atmospheric_pressure"],
        gas_temperature=measured.gas_temperature + errors["gas_temperature"],
        flue_temperature=measured.flue_temperature + errors["flue_temperature"],
        air_temperature=measured.air_temperature + errors["air_temperature"],
        co2=measured.co2 + errors["co2"],
        spillage_co2=None if opening is None else opening + errors["spillage_co2"],
        ambient_co2=None if ambient is None else ambient + errors["ambient_co2"],
    )
    return replace(erring, specific_heat=losses_of(erring).specific_heat * times("dry_products_specific_heat"))
