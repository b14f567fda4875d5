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
    }


def tolerances(plan: BoilerPlan, measured: Measured) -> dict[str, Tolerance]:
    """By the names of the errors that `performance` and `resistances` take. Each is independent of the others."""
    table = table_1(plan, measured)

    def of(key: str, label: str = "") -> Tolerance:
        stated, (usual_label, unit, limit) = getattr(plan.instruments, key), table[key]
        width, source = (limit, "Table 1") if stated is None else (stated, "Plan")
        return Tolerance(label=label or usual_label, half_width=width, unit=unit, source=source)

    thermometers = (q.BLEED.hot, q.BLEED.cold, q.SERVICE.hot, q.SERVICE.cold)
    own_key = ("time", "calorific_value", "heat_loss", "atmospheric_pressure", "gas_pressure", "gas_temperature")
    # Dry gas has no vapour pressure to misread.
    vapour = (q.VAPOUR_PRESSURE,) if measured.means.get(q.VAPOUR_PRESSURE.name) else ()
    unknown = {each.name: each.label for each in (*vapour, q.FUEL_TEMPERATURE, q.AIR_TEMPERATURE)}
    unknown |= {"density": "Oil density", "specific_heat": "Specific heat of the oil", "pipe_loss": "Loss of the pipes"}
    return {
        q.WATER_MASS.name: of("water"),
        q.SERVICE_WATER_MASS.name: of("water", q.SERVICE_WATER_MASS.label),
        q.FUEL_METER.name: of("fuel"),
        **{each.name: of("water_temperature", each.label) for each in thermometers},
        **{each.name: of("gas_side_pressure", each.label) for each in (q.CHAMBER_PRESSURE, q.FLUE_PRESSURE)},
        **{key: of(key) for key in (*own_key, "water_pressure_drop")},
        **{name: Tolerance(label=label, half_width=None) for name, label in unknown.items()},
    }
