"""Table 1, and the tolerance of each input to the uncertainty (3.1 and 4.1)."""

from typing import NamedTuple

from thermrig.engineering.uncertainty import Tolerance
from thermrig.plugin import no_more_than
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.direct import Measured
from thermrig_bs7190.plan import BoilerPlan

_HOUR = 3600.0


class Instrument(NamedTuple):
    """`limit` is that of Table 1, where it has one."""

    label: str
    unit: str
    limit: float | None = None


def table_1(plan: BoilerPlan, measured: Measured) -> dict[str, Instrument]:
    """By the keys of `[instruments]`."""
    by_default = "weighed" if measured.meters[q.BLEED].totaliser else "metered"
    water = plan.rig.water_measurement or by_default
    return {
        "water": Instrument(f"Water, {water}", "%", 0.2 if water == "weighed" else 0.25),
        "fuel": Instrument("Fuel", "%", 0.5 if measured.fuel.state == "gas" else 0.2),
        "time": Instrument("Time", "s", 0.5 if no_more_than(measured.duration, _HOUR) else 0.001 * measured.duration),
        "water_temperature": Instrument("Water temperature", "K", 0.1),
        "flue_temperature": Instrument("Flue gas temperature", "K", 5.0),
        "flue_gas": Instrument("Flue gas analysis", "points", 0.2),
        "atmospheric_pressure": Instrument("Atmospheric pressure", "mbar", 0.05),
        "gas_pressure": Instrument("Gas pressure", "mbar", 0.05),
        "gas_side_pressure": Instrument("Gas-side pressure", "mbar", 0.05),
        "water_pressure_drop": Instrument("Water pressure drop", "mbar", 0.5),
        "ancillary_power": Instrument("Ancillary power", "%", 3.0),
        "calorific_value": Instrument("Calorific value", "%"),
        "heat_loss": Instrument("Heat loss of the rig", "%"),
        "gas_temperature": Instrument("Gas temperature", "K"),
        "air_temperature": Instrument(q.AIR_TEMPERATURE.label, "K"),
    }


def tolerances(plan: BoilerPlan, measured: Measured) -> dict[str, Tolerance]:
    """By the names of the inputs that they act on. Each is independent of the others."""
    table = table_1(plan, measured)

    def of(key: str, label: str = "", inputs: tuple[str, ...] = ()) -> Tolerance:
        stated, (usual_label, unit, limit) = getattr(plan.instruments, key), table[key]
        width, source = (limit, "Table 1") if stated is None else (stated, "Plan")
        return Tolerance(label=label or usual_label, half_width=width, unit=unit, source=source, of=inputs)

    def meter(supply: q.Supply) -> tuple[str, ...]:
        return supply.total.name, supply.flow.name

    thermometers = (q.BLEED.hot, q.BLEED.cold, q.SERVICE.hot, q.SERVICE.cold)
    own_key = ("time", "heat_loss", "atmospheric_pressure", "gas_pressure", "gas_temperature", "air_temperature")
    # Dry gas has no vapour pressure to misread.
    vapour = (q.VAPOUR_PRESSURE,) if measured.means.get(q.VAPOUR_PRESSURE.name) else ()
    unknown = {each.name: each.label for each in (*vapour, q.FUEL_TEMPERATURE, *q.RESIDUES, q.BOILER_WATER_FLOW)}
    unknown |= {"density": "Oil density", "specific_heat": "Specific heat of the oil", "pipe_loss": "Loss of the pipes"}
    analysis = ("carbon", "hydrogen", "moisture", "stoichiometric_co2", "k", "k1")
    return {
        "water": of("water", inputs=meter(q.BLEED)),
        "service_water": of("water", q.SERVICE_WATER_MASS.label, meter(q.SERVICE)),
        "fuel": of("fuel", inputs=meter(q.FUEL)),
        "calorific_value": of("calorific_value", inputs=("gross_cv", "net_cv")),
        **{each.name: of("water_temperature", each.label) for each in thermometers},
        **{each.name: of("gas_side_pressure", each.label) for each in (q.CHAMBER_PRESSURE, q.FLUE_PRESSURE)},
        **{each.name: of("flue_gas", each.label) for each in (q.CO2, q.O2, q.CO)},
        **{key: of(key) for key in (*own_key, "flue_temperature", "water_pressure_drop")},
        **{name: Tolerance(label=label, half_width=None) for name, label in unknown.items()},
        "analysis": Tolerance(label="Analysis of the fuel", half_width=None, unit="%", of=analysis),
    }
