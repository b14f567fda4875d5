"""What cannot be true of a gas fire's test, and what must agree in it. These limits are ours."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from thermrig.plugin import Alternative, Floats, Margin, Suspicion, Value, no_more_than, number, temperatures_apart
from thermrig_gasfire import quantities as q
from thermrig_gasfire.assessment import Assessment, heat_input_of
from thermrig_gasfire.conditions import WARM_UP, clearance_co2, lit_at
from thermrig_gasfire.gases import SUPPLY_PRESSURE
from thermrig_gasfire.periods import SHORTEST
from thermrig_gasfire.plan import FireTest

# About the uncertainty that good instruments give: in points, as a part of the heat input, and in % CO2.
_EFFICIENCY_MARGIN, _INPUT_MARGIN, _SPILLAGE_MARGIN = 1.0, 0.01, 0.003
_ROOM_TEMPERATURES, _ROOM_SPREAD = (q.AIR_TEMPERATURE, q.ROOM_TEMPERATURE, q.GAS_TEMPERATURE), 20.0
_LEAST_SPILLAGE = -0.005
_METERS_AGREE, _PRESSURE_OFF, _RATE_OFF = 0.02, 0.1, 0.15
_EFFICIENCY = (15, 85)
_CLEARANCE = (0.85, 0.95)
# In seconds: the time over which a gas rate is taken, and in which the flue of a lit fire gets hot.
_A_WHILE = 600.0


def margins(figures: Mapping[str, Value]) -> Iterator[Margin]:
    yield Margin("efficiency_net", figures["efficiency_net"], _EFFICIENCY_MARGIN)
    yield Margin("heat_input", figures["heat_input"], _INPUT_MARGIN * figures["heat_input"].value)
    if "spillage" in figures:
        yield Margin("spillage", figures["spillage"], _SPILLAGE_MARGIN)


def suspicions(test: FireTest, assessment: Assessment) -> Iterator[Suspicion]:
    period = assessment.period
    yield from temperatures_apart(test, period, _ROOM_TEMPERATURES, within=_ROOM_SPREAD)
    yield from _efficiency(assessment)
    yield from _meter_against_scales(test, assessment)
    yield from _spillage_readings(assessment)
    yield from _supply_pressure(test, assessment)
    yield from _flue_setting(assessment)
    yield from _time_of_lighting(test, assessment)
    if not no_more_than(SHORTEST, round(period.duration, 3)):
        yield Suspicion(
            kind="short-period",
            seen=f"The period lasts only {number(period.duration)} s, which is too short to give true means",
            remedy="Check its start and end. Use at least 2 minutes",
            clause="5.5",
            period=period,
        )


def _efficiency(assessment: Assessment) -> Iterator[Suspicion]:
    efficiency, (low, high) = assessment.losses.efficiency, _EFFICIENCY
    if not low <= efficiency <= high:
        yield Suspicion(
            kind="efficiency",
            subject="",
            seen=f"The net efficiency is {number(efficiency, 1)} %. That of an open fire is from {low} to {high} %",
            remedy="Check that the flue probe is in place, and check the flue's temperature and CO2 and their units",
            clause="5.6",
            quantities=(q.FLUE_TEMPERATURE, q.CO2),
            period=assessment.period,
        )


def _meter_against_scales(test: FireTest, assessment: Assessment) -> Iterator[Suspicion]:
    period, measured, own = assessment.period, assessment.measured, assessment.heat_input.kilowatts
    other = q.GAS_METER if measured.by_mass else q.GAS_MASS
    if not period.has(other) or period.amount(other) <= 0:
        return
    by_other = heat_input_of(replace(measured, meter=other, gas_used=period.amount(other))).kilowatts
    if abs(by_other / own - 1) > _METERS_AGREE:
        agreeing = test.with_value(period, measured.meter, measured.gas_used * by_other / own)
        yield Suspicion(
            kind="meters-differ",
            seen=f"The {measured.meter.words} gives {number(own)} kW, but the {other.words} {number(by_other)} kW",
            remedy="Check the meter, the scales and their units. Remove the wrong one from the plan",
            clause="3",
            quantities=(measured.meter, other),
            period=period,
            alternatives=[Alternative(f"By the {other.words}", agreeing)],
        )


def _spillage_readings(assessment: Assessment) -> Iterator[Suspicion]:
    period, measured = assessment.period, assessment.measured
    pair = {q.SPILLAGE_CO2: measured.spillage_co2, q.AMBIENT_CO2: measured.ambient_co2}
    read, unread = ([each for each in pair if (pair[each] is None) is wanted] for wanted in (False, True))
    if read and unread:
        seen = f"The {read[0].words} was read, but not the {unread[0].words}, so the spillage cannot be judged"
        remedy = "Read both while the fire burns, during the period or after it"
    elif assessment.spillage is not None and not no_more_than(_LEAST_SPILLAGE, assessment.spillage):
        seen = f"The CO2 at the opening is {number(-assessment.spillage)} % below the ambient CO2, which cannot be"
        remedy = "Check the analysers' zero, and their columns"
    else:
        return
    yield Suspicion(
        kind="spillage", subject="", seen=seen, remedy=remedy, clause="4.2.2", quantities=tuple(pair), period=period
    )


def _supply_pressure(test: FireTest, assessment: Assessment) -> Iterator[Suspicion]:
    pressure, normal = assessment.measured.gas_pressure, SUPPLY_PRESSURE[test.settings.gas.reference]
    if not no_more_than(abs(pressure / normal - 1), _PRESSURE_OFF):
        yield Suspicion(
            kind="supply-pressure",
            subject="",
            seen=f"The supply pressure is {number(pressure)} mbar, where 5.3 asks for {normal:g} mbar",
            remedy="Check the gauge and its unit. Set the pressure, and repeat the test",
            clause="5.3",
            quantities=(q.GAS_PRESSURE,),
            period=assessment.period,
        )


def _flue_setting(assessment: Assessment) -> Iterator[Suspicion]:
    before, (low, high) = clearance_co2(assessment.period), _CLEARANCE
    if before and not (no_more_than(low, part := assessment.measured.co2 / before) and no_more_than(part, high)):
        yield Suspicion(
            kind="flue-setting",
            subject="",
            seen=f"The flue's CO2 is {number(part, 2)} of that at clearance, where 5.4 asks for 0.9",
            remedy="Check both readings. Set the valve as 5.4 describes, and repeat the test",
            clause="5.4",
            quantities=(q.CO2, q.CLEARANCE_CO2),
            period=assessment.period,
        )


def _time_of_lighting(test: FireTest, assessment: Assessment) -> Iterator[Suspicion]:
    """The plan says that the fire burnt at its nominal input through the hour before the period."""
    period, meter = assessment.period, assessment.measured.meter
    first = max(lit_at(test), period.start - WARM_UP)
    starts = np.arange(first, period.start - _A_WHILE + 1, _A_WHILE / 4)
    rates = _gas_rates(assessment, starts)
    if len(off := starts[np.abs(rates - 1) > _RATE_OFF]):
        lowest = np.nanmin(rates)
        way, rate = ("down", lowest) if lowest < 1 - _RATE_OFF else ("up", np.nanmax(rates))
        until, sign = off[-1] + _A_WHILE, f"the gas rate was {way} to {number(100 * rate, 0)} % of the period's"
    elif not (len(rates) and np.isfinite(rates).all()) and len(cold := _cold_flue(assessment, first + _A_WHILE)):
        until, sign = cold[-1], "the flue was far colder than in the period"
    else:
        return
    yield Suspicion(
        kind="lit_at",
        subject="",
        seen=f"The log contradicts lit_at. At some time before {test.clock.text(until)} {sign}, so the fire had "
        "not burnt at its nominal input for an hour",
        remedy="Correct lit_at, and start the period an hour after it",
        clause="5.5",
        quantities=(meter, q.FLUE_TEMPERATURE),
        times=(first, float(until)),
    )


def _gas_rates(assessment: Assessment, starts: Floats) -> Floats:
    """As a part of the period's rate. NaN where the log does not give it."""
    measured = assessment.measured
    if (log := assessment.period.log(measured.meter)) is None:
        return np.full(len(starts), np.nan)
    counted = log.interpolated_at(starts + _A_WHILE) - log.interpolated_at(starts)
    return np.where(counted < 0, np.nan, counted) / (measured.gas_used * _A_WHILE / measured.duration)


def _cold_flue(assessment: Assessment, since: float) -> Floats:
    measured, period = assessment.measured, assessment.period
    flue = period.window(since, period.start).readings(q.FLUE_TEMPERATURE)
    if flue is None:
        return np.empty(0)
    cold = flue.times[flue.values < (measured.flue_temperature + measured.air_temperature) / 2]
    return cold if len(cold) > 1 else np.empty(0)
