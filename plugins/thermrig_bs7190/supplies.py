"""Water and fuel over a stretch of time, from a totaliser or a flow, and the heat output that the water shows."""

import numpy as np

from thermrig.plugin import Floats, InputError, Quantity, TracedPeriod, number
from thermrig_bs7190 import equations
from thermrig_bs7190 import quantities as q
from thermrig_bs7190.fuels import Fuel
from thermrig_bs7190.plan import BoilerPeriod, BoilerPlan

# With more steps than this in a period, one step cannot decide 9.2 alone.
_MOST_BATCHES = 80


def is_given(period: BoilerPeriod, quantity: Quantity) -> bool:
    """As a constant, or as a column with a reading anywhere in the log."""
    return period.constant(quantity) is not None or bool(period.log(quantity))


def meter_of(period: BoilerPeriod, supply: q.Supply) -> Quantity:
    """The totaliser if it covers the period, else the flow."""
    for usable in (period.has, lambda quantity: is_given(period, quantity)):
        for quantity in (supply.total, supply.flow):
            if usable(quantity):
                return quantity
    raise InputError(
        f"{supply.total.name} or {supply.flow.name} is needed. Name its column, or give it as a constant.",
        "[channels]",
    )


def logged_meter_of(period: BoilerPeriod, supply: q.Supply) -> Quantity:
    """For a part of the period. A mass that was weighed once says nothing of that, but a flow meter beside it does."""
    meter = meter_of(period, supply)
    return supply.flow if period.log(meter) is None and period.readings(supply.flow) else meter


def rate(period: BoilerPeriod, meter: Quantity) -> float:
    """Per second."""
    return period.amount(meter) / period.duration if meter.totaliser else period.mean(meter)


def positive_rate(period: BoilerPeriod, meter: Quantity) -> float:
    if (value := rate(period, meter)) <= 0:
        raise period.error(f"{meter.name} shows no flow, so there is no efficiency.")
    return value


def is_by_volume(period: BoilerPeriod, fuel: Fuel) -> bool:
    """A meter without a unit is in the fuel's natural one: volume for gas, else mass."""
    meter = meter_of(period, q.FUEL)
    unit = period.unit(meter)
    by_volume = fuel.state == "gas" if unit is None else unit == meter.unit
    if fuel.state == "gas" and not by_volume:
        raise period.error(f"{meter.name} is by mass, but equations 5 and 6 need the volume of a gas.")
    if fuel.state == "solid" and by_volume:
        raise period.error(f"{meter.name} is by volume, but solid fuel is weighed (5.2.1).")
    return by_volume


def is_fed_in_batches(period: BoilerPeriod) -> bool:
    """As when a hopper is filled from bags: the count stands still and then leaps, or is read at uneven times."""
    readings = period.readings(q.FUEL_METER)
    if readings is None or not (rises := np.diff(readings.values)).any():
        return False
    fed = rises > 0
    stands_still = readings.on_change or np.count_nonzero(fed[1:] != fed[:-1]) >= 4
    steps, half_time = np.diff(readings.times), (period.start + period.end) / 2
    read_when_fed = (
        np.ptp(steps) > 0.2 * steps.mean() and np.abs(readings.times - half_time).min() > period.duration / 200
    )
    return bool((stands_still or read_when_fed) and np.count_nonzero(fed) <= _MOST_BATCHES)


def circuits(period: BoilerPeriod) -> tuple[q.Circuit, ...]:
    """The bleed water, and any hot water service (10.1.4)."""
    serves = is_given(period, q.SERVICE.total) or is_given(period, q.SERVICE.flow)
    return (q.BLEED, q.SERVICE) if serves else (q.BLEED,)


def temperatures(period: BoilerPeriod, circuit: q.Circuit, meter: Quantity) -> tuple[float, float]:
    """Hot, then cold. Service water may be drawn now and then, so its readings count by the water drawn."""
    means = period.mean(circuit.hot), period.mean(circuit.cold)
    if circuit is q.BLEED or (drawn := _drawn(period, meter)) is None:
        return means
    times, masses = drawn
    hot, cold = (_weighted(period, each, times, masses) for each in (circuit.hot, circuit.cold))
    return hot, cold


def rising_temperatures(period: BoilerPeriod, circuit: q.Circuit, meter: Quantity) -> tuple[float, float]:
    hot, cold = temperatures(period, circuit, meter)
    if hot <= cold:
        raise period.error(
            f"{circuit.hot.name} ({number(hot)} °C) is not above {circuit.cold.name} ({number(cold)} °C), "
            "so the water took no heat. Are the columns swapped?"
        )
    return hot, cold


def heat_output(plan: BoilerPlan, period: BoilerPeriod, meters: dict[q.Circuit, Quantity]) -> float:
    """Equation 7, in kW, for any stretch of time: it may be nil or less."""
    output = plan.rig.heat_loss or 0.0
    for circuit, meter in meters.items():
        if water_rate := rate(period, meter):
            hot, cold = temperatures(period, circuit, meter)
            output += equations.heat_to_water(water_rate=water_rate, hot=hot, cold=cold)
    return output


def _drawn(period: BoilerPeriod, meter: Quantity) -> tuple[Floats, Floats] | None:
    """The times of the meter's readings, and the water that each stands for. None where the log cannot say."""
    readings = period.readings(meter)
    if readings is None or len(readings) < 3:
        return None
    masses = np.diff(readings.values) if meter.totaliser else readings.values[:-1] * np.diff(readings.times)
    if masses.sum() <= 0:
        return None
    # A count tells of the time before it, and a flow of the time from then on.
    return (readings.times[1:] if meter.totaliser else readings.times[:-1]), masses


def _weighted(period: BoilerPeriod, quantity: Quantity, times: Floats, masses: Floats) -> float:
    readings = period.readings(quantity)
    if readings is None:
        return period.mean(quantity)
    values = readings.held_at(times) if readings.on_change else np.interp(times, readings.times, readings.values)
    mean = float(np.average(np.nan_to_num(values, nan=period.mean(quantity)), weights=masses))
    method = "Mean of the period's readings, each weighted by the water drawn"
    return period.taken(quantity, mean, method=method) if isinstance(period, TracedPeriod) else mean
