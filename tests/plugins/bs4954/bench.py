"""A simulated induction unit on a bench. Its air meters are at reference density, so a flow needs no correction."""

from tests.plugins.trial import Trial, every, period
from thermrig.engineering import water

AIR = (0.18, 0.25, 0.32)
WATER = (0.04, 0.06, 0.08)
_METER = {"meter_pressure": 0, "meter_temperature": 20, "primary_temperature": 20}


def true_heat(air, flow, difference):
    """kW."""
    return 0.15 * (air / 0.25) ** 0.4 * (flow / 0.06) ** 0.45 * difference**1.05


def thermal(air=0.25, flow=0.06, difference=15, *, gain=1, cooling=False, **columns):
    """A run that gives `gain` times the true heat."""
    room, sign = (24, -1) if cooling else (20, 1)
    inlet = outlet = room + sign * difference
    for _ in range(8):
        change = gain * true_heat(air, flow, difference) / (flow * water.specific_heat((inlet + outlet) / 2))
        outlet = inlet - sign * change
    readings = {"meter_flow": air, "water_flow": flow, "air_temperature": room, "water_in": inlet, "water_out": outlet}
    drop = {"coil_pressure_drop": 6e5 * flow**1.8}
    return {"test": "thermal", "minutes": every(5, until=30)} | _METER | readings | drop | columns


def chamber(air=0.25, *, ratio=1, total=None, pressure=0, difference=15):
    """A run whose Qa/Qc is `ratio`, and whose total flow at reference density is `total`."""
    metered = (total or 3.5 * air) * 101_325 / (101_325 + pressure)
    readings = {"chamber_flow": metered, "chamber_pressure": pressure, "chamber_temperature": 20}
    return thermal(air, difference=difference, gain=1 / ratio, test="secondary-air", **readings)


def aerodynamic(test, air=0.25, **columns):
    pressure = {"inlet_pressure" if test == "pressure-loss" else "nozzle_pressure": 5000 * air**2}
    return {"test": test, "minutes": every(1, until=5), "meter_flow": air} | _METER | pressure | columns


def five(test, flows=(0.18, 0.215, 0.25, 0.285, 0.32), **first):
    """The first run takes the further columns."""
    return [aerodynamic(test, flows[0], **first), *(aerodynamic(test, air) for air in flows[1:])]


def leakage(**columns):
    return {"test": "leakage", "minutes": every(5, until=15), "meter_flow": 0.001, "inlet_pressure": 750} | columns


def simplified(air=AIR, flows=WATER, differences=(9, 15, 21), *, others=15, **keys):
    """Line 1 first. The last run is at the top of both flows."""
    line_1 = [thermal(air[2], flows[0], each, **keys) for each in differences]
    return line_1 + [thermal(v, m, others, **keys) for v in air for m in flows if (v, m) != (air[2], flows[0])]


def full(air=AIR, flows=WATER, differences=(20, 40, 60)):
    return [thermal(v, m, each) for v in air for m in flows for each in differences]


def duty(air=0.25, flow=0.06, difference=15, **keys):
    return {"primary_flow": air, "water_flow": flow, "water_in": 20 + difference, "air_temperature": 20} | keys


def trial(folder, runs, **tables):
    """The runs an hour apart, named run-1 and so on. A column is a number, or a list with a cell for each minute."""
    minutes, periods = [], []
    log = {name: [] for run in runs for name in run if name not in ("test", "minutes", "constants")}
    for index, run in enumerate(runs):
        own = [60 * index + float(minute) for minute in run["minutes"]]
        minutes += own
        periods.append(
            period(own[0], own[-1], f"run-{index + 1}", test=run["test"], constants=run.get("constants", {}))
        )
        for name, cells in log.items():
            cells += run[name] if isinstance(run.get(name), list) else [run.get(name)] * len(own)
    plan = {
        "standard": "bs4954",
        "unit": {"duty": "heating", "method": "simplified", "inlet_area": 0.0314},
        "constants": {"barometric_pressure": 101_325},
        "periods": periods,
    }
    read = {name: cells for name, cells in log.items() if any(cell is not None for cell in cells)}
    return Trial(folder, plan, minutes, read).with_plan(**tables)


def figure(result, name, run=1):
    return result.periods[run - 1].values[name].value


def failed_in_runs(result):
    """The failed clauses of single runs: a few runs alone are always an incomplete series."""
    return {check.clause for check in result.checks if check.status == "fail" and check.period}


def statuses(result, clause):
    return {check.status for check in result.checks if check.clause == clause}
