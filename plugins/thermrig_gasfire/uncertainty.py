"""The tolerance of each input to the figures' uncertainty."""

from thermrig.engineering.uncertainty import Tolerance
from thermrig.plugin import Budgets
from thermrig_gasfire import quantities as q
from thermrig_gasfire.conditions import ANALYSER_TOLERANCE
from thermrig_gasfire.dry_products import per_cubic_metre_at_zero
from thermrig_gasfire.plan import FireTest, Instruments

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
_SEVERAL_INPUTS = {"gas": (q.GAS_METER.name, q.GAS_MASS.name), "calorific_value": ("net_cv", "gross_cv")}
_BASIS_OF_C1 = Tolerance(
    label="C1 per m³ at 15 °C or at 0 °C",
    half_width=per_cubic_metre_at_zero(100) - 100,
    unit="%",
    source="Method",
    of_method=True,
)


def budgets_of(test: FireTest) -> Budgets:
    return Budgets(_tolerances(test.settings.instruments), tolerances_only=not test.for_report)


def _tolerances(instruments: Instruments) -> dict[str, Tolerance]:
    tolerances = {
        name: Tolerance(
            label=label,
            half_width=getattr(instruments, name),
            unit=unit,
            source="Plan",
            of=_SEVERAL_INPUTS.get(name, ()),
        )
        for name, (label, unit) in _INPUTS.items()
    }
    tolerances["basis_of_c1"] = _BASIS_OF_C1
    stated = instruments.spillage_co2
    half_width, source = (ANALYSER_TOLERANCE, "Clause 4.2.2") if stated is None else (stated, "Plan")
    # The two readings count as independent: nothing says that one analyser's error is the same at both.
    return tolerances | {
        each.name: Tolerance(label=each.label, half_width=half_width, unit="points", source=source)
        for each in (q.SPILLAGE_CO2, q.AMBIENT_CO2)
    }
