"""Simulated boilers with round figures. Bleed water warms from 10 to 60 °C, so each kg/s carries 210 kW."""

from tests.plugins.trial import Trial, every, period

_LOG = {
    "flow_temperature": 60,
    "bleed_temperature": 10,
    "return_temperature": 45,
    "flue_temperature": 220,
    "air_temperature": 20,
    "co2": 10,
    "co": 0.1,
}
HALF_HOURS = [period(0, 30, "a"), period(35, 65, "b")]


def counting(per_second, *, then=None, since=0):
    """A totaliser that reads 0 at minute 0, and counts at another rate `since` a later minute."""
    later = per_second if then is None else then
    return lambda minute: 60 * (per_second * min(minute, since) + later * max(minute - since, 0))


def gas(folder):
    """210 kW from 0.007 m³/s at standard conditions: 280 kW gross and 252 kW net."""
    plan = {
        "standard": "bs7190",
        "boiler": {"rated_output": 205},
        "fuel": {"kind": "natural-gas", "gross_cv": 40, "net_cv": 36},
        "periods": HALF_HOURS,
    }
    supply = {"gas_temperature": 15, "gas_pressure": 13, "atmospheric_pressure": 1000}
    log = _LOG | supply | {"water_mass": counting(1), "fuel_meter": counting(0.007)}
    return Trial(folder, plan, every(1, since=-50, until=65), log)


def oil(folder):
    """420 kW from 0.012 kg/s: 540 kW gross and 504 kW net."""
    plan = {
        "standard": "bs7190",
        "boiler": {"rated_output": 410},
        "fuel": {"kind": "oil-d", "gross_cv": 45000, "net_cv": 42000},
        "periods": HALF_HOURS,
    }
    log = _LOG | {"water_mass": counting(2), "fuel_meter": counting(0.012)}
    return Trial(folder, plan, every(1, since=-50, until=65), log)


def coal(folder):
    """210 kW from 0.01 kg/s, or 144 kg in the 4 hours: 300 kW gross and 280 kW net."""
    plan = {
        "standard": "bs7190",
        "boiler": {"rated_output": 205},
        "fuel": {"kind": "bituminous-coal", "gross_cv": 30000, "net_cv": 28000, "moisture": 8},
        "constants": {"ash_mass": 10, "ash_combustible": 20},
        "periods": [period(0, 240, "a")],
    }
    log = _LOG | {"water_mass": counting(1), "fuel_meter": counting(0.01)}
    return Trial(folder, plan, every(5, since=-50, until=240), log)


def figures(result, index=0):
    """A period's figures, by name."""
    return {name: each.value for name, each in result.periods[index].values.items()}


def statuses(result, clause):
    return {check.status for check in result.checks if check.clause == clause}
